import { cpSync, renameSync } from 'node:fs';
import { rehearse, withoutScratch } from './support/faults';
import { Repository } from './support/git';
import { manifestOf } from './support/manifest';
import { World } from './support/world';

async function vendoredIn(folder: string) {
  const world = new World();
  const lib = world.repository('lib', { 'v1.0.0': { f: 'f\n', g: 'g\n' } });
  const project = world.project();
  const entries = manifestOf({ a: { git: lib.url }, 'org/b': { git: lib.url } });
  const setDir = (dir: string, top = '') =>
    project.write({ 'vendor.toml': `vendor-dir = "${dir}"\n${top}${entries}` });
  setDir(folder);
  await project.ok('ensure');
  const codes = async (...args: string[]) =>
    (await project.json(...args)).warnings.map(({ code }) => code);
  return { world, lib, project, setDir, codes };
}

test('copies move with vendor-dir, and keep their edits', async () => {
  const { project, setDir, codes } = await vendoredIn('vendor');
  project.write({ 'vendor/a/f': 'mine\n', 'vendor/a/g': null });
  const files = project.files('vendor');
  setDir('third_party');
  expect((await project.ok('ensure', '--dry-run')).stdout).toContain(
    'Would move a copy to third_party/a 1.0.0 (vendor-dir has changed)',
  );
  expect(project.files('vendor')).toEqual(files);

  for (const dir of ['third_party', '.x/deep', '.x/deep/er', '.x', 'wit/deps', 'vendor']) {
    setDir(dir);
    expect([dir, await codes('ensure', '--frozen', '--offline')]).toEqual([dir, ['COPY_LEFT']]);
    expect(project.files(dir)).toMatchObject(files);
  }
  expect(project.files('vendor')).toEqual(files);
  expect(['third_party', '.x', 'wit'].filter((dir) => project.has(dir))).toEqual([]);
  await project.ok('patch', 'a');
  await project.ok('verify');
});

test("a move and an update in one run keep the user's files, and lose no edit", async () => {
  const { lib, project, setDir } = await vendoredIn('vendor');
  lib.release('v1.1.0', { g: 'newer\n' });
  project.write({ 'vendor/a/own': 'mine', 'vendor/org/b/f': 'mine', 'vendor/NOTES': 'mine' });
  setDir('ext', 'noverify = ["a/own"]\n');
  const before = project.files();
  expect((await project.run('update')).stderr).toMatch(/VENDOR_EDITED[^]*\n {2}vendor\/org\/b\/f/);
  expect(project.files()).toEqual(before);

  project.write({ 'vendor/org/b/f': 'f\n' });
  expect((await project.ok('update')).stderr).toContain(
    'vendor/ was the vendor folder before, and still holds NOTES\n',
  );
  expect(project.files('ext/a')).toMatchObject({ g: 'newer\n', own: 'mine' });
  expect(project.files('vendor')).toEqual({ NOTES: 'mine' });
  await project.ok('verify');
});

test('with a new store, the last commit tells which folder it was', async () => {
  const { world, project, setDir } = await vendoredIn('old/place');
  new Repository(project.dir).commit();
  project.write({ 'old/place/a/f': 'mine' });
  world.emptyStore();
  setDir('new');
  await project.ok('ensure');
  expect([project.read('new/a/f'), project.has('old')]).toEqual(['mine', false]);
});

test('a folder that may be a backup is named and not touched', async () => {
  const { project, codes } = await vendoredIn('vendor');
  renameSync(project.path('vendor'), project.path('vendor.bak'));
  const backup = project.files('vendor.bak');
  expect((await project.ok('ensure')).stderr).toContain(
    'vendor.bak/ looks like an earlier vendor folder, and still holds a, org',
  );
  expect([project.files('vendor.bak'), project.files('vendor')]).toEqual([backup, backup]);
  expect(await codes('ensure')).toEqual([]);
});

test("another project's folder is not taken for an old one", async () => {
  const { project, setDir, codes } = await vendoredIn('sub/vendor');
  project.write({ 'sub/vendor.toml': '' });
  const theirs = project.files('sub');
  setDir('mine');
  expect(await codes('ensure')).toEqual([]);
  expect(project.files('sub')).toEqual(theirs);
});

test('an old copy whose new place is taken is named until it is gone', async () => {
  const { project, setDir, codes } = await vendoredIn('vendor');
  cpSync(project.path('vendor/a'), project.path('ext/a'), { recursive: true });
  project.write({ 'vendor/a/f': 'mine' });
  setDir('ext');
  for (let run = 0; run < 3; run++) expect(await codes('ensure')).toEqual(['OLD_VENDOR_DIR']);
  expect(project.read('vendor/a/f')).toBe('mine');
  project.write({ vendor: null });
  expect(await codes('ensure')).toEqual([]);
  await project.ok('verify');
});

test('with a link in force, the old folder stays and is named', async () => {
  const { lib, project, setDir, codes } = await vendoredIn('vendor');
  await project.ok('link', 'a', lib.dir);
  project.write({ 'vendor/org/b/f': 'mine' });
  setDir('ext');
  expect(await codes('ensure')).toEqual(['OLD_VENDOR_DIR']);
  expect(project.read('vendor/org/b/f')).toBe('mine');
});

test('a move that fails at any rename is taken back, and one that is killed is finished', async () => {
  const { lib, project } = await vendoredIn('vendor');
  await project.ok('remove', 'org/b');
  project.write({
    'vendor/a/own': 'mine',
    'vendor.toml': `vendor-dir = "ext"\nnoverify = ["a/own"]\n${manifestOf({ a: { git: lib.url } })}`,
  });
  const { before, after, steps, runWith } = await rehearse(project, ['ensure']);
  const renames = [...steps.keys()].filter((index) => steps[index].startsWith('rename'));
  expect(renames).toHaveLength(3);
  for (const index of renames) {
    expect((await runWith('ENOSPC', index)).code).toBe(1);
    expect(project.files()).toEqual(before);
    await runWith('SIGKILL', index);
    await project.ok('ensure');
    expect(withoutScratch(project.files())).toEqual(after);
  }
});
