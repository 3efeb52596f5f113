import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { writeFiles } from './support/files';
import { gitHttpHandler } from './support/git';
import { manifestOf } from './support/manifest';
import { certificateFile, serveProxy, serveTls } from './support/proxy';
import { serve } from './support/server';
import { needs } from './support/system';
import { finished, World } from './support/world';

const CONTENT = 'the large content';
const pointerTo = (content: string) =>
  `version https://git-lfs.github.com/spec/v1\noid sha256:${createHash('sha256').update(content).digest('hex')}\nsize ${content.length}\n`;

/** A git and LFS server. Its downloads need a header that only the batch answer tells. */
async function setUp({ listen = serve, login = undefined, endpoint = '/lib.git/info/lfs' } = {}) {
  const world = new World();
  const server = await listen(async (request, response) => {
    const { url, headers } = request;
    if (login && headers.authorization !== `Basic ${btoa(login)}`)
      return response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="git"' }).end();
    if (url === '/object')
      return headers['x-ticket'] === 'valid'
        ? response.end(CONTENT)
        : response.writeHead(400).end();
    if (url !== `${endpoint}/objects/batch`)
      return gitHttpHandler(join(world.root, 'upstream'))(request, response);
    const actions = { download: { href: `${server.url}/object`, header: { 'X-Ticket': 'valid' } } };
    const objects = JSON.parse(await text(request)).objects.map((object) =>
      pointerTo(CONTENT).includes(object.oid)
        ? { ...object, actions }
        : { ...object, error: { code: 404, message: 'absent' } },
    );
    response.setHeader('content-type', 'application/vnd.git-lfs+json');
    response.end(JSON.stringify({ objects }));
  });
  const lib = world.repository('lib.git');
  lib.commit({ 'big.bin': pointerTo(CONTENT), '.gitattributes': '*.bin filter=lfs\n' });
  const address = `${server.url}/lib.git`;
  const project = world.project(manifestOf({ lib: { git: address, lfs: true } }));
  const configure = (settings: string) => writeFiles(world.home, { '.gitconfig': settings });
  // git looks for its commands here first, so this hides an installed git-lfs.
  writeFiles(world.home, { 'bin/git-lfs': { executable: '#!/bin/sh\nexit 1\n' } });
  const ensureAlone = (env = {}) =>
    project.runWith({ PATH: `${world.home}/bin:${world.env.PATH}`, ...env }, 'ensure');

  /** What git-lfs itself gets, in a clone. */
  async function reference(env = {}) {
    const git = (...args: string[]) =>
      finished(spawn('git', args, { cwd: project.dir, env: { ...world.env, ...env } }));
    await git('lfs', 'install', '--skip-repo');
    expect(await git('clone', address, 'clone')).toMatchObject({ code: 0 });
    return project.read('clone/big.bin');
  }
  return { world, server, lib, address, project, configure, ensureAlone, reference };
}

describe('lfs = true works, without git-lfs, where git-lfs does', () => {
  needs('git-lfs').each([
    ['http.sslCAInfo', () => `[http]\nsslCAInfo = ${certificateFile()}\n`, () => ({})],
    [
      "one server's sslCAInfo",
      (url) => `[http "${url}"]\nsslCAInfo = ${certificateFile()}\n`,
      () => ({}),
    ],
    ['http.sslVerify', () => '[http]\nsslVerify = false\n', () => ({})],
    ['GIT_SSL_CAINFO', () => '', () => ({ GIT_SSL_CAINFO: certificateFile() })],
  ])('a private authority and a header of the action, with %s', async (_, settings, env) => {
    const { server, project, configure, ensureAlone, reference } = await setUp({
      listen: serveTls,
    });
    configure(settings(server.url));
    expect(await ensureAlone(env())).toMatchObject({ code: 0 });
    expect([project.read('vendor/lib/big.bin'), await reference(env())]).toEqual([
      CONTENT,
      CONTENT,
    ]);
  });

  test('every request goes through http.proxy', async () => {
    const { server, project, configure, ensureAlone } = await setUp();
    const proxy = await serveProxy();
    configure(`[http]\nproxy = ${proxy.url}\n`);
    expect(await ensureAlone()).toMatchObject({ code: 0 });
    expect(project.read('vendor/lib/big.bin')).toBe(CONTENT);
    expect(proxy.targets).toHaveLength(server.requests.length);
  });

  needs('git-lfs').each(['.lfsconfig', '.gitconfig'])('a server that %s names', async (file) => {
    const { server, lib, project, configure, ensureAlone, reference } = await setUp({
      endpoint: '/elsewhere',
    });
    const settings = `[lfs]\nurl = ${server.url}/elsewhere\n`;
    if (file === '.gitconfig') configure(settings);
    else lib.commit({ [file]: settings });
    expect(await ensureAlone()).toMatchObject({ code: 0 });
    expect([project.read('vendor/lib/big.bin'), await reference()]).toEqual([CONTENT, CONTENT]);
  });

  test("the address's login counts for a download from the same server", async () => {
    const { address, project, ensureAlone } = await setUp({ login: 'user:word' });
    const git = address.replace('//', '//user:word@');
    project.write({ 'vendor.toml': manifestOf({ lib: { git, lfs: true } }) });
    expect(await ensureAlone()).toMatchObject({ code: 0 });
    expect(project.read('vendor/lib/big.bin')).toBe(CONTENT);
  });
});

needs('git-lfs')(
  'git-lfs takes over for a credential helper, with the settings of the project',
  async () => {
    const { world, project, configure, ensureAlone } = await setUp({
      listen: serveTls,
      login: 'user:word',
    });
    writeFiles(world.home, {
      'work.inc':
        `[http]\nsslCAInfo = ${certificateFile()}\n` +
        '[credential]\nhelper = "!f() { echo username=user; echo password=word; }; f"\n',
    });
    configure(`[includeIf "gitdir:${project.dir}/"]\npath = work.inc\n`);
    expect((await ensureAlone()).stderr).toContain('only through git-lfs, which is not installed');
    await project.ok('ensure');
    expect(project.read('vendor/lib/big.bin')).toBe(CONTENT);
  },
);

test('LFS content that exclude leaves out is not fetched', async () => {
  const { lib, address, project, ensureAlone } = await setUp();
  lib.commit({ 'tests/data.bin': pointerTo('never pushed') });
  const entry = { git: address, lfs: true, exclude: ['tests'] };
  project.write({ 'vendor.toml': manifestOf({ lib: entry }) });
  expect(await ensureAlone()).toMatchObject({
    code: 0,
    stderr: expect.not.stringContaining('warn'),
  });
  expect(project.files('vendor/lib')).toEqual({ 'big.bin': CONTENT });
});

test('map decides which LFS files are fetched, and the filter sees their new paths', async () => {
  const { lib, address, project, ensureAlone } = await setUp();
  lib.commit({ 'lost.bin': pointerTo('what the server lacks') });
  const keys = 'lfs = true, map = { "big.bin" = "data/big" }, include = ["data"]';
  project.write({ 'vendor.toml': `[dependencies]\nlib = { git = "${address}", ${keys} }\n` });
  expect(await ensureAlone()).toMatchObject({
    code: 0,
    stderr: expect.not.stringContaining('LFS'),
  });
  expect(project.files('vendor/lib')).toEqual({ 'data/big': CONTENT });
});
