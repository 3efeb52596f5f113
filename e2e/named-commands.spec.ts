import { statFiles } from './support/files';
import { manifestOf, needing } from './support/manifest';
import { World } from './support/world';

/** a and b are vendored at 1.0.0 and have a newer release, and b is edited. */
async function withEditInB() {
  const world = new World();
  const [a, b] = ['a', 'b'].map((name) => world.repository(name, { 'v1.0.0': { f: 'f', g: 'g' } }));
  const project = world.project(manifestOf({ a: { git: a.url }, b: { git: b.url } }));
  await project.ok('ensure');
  for (const repository of [a, b]) repository.release('v1.1.0');
  project.write({ 'vendor/b/f': 'mine', 'vendor/b/g': null });
  return { world, a, b, project, stateOfB: () => statFiles(project.path('vendor/b')) };
}

test('a command with names neither stops at an edit elsewhere nor discards it', async () => {
  const { world, a, project, stateOfB } = await withEditInB();
  const before = stateOfB();
  await project.ok('update', 'a');
  expect(project.read('vendor/a/version.txt')).toBe('v1.1.0\n');
  a.release('v1.2.0');
  const c = world.repository('c', { 'v1.0.0': {} });
  for (const args of [
    ['update', 'a', '--force'],
    ['ensure', '--force-update', 'a', '--force'],
    ['add', c.url],
    ['link', 'c', c.dir, '--force'],
    ['update', 'a', '--force'],
    ['unlink', 'c', '--force'],
    ['remove', 'c'],
    ['add', c.url, '--force'],
    ['remove', 'c', '--force'],
  ]) {
    expect(await project.json(...args)).toMatchObject({ ok: true, warnings: [] });
    expect([args, stateOfB()]).toEqual([args, before]);
  }
  expect((await project.json('update')).errors).toMatchObject([{ dependency: 'b' }]);
});

test('the hint for an edit in the named copy does not lead to discarding the others', async () => {
  const { project } = await withEditInB();
  project.write({ 'vendor/a/f': 'mine' });
  const { errors } = await project.json('update', 'a');
  expect(errors).toMatchObject([{ code: 'VENDOR_EDITED', dependency: 'a' }]);
  expect(errors[0].hint).toContain('run this command again with --force');
  expect((await project.json('update', 'a', '--force')).vendor).toMatchObject([
    { name: 'a', discards: ['a/f'] },
  ]);
  expect(project.read('vendor/b/f')).toBe('mine');
});

test('another copy that is behind the lock follows it, unless it has edits', async () => {
  const { world, project, stateOfB } = await withEditInB();
  await project.ok('update', 'b', '--no-vendor');
  const before = stateOfB();
  for (const args of [
    ['update', 'a'],
    ['link', 'a', `${world.root}/upstream/a`],
  ]) {
    expect((await project.json(...args, '--force')).warnings).toMatchObject([
      { code: 'COPY_LEFT', dependency: 'b' },
    ]);
    expect(stateOfB()).toEqual(before);
  }
  project.write({ 'vendor/b/f': 'f' });
  await project.ok('unlink', 'a');
  await project.ok('verify');
});

test('an edited copy that the lock dropped earlier is not removed by the way', async () => {
  const { project } = await withEditInB();
  await project.ok('remove', 'b', '--no-vendor');
  expect((await project.json('update', 'a', '--force')).warnings).toMatchObject([
    { code: 'COPY_LEFT', dependency: 'b' },
  ]);
  expect(project.read('vendor/b/f')).toBe('mine');
});

test('a copy that the named one moves along is looked at, and forced', async () => {
  const { a, project } = await withEditInB();
  a.release('v1.2.0', needing({ b: '1.1' }));
  expect((await project.json('update', 'a')).errors).toMatchObject([{ dependency: 'b' }]);
  await project.ok('update', 'a', '--force');
  await project.ok('verify');
});
