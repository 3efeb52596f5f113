import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { serveDownloads } from './support/archives';
import { readFiles, writeFiles } from './support/files';
import { gitHttpHandler } from './support/git';
import { manifestOf } from './support/manifest';
import { serve } from './support/server';
import { finished, World } from './support/world';

const packet = (line: string) => (line.length + 4).toString(16).padStart(4, '0') + line;
const RESULT = { 'content-type': 'application/x-git-upload-pack-result' };

describe.each([
  [
    'says "not valid", as JGit does',
    (response, id) => response.writeHead(200, RESULT).end(packet(`ERR want ${id} not valid\n`)),
  ],
  ['hangs up', (response) => response.writeHead(200, RESULT).end()],
  ['answers 403', (response) => response.writeHead(403).end()],
])('a server that gives only the tips of refs, and otherwise %s', (_, refuse) => {
  test('gives a locked commit from its history, and a lost one is COMMIT_LOST', async () => {
    const world = new World();
    const lib = world.repository('lib');
    const base = lib.commit({ file: 'base' });
    const locked = lib.commit({ file: 'locked' });
    const server = await serve(async (request, response) => {
      const body = await buffer(request);
      const id = body.toString().match(/(?<=want )\w+/)?.[0];
      if (id && !lib.git('for-each-ref').includes(id)) return refuse(response, id);
      const { url, method, headers } = request;
      const again = Object.assign(Readable.from([body]), { url, method, headers });
      return gitHttpHandler(join(world.root, 'upstream'))(again as never, response);
    });
    const project = world.project(
      manifestOf({ lib: { git: `${server.url}/lib`, branch: 'main' } }),
    );
    const ensureAfresh = () => {
      world.emptyStore();
      project.write({ vendor: null });
      return project.json('ensure');
    };
    await project.ok('ensure');
    const later = lib.commit({ file: 'later' });
    expect(await ensureAfresh()).toMatchObject({ ok: true });
    expect(project.read('vendor/lib/file')).toBe('locked');

    lib.git('reset', '-q', '--hard', base);
    lib.git('update-ref', 'refs/changes/1', later);
    expect(await ensureAfresh()).toMatchObject({ ok: true });
    expect(project.locked().lib.revision).toBe(locked);

    lib.git('update-ref', '-d', 'refs/changes/1');
    expect((await ensureAfresh()).errors).toMatchObject([{ code: 'COMMIT_LOST' }]);
  });
});

describe('a server that is slow to make its pack', () => {
  /** git's own upload-pack, whose pack comes from this script. */
  async function ensureFrom(script: string, keepAlive: number) {
    const world = new World();
    world.repository('lib', { v1: {} });
    writeFiles(world.root, {
      'server/hook': { executable: `#!/bin/sh\n${script}\n` },
      'server/.gitconfig': `[uploadpack]\nkeepAlive = ${keepAlive}\npackObjectsHook = ~/hook\n`,
    });
    const HOME = join(world.root, 'server');
    const server = await serve(gitHttpHandler(join(world.root, 'upstream'), { HOME }));
    const project = world.project(manifestOf({ lib: { git: `${server.url}/lib` } }));
    const env = { NX_VENDOR_MAX_SILENCE_SECONDS: '3', NX_VENDOR_DIRECT_GIT: '0' };
    return finished(project.start(['ensure'], env));
  }

  test('is waited for while it sends keep-alives, and not otherwise', async () => {
    const halting = '"$@" > ~/pack; head -c 40 ~/pack; sleep 5; tail -c +41 ~/pack';
    const [before, during, silent] = await Promise.all([
      ensureFrom('sleep 5; exec "$@"', 1),
      // Only Linux shows the keep-alives that come in the middle of a pack.
      process.platform === 'linux' ? ensureFrom(halting, 1) : undefined,
      ensureFrom('while [ -d "$HOME" ]; do sleep 1; done', 0),
    ]);
    expect(before).toMatchObject({ code: 0 });
    if (during) expect(during).toMatchObject({ code: 0 });
    expect(silent).toMatchObject({ code: 1, stderr: expect.stringContaining('stayed silent') });
  });
});

test('a dumb server whose objects are packed can be fetched from', async () => {
  const world = new World();
  const lib = world.repository('lib', { v1: { file: 'packed' } });
  lib.git('gc', '-q');
  lib.git('update-server-info');
  const paths = Object.keys(readFiles(join(lib.dir, '.git')));
  const server = await serveDownloads(
    Object.fromEntries(paths.map((path) => [path, readFileSync(join(lib.dir, '.git', path))])),
  );
  const project = world.project(manifestOf({ lib: { git: server.url } }));
  await project.ok('ensure');
  expect(project.read('vendor/lib/file')).toBe('packed');
});
