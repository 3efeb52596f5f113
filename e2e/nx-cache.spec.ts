import { chmodSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import { findDaemon } from '../src/hosts/nx/daemon';
import { gitHttpHandler } from './support/git';
import {
  daemonSettings,
  IN_ONE_PROCESS,
  ISOLATED,
  NX_JSON,
  serveRemoteCache,
  statusesIn,
  Workspace,
} from './support/nx';
import { linkPackages } from './support/nx-setup';
import { serve } from './support/server';
import { World } from './support/world';

// nx-keys.spec.ts covers every change that must rule a hit out. These show that real Nx obeys the keys.

jest.setTimeout(300_000);

const BUILD = {
  command: 'mkdir -p dist && cat app/vendor/lib/version.txt > dist/app.txt',
  cache: true,
  dependsOn: ['ensure'],
  outputs: ['{workspaceRoot}/dist/app.txt'],
};

describe.each([
  ['on', 'ignored', {}],
  // Plugins then run in Nx's own process, where the hook's variables take another way.
  ['off', 'committed', IN_ONE_PROCESS],
])('with the daemon %s and vendor/ %s', (daemon, vendorIs, env) => {
  const world = new World();
  let workspace: Workspace;
  let lib: ReturnType<World['repository']>;

  beforeAll(async () => {
    lib = world.repository('lib', { 'v1.0.0': { 'run.sh': { executable: '#!/bin/sh\n' } } });
    workspace = Workspace.withPlugin(world, 'workspace', {
      ...env,
      NX_DAEMON: String(daemon === 'on'),
    });
    workspace.write({
      'app/project.json': JSON.stringify({ name: 'app', targets: { build: BUILD } }),
      'app/vendor.toml': `noverify = ["NOTES.md"]\n[dependencies]\nlib = { git = "${lib.url}", version = "1" }\n"@scope/lib" = { git = "${lib.url}", version = "=1.0.0" }\n`,
      ...(vendorIs === 'ignored' && { 'app/.gitignore': '/vendor/\n' }),
    });
    await workspace.ok('ensure', '-C', 'app');
    workspace.repository.git('add', '-A');
    workspace.repository.git('commit', '-qm', 'vendor');
  });
  afterAll(() => daemon === 'on' && workspace.stopDaemon());

  test("the second run hits, and restores what is missing around the user's files", async () => {
    workspace.write({ 'app/vendor/NOTES.md': 'mine' });
    const written = workspace.files('app/vendor');
    expect(await workspace.tasks('run-many -t ensure verify build')).toEqual({
      'app:ensure': 'ran',
      'app:verify': 'ran',
      'app:build': 'ran',
    });
    expect(await workspace.tasks('run app:verify')).toEqual({ 'app:verify': 'hit' });

    workspace.write({ 'app/vendor': null });
    expect((await workspace.nx('run app:verify')).code).toBe(1);
    workspace.write({ 'app/vendor/NOTES.md': 'mine' });
    expect(await workspace.tasks('run app:ensure')).toEqual({ 'app:ensure': 'hit' });
    expect(workspace.files('app/vendor')).toEqual({ ...written, 'NOTES.md': 'mine' });
    expect(await workspace.tasks('run app:build')).toEqual({
      'app:ensure': 'hit',
      'app:build': 'hit',
    });
  });

  test('a change that Nx cannot see is neither hidden nor undone', async () => {
    const script = workspace.path('app/vendor/lib/run.sh');
    chmodSync(script, 0o644);
    const { code, output } = await workspace.nx('run app:verify');
    expect(code).toBe(1);
    expect(output).toContain('vendor/lib/run.sh');
    chmodSync(script, 0o755);

    workspace.write({ 'app/vendor/lib/version.txt': 'mine' });
    expect(await workspace.nx('run app:ensure')).toMatchObject({
      code: 1,
      output: expect.stringContaining('VENDOR_EDITED'),
    });
    expect(workspace.read('app/vendor/lib/version.txt')).toBe('mine');
    workspace.write({ 'app/vendor/lib/version.txt': 'v1.0.0\n' });
  });

  test('a build misses after an update, and after each edit in a linked working copy', async () => {
    const build = async () => {
      expect(await workspace.tasks('run app:build')).toEqual({
        'app:ensure': 'ran',
        'app:build': 'ran',
      });
      return workspace.read('dist/app.txt');
    };
    await workspace.nxOk('run app:ensure --update lib');
    lib.release('v1.1.0');
    await workspace.nxOk('run app:ensure --update lib');
    expect(await build()).toBe('v1.1.0\n');

    await workspace.ok('link', 'lib', lib.dir, '-C', 'app');
    expect(await build()).toBe('v1.1.0\n');
    world.project(undefined, 'upstream/lib').write({ 'version.txt': 'edited\n' });
    expect(await build()).toBe('edited\n');
    expect(lstatSync(workspace.path('app/vendor/lib')).isSymbolicLink()).toBe(true);
  });
});

test('a second clone gets its files and its build from the remote cache, and asks no upstream', async () => {
  const world = new World();
  const [upstream, cache] = [await world.serveGit(), await serveRemoteCache()];
  world.repository('lib', {
    'v1.0.0': { 'run.sh': { executable: '#!' }, alias: { link: 'run.sh' } },
  });
  const first = Workspace.withPlugin(world, 'first', { ...cache.env, ...ISOLATED });
  first.write({
    'app/project.json': JSON.stringify({ name: 'app', targets: { build: BUILD } }),
    'app/vendor.toml': `noverify = ["NOTES.md"]\n[dependencies]\nlib = { git = "${upstream.url}/lib" }\nshared = { project = "shared" }\n`,
    'app/.gitignore': '/vendor/\n',
    'shared/project.json': '{ "name": "shared" }',
  });
  await first.ok('ensure', '-C', 'app');
  first.repository.git('add', '-A');
  first.repository.git('commit', '-qm', 'lock');
  const written = first.files('app/vendor');
  first.write({ 'app/vendor/NOTES.md': 'mine' });
  await first.nxOk('run app:ensure');
  first.write({ 'app/vendor/NOTES.md': null });
  await first.nxOk('run app:build');

  const second = new Workspace(world, 'second', cache.env);
  second.repository.git('pull', '-q', first.dir, 'main');
  linkPackages(second.dir);
  world.emptyStore();
  upstream.requests.length = 0;
  expect(await second.tasks('run app:build')).toEqual({
    'app:ensure': 'remote hit',
    'app:build': 'remote hit',
  });
  expect(second.files('app/vendor')).toEqual(written);
  expect(upstream.requests).toEqual([]);
  await second.ok('verify', '-C', 'app');
});

test('a result is not stored if a source changed after its key was made', async () => {
  const world = new World();
  world.repository('lib', { 'v1.0.0': {} });
  const workspace = Workspace.withPlugin(world, 'workspace');
  const answer = gitHttpHandler(join(world.root, 'upstream'));
  let whileFetching = () => {};
  const upstream = await serve((request, response) => {
    whileFetching();
    return answer(request, response);
  });
  workspace.write({
    'app/vendor.toml': `[dependencies]\nlib = { git = "${upstream.url}/lib" }\nloose = { path = "../loose" }\n`,
    'loose/a.txt': '',
  });
  await workspace.ok('ensure', '--no-vendor', '-C', 'app');
  world.emptyStore();
  whileFetching = () => workspace.write({ 'loose/b.txt': '' });
  expect(await workspace.nx('run app:ensure')).toMatchObject({
    code: 1,
    output: expect.stringContaining('the result cannot be cached'),
  });
});

describe('configuration', () => {
  const world = new World();
  let workspace: Workspace;
  let lib: ReturnType<World['repository']>;
  const configure = (targets: object) =>
    workspace.write({ 'app/project.json': JSON.stringify({ name: 'app', targets }) });

  beforeAll(async () => {
    lib = world.repository('lib', { 'v1.0.0': {} });
    workspace = Workspace.withPlugin(world, 'workspace');
    workspace.write({
      'app/vendor.toml': `[dependencies]\nlib = { git = "${lib.url}" }\nmade = { path = "../made" }\n`,
      'made/count.txt': '',
    });
    await workspace.ok('ensure', '-C', 'app');
  });

  test('an update that a configuration asks for always runs', async () => {
    configure({ ensure: { configurations: { latest: { update: true } } } });
    await workspace.nxOk('run app:ensure:latest');
    lib.release('v1.1.0');
    await workspace.nxOk('run app:ensure:latest');
    expect(workspace.read('app/vendor/lib/version.txt')).toBe('v1.1.0\n');
  });

  test('a source that an earlier task changes is copied as that task leaves it', async () => {
    configure({
      make: { command: 'echo "$COUNT" > made/count.txt' },
      ensure: { dependsOn: ['make'] },
    });
    workspace.write({ 'made/count.txt': '1\n' });
    await workspace.execOk('nx', ['run', 'app:ensure'], { COUNT: '1' });
    await workspace.execOk('nx', ['run', 'app:ensure'], { COUNT: '2' });
    expect(workspace.read('app/vendor/made/count.txt')).toBe('2\n');
  });

  test('a cached target that has lost its key refuses to run', async () => {
    configure({ ensure: { inputs: ['{projectRoot}/vendor.toml'] } });
    const { code, output } = await workspace.nx('run app:ensure');
    expect(code).toBe(1);
    expect(output).toContain(
      'app:ensure is cached by inputs that cannot tell when ensure has to run',
    );
  });

  test('a build with inputs of its own still sees an edit in a linked working copy', async () => {
    configure({ build: { ...BUILD, inputs: ['{projectRoot}/vendor.lock'] } });
    await workspace.ok('link', 'lib', lib.dir, '-C', 'app');
    await workspace.nxOk('run app:build');
    world.project(undefined, 'upstream/lib').write({ 'version.txt': 'edited\n' });
    await workspace.nxOk('run app:build');
    expect(workspace.read('dist/app.txt')).toBe('edited\n');
    await workspace.ok('unlink', 'lib', '-C', 'app');
  });

  test('a cached script with no inputs sees a change in a source that is no project', async () => {
    configure({});
    workspace.write({
      'app/package.json': JSON.stringify({
        name: 'app',
        scripts: { copy: 'cp vendor/made/count.txt ../copy.txt' },
      }),
      'nx.json': JSON.stringify({
        ...NX_JSON,
        targetDefaults: { copy: { cache: true, dependsOn: ['ensure'] } },
      }),
    });
    await workspace.nxOk('run app:copy');
    workspace.write({ 'made/count.txt': '3\n' });
    await workspace.nxOk('run app:copy');
    expect(workspace.read('copy.txt')).toBe('3\n');
  });

  test('a command that a task starts may not change what a later task is keyed by', async () => {
    workspace.write({ 'nx.json': JSON.stringify(NX_JSON), 'app/package.json': null });
    const bump = { command: 'nx-vendor add ./extra -C app' };
    configure({ bump, build: { ...BUILD, dependsOn: ['bump'] } });
    await workspace.ok('ensure', '-C', 'app');
    workspace.write({ 'app/extra/a.txt': '' });
    const { code, output } = await workspace.nx('run app:build');
    // Nx 23 ends with 130 where a failure keeps another task from running.
    expect([1, 130]).toContain(code);
    expect(output).toContain('This would change files that a cached task reads');
    await workspace.nxOk('run app:build --skip-nx-cache');
    expect(workspace.has('app/vendor/extra/a.txt')).toBe(true);
  });

  test("a task that names another project's vendor folder is told how to hash it", async () => {
    const run = async (inputs: unknown[]) => {
      const build = { ...BUILD, inputs, dependsOn: [] };
      workspace.write({ 'web/project.json': JSON.stringify({ name: 'web', targets: { build } }) });
      await workspace.nxOk('run web:build');
      return (await workspace.nxOk('run web:build --output-style=static')).output;
    };
    const named = '{workspaceRoot}/app/vendor/**/*';
    const blind = await run([named]);
    expect(statusesIn(blind)).toEqual({ 'web:build': 'ran' });
    const advised = JSON.parse(/Add (.*) to its inputs/.exec(blind)![1]);
    expect(statusesIn(await run([named, advised]))).toEqual({ 'web:build': 'hit' });
    workspace.write({ web: null });
  });

  test('an update beside a cached task is run, and nothing is stored under the old key', async () => {
    configure({ build: { ...BUILD, inputs: [], dependsOn: ['update'] } });
    await workspace.ok('ensure', '-C', 'app');
    const lock = workspace.read('app/vendor.lock');
    lib.release('v1.2.0');
    // With no hook to foresee it, the executor stops before it changes anything.
    expect(await workspace.asAgent('app', 'build')).toMatchObject({
      code: 1,
      output: expect.stringContaining('app:update may change files that app:build reads'),
    });
    expect(workspace.read('app/vendor.lock')).toBe(lock);

    const { output } = await workspace.nxOk('run app:build');
    expect(output).toContain('This whole run skips the cache, because of app: app:update may');
    expect(workspace.read('dist/app.txt')).toBe('v1.2.0\n');
  });
});

describe.each(daemonSettings('true'))('beside other projects, with NX_DAEMON=%s', (daemon) => {
  const world = new World();
  let workspace: Workspace;
  const cached = (target: object) => ({ command: 'true', cache: true, inputs: [], ...target });

  beforeAll(async () => {
    const lib = world.repository('lib', { 'v1.0.0': {} });
    workspace = Workspace.withPlugin(world, 'workspace', { NX_DAEMON: daemon });
    workspace.write({
      'app/project.json': JSON.stringify({
        name: 'app',
        targets: { build: cached({ dependsOn: ['ensure'] }) },
      }),
      'app/vendor.toml': `vendor-dir = "wit/deps"\n[dependencies]\nlib = { git = "${lib.url}" }\n`,
      'app/.gitignore': '/wit/deps/\n',
      'web/project.json': JSON.stringify({
        name: 'web',
        implicitDependencies: ['app'],
        targets: { build: cached({ inputs: ['^default'], dependsOn: ['^build'] }) },
      }),
      'other/project.json': JSON.stringify({ name: 'other', targets: { build: cached({}) } }),
    });
    await workspace.execOk('nx', ['generate', 'nx-vendor:init'], { NX_DAEMON: 'false' });
    await workspace.ok('ensure', '--no-vendor', '-C', 'app');
  });

  test('where no hook runs, a clone with no wit/deps hits what an earlier one stored', async () => {
    const run = async () => {
      workspace.write({ 'app/wit': null });
      const { code, output } = await workspace.asAgent('web', 'build');
      expect([code, workspace.has('app/wit/deps/lib/version.txt')]).toEqual([0, true]);
      return statusesIn(output);
    };
    expect(await run()).toEqual({ 'app:ensure': 'ran', 'app:build': 'ran', 'web:build': 'ran' });
    expect(await run()).toEqual({ 'app:ensure': 'hit', 'app:build': 'hit', 'web:build': 'hit' });
  });

  test('and a written one hits what a run with the hook stored', async () => {
    await workspace.nxOk('run web:build');
    const { output } = await workspace.asAgent('web', 'build');
    expect(new Set(Object.values(statusesIn(output)))).toEqual(new Set(['hit']));
  });

  test('an edge that Nx takes from its cache of files counts like any other', async () => {
    const nxJson = workspace.read('nx.json');
    const { plugins, ...rest } = JSON.parse(nxJson);
    workspace.write({
      'nx.json': JSON.stringify({ ...rest, plugins: [...plugins, './imports.cjs'] }),
      // Nx 22 wants this for any local plugin.
      'tsconfig.base.json': '{}',
      'imports.cjs': `exports.createDependencies = (_, { filesToProcess }) =>
        (filesToProcess.projectFileMap.site ?? []).map(({ file }) =>
          ({ source: 'site', target: 'app', sourceFile: file, type: 'static' }));`,
      'site/project.json': JSON.stringify({
        name: 'site',
        targets: { build: cached({ inputs: ['^default'] }) },
      }),
    });
    expect(await workspace.tasks('run site:build')).toEqual({ 'site:build': 'ran' });
    expect(await workspace.tasks('run site:build')).toEqual({ 'site:build': 'hit' });
    workspace.write({ 'nx.json': nxJson, 'imports.cjs': null, site: null });
  });

  test('a graph that another process made hides no change', async () => {
    workspace.write({ 'app/wit/deps/mine.wit': '1' });
    await workspace.nxOk('run app:build');
    workspace.write({ 'app/wit/deps/mine.wit': '2' });
    await workspace.execOk('nx', ['show', 'projects'], { NX_DAEMON: 'false' });
    expect(await workspace.tasks('run app:build')).toMatchObject({ 'app:build': 'ran' });
    workspace.write({ 'app/wit/deps/mine.wit': null });
  });

  test('a link makes only the tasks that read it run, and one line says why', async () => {
    await workspace.nxOk('run-many -t build');
    const daemonOf = () => findDaemon(workspace.dir)?.processId;
    const daemonBefore = daemonOf();
    await workspace.nxOk(`run app:link lib ${join(world.root, 'upstream/lib')}`);
    for (let round = 0; round < 2; round++) {
      const { output } = await workspace.nxOk('run-many -t build --output-style=static');
      expect(statusesIn(output)).toEqual({
        'app:ensure': 'ran',
        'app:build': 'ran',
        'web:build': 'ran',
        'other:build': 'hit',
      });
      expect(output.match(/nx-vendor: .*/g)).toEqual([
        'nx-vendor: The tasks that read app skip the cache, because it takes part in a link.',
      ]);
    }
    await workspace.nxOk('run app:unlink lib');
    expect(new Set(Object.values(await workspace.tasks('run-many -t build')))).toEqual(
      new Set(['hit']),
    );
    expect(daemonOf()).toBe(daemonBefore);
  });
});
