import { chmodSync, renameSync } from 'node:fs';
import { delimiter } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gitEntry, manifest, SharedWorld } from './daily.fixture';
import type { Files } from './support/files';
import { Repository } from './support/git';
import { finished } from './support/world';

const world = new SharedWorld();
const lines = (count: number, line: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => `${line(at)}\n`).join('');
const TEXT = lines(30, (at) => `line ${at + 1}`);
const edited = (...numbers: number[]) =>
  lines(30, (at) => `${numbers.includes(at + 1) ? 'mine' : 'line'} ${at + 1}`);
const BIG = lines(20_010, (at) => (at % 10 === 5 ? `  old_name(${at});` : `  other(${at});`));
const lib = world.repository('lib', {
  'v1.0.0': { 'src/a.c': TEXT, 'src/b.bin': '\0b', 'src/kept.orig': 'upstream\n', 'big.c': BIG },
});
const ENTRY = manifest(gitEntry('lib', lib));

describe('finding the differences', () => {
  it('a renamed symbol and a moved folder give the hunks and renames that git writes', async () => {
    const app = await world.ensured(ENTRY);
    const copy = new Repository(app.path('vendor/lib'));
    copy.commit();
    renameSync(app.path('vendor/lib/src'), app.path('vendor/lib/core'));
    copy.commit({ 'big.c': BIG.replaceAll('old_name', 'new_name'), 'core/a.c': edited(9) });
    const byGit = copy.git('diff', 'HEAD~').replace(/^(similarity )?index .*\n/gm, '');
    app.write({ 'vendor/lib/.git': null });
    await app.ok('patch', 'lib');
    expect(
      app
        .read('patches/lib.patch')
        .replace(/^#.*\n/, '')
        .trim(),
    ).toBe(byGit);
    await app.ok('verify');
  });

  it('Ctrl-C ends the search for differences, and nothing is written', async () => {
    const app = await world.ensured(ENTRY);
    app.write({
      'vendor/lib/src/a.c': edited(2),
      'bin/git': '#!/bin/sh\necho > "$STARTED"\nexec sleep 600\n',
    });
    chmodSync(app.path('bin/git'), 0o755);
    const PATH = app.path('bin') + delimiter + process.env.PATH;
    const child = app.start(['patch', 'lib'], { PATH, STARTED: app.path('started') });
    const run = finished(child);
    while (!app.has('started') && child.exitCode === null) await sleep(10);
    child.kill('SIGINT');
    expect((await run).code).toBe(130);
    expect(app.has('patches')).toBe(false);
  });
});

it('what tools leave behind stays out of the patch, and in the copy', async () => {
  const app = await world.ensured(ENTRY);
  const leftovers = ['.a.c.swp', 'src/a.c.orig', 'src/a.c.rej', 'src/a.c~', 'src/a.o'];
  const files = Object.fromEntries(leftovers.map((path) => [`vendor/lib/${path}`, 'x\n']));
  app.write({ ...files, 'vendor/lib/src/a.c': edited(2), 'vendor/lib/src/kept.orig': 'mine\n' });
  expect(await app.json('patch', 'lib')).toMatchObject({
    edits: [{ path: 'src/a.c' }, { path: 'src/kept.orig' }],
    leftovers,
    warnings: [{ code: 'PATCH_LEFTOVERS', message: expect.stringContaining(leftovers.join(', ')) }],
  });
  expect(app.read('patches/lib.patch').match(/^diff/gm)).toHaveLength(2);
  expect(app.files()).toMatchObject(files);

  const { stderr } = await app.ok('patch', 'lib');
  expect(stderr).toContain('noverify = ["lib/.a.c.swp"]');
  const listed = JSON.stringify(leftovers.map((path) => `lib/${path}`));
  app.write({ 'vendor.toml': `noverify = ${listed}\n${app.read('vendor.toml')}` });
  await app.ok('verify');
});

describe('two branches that both ran patch', () => {
  /** Leaves the project in the midst of a merge. */
  async function merging(ignored: string, versions: { base?: Files; ours: Files; theirs: Files }) {
    const app = await world.ensured(ENTRY, { '.gitignore': ignored });
    const project = new Repository(app.dir);
    const commit = async (files: Files = {}) => {
      app.write(files);
      await app.ok('patch', 'lib');
      project.git('add', '-A');
      project.git('commit', '-q', '-m', 'change');
    };
    await commit(versions.base);
    project.git('checkout', '-q', '-b', 'topic');
    await commit(versions.theirs);
    project.git('checkout', '-q', 'main');
    await app.ok('ensure');
    await commit(versions.ours);
    expect(() => project.git('merge', 'topic')).toThrow();
    return { app, project };
  }
  const A = 'vendor/lib/src/a.c';

  it('get an error at the marker, whose hint combines their edits', async () => {
    const { app } = await merging('', { ours: { [A]: edited(2) }, theirs: { [A]: edited(25) } });
    const { errors } = await app.json('ensure', '--force');
    expect(errors).toMatchObject([
      { code: 'PATCH_FAILED', line: 1, hint: expect.stringContaining('run `patch lib`') },
    ]);
    expect((await app.ok('patch', 'lib')).stdout).toContain('Combined the edits');
    await app.ok('verify');
    app.write({ vendor: null });
    await app.ok('ensure', '--frozen');
    expect(app.read(A)).toBe(edited(2, 25));
  });

  it('are combined where vendor/ is ignored too, and an edit that one undid stays undone', async () => {
    const { app } = await merging('vendor/\n', {
      base: { [A]: edited(12) },
      ours: { [A]: edited(2, 12) },
      theirs: { [A]: edited(25), 'vendor/lib/new.c': 'new\n' },
    });
    app.write({ [A]: 'unsaved\n' });
    expect((await app.json('patch', 'lib')).errors).toMatchObject([{ code: 'VENDOR_EDITED' }]);
    app.write({ [A]: null });
    await app.ok('patch', 'lib');
    expect([app.read(A), app.read('vendor/lib/new.c')]).toEqual([edited(2, 25), 'new\n']);
    await app.ok('verify');
  });

  const CLASH = { ours: { [A]: edited(2) }, theirs: { [A]: edited(3) } };

  it('settle a true conflict in the committed copy', async () => {
    const { app } = await merging('', CLASH);
    expect((await app.json('patch', 'lib')).errors).toMatchObject([{ file: A, line: 2 }]);
    app.write({ [A]: edited(2, 3) });
    await app.ok('patch', 'lib');
    await app.ok('verify');
    expect(app.read(A)).toBe(edited(2, 3));
  });

  it('are told how to go on from a true conflict where vendor/ is ignored', async () => {
    const { app, project } = await merging('vendor/\n', CLASH);
    expect((await app.run('patch', 'lib')).stderr).toContain('both change src/a.c');
    project.git('checkout', '--ours', 'patches/lib.patch');
    await app.ok('ensure', '--force');
    expect(app.read(A)).toBe(edited(2));
  });

  it('a marker between the files of a patch that a person made is an error too', async () => {
    const adds = (name: string) => `--- /dev/null\n+++ b/${name}\n@@ -0,0 +1 @@\n+x\n`;
    const patch = `${adds('x')}<<<<<<< HEAD\n${adds('y')}=======\n${adds('z')}>>>>>>> topic\n`;
    const app = world.fresh(manifest(gitEntry('lib', lib, 'patches = ["p"]')), { p: patch });
    expect((await app.json('ensure')).errors).toMatchObject([{ code: 'PATCH_FAILED', line: 5 }]);
  });
});
