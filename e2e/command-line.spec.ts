import { spawn } from 'node:child_process';
import { statFiles } from './support/files';
import { manifestOf } from './support/manifest';
import { CLI, finished, World } from './support/world';

function setUp() {
  const world = new World({ realProcesses: true });
  const lib = world.repository('lib', { 'v1.0.0': {} });
  world.repository('old', { 'v1.0.0': {} });
  return {
    world,
    lib,
    project: world.project(
      manifestOf({ lib: { git: '../upstream/lib' }, old: { git: '../upstream/old' } }),
    ),
  };
}

describe('usage', () => {
  const outside = new World({ realProcesses: true }).project();

  test('help, examples and the version work outside a project', async () => {
    expect((await outside.ok('--help')).stdout).toContain('Usage: nx-vendor <command>');
    expect((await outside.ok('help', 'check')).stdout).toContain('--skip-lock');
    expect((await outside.ok('ensure', '-examples')).stdout).toContain('nx-vendor ensure --frozen');
    expect((await outside.ok('--version')).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
  });

  test.each([
    [[], 'No command was given'],
    [['ensrue'], 'Did you mean "ensure"?'],
    [['ensure', '--dryrun'], 'Did you mean "--dry-run"?'],
    [['ensure', '--frozen', '--update'], '--frozen cannot go with --update'],
    [['ensure', '--concurrency', '0'], '--concurrency needs a whole number of at least 1'],
    [['ensure', '--concurrency'], '--concurrency needs a value'],
    [['ensure', 'fmt'], 'takes names only with --update'],
    [['verify', 'extra'], 'does not take the argument "extra"'],
    [['verify', '-C', 'nowhere'], 'There is no folder at nowhere'],
    [['verify'], 'MANIFEST_MISSING'],
  ])('%j exits 2', async (args, message) => {
    expect(await outside.run(...args)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});

test('a mistake in the manifest gives file, line, key and a suggestion, also as JSON', async () => {
  const project = new World({ realProcesses: true }).project(
    '[dependencies]\n\nlib = { git = "../lib", verison = "1" }\n',
  );
  const run = await project.run('ensure', '--json');
  expect(run).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(
      /^error\[MANIFEST_INVALID\] vendor\.toml:3: .*verison[^]*Did you mean "version"\?/,
    ),
  });
  expect(JSON.parse(run.stdout)).toMatchObject({
    ok: false,
    errors: [{ code: 'MANIFEST_INVALID', line: 3, key: 'dependencies.lib.verison' }],
  });
});

test('results go to stdout and counted progress to stderr', async () => {
  const { project } = setUp();
  expect(await project.run('ensure', '--concurrency', '1')).toMatchInlineSnapshot(`
   {
     "code": 0,
     "signal": null,
     "stderr": "(1/2) Wrote lib 1.0.0
   (2/2) Wrote old 1.0.0
   ",
     "stdout": "+ lib 1.0.0
   + old 1.0.0
   Wrote vendor.lock and 2 packages in vendor/.
   ",
   }
  `);
});

test('--quiet prints nothing, --verbose the git commands, and colour obeys NO_COLOR', async () => {
  const { project } = setUp();
  expect(await project.run('ensure', '-q')).toMatchObject({ code: 0, stdout: '', stderr: '' });
  expect((await project.ok('ensure', '-v', '-update')).stderr).toContain('git upload-pack');
  const verifyWith = async (env) => (await finished(project.start(['verify'], env))).stdout;
  expect(await verifyWith({ FORCE_COLOR: '1' })).toContain('\x1b[32mVerified');
  expect(await verifyWith({ FORCE_COLOR: '1', NO_COLOR: '1' })).toBe('Verified 2 packages.\n');
});

test('the manifest is found from a subfolder, even one with a vendored manifest, and through -C', async () => {
  const { project, world, lib } = setUp();
  lib.release('v1.1.0', { 'vendor.toml': '' });
  await world.project(undefined, 'elsewhere').ok('-C', '../app', 'ensure');
  expect((await project.ok('verify', '-C', 'vendor/lib')).stdout).toBe('Verified 2 packages.\n');
});

test('--dry-run prints field by field what a real run then does', async () => {
  const { project, lib, world } = setUp();
  await project.ok('ensure');
  lib.release('v2.0.0');
  world.repository('new', { 'v0.1.0': {} });
  project.write({
    'vendor.toml': manifestOf({
      lib: { git: '../upstream/lib', version: '2', include: ['*.txt'] },
      new: { git: '../upstream/new' },
    }),
  });
  const before = statFiles(project.dir);
  expect((await project.ok('ensure', '-n')).stdout.replace(/\b[0-9a-f]{40,64}\b/g, '…'))
    .toMatchInlineSnapshot(`
   "~ lib 1.0.0 -> 2.0.0
       ~ version: 1.0.0 -> 2.0.0
       ~ tag: v1.0.0 -> v2.0.0
       ~ revision: … -> …
       ~ digest: v1:… -> v1:…
       + include: *.txt
   + new 0.1.0
       + git: ../upstream/new
       + version: 0.1.0
       + tag: v0.1.0
       + revision: …
       + digest: v1:…
   - old 1.0.0
       - git: ../upstream/old
       - version: 1.0.0
       - tag: v1.0.0
       - revision: …
       - digest: v1:…
   Would write vendor.lock
   Would remove vendor/old (no longer needed)
   Would write vendor/lib 2.0.0 (out of date)
   Would write vendor/new 0.1.0 (new)
   "
  `);
  const planned = await project.json('ensure', '--dry-run');
  expect(await project.run('ensure', '--check')).toMatchObject({ code: 1 });
  expect(statFiles(project.dir)).toEqual(before);
  expect(await project.json('ensure')).toEqual({ ...planned, dryRun: false });
  await project.ok('ensure', '--check');
});

test('--frozen, --no-vendor and --vendor-only each do their half', async () => {
  const { project, lib } = setUp();
  for (const flag of ['--frozen', '--vendor-only'])
    expect((await project.json('ensure', flag)).errors).toMatchObject([{ code: 'LOCK_STALE' }]);
  await project.ok('ensure', '-no-vendor');
  expect(Object.keys(project.files())).toEqual(['vendor.lock', 'vendor.toml']);

  const lock = project.read('vendor.lock');
  lib.release('v2.0.0');
  project.write({ 'vendor.toml': manifestOf({ lib: { git: '../upstream/lib', version: '2' } }) });
  expect((await project.run('ensure', '--frozen')).stderr).toContain(
    'old is locked, but nothing needs it',
  );
  await project.ok('ensure', '-vendor-only');
  expect([project.read('vendor.lock'), project.read('vendor/lib/version.txt')]).toEqual([
    lock,
    'v1.0.0\n',
  ]);
  expect(await project.run('ensure', '--update', 'lbi')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Did you mean "lib"?'),
  });
});

test('init writes a manifest and a lock, and is safe to run twice', async () => {
  const project = new World({ realProcesses: true }).project();
  await project.ok('init', 'new/app', '--dry-run');
  expect(project.has('new')).toBe(false);
  await project.ok('init', 'new/app');
  const before = statFiles(project.dir);
  expect(Object.keys(before)).toEqual(['new/app/vendor.lock', 'new/app/vendor.toml']);
  await project.ok('init', 'new/app');
  await project.ok('verify', '-C', 'new/app');
  expect(statFiles(project.dir)).toEqual(before);
});

test('a lock of a newer format, or a broken one, is refused and kept', async () => {
  const { project } = setUp();
  for (const [lock, message] of [
    ['version = 99\n', 'Upgrade nx-vendor'],
    ['version = 1\n[[package]]\nname = "lib"\n', 'vendor.lock:2'],
  ]) {
    project.write({ 'vendor.lock': lock });
    expect(await project.run('ensure')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
    expect(project.read('vendor.lock')).toBe(lock);
  }
});

test('a store that cannot be a folder is an error, not an endless wait', async () => {
  const world = new World({ realProcesses: true });
  const project = world.project(
    manifestOf({ lib: { git: world.repository('lib', { v1: {} }).url } }),
  );
  await project.ok('ensure', '--no-vendor');
  const run = await finished(
    project.start(['ensure'], { NX_VENDOR_CACHE: project.path('vendor.toml') }),
  );
  expect(run).toMatchObject({ code: 1, stderr: expect.stringContaining('FILE_SYSTEM') });
});

test('a current folder that was deleted is an error, not a stack trace', async () => {
  const { dir, world } = new World({ realProcesses: true }).project();
  const script = ['-c', 'rmdir "$PWD" && exec "$@"', 'sh', process.execPath, CLI, 'ensure'];
  expect(await finished(spawn('sh', script, { cwd: dir, env: world.env }))).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^error\[FILE_SYSTEM\] The current folder/),
  });
});

test.each<[string, (text: string) => string | Buffer]>([
  ['a byte-order mark and CR LF', (text) => `\uFEFF${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
])(
  'a manifest, lock and patch saved with %s give the clean result, in a folder with spaces and accents',
  async (_, save) => {
    const world = new World({ realProcesses: true });
    const git = world.repository('lib', { v1: { a: 'one\n' } }).url;
    const project = world.project(
      manifestOf({ lib: { git, patches: ['a.patch'] } }),
      'mon café/my app',
    );
    project.write({ 'a.patch': '--- a/a\n+++ b/a\n@@ -1 +1 @@\n-one\n+two\n' });
    await project.ok('ensure');
    const clean = project.files('vendor');
    for (const file of ['vendor.toml', 'vendor.lock', 'a.patch'])
      project.write({ [file]: save(project.read(file)), vendor: null });
    await project.ok('ensure', '--frozen');
    expect(project.files('vendor')).toEqual({ ...clean, 'lib/a': 'two\n' });
  },
);
