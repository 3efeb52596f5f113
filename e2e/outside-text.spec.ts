import { writeFileSync } from 'node:fs';
import { manifestOf } from './support/manifest';
import { World } from './support/world';

test('a control character in the default branch gives a lock that can be read', async () => {
  const world = new World();
  const lib = world.repository('lib');
  const revision = lib.commit({ a: 'a' });
  lib.git('branch', '-M', 'ma\u0085in');
  const project = world.project(manifestOf({ lib: { git: lib.url } }));
  await project.ok('ensure');
  await project.ok('add', lib.url, '--name', 'added');
  expect(project.locked()).toMatchObject({ lib: { revision }, added: { revision } });

  // As release 0.1.0 wrote it.
  const lock = project.read('vendor.lock');
  project.write({
    'vendor.lock': lock.replace(/(name = "lib"\n.*\n)/, '$1branch = "ma\u0085in"\n'),
  });
  expect(project.locked().lib.branch).toBe('ma\u0085in');
  await project.ok('verify');
});

describe('a file in a copy', () => {
  async function vendored() {
    const world = new World();
    const lib = world.repository('lib', { v1: {} });
    const project = world.project(manifestOf({ lib: { git: lib.url } }));
    await project.ok('ensure');
    return project;
  }

  test('cannot forge a line of output by its name', async () => {
    const project = await vendored();
    const name = 'a\nforged\n  forged\rforged\u2028forged';
    project.write({ [`vendor/lib/${name}`]: '', [`vendor/${name}`]: '' });
    expect(JSON.stringify(await project.json('verify'))).toContain(
      JSON.stringify(`vendor/lib/${name}`),
    );
    for (const args of [['verify'], ['ensure'], ['patch', 'lib'], ['ensure', '--force']]) {
      const { stdout, stderr } = await project.run(...args);
      expect(stdout + stderr).toContain('a\\nforged\\n  forged');
      expect(stdout + stderr).not.toMatch(/^\s*forged/m);
    }
  });

  (process.platform === 'linux' ? test : test.skip)(
    'is named if its name is not UTF-8',
    async () => {
      const project = await vendored();
      writeFileSync(
        Buffer.concat([Buffer.from(project.path('vendor/lib/caf')), Buffer.of(0xe9)]),
        '',
      );
      expect((await project.run('verify')).stderr).toMatch(/lib\/caf. is not UTF-8\n.*Rename/);
    },
  );
});

test('every command finds a name that is given decomposed', async () => {
  const world = new World();
  const lib = world.repository('lib', { v1: {} });
  const project = world.project('');
  const name = 'café'.normalize('NFD');
  await project.ok('add', lib.url, '--name', name);
  project.write({ 'vendor/café/new': 'new\n' });
  for (const args of [
    ['patch', name],
    ['why', name],
    ['update', name],
    ['ensure', '--update', name],
    ['ensure', '--force-update', name],
    ['link', name, lib.dir],
    ['unlink', name],
    ['remove', name],
  ])
    await project.ok(...args);
  expect(project.locked()).toEqual({});
});
