import { chmodSync, cpSync, mkdirSync, renameSync, statSync, utimesSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { isOneOff, keyInGraph } from '../src/hosts/nx/cache-contract';
import { planRun } from '../src/hosts/nx/plugin/run-plan';
import { createNodes } from '../src/index';
import type { Files } from './support/files';
import { manifestOf } from './support/manifest';
import { Signers } from './support/signing';
import { needs } from './support/system';
import { type Project, World } from './support/world';

const PATCH = '--- a/a.txt\n+++ b/a.txt\n@@ -1 +1 @@\n-a\n+patched\n';
const world = new World();
let template: Project;
let fresh: Record<string, string | undefined>;
let copies = 0;

beforeAll(async () => {
  Object.assign(process.env, world.env, { NX_CLI_SET: 'true' });
  const lib = world.repository('lib', {
    'v1.0.0': {
      'a.txt': 'a\n',
      'b.txt': 'b\n',
      'free.txt': '',
      run: { executable: '#!' },
      'node_modules/x.js': 'x',
    },
  });
  template = world.project(undefined, 'template');
  template.write({
    'nx.json': '{}',
    'app/vendor.toml': `noverify = ["NOTES.md", "lib/free.txt"]
[dependencies]
lib = { git = "${lib.url}", version = "1", patches = ["lib.patch"] }
shared = { project = "shared" }
`,
    'app/lib.patch': PATCH,
    'shared/vendor.toml': '[dependencies]\nloose = { path = "../loose" }\n',
    'loose/c.txt': 'c',
  });
  await template.ok('ensure', '--all');
  fresh = await keysOf(clone());
});

function clone() {
  const workspace = world.project(undefined, `clone-${copies++}`);
  cpSync(template.dir, workspace.dir, { recursive: true });
  return workspace;
}

/** What the hook makes of `app`, whose targets are those inferred, with `targets` merged in as Nx would. */
async function planOf(
  workspace: Project,
  commandLine = 'run-many -t ensure verify',
  targets: Record<string, object> = {},
) {
  const context = { workspaceRoot: workspace.dir, nxJsonConfiguration: {} };
  const results = await createNodes[1](
    ['app/vendor.toml', 'shared/vendor.toml'],
    undefined,
    context,
  );
  const nodes: any = {};
  for (const [, { projects = {} }] of results)
    for (const [root, data] of Object.entries(projects))
      nodes[root] = { name: root, data: { root, ...data } };
  const own = nodes.app.data.targets;
  for (const [name, target] of Object.entries(targets)) own[name] = { ...own[name], ...target };
  const graph = {
    nodes,
    dependencies: { app: [{ source: 'app', target: 'shared', type: 'implicit' }] },
  };
  const argv = ['node', 'nx', ...commandLine.split(' ')];
  const { projects } = await planRun({ graph, nxJson: {}, workspaceRoot: workspace.dir, argv });
  return { ...projects.find(({ name }) => name === 'app')!, inGraph: keyInGraph(nodes.app.data)! };
}

/** Those that are no one-offs. */
async function keysOf(...args: Parameters<typeof planOf>): Promise<Record<string, string>> {
  const { keys } = await planOf(...args);
  return Object.fromEntries(Object.entries(keys).filter(([, key]) => !isOneOff(key)));
}

async function keysAfter(files: Files, commandLine?: string, targets?: Record<string, object>) {
  const workspace = clone();
  workspace.write(files);
  return keysOf(workspace, commandLine, targets);
}

/** Which keys are those of a fresh project. */
function kept(keys: Record<string, string | undefined>) {
  return Object.keys(fresh).filter((kind) => keys[kind] === fresh[kind]);
}

test('a project in line has the same keys in every clone', async () => {
  expect(fresh).toEqual({
    ensure: expect.any(String),
    verify: expect.any(String),
    files: expect.any(String),
  });
  expect(await keysOf(clone())).toEqual(fresh);
});

test('with no vendor/, ensure keeps its key and verify has none', async () => {
  expect(await keysAfter({ 'app/vendor': null, 'shared/vendor': null })).toEqual({
    ...fresh,
    verify: undefined,
  });
});

test.each<[string, Files]>([
  ['the lock is deleted', { 'app/vendor.lock': null }],
  ['the lock is broken', { 'app/vendor.lock': '[[' }],
  ['the manifest drops its entries', { 'app/vendor.toml': '' }],
  ['the manifest is broken', { 'app/vendor.toml': '[[' }],
  ['a patch changes', { 'app/lib.patch': PATCH.replace('patched', 'other') }],
  ["a source's manifest changes", { 'shared/vendor.toml': '' }],
  ["a source's lock is about to be written", { 'shared/vendor.lock': null }],
  ['a source is gone', { loose: null }],
])('there is no key when %s', async (_, files) => {
  const workspace = clone();
  workspace.write(files);
  expect(await keysOf(workspace)).toEqual({});
  expect(isOneOff((await planOf(workspace)).inGraph)).toBe(true);
});

test.each<[string, Files]>([
  ['a file is edited', { 'app/vendor/lib/b.txt': 'x\n' }],
  ['a file in node_modules is edited', { 'app/vendor/lib/node_modules/x.js': 'y' }],
  ['a file is added', { 'app/vendor/lib/new.txt': '' }],
  ['a file is deleted', { 'app/vendor/lib/b.txt': null }],
  ['a file becomes a symlink', { 'app/vendor/lib/b.txt': { link: 'a.txt' } }],
  ['a stray appears', { 'app/vendor/stray.txt': '' }],
  ['a path source is edited', { 'loose/c.txt': 'edited' }],
  ['a project source gains a file', { 'shared/new.txt': '' }],
])('neither ensure nor verify has a key when %s, and readers get another', async (_, files) => {
  const keys = await keysAfter(files);
  expect(keys.ensure ?? keys.verify).toBeUndefined();
  expect(keys.files).not.toBe(fresh.files);
});

test.each<[string, Files]>([
  ['one dependency is missing', { 'app/vendor/lib': null }],
  ['a listing is missing', { 'app/vendor/.listings/lib.txt': null }],
  ['the listings folder holds a file of the user', { 'app/vendor/.listings/mine': '' }],
  ['a file under noverify is edited', { 'app/vendor/lib/free.txt': 'mine' }],
])('ensure has no key when %s', async (_, files) => {
  expect((await keysAfter(files)).ensure).toBeUndefined();
});

test('a lost exec bit, and an edit that keeps size and time, are seen after the files have been keyed', async () => {
  const workspace = clone();
  const [script, file] = [
    workspace.path('app/vendor/lib/run'),
    workspace.path('app/vendor/lib/b.txt'),
  ];
  await keysOf(workspace);
  chmodSync(script, 0o644);
  expect(kept(await keysOf(workspace))).toEqual([]);
  chmodSync(script, 0o755);
  expect(await keysOf(workspace)).toEqual(fresh);
  const { atime, mtime } = statSync(file);
  workspace.write({ 'app/vendor/lib/b.txt': 'c\n' });
  utimesSync(file, atime, mtime);
  expect(kept(await keysOf(workspace))).toEqual([]);
});

test('no result is replayed under other licence rules', async () => {
  const stating = (license: string) => {
    const entries = ['lib', 'shared', 'loose'].map((name) => `${name}.license = "${license}"\n`);
    const rules = `[overrides]\n${entries.join('')}[policy]\nlicenses = ["MIT"]\n`;
    return keysAfter({ 'app/vendor.toml': template.read('app/vendor.toml') + rules });
  };
  const [allowed, refused] = [await stating('MIT'), await stating('ISC')];
  expect(new Set([fresh.ensure, allowed.ensure, refused.ensure]).size).toBe(3);
  expect([allowed.verify, refused.verify]).toEqual([expect.any(String), undefined]);
});

needs('ssh-keygen')('a key file is an input, and a change to it leaves no key', async () => {
  const key = new Signers(world).ssh('one');
  const lib = world.repository('signed', { 'v1.0.0': {} });
  key.tag(lib, 'v1.0.0');
  const workspace = clone();
  const manifest = manifestOf({ signed: { git: lib.url, signers: '../keys' } });
  workspace.write({ 'app/vendor.toml': manifest, keys: key.text });
  await workspace.ok('ensure', '--all');
  const context = { workspaceRoot: workspace.dir, nxJsonConfiguration: {} };
  const [[, { projects }]] = (await createNodes[1](['app/vendor.toml'], undefined, context)) as any;
  for (const target of ['ensure', 'verify'])
    expect(projects.app.targets[target].inputs).toContain('{workspaceRoot}/keys');

  // Only what has been still for a moment is noted.
  await setTimeout(100);
  expect(Object.keys(await keysOf(workspace))).toHaveLength(3);
  await workspace.ok('ensure', '-C', 'app');
  workspace.write({ keys: '# None is trusted now\n' });
  expect(await keysOf(workspace)).toEqual({});
  expect((await workspace.run('ensure', '-C', 'app')).code).toBe(1);
});

test('a changed source gives other keys even with no vendor/', async () => {
  expect(kept(await keysAfter({ 'app/vendor': null, 'loose/c.txt': 'edited' }))).toEqual([]);
});

test("the user's files beside the dependencies give other keys, and version control's do not", async () => {
  expect(kept(await keysAfter({ 'app/vendor/.git/HEAD': '' }))).toEqual([
    'files',
    'ensure',
    'verify',
  ]);
  const keys = await keysAfter({ 'app/vendor/NOTES.md': 'mine' });
  expect([Object.keys(keys).length, kept(keys)]).toEqual([3, []]);
});

test.each(['app/vendor', 'app/vendor/lib'])(
  'ensure has no key when %s is a symlink to the right files',
  async (path) => {
    const workspace = clone();
    renameSync(workspace.path(path), workspace.path('moved'));
    workspace.write({ [path]: { link: workspace.path('moved') } });
    expect(kept(await keysOf(workspace))).toEqual(['files', 'verify']);
  },
);

test('the outputs follow vendor-dir, and ensure has no key once a folder on the way is a symlink', async () => {
  const workspace = clone();
  workspace.write({
    'app/vendor.toml': `vendor-dir = "deep/down"\n${workspace.read('app/vendor.toml')}`,
  });
  await workspace.ok('ensure', '-C', 'app');
  expect((await keysOf(workspace)).ensure).toEqual(expect.any(String));
  renameSync(workspace.path('app/deep'), workspace.path('moved'));
  workspace.write({ 'app/deep': { link: '../moved' } });
  expect((await keysOf(workspace)).ensure).toBeUndefined();
});

test('there is no key while a merge is waiting, though every copy be as it is locked', async () => {
  const workspace = clone();
  expect(await keysOf(workspace)).toEqual(fresh);
  workspace.write({ 'app/.nx-vendor/merge/state.json': '{}' });
  const keys = await keysOf(workspace);
  expect(keys.ensure ?? keys.verify).toBeUndefined();
  expect(keys.files).not.toBe(fresh.files);
});

test('there is no key while a link is active, and the old ones come back after it', async () => {
  const workspace = clone();
  await workspace.ok('link', 'shared', '--override-deps', '-C', 'app');
  expect(await keysOf(workspace)).toEqual({});
  await workspace.ok('unlink', '--all', '-C', 'app');
  expect(await keysOf(workspace)).toEqual(fresh);
});

test.each([
  '--update',
  '--update=lib',
  '--dry-run',
  '--dryRun',
  '-n',
  '-vn',
  '--force',
  '--force-update',
  '--check',
  '--no-vendor',
  '--json',
  '--cwd=shared',
  '--all',
])('ensure %s has no key', async (flag) => {
  expect(await keysOf(template, `run app:ensure ${flag}`)).toEqual({});
});

test.each([
  'run app:ensure --frozen --offline --concurrency 2',
  'ensure app',
  'app:ensure',
  'run app:init',
  'run-many --all --targets=lint,ensure',
  'run-many -t ensure -p app',
  'affected -t ensure',
  'run app:build',
  'run app:ensure:strict',
])('nx %s has the key of ensure', async (commandLine) => {
  const configurations = { latest: { update: true }, strict: { frozen: true } };
  const targets = { build: { dependsOn: ['ensure'] }, ensure: { configurations } };
  expect(kept(await keysOf(template, commandLine, targets))).toEqual(['files', 'ensure']);
});

test.each<[string, object]>([
  ['run app:ensure', { options: { update: true } }],
  ['run app:ensure', { options: { 'dry-run': true } }],
  ['run app:ensure', { configurations: { x: { force: true } }, defaultConfiguration: 'x' }],
  ['run app:ensure:x', { configurations: { x: { update: true } } }],
  ['run app:ensure -c x', { configurations: { x: { update: true } } }],
  ['run app:ensure --prod', { configurations: { production: { update: true } } }],
  ['run app:ensure', { dependsOn: ['generate'] }],
  ['run app:ensure', { dependsOn: ['^link'] }],
  ['run app:ensure', { outputs: ['{projectRoot}/vendor'] }],
  ['run app:lint', {}],
])('nx %s has no key for an ensure with %j', async (commandLine, ensure) => {
  const keys = await keysOf(template, commandLine, {
    ensure,
    generate: { command: 'true' },
    lint: {},
  });
  expect(keys.ensure).toBeUndefined();
});

test('verify keeps its key after a plain ensure, and after nothing else', async () => {
  const after = async (earlier: string, ensure = {}) =>
    (
      await keysOf(template, 'run app:verify', {
        verify: { dependsOn: [earlier] },
        ensure,
        generate: {},
      })
    ).verify;
  expect(await after('ensure')).toBe(fresh.verify);
  expect(await after('ensure', { options: { update: true } })).toBeUndefined();
  expect(await after('generate')).toBeUndefined();
});

test('the graph has the key of the files, be they written or not', async () => {
  const workspace = clone();
  expect((await planOf(workspace)).inGraph).toBe(fresh.files);
  workspace.write({ 'app/vendor': null });
  expect((await planOf(workspace)).inGraph).toBe(fresh.files);

  process.env.NX_CLI_SET = '';
  const withoutHook = await planOf(workspace).finally(() => (process.env.NX_CLI_SET = 'true'));
  expect(withoutHook.inGraph).toBe(`absent-${fresh.files}`);
});

describe('with no vendor/', () => {
  const targets = {
    build: { cache: true, inputs: [], dependsOn: ['ensure'] },
    bundle: { cache: true, inputs: [], dependsOn: ['build'] },
    test: { cache: true, inputs: [] },
    lint: { cache: true, inputs: ['default'] },
    serve: {},
  };
  let workspace: Project;
  beforeAll(() => (workspace = clone()).write({ 'app/vendor': null }));

  test.each([
    'run app:build',
    'build app',
    'bundle',
    'run ap:build:production',
    'run-many -t bundle serve',
    'affected --targets=build --exclude=*-e2e',
  ])('nx %s keeps the key, as each cached task waits for ensure', async (commandLine) => {
    expect(await planOf(workspace, commandLine, targets)).toMatchObject({
      keys: { files: fresh.files },
      isAtRisk: false,
      reason: undefined,
    });
  });

  test.each([
    'run app:test',
    'test',
    'test ap',
    't app',
    'run-many -t build,test',
    'run-many -t te*',
    'run-many -t test --project=shared',
    'run-many -t test -- -p shared',
    'run-many -t build --t test -p shared --p app',
    'run app --target test',
    'run --verbose app:build',
    'run app:build --exclude-task-dependencies',
    'run app:build --excludeTaskDependencies',
    'release publish',
    'a-command-of-the-future',
  ])('nx %s may run a task early, whose only key is in the graph', async (commandLine) => {
    const plan = await planOf(workspace, commandLine, targets);
    expect(plan).toMatchObject({ isAtRisk: true, keylessReader: { project: 'app' } });
    expect(plan.keys.files).not.toBe(fresh.files);
  });

  test('an early task with the default input gets a key of its own, which comes again unless ensure runs too', async () => {
    const alone = await planOf(workspace, 'run app:lint', targets);
    expect(alone).toMatchObject({
      keys: { files: `absent-${fresh.files}` },
      keylessReader: undefined,
    });
    const beside = await planOf(workspace, 'run-many -t lint build', targets);
    expect([isOneOff(beside.keys.files!), beside.keylessReader]).toEqual([true, undefined]);
  });

  test('a command that cannot reach the project leaves its keys to the runtime inputs', async () => {
    expect((await planOf(workspace, 'run shared:status', targets)).keys).toEqual({});
  });
});

test.each<[string, Files]>([
  ['an edit', { 'app/vendor/lib/b.txt': 'x\n' }],
  ['a new vendored file', { 'app/vendor/lib/node_modules/y.js': '' }],
  ['a new file in a source', { 'loose/empty/new.txt': '' }],
  ['an edit to a patch', { 'app/lib.patch': PATCH.replace('patched', 'other') }],
  ['an edit to the manifest of a source', { 'shared/vendor.toml': '' }],
])('%s is seen after the store has noted the project', async (_, files) => {
  const workspace = clone();
  mkdirSync(workspace.path('loose/empty'));
  // Only files that have been still for a moment are noted.
  await setTimeout(100);
  expect(await keysOf(workspace)).toEqual(fresh);
  workspace.write(files);
  expect(kept(await keysOf(workspace))).toEqual([]);
});
