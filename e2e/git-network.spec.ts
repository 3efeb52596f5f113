import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { readFiles, writeFiles } from './support/files';
import { gitHttpHandler } from './support/git';
import { manifestOf } from './support/manifest';
import { processesMentioning, until } from './support/processes';
import { serve } from './support/server';
import { CLI, finished, World } from './support/world';

const SECRET = 's3cr3t-t0ken';

/** Serves git, but asks for a password below /private. */
function serveGuarded(world: World, password = SECRET) {
  return serve((request, response) => {
    const isWelcome =
      !request.url.startsWith('/private') ||
      request.headers.authorization === `Basic ${btoa(`user:${password}`)}`;
    if (isWelcome) return gitHttpHandler(join(world.root, 'upstream'))(request, response);
    response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="git"' }).end();
  });
}

describe('with no terminal', () => {
  test('a 401 fails with a hint, and a credential helper settles it', async () => {
    const world = new World();
    world.repository('private', { v1: {} });
    const server = await serveGuarded(world);
    const project = world.project(manifestOf({ lib: { git: `${server.url}/private` } }));
    const refused = await project.run('ensure');
    expect(refused.code).toBe(1);
    expect(refused.stderr).toMatch(/AUTH_FAILED\] lib: [^]*hint: .*credential helper/);

    writeFiles(world.home, {
      '.gitconfig': '[credential]\nhelper = store\n',
      '.git-credentials': `${server.url.replace('//', `//user:${SECRET}@`)}\n`,
    });
    await project.ok('ensure');
  });

  test.each(['0', '1'])(
    'a server that never replies fails in bounded time, and leaves no child (direct: %s)',
    async (NX_VENDOR_DIRECT_GIT) => {
      const server = await serve(() => {});
      const project = new World().project(manifestOf({ lib: { git: `${server.url}/lib` } }));
      const run = await finished(
        project.start(['ensure'], { NX_VENDOR_MAX_SILENCE_SECONDS: '1', NX_VENDOR_DIRECT_GIT }),
      );
      expect(run.code).toBe(1);
      expect(run.stderr).toMatch(/NETWORK\] lib: .* stayed silent[^]*hint:/);
      expect(processesMentioning(`${server.url}/lib`)).toEqual([]);
    },
  );

  test("ssh is the user's own, and is told not to ask for a passphrase", async () => {
    const world = new World();
    const lib = world.repository('lib', { v1: {} });
    // What git runs as ssh: it is given a host and a command.
    writeFiles(world.home, {
      unlocked: { executable: '#!/bin/sh\nexec sh -c "$2"\n' },
      locked: {
        executable:
          '#!/bin/sh\n[ "$SSH_ASKPASS_REQUIRE" = force ] || sleep 600\n"$SSH_ASKPASS" || echo "Permission denied (publickey)." >&2\nexit 255\n',
      },
    });
    const project = world.project(manifestOf({ lib: { git: `git@localhost:${lib.dir}` } }));
    const ensureWith = (ssh: string) =>
      project.runWith({ GIT_SSH: join(world.home, ssh), GIT_SSH_VARIANT: 'simple' }, 'ensure');
    expect(await ensureWith('locked')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/AUTH_FAILED\] lib: [^]*ssh-agent/),
    });
    expect(await ensureWith('unlocked')).toMatchObject({ code: 0 });
  });
});

test('a token in an address reaches its server, and no lock, output or store', async () => {
  const world = new World();
  let server = await serveGuarded(world);
  const signed = (name: string) => `${server.url.replace('//', `//user:${SECRET}@`)}/${name}`;
  world.repository('private-direct', { v1: {} });
  world.repository('private-inner', { v1: {} });
  world.repository('open', {
    v1: { 'vendor.toml': manifestOf({ inner: { git: signed('private-inner') } }) },
  });
  const project = world.project(
    manifestOf({ direct: { git: signed('private-direct') }, open: { git: `${server.url}/open` } }),
  );

  const runs = [await project.ok('ensure', '-v', '--json')];
  // With only the lock to go by, the inner token has to be read from the manifest that gave it.
  world.emptyStore();
  project.write({ vendor: null });
  runs.push(await project.ok('ensure', '-v'), await project.ok('ensure', '--update', 'inner'));
  expect(project.has('vendor/inner/version.txt')).toBe(true);
  const stored = Object.keys(readFiles(world.store));

  server = await serveGuarded(world, 'another password');
  const refused = await world
    .project(manifestOf({ direct: { git: signed('private-direct') } }), 'refused')
    .run('ensure', '-v', '--json');
  expect(refused.stderr).toContain('AUTH_FAILED');
  expect(JSON.stringify([runs, refused, stored, project.read('vendor.lock')])).not.toContain(
    SECRET,
  );
});

test('a passing fault is retried, and a lasting one is no conflict', async () => {
  const world = new World();
  world.repository('lib', { v1: {} });
  // The first ends the direct request, and the second makes git try again.
  let faults = 2;
  const server = await serve((request, response) =>
    faults-- > 0
      ? response.writeHead(503).end()
      : gitHttpHandler(join(world.root, 'upstream'))(request, response),
  );
  const project = world.project(manifestOf({ lib: { git: `${server.url}/lib` } }));
  await project.ok('ensure');
  faults = Infinity;
  expect((await project.json('ensure', '--update')).errors).toMatchObject([
    { code: 'NETWORK', dependency: 'lib' },
  ]);
});

test('the first failure ends the requests under way, and changes nothing', async () => {
  const world = new World();
  for (const name of ['fine', 'gone', 'stalled']) world.repository(name, { v1: {} });
  let broken = false;
  const server = await serve(async (request, response) => {
    if (broken && request.url.startsWith('/stalled')) return;
    if (!broken || !request.url.startsWith('/gone'))
      return gitHttpHandler(join(world.root, 'upstream'))(request, response);
    await until(() => server.requests.some(({ url }) => url.startsWith('/stalled')));
    response.writeHead(404).end();
  });
  const project = world.project(
    manifestOf(
      Object.fromEntries(
        ['fine', 'gone', 'stalled'].map((name) => [name, { git: `${server.url}/${name}` }]),
      ),
    ),
  );
  await project.ok('ensure', '--no-vendor');
  const before = project.files();
  world.emptyStore();
  broken = true;

  for (const NX_VENDOR_DIRECT_GIT of ['0', '1']) {
    server.requests.length = 0;
    const { stdout } = await project.runWith({ NX_VENDOR_DIRECT_GIT }, 'ensure', '--json');
    expect(JSON.parse(stdout).errors).toMatchObject([{ code: 'NOT_FOUND', dependency: 'gone' }]);
    expect(project.files()).toEqual(before);
    expect(project.has('vendor')).toBe(false);
    expect(processesMentioning(`${server.url}/stalled`)).toEqual([]);
  }
});

test('--offline uses the store, and says what it lacks', async () => {
  const world = new World();
  const lib = world.repository('lib', { 'v1.0.0': {}, 'v1.1.0': {} });
  const server = await world.serveGit();
  await world
    .project(manifestOf({ lib: { git: `${server.url}/lib`, version: '~1.0' } }), 'online')
    .ok('ensure');
  lib.release('v1.2.0');
  server.requests.length = 0;

  const project = world.project(manifestOf({ lib: { git: `${server.url}/lib`, version: '1' } }));
  await project.ok('ensure', '--offline');
  expect(project.locked().lib.version).toBe('1.0.0');
  project.write({
    'vendor.toml': manifestOf({ lib: { git: `${server.url}/lib`, version: '1.1' } }),
  });
  expect((await project.json('ensure', '--offline')).errors).toMatchObject([
    { code: 'OFFLINE', dependency: 'lib' },
  ]);
  expect(server.requests).toEqual([]);
});

test('another spelling of a repository keeps the lock, and is the one that is used', async () => {
  const world = new World();
  world.repository('lib.git', { v1: {} });
  const server = await world.serveGit();
  const project = world.project(manifestOf({ lib: { git: `${server.url}/lib.git` } }));
  await project.ok('ensure', '--no-vendor');
  world.emptyStore();
  project.write({ 'vendor.toml': manifestOf({ lib: { git: `${server.url}/lib/` } }) });
  await project.ok('ensure', '--frozen');
  expect(server.requests.at(-1).url).toMatch(/^\/lib\//);
});

describe('over ssh', () => {
  function ensureThrough(script: string, login = 'git') {
    const world = new World();
    const lib = world.repository('lib', { v1: {} });
    writeFiles(world.home, { ssh: { executable: `#!/bin/sh\n${script}\n` } });
    const project = world.project(
      manifestOf({ lib: { git: `ssh://${login}@localhost${lib.dir}` } }),
    );
    return finished(
      project.start(['ensure'], {
        GIT_SSH: join(world.home, 'ssh'),
        GIT_SSH_VARIANT: 'simple',
        NX_VENDOR_MAX_SILENCE_SECONDS: '3600',
      }),
    );
  }

  test('a master that stays behind with stderr open is not waited for', async () => {
    const master = '(while [ -d "$HOME" ]; do sleep 1; done) </dev/null >/dev/null &';
    expect(await ensureThrough(`${master}\nexec sh -c "$2"`)).toMatchObject({ code: 0 });
  });

  test('a password in the address is not printed', async () => {
    const { stderr } = await ensureThrough(
      'echo "$1: Permission denied (publickey)." >&2; exit 255',
      `git:${SECRET}`,
    );
    expect(stderr).toContain('git@localhost: Permission denied');
    expect(stderr).not.toContain(SECRET);
  });
});

test("on a terminal, git's questions come one at a time, and progress does not erase them", async () => {
  const world = new World();
  const [one, two] = ['one', 'two'].map((name) => ({
    git: `git@localhost:${world.repository(name, { v1: {} }).dir}`,
  }));
  const asking =
    '#!/bin/sh\n[ "$SSH_ASKPASS_REQUIRE" = force ] && sleep 0.3 && echo "Permission denied (publickey)." >&2 && exit 255\n' +
    'printf "Passphrase:" >/dev/tty; sleep 0.3; echo given >/dev/tty\nexec sh -c "$2"\n';
  writeFiles(world.home, { ssh: { executable: asking } });
  const project = world.project(manifestOf({ one, two }));
  const env = {
    ...world.env,
    CI: undefined,
    TERM: 'xterm',
    GIT_SSH: join(world.home, 'ssh'),
    GIT_SSH_VARIANT: 'simple',
    NODE: process.execPath,
    CLI,
  };
  const { code, stdout } = await finished(
    spawn('script', ['-qec', '"$NODE" "$CLI" ensure', '/dev/null'], { cwd: project.dir, env }),
  );
  expect(code).toBe(0);
  expect(stdout).toContain('\x1b[2K');
  expect(stdout.match(/Passphrase:(given)?/g)).toEqual(Array(2).fill('Passphrase:given'));
});

test('an insteadOf rule leads to a mirror, and gives the same lock', async () => {
  const world = new World();
  const mirror = world.repository('lib', { v1: {} });
  const server = await world.serveGit();
  const project = world.project(manifestOf({ lib: { git: `${server.url}/lib` } }));
  await project.ok('ensure');
  const lock = project.read('vendor.lock');
  await server.stop();
  world.emptyStore();
  project.write({ 'vendor.lock': null, vendor: null });
  writeFiles(world.home, {
    '.gitconfig': `[url "${mirror.url}"]\ninsteadOf = ${server.url}/lib\n`,
  });
  await project.ok('ensure');
  expect(project.read('vendor.lock')).toBe(lock);
});
