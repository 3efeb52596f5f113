import { gitEntry, manifest } from './daily.fixture';
import { MergeWorld, patchInTurn, text } from './merge.fixture';
import { Repository } from './support/git';
import { Guide } from './support/guide';
import { World } from './support/world';

const world = new MergeWorld();
const BASE = { 'f.c': text() };
const OURS = { 'f.c': text({ 10: 'ours' }) };
const THEIRS = { 'f.c': text({ 10: 'theirs' }) };
const SETTLED = text({ 10: 'both' });
const codeOf = async (result: Promise<any>) => (await result).errors?.[0]?.code;

async function waiting(...args: Parameters<MergeWorld['behind']>) {
  const { lib, app } = await world.behind(...args);
  const before = app.files();
  expect(await app.json('update', '--merge')).toMatchObject({
    ok: false,
    conflicts: expect.any(Array),
  });
  return { lib, app, before };
}

test('the guide to updating a modified copy', async () => {
  const machine = new World();
  const settings = (greeting: string, volume: number) =>
    `greeting = ${greeting}\nlanguage = en\nvolume = ${volume}\n`;
  machine.repository('greeter', {
    'v1.0.0': { 'greeter.conf': settings('Hello', 5) },
    'v1.1.0': { 'greeter.conf': null, 'defaults.conf': settings('Hello', 7) },
    'v1.2.0': { 'defaults.conf': settings('Hello, $name', 7) },
  });
  await new Guide('guides/updating-a-modified-copy.md').follow(machine);
});

test('every conflict of every dependency is named, and nothing changes', async () => {
  const base = { ...BASE, 'gone.c': 'a\n', 'logo.png': Buffer.from([0, 1]) };
  const lib = world.library(base);
  const app = await world.ensured(manifest(gitEntry('lib', lib), gitEntry('twin', lib)));
  await patchInTurn(app, [OURS, { 'gone.c': 'b\n', 'logo.png': Buffer.from([0, 2]) }]);
  await patchInTurn(app, [OURS], 'twin', 'vendor/twin');
  lib.release('v1.1.0', { ...THEIRS, 'gone.c': null, 'logo.png': Buffer.from([0, 3]) });
  const before = app.files();
  const { errors } = await app.json('update');
  expect(errors).toMatchObject([
    { code: 'PATCH_FAILED', dependency: 'lib' },
    { code: 'PATCH_FAILED', dependency: 'twin' },
  ]);
  expect(errors[0].message.split('\n')).toEqual([
    'Carrying the patches of lib from 1.0.0 to 1.1.0 gives 3 conflicts:',
    '  patches/lib.patch (content): Merge conflict in f.c',
    expect.stringContaining('patches/lib-2.patch (modify/delete): gone.c deleted in upstream'),
    '  patches/lib-2.patch (content): Merge conflict in logo.png',
  ]);
  expect((await app.json('update', '--merge', '--dry-run')).conflicts).toHaveLength(4);
  expect(app.files()).toEqual(before);

  await app.run('update', '--merge');
  app.write({ 'vendor/lib/f.c': SETTLED, 'vendor/lib/gone.c': null });
  expect((await app.run('update', '--continue')).stderr).toContain('vendor/twin/f.c:10');
  app.write({ 'vendor/twin/f.c': THEIRS['f.c'] });
  expect((await app.json('update', '--continue')).rebased).toMatchObject([
    { outcome: 'merged' },
    { outcome: 'merged' },
    { name: 'twin', outcome: 'dropped' },
  ]);
  expect(app.files('vendor/lib')).toEqual({
    'f.c': SETTLED,
    'logo.png': '\0\x02',
    'version.txt': 'v1.0.0\n',
  });
  await world.reproduces(app);
});

test('while a merge waits, reports say so, and no command loses the work', async () => {
  const { lib, app, before } = await waiting(BASE, [OURS], THEIRS);
  for (const path of ['vendor.toml', 'vendor.lock', 'patches/lib.patch'])
    expect(app.read(path)).toBe(before[path]);
  app.write({ 'vendor/lib/f.c': SETTLED });
  const during = app.files();

  expect((await app.json('verify')).problems).toMatchObject([{ kind: 'merging' }]);
  expect((await app.run('verify', '--skip-vendor', '--skip-lock')).code).not.toBe(0);
  expect(await app.json('status', '--offline')).toMatchObject({
    packages: [{ state: 'merging' }],
    warnings: [{ code: 'MERGE_UNFINISHED', message: expect.stringContaining('f.c') }],
  });
  // A build runs ensure first.
  expect((await app.json('ensure')).warnings).toMatchObject([{ code: 'MERGE_UNFINISHED' }]);
  for (const args of [
    ['ensure', '--force'],
    ['ensure', '--frozen'],
    ['ensure', '--check'],
    ['update'],
    ['update', '--merge', '--force'],
    ['patch', 'lib'],
    ['remove', 'lib', '--force'],
    ['add', lib.url, '--name', 'other'],
    ['link', 'lib', lib.dir],
  ])
    expect([args, await codeOf(app.json(...args))]).toEqual([args, 'MERGE_WAITING']);
  await app.ok('update', '--continue', '--dry-run');
  expect(app.files()).toEqual(during);

  // The merge is of the version that it began with.
  lib.release('v1.2.0');
  await app.ok('update', '--continue');
  expect([app.locked().lib.version, app.has('.nx-vendor')]).toEqual(['1.1.0', false]);
  expect(await codeOf(app.json('update', '--abort'))).toBe('USAGE');
  await world.reproduces(app);
});

test('a commit in the middle of a merge does not verify elsewhere', async () => {
  const { app } = await waiting(BASE, [OURS], THEIRS);
  const repository = new Repository(app.dir);
  repository.git('add', '-A');
  repository.git('clean', '-fdxq');
  expect(app.has('.nx-vendor')).toBe(false);
  expect((await app.run('verify')).code).toBe(1);
  await app.ok('ensure', '--frozen');
  expect(app.read('vendor/lib/f.c')).toBe(OURS['f.c']);
});

test('abort puts every byte back, with no store and no upstream', async () => {
  const [old, fresh] = [world.library({}), world.library({})];
  const base = { ...BASE, run: { executable: '#!/bin/sh\n' }, link: { link: 'f.c' } };
  const { app } = await world.behind(
    { ...base, 'vendor.toml': manifest(gitEntry('old', old)) },
    [OURS],
    { ...THEIRS, run: null, 'new.c': '', 'vendor.toml': manifest(gitEntry('fresh', fresh)) },
    'noverify = ["mine"]',
  );
  // As a checkout on Windows leaves it.
  app.write({ 'vendor/lib/f.c': OURS['f.c'].replaceAll('\n', '\r\n'), 'vendor/lib/mine': 'mine' });
  const before = app.files();
  await app.run('update', 'lib', '--merge');
  expect([app.has('vendor/old'), app.has('vendor/fresh')]).toEqual([false, true]);
  app.write({ 'vendor/lib/f.c': SETTLED, 'vendor/lib/scratch.c': '' });
  world.emptyStore();
  await app.ok('update', '--abort', '--offline');
  expect(app.files()).toEqual(before);
});

test('abort leaves alone a copy that a checkout has replaced since', async () => {
  const { app, before } = await waiting(BASE, [OURS], THEIRS);
  const since = { ...before, 'vendor/lib/f.c': text({ 10: 'ours', 20: 'new work' }) };
  app.write(since);
  await app.ok('update', '--abort');
  expect(app.files()).toEqual(since);
});

test.each([
  ['moved', (toml: string) => `vendor-dir = "third"\n${toml}`, 'third/lib'],
  ['given a dest', (toml: string) => toml.replace('noverify', 'dest = "d", noverify'), 'd'],
])('abort gives back a copy that the merge has %s too', async (_, edit, place) => {
  const { app } = await world.behind(BASE, [OURS], THEIRS, 'noverify = ["mine"]');
  app.write({ 'vendor/lib/mine': 'mine', 'vendor.toml': edit(app.read('vendor.toml')) });
  const copy = app.files('vendor/lib');
  expect((await app.json('update', '--merge')).conflicts).toHaveLength(1);
  await app.ok('update', '--abort');
  expect(app.files(place)).toEqual(copy);
});

test('while a merge waits, diff shows the copy against the new version', async () => {
  const { app } = await waiting(BASE, [OURS, { 'g.c': 'g\n' }], {
    'f.c': text({ 10: 'theirs', 20: 'also theirs' }),
  });
  const changed = async () => (await app.ok('diff')).stdout.match(/^[-+](?![-+]).*/gm);
  expect(await changed()).toEqual([
    '+<<<<<<< ours',
    '+ours',
    '+=======',
    '+>>>>>>> upstream',
    '+g',
  ]);
  app.write({ 'vendor/lib/f.c': text({ 10: 'both', 20: 'also theirs' }) });
  expect(await changed()).toEqual(['-theirs', '+both', '+g']);
  const { diffs, warnings } = await app.json('diff', 'lib', '--upstream');
  expect(warnings).toMatchObject([{ code: 'MERGE_UNFINISHED' }]);
  await app.ok('update', '--continue');
  expect((await app.json('diff', 'lib', '--upstream')).diffs).toEqual(diffs);
});

test("a file of the user's that upstream adds too is kept by exclude", async () => {
  const lib = world.library(BASE);
  const app = await world.ensured(manifest(gitEntry('lib', lib, 'noverify = ["config.h"]')));
  app.write({ 'vendor/lib/config.h': 'mine\n' });
  lib.release('v1.1.0', { 'config.h': 'theirs\n' });
  expect((await app.json('update')).errors[0].hint).toContain('under `exclude` too');
  const excluding = 'exclude = ["config.h"], noverify';
  app.write({ 'vendor.toml': app.read('vendor.toml').replace('noverify', excluding) });
  await app.ok('update');
  expect([app.locked().lib.version, app.read('vendor/lib/config.h')]).toEqual(['1.1.0', 'mine\n']);
});

test('each patch gets its own part of what was settled', async () => {
  const edits = [{ 3: 'first' }, { 15: 'second' }, { 27: 'third' }];
  const series = edits.map((_, at) => ({
    'f.c': text(Object.assign({}, ...edits.slice(0, at + 1))),
  }));
  const { app, before } = await waiting({ ...BASE, 'g.c': 'g\n' }, [...series, { 'h.c': 'h\n' }], {
    'f.c': text({ 3: 'theirs', 15: 'theirs' }),
  });
  app.write({
    'vendor/lib/f.c': text({ 3: 'first again', 15: 'second again', 27: 'third' }),
    'vendor/lib/g.c': 'to build\n',
  });
  await app.ok('update', '--continue');
  const added = (path: string) => app.read(path).match(/^\+[^+].*/gm);
  expect(added('patches/lib.patch')).toEqual(['+first again', '+to build']);
  expect(added('patches/lib-2.patch')).toEqual(['+second again']);
  for (const path of ['patches/lib-3.patch', 'patches/lib-4.patch'])
    expect(app.read(path)).toBe(before[path]);
  await world.reproduces(app);
});

test('what a build leaves in the copy stays there, and out of the patch', async () => {
  const { app } = await waiting(BASE, [OURS], THEIRS, 'dest = "third/lib"');
  app.write({ 'third/lib/f.c': SETTLED, 'third/lib/f.o': 'object', 'third/lib/out/a': 'a' });
  app.write({ 'vendor.toml': app.read('vendor.toml').replace(' }', ', noverify = ["out"] }') });
  expect((await app.json('update', '--continue')).warnings).toMatchObject([
    { code: 'PATCH_LEFTOVERS' },
  ]);
  expect(app.read('patches/lib.patch').match(/^diff.*/gm)).toEqual(['diff --git a/f.c b/f.c']);
  expect(app.files('third/lib')).toMatchObject({ 'f.c': SETTLED, 'f.o': 'object', 'out/a': 'a' });
});

test('a file that git has set aside must be dealt with', async () => {
  const { app } = await waiting(BASE, [{ extra: 'ours\n' }], { 'extra/a.c': 'theirs\n' });
  expect((await app.run('update', '--continue')).stderr).toContain('vendor/lib/extra~ours');
  app.write({ 'vendor/lib/extra~ours': null, 'vendor/lib/extra.txt': 'ours\n' });
  await app.ok('update', '--continue');
  await world.reproduces(app);
});

test('our deletion of a file that upstream changed is settled either way', async () => {
  const { app } = await waiting(BASE, [{ 'f.c': null }], THEIRS);
  expect(app.read('vendor/lib/f.c')).toBe(THEIRS['f.c']);
  expect((await app.json('update', '--continue', '--dry-run')).rebased).toMatchObject([
    { outcome: 'dropped' },
  ]);
  app.write({ 'vendor/lib/f.c': null });
  await app.ok('update', '--continue');
  expect(app.read('patches/lib.patch')).toContain('deleted file');
  await world.reproduces(app);
});

test.each([
  ['the patch is edited', 'patches/lib.patch', '+ours', '+other'],
  ['the entry goes back', 'vendor.toml', ' }', ', version = "=1.0.0" }'],
])('continue refuses if %s meanwhile', async (_, path, from, to) => {
  const { app } = await waiting(BASE, [OURS], THEIRS);
  app.write({ 'vendor/lib/f.c': SETTLED, [path]: app.read(path).replace(from, to) });
  const during = app.files();
  expect(await codeOf(app.json('update', '--continue'))).toBe('MERGE_WAITING');
  expect(app.files()).toEqual(during);
});

test('abort takes back the range that the command rewrote, and continue keeps it', async () => {
  const { lib, app } = await world.behind(BASE, [OURS], {}, 'version = "1"');
  lib.release('v2.0.0', THEIRS);
  const before = app.files();
  await app.run('update', 'lib@2', '--merge');
  expect(app.read('vendor.toml')).not.toBe(before['vendor.toml']);
  await app.ok('update', '--abort');
  expect(app.files()).toEqual(before);

  await app.run('update', 'lib@2', '--merge');
  app.write({ 'vendor/lib/f.c': THEIRS['f.c'] });
  await app.ok('update', '--continue');
  expect(app.read('vendor.toml')).toMatch(/version = "2[.0]*" }/);
  await world.reproduces(app);
});

test('a merge in a shared folder leaves the neighbours alone', async () => {
  const { app } = await world.behind(BASE, [OURS], THEIRS, 'dest = "src", exclusive = false');
  app.write({ 'src/main.c': 'mine\n' });
  const before = app.files();
  await app.run('update', '--merge');
  await app.ok('update', '--abort');
  expect(app.files()).toEqual(before);

  await app.run('update', '--merge');
  app.write({ 'src/f.c': SETTLED });
  await app.ok('update', '--continue');
  await app.ok('verify');
  expect(app.files('src')).toMatchObject({ 'f.c': SETTLED, 'main.c': 'mine\n' });
});

test('with no conflict, --merge is a plain update', async () => {
  const { app } = await world.behind(BASE, [OURS], { 'f.c': text({ 12: 'theirs' }) });
  await app.ok('update', '--merge');
  await world.reproduces(app);
});
