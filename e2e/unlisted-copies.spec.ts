import { writeFiles } from './support/files';
import { manifestOf } from './support/manifest';
import { World } from './support/world';

const UPSTREAM = {
  'src/a.c': 'a\n',
  'docs/guide': 'guide\n',
  run: { executable: '#!\n' },
  '.gitignore': '*.o\n',
  'src/.gitattributes': '* text\n',
  'version.txt': 'v1.0.0\n',
};

function setUp(entry = {}) {
  const world = new World();
  const lib = world.repository('lib', { 'v1.0.0': UPSTREAM });
  const project = world.project(manifestOf({ lib: { git: lib.url, ...entry } }));
  const copyByHand = (more = {}) =>
    writeFiles(project.path('vendor/lib'), { ...UPSTREAM, ...more });
  return { world, lib, project, copyByHand };
}

test('a copy that was made by hand is recognised, whatever shaping would do to it', async () => {
  const { project, copyByHand } = setUp({ exclude: ['docs'], patches: ['fix.patch'] });
  project.write({ 'fix.patch': '--- a/src/a.c\n+++ b/src/a.c\n@@ -1 +1 @@\n-a\n+fixed\n' });
  copyByHand({ run: '#!\n', 'version.txt': { executable: 'v1.0.0\r\n' } });
  expect((await project.ok('ensure')).stderr).toContain(
    "Leaving out upstream's vendor/lib/.gitignore, vendor/lib/docs/guide, vendor/lib/src/.gitattributes",
  );
  await project.ok('verify');
});

test('add recognises such a copy, also of a subdir', async () => {
  const { lib, project } = setUp();
  project.write({
    'vendor.toml': null,
    'vendor/lib/a.c': 'a\n',
    'vendor/lib/.gitattributes': '* text\n',
  });
  await project.ok('add', lib.url, '--subdir', 'src');
  expect(project.files('vendor/lib')).toEqual({ 'a.c': 'a\n' });
});

test("no command calls a copy edited for upstream's .gitignore and no listing", async () => {
  const { project, copyByHand } = setUp();
  await project.ok('ensure', '--no-vendor');
  copyByHand();
  expect((await project.run('verify')).stdout).toMatch(
    /problems\. Run `ensure` to bring the project into line\.\n$/,
  );
  expect((await project.json('status', '--offline')).packages).toMatchObject([
    { state: 'out-of-sync' },
  ]);
  expect(await project.json('patch', 'lib')).toMatchObject({ ok: true, edits: [] });
  await project.ok('ensure', '--frozen');
  await project.ok('verify');
});

test('an untouched copy with no listing is updated and removed', async () => {
  const { lib, project, copyByHand } = setUp({ exclude: ['docs'] });
  await project.ok('ensure', '--no-vendor');
  copyByHand();
  for (const tag of ['v1.1.0', 'v1.2.0']) {
    lib.release(tag, { 'src/a.c': tag, 'docs/guide': tag, '.gitignore': tag });
    await project.ok('update');
    await project.ok('verify');
    project.write({ 'vendor/.listings': null });
  }
  await project.ok('remove', 'lib');
  expect(project.files('vendor')).toEqual({});
});

test("beside a listing, upstream's .gitignore is recognised, but no other added file is", async () => {
  const { project } = setUp({ exclude: ['docs'] });
  await project.ok('ensure');
  project.write({ 'vendor/lib/.gitignore': '*.o\n' });
  await project.ok('ensure');
  await project.ok('verify');
  project.write({ 'vendor/lib/.gitignore': 'mine\n', 'vendor/lib/docs/guide': 'guide\n' });
  expect((await project.run('ensure')).stderr).toContain(
    'would be lost:\n  vendor/lib/.gitignore\n  vendor/lib/docs/guide\n',
  );
});

test.each([
  ['has no listing and no lock', []],
  ['has no listing', [['ensure', '--no-vendor']]],
  ['is behind the lock', [['ensure'], ['update', '--no-vendor']]],
])('the hint for an edited copy that %s leads to a saved edit', async (state, commands) => {
  const { lib, project, copyByHand } = setUp();
  for (const args of commands) {
    if (args[0] === 'update') lib.release('v1.1.0');
    await project.ok(...args);
  }
  copyByHand({ 'src/a.c': 'mine\n' });
  const [{ message, hint }] = (await project.json('ensure')).errors;
  expect(message).toMatch(/would be lost:\n {2}vendor\/lib\/src\/a\.c$/);
  const named = [...hint.matchAll(/`(.*?)`/g)].map(([, command]) => command);
  const adopting = state.startsWith('has no listing') ? ['adopt vendor/lib'] : [];
  expect(named).toEqual([...adopting, 'ensure --force']);

  await project.ok(...named[0].split(' '));
  project.write({ 'vendor/lib/src/a.c': 'mine\n' });
  await project.ok('patch', 'lib');
  expect(project.read('patches/lib.patch')).toContain('+mine');
  await project.ok('verify');
});
