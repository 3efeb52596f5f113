import { execFileSync, spawn } from 'node:child_process';
import { chmodSync, chownSync, statSync } from 'node:fs';
import { serveDownloads, tgz } from './support/archives';
import { manifestOf } from './support/manifest';
import { Registry } from './support/registry';
import { needsRoot } from './support/system';
import { CLI, finished, type Project, World } from './support/world';

/** A user id that has no entry in /etc/passwd. */
const STRANGER = 54_321;
const asRoot = needsRoot();
const onLinux = process.platform === 'linux' ? test : test.skip;

async function projectWithDownload(world = new World({ realProcesses: true })) {
  const server = await serveDownloads({ 'lib.tgz': await tgz({ 'top/a': 'a' }) });
  return world.project(manifestOf({ lib: { url: `${server.url}/lib.tgz` } }));
}

function runHomeless(project: Project, args: string[], env = {}) {
  execFileSync('chown', ['-R', `${STRANGER}:${STRANGER}`, project.world.root]);
  return finished(
    spawn(process.execPath, [CLI, ...args], {
      cwd: project.dir,
      uid: STRANGER,
      gid: STRANGER,
      env: { ...project.world.env, HOME: undefined, NX_VENDOR_CACHE: undefined, ...env },
    }),
  );
}

asRoot('a user with no home needs a store only to fetch', async () => {
  const project = await projectWithDownload();
  const named = { code: 1, stderr: expect.stringContaining('hint: Set NX_VENDOR_CACHE') };
  expect(await runHomeless(project, ['ensure'])).toMatchObject(named);
  // What Docker gives such a user.
  expect(await runHomeless(project, ['ensure'], { HOME: '/' })).toMatchObject(named);

  const NX_VENDOR_CACHE = project.world.store;
  expect(await runHomeless(project, ['ensure'], { NX_VENDOR_CACHE })).toMatchObject({ code: 0 });
  for (const args of [['verify'], ['ensure', '--frozen'], ['status', '--offline']])
    expect(await runHomeless(project, args)).toMatchObject({ code: 0, stderr: '' });
});

asRoot('npm sources need no home either', async () => {
  const world = new World({ realProcesses: true });
  const registry = await Registry.start();
  await registry.publish('lib', '1.0.0');
  const project = world.project(manifestOf({ lib: { npm: 'lib' } }));
  const env = { NX_VENDOR_CACHE: world.store, npm_config_registry: registry.url };
  expect(await runHomeless(project, ['ensure'], env)).toMatchObject({ code: 0 });
});

test('a store that cannot be written is named, with the remedy', async () => {
  const world = new World({ realProcesses: true });
  const fromGit = world.project(
    manifestOf({ lib: { git: world.repository('lib', { v1: {} }).url } }),
    'from-git',
  );
  const NX_VENDOR_CACHE = fromGit.path('vendor.toml/store');
  for (const project of [fromGit, await projectWithDownload(world)]) {
    const { stderr } = await finished(project.start(['ensure'], { NX_VENDOR_CACHE }));
    expect(stderr).toMatch(/The store in .* cannot be used.*\n {2}hint: Set NX_VENDOR_CACHE/);
  }
});

onLinux('ulimit -v is named, with a remedy that works', async () => {
  const project = await projectWithDownload();
  const ensure = (env = {}) =>
    finished(
      spawn('sh', ['-c', 'ulimit -v 4000000; exec "$@"', 'sh', process.execPath, CLI, 'ensure'], {
        cwd: project.dir,
        env: { ...project.world.env, ...env },
      }),
    );
  const { code, stderr } = await ensure();
  // A Node that reserves less needs no remedy.
  if (code === 0) return expect(project.read('vendor/lib/a')).toBe('a');
  expect(stderr).toMatch(/^error\[LIMIT_EXCEEDED\] lib: .*\(ulimit -v\) is 4000000 KiB\n.*\n$/);
  const NODE_OPTIONS = /NODE_OPTIONS=([\w-]+)/.exec(stderr)[1];
  expect(await ensure({ NODE_OPTIONS })).toMatchObject({ code: 0 });
});

asRoot("root keeps the owner and the mode of a user's manifest and lock", async () => {
  const world = new World({ realProcesses: true });
  const lib = world.repository('lib', { v1: {} });
  const project = world.project('');
  await project.ok('ensure');
  const files = ['vendor.toml', 'vendor.lock'].map((name) => project.path(name));
  for (const file of files) {
    chownSync(file, STRANGER, STRANGER + 1);
    chmodSync(file, 0o600);
  }
  await project.ok('add', lib.url);
  expect(project.locked().lib.tag).toBe('v1');
  for (const file of files)
    expect(statSync(file)).toMatchObject({ uid: STRANGER, gid: STRANGER + 1, mode: 0o100600 });
});
