import { delimiter, join } from 'node:path';
import { writeFiles } from './support/files';
import { servePrivateGitHub } from './support/github';
import { filesHolding } from './support/leaks';
import { manifestOf } from './support/manifest';
import { World } from './support/world';

const TOKEN = 'ghp_hunter2';

it('adds, solves and updates with the token alone', async () => {
  const world = new World();
  world.repository('acme/lib', {
    'api/v1.0.0': {},
    'api/v1.1.0': {},
    'api/v1.2.0': {},
    'api/v1.3.0': {},
  });
  const { url, host, requests } = await servePrivateGitHub(world, TOKEN, {
    'api/v1.0.0': { 'notes.txt': '', 'lib-1.0.0.h': '1.0\n' },
    'api/v1.1.0': { 'lib-1.1.0.h': '1.1\n' },
    'api/v1.2.0': { 'notes.txt': '' },
  });
  const app = world.project('');
  const env = { GH_HOST: host, GH_ENTERPRISE_TOKEN: TOKEN };
  const address = `${url}/acme/lib/releases/download/api%2Fv1.0.0/lib-1.0.0.h`;
  const runs = [await app.runWith(env, 'add', address, '--verbose')];
  expect(app.files('vendor/lib')).toEqual({ 'lib-1.0.0.h': '1.0\n' });
  expect(requests.filter((request) => request.url.includes('/releases/tags/'))).toHaveLength(1);
  runs.push(await app.runWith(env, 'update', '--verbose'));
  expect(app.files('vendor/lib')).toEqual({ 'lib-1.1.0.h': '1.1\n' });
  expect(runs[1].stderr).toMatch(/v1\.3\.0 is passed over[^]*v1\.2\.0 is passed over/);
  expect(app.locked().lib.url).toBe(`${url}/acme/lib/releases/download/{tag}/lib-{version}.h`);
  expect(JSON.stringify(runs)).not.toContain('hunter2');
  for (const secret of [TOKEN, btoa(`x-access-token:${TOKEN}`)])
    expect(filesHolding(secret, world.root)).toEqual([]);
});

describe('the token', () => {
  async function setUp(path = 'download/v1/a.h') {
    const world = new World();
    const server = await servePrivateGitHub(world, TOKEN, { v1: { 'a.h': 'a\n' } });
    const app = world.project(manifestOf({ a: { url: `${server.url}/acme/a/releases/${path}` } }));
    const failure = async (env: object) =>
      JSON.parse((await app.runWith(env, 'ensure', '--json')).stdout).errors?.[0];
    const signIn = (keys: string) =>
      writeFiles(world.home, { 'gh/hosts.yml': `"${server.host}":\n  user: me\n${keys}` });
    return { world, server, app, failure, signIn, GH_CONFIG_DIR: join(world.home, 'gh') };
  }

  it("comes from gh's hosts.yml, unless a variable has one", async () => {
    const { app, failure, signIn, GH_CONFIG_DIR } = await setUp('latest/download/a.h');
    signIn(`  oauth_token: ${TOKEN}\n`);
    const refused = await failure({ GH_CONFIG_DIR, GITHUB_ENTERPRISE_TOKEN: 'old' });
    expect(refused).toMatchObject({ code: 'AUTH_FAILED', hint: expect.stringContaining('gh') });
    expect(await failure({ GH_CONFIG_DIR })).toBeUndefined();
    expect(app.read('vendor/a/a.h')).toBe('a\n');
  });

  it('comes from gh itself where it is in the keyring', async () => {
    const { world, server, app, failure, signIn, GH_CONFIG_DIR } = await setUp();
    signIn('');
    const script = `#!/bin/sh\n[ "$*" = "auth token --hostname ${server.host}" ] && echo ${TOKEN}\n`;
    writeFiles(world.home, { 'bin/gh': { executable: script } });
    const PATH = join(world.home, 'bin') + delimiter + world.env.PATH;
    expect(await failure({ GH_CONFIG_DIR, PATH })).toBeUndefined();
    expect(app.read('vendor/a/a.h')).toBe('a\n');
  });

  it('goes to no host that gh is not set up for, and that of github.com to no other', async () => {
    const { server, failure } = await setUp();
    expect((await failure({ GH_TOKEN: TOKEN, GH_ENTERPRISE_TOKEN: TOKEN })).code).toBe('NOT_FOUND');
    expect(await failure({ GH_HOST: server.host, GH_TOKEN: TOKEN, PATH: '' })).toMatchObject({
      code: 'NOT_FOUND',
      hint: expect.stringContaining('set GH_ENTERPRISE_TOKEN'),
    });
    expect(server.requests.map(({ headers }) => headers.authorization)).toEqual([
      undefined,
      undefined,
    ]);
  });

  it('shows what a release has in place of a file', async () => {
    const { server, failure } = await setUp('download/v1/b.h');
    expect(await failure({ GH_HOST: server.host, GH_ENTERPRISE_TOKEN: TOKEN })).toMatchObject({
      code: 'NOT_FOUND',
      hint: 'It has a.h.',
    });
  });
});
