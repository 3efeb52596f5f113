import { chmodSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { manifestOf } from './support/manifest';
import { finished, type Project, World } from './support/world';

test('help, and an ensure with nothing to do, do not load the rest of the program', async () => {
  const world = new World();
  const project = world.project('');
  await project.ok('ensure');
  const list = "process.on('exit', () => console.error(Object.keys(require.cache).join()));";
  const home = world.project(undefined, 'home');
  home.write({ 'list.cjs': list });
  async function loadedBy(command: string) {
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(home.path('list.cjs'))}` };
    const { stderr } = await finished(project.start([command], env));
    return stderr.match(/(?<=dist[/\\])[a-z]+/g);
  }
  expect(await loadedBy('--help')).toEqual(['cli', 'command']);
  expect(await loadedBy('verify')).toContain('core');

  // The note is written only once the files have been still for a moment.
  for (let tries = 0; tries < 20 && (await loadedBy('ensure')).includes('core'); tries++)
    await sleep(250);
  expect((await loadedBy('ensure')).sort()).toEqual(['cli', 'command', 'idle', 'rolldown']);
});

describe('once ensure has noted that there is nothing to do', () => {
  const world = new World();
  world.repository('lib', { v1: { 'deep/a': 'a\n' } });
  const patch = (text: string) => `--- a/deep/a\n+++ b/deep/a\n@@ -1 +1 @@\n-a\n+${text}\n`;
  const manifest = manifestOf({ 'org/lib': { git: '../upstream/lib', patches: ['fix.patch'] } });
  let count = 0;

  test.each<[string, (project: Project) => void, RegExp]>([
    [
      'an edit that keeps size and time',
      (project) => {
        project.write({ 'vendor/org/lib/deep/a': 'c\n' });
        utimesSync(project.path('vendor/org/lib/deep/a'), 1000, 1000);
      },
      /VENDOR_EDITED/,
    ],
    [
      'an exec bit',
      (project) => chmodSync(project.path('vendor/org/lib/deep/a'), 0o755),
      /VENDOR_EDITED/,
    ],
    [
      'an added file',
      (project) => project.write({ 'vendor/org/lib/deep/new': '' }),
      /VENDOR_EDITED/,
    ],
    [
      'a deleted file',
      (project) => project.write({ 'vendor/org/lib/deep/a': null }),
      /Wrote 1 package/,
    ],
    [
      'a deleted listing',
      (project) => project.write({ 'vendor/.listings/org/lib.txt': null }),
      /Adopted/,
    ],
    ['a stray', (project) => project.write({ 'vendor/stray': '' }), /STRAY/],
    [
      'a changed patch',
      (project) => project.write({ 'fix.patch': patch('c') }),
      /Wrote vendor.lock/,
    ],
    ['a deleted lock', (project) => project.write({ 'vendor.lock': null }), /Wrote vendor.lock/],
    ['a changed manifest', (project) => project.write({ 'vendor.toml': '' }), /Removed 1 package/],
  ])('the next still sees %s', async (_, change, outcome) => {
    const project = world.project(manifest, `app${count++}`);
    project.write({ 'fix.patch': patch('b') });
    await project.ok('ensure');
    utimesSync(project.path('vendor/org/lib/deep/a'), 1000, 1000);
    // Only what has been still for a moment is noted.
    await sleep(100);
    await project.ok('ensure');
    // With this limit, a run that read the manifest would fail.
    const noted = await project.runWith({ NX_VENDOR_MAX_MANIFEST_BYTES: '1' }, 'ensure');
    expect(noted).toMatchObject({ code: 0, stdout: 'Up to date: 1 package.\n' });

    change(project);
    const { stdout, stderr } = await project.run('ensure');
    expect(stdout + stderr).toMatch(outcome);
  });
});

test('with files enough for more threads, writing, damage and edits end as with one', async () => {
  const world = new World();
  // verify goes by the size of the listings, which long names make large.
  const nameOf = (index: number) => `${index % 7}/${index}`.padEnd(index < 2 ? 0 : 200, '-');
  const plain = Object.fromEntries(
    Array.from({ length: 700 }, (_, index) => [nameOf(index), `file ${index}\n`]),
  );
  const files = { ...plain, run: { executable: '#!' }, link: { link: 'run' } };
  world.repository('lib').release('v1', files);
  const names = Array.from({ length: 10 }, (_, index) => `lib${index}`);
  const project = world.project(
    manifestOf(
      Object.fromEntries(
        names.map((name) => [name, { git: '../upstream/lib', patches: ['fix.patch'] }]),
      ),
    ),
  );
  project.write({ 'fix.patch': '--- a/0/0\n+++ b/0/0\n@@ -1 +1 @@\n-file 0\n+patched\n' });
  await project.ok('ensure', '--no-vendor');
  const [pack] = readdirSync(join(world.store, 'trees-v1')).map((name) =>
    join(world.store, 'trees-v1', name),
  );
  writeFileSync(pack, readFileSync(pack, 'latin1').replace('file 699', 'FILE 699'), 'latin1');

  await project.ok('ensure');
  for (const name of names)
    expect(project.files(`vendor/${name}`)).toEqual({ ...files, '0/0': 'patched\n' });
  await project.ok('verify');
  project.write(Object.fromEntries(names.map((name) => [`vendor/${name}/1/1`, 'edited'])));
  expect((await project.json('verify')).problems.map(({ path }) => path)).toEqual(
    names.map((name) => `vendor/${name}/1/1`),
  );
});

test('a write to a large project leaves that note itself, which hides no edit', async () => {
  const world = new World();
  const many = Object.fromEntries(Array.from({ length: 2000 }, (_, at) => [`src/${at}`, '']));
  world.repository('large', { v1: many });
  const small = world.repository('small', { v1: { a: '1' } });
  const project = world.project(
    manifestOf({ large: { git: '../upstream/large' }, small: { git: '../upstream/small' } }),
  );
  await project.ok('ensure');
  await sleep(100);
  project.write({ 'vendor/small': null });
  await project.ok('ensure');
  const noted = await project.runWith({ NX_VENDOR_MAX_MANIFEST_BYTES: '1' }, 'ensure');
  expect(noted).toMatchObject({ code: 0, stdout: 'Up to date: 2 packages.\n' });

  // This update does not look at the edited copy.
  project.write({ 'vendor/large/src/7': 'edited' });
  small.release('v1.1', { a: '2' });
  await project.ok('ensure', '--update', 'small');
  expect(project.read('vendor/small/a')).toBe('2');
  expect((await project.run('ensure')).stderr).toContain('VENDOR_EDITED');
});
