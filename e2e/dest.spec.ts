import { lstatSync, readdirSync, renameSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import {
  A1,
  A2,
  B1,
  expectSettled,
  LISTINGS,
  refusal,
  twoUpstreams,
  under,
  visible,
} from './dest.fixture';
import { Repository } from './support/git';
import { manifestOf } from './support/manifest';

let { world, upstreams, declare, declared, ensured } = {} as ReturnType<typeof twoUpstreams>;
beforeAll(() => void ({ world, upstreams, declare, declared, ensured } = twoUpstreams()));

test('a copy goes to its dest, with no vendor/, no strays and no trace in the lock', async () => {
  const mine = { 'third/README': 'mine', 'vendor/autoload.php': "another tool's" };
  const app = await ensured({ a: { dest: './third/a/' } }, mine);
  expect(visible(app)).toEqual({ ...mine, ...under('third/a', A1) });
  expect(app.read('vendor.lock')).toBe((await ensured({ a: {} })).read('vendor.lock'));
  await expectSettled(app);

  app.write({ vendor: null, third: null, [LISTINGS]: null });
  expect((await app.ok('ensure')).stdout).toBe('Wrote 1 package in third/a/.\n');
  expect(readdirSync(app.dir).sort()).toEqual([LISTINGS, 'third', 'vendor.lock', 'vendor.toml']);
  await app.ok('remove', 'a');
  expect(readdirSync(app.dir).sort()).toEqual(['vendor.lock', 'vendor.toml']);
});

test('add writes the keys, and status and the SBOM show them', async () => {
  const app = world.project(undefined, 'added');
  await app.ok('add', upstreams.a.url, '--dest', 'deps', '--no-exclusive', '--noverify', 'a.h');
  const { packages, metadata } = await app.json('status', '--offline');
  expect(packages).toMatchObject([
    { state: 'ok', settings: { dest: 'deps', exclusive: false, noverify: ['a.h'] } },
  ]);
  expect(metadata.dests).toEqual({ a: { path: 'deps', exclusive: false } });
  const sbom = JSON.parse((await app.ok('status', '--sbom')).stdout);
  expect(sbom.components[0].properties).toContainEqual({ name: 'nx-vendor:path', value: 'deps' });
});

test("an entry's noverify keeps the user's files through an update and a removal", async () => {
  const entry = { dest: 'third/a', noverify: ['SCsub', '**/*.o'] };
  const app = await ensured({ a: entry, b: {} });
  const mine = under('third/a', { SCsub: 'mine', 'a/x.o': 'built' });
  app.write({ ...mine, 'vendor/b/SCsub': 'not allowed here' });
  expect((await app.json('verify')).problems).toMatchObject([{ path: 'vendor/b/SCsub' }]);
  app.write({ 'vendor/b/SCsub': null });

  declare(app, { a: { ...entry, version: '2' } });
  await app.ok('ensure');
  expect(visible(app)).toEqual({ ...under('third/a', A2), ...mine });
  const { removed } = await app.json('remove', 'a');
  expect(removed).toMatchObject([{ name: 'a', files: Object.keys(A2).length }]);
  expect(visible(app)).toEqual(mine);
});

test('remove says that a copy with no listing stays', async () => {
  const app = await ensured({ a: { dest: 'third/a' } });
  app.write({ [LISTINGS]: null });
  const { warnings } = await app.json('remove', 'a');
  expect(warnings).toMatchObject([{ code: 'COPY_LEFT', dependency: 'a' }]);
  expect(app.files('third/a')).toEqual(A1);
});

test('an edit stops an update and the removal of an entry, and patch saves it', async () => {
  const app = await ensured({ a: { dest: 'third/a' } });
  app.write({ 'third/a/a/old.c': 'mine\n' });
  const manifest = app.read('vendor.toml');
  for (const entries of [{ a: { dest: 'third/a', version: '2' } }, {}]) {
    declare(app, entries);
    expect(await refusal(app, 'ensure')).toMatch(/VENDOR_EDITED[^]*third\/a\/a\/old\.c/);
  }
  app.write({ 'vendor.toml': manifest });
  await app.ok('patch', 'a');
  await expectSettled(app);
});

test('patches that lie in the copy are kept, and rewritten there', async () => {
  const lines = (first: string, last: string) => `${first}\n2\n3\n${last}\n`;
  const lib = world.repository('patched', { 'v1.0.0': { f: lines('1', '4') } });
  const patch = '--- a/f\n+++ b/f\n@@ -1,4 +1,4 @@\n-1\n+mine\n 2\n 3\n 4\n';
  const entry = { git: lib.url, dest: 'lib', patches: ['lib/patches/1.patch'] };
  const app = await ensured({ a: entry }, { 'lib/patches/1.patch': patch });
  await expectSettled(app);
  lib.release('v1.1.0', { f: lines('1', 'theirs') });
  await app.ok('update');
  expect(visible(app)).toEqual({
    'lib/f': lines('mine', 'theirs'),
    'lib/patches/1.patch': expect.stringContaining(' theirs\n'),
  });
  await expectSettled(app);

  expect(await refusal(app, 'link', 'a', lib.dir)).toContain('would hide the patch');
  declare(app, { a: { ...entry, dest: 'moved' } });
  expect(await refusal(app, 'ensure')).toContain('would move along with the copy');
});

describe('a change of dest', () => {
  test('moves the copy with its edits, with no store', async () => {
    const app = await ensured({ a: {} });
    const files = { ...A1, 'a.h': 'mine\n', added: 'mine' };
    app.write(under('vendor/a', files));
    declare(app, { a: { dest: 'x' } });
    expect((await app.ok('ensure', '--dry-run')).stdout).toContain(
      'Would move a copy to x 1.0.0 (from vendor/a)',
    );
    expect((await app.run('verify')).code).toBe(1);

    const offline = { NX_VENDOR_CACHE: app.path('../empty-store') };
    for (const dest of ['x', 'x/y/z', 'x', 'vendor', 'vendor/other', undefined]) {
      declare(app, { a: dest ? { dest } : {} });
      const run = await app.runWith(offline, 'ensure', '--frozen', '--offline');
      expect([dest, run.code, run.stderr.match(/(warning|error)\[\w+/g)]).toEqual([
        dest,
        0,
        ['warning[COPY_LEFT'],
      ]);
      expect(visible(app)).toEqual(under(dest ?? 'vendor/a', files));
    }
    expect(readdirSync(app.dir).sort()).toEqual(['vendor', 'vendor.lock', 'vendor.toml']);
  });

  test('lets two copies change places, while one is updated', async () => {
    const app = await ensured({ a: { dest: 'x' }, b: { dest: 'y' } });
    app.write({ 'x/mine': 'mine' });
    declare(app, { a: { dest: 'y', version: '2', noverify: ['mine'] }, b: { dest: 'x' } });
    await app.ok('ensure');
    expect(visible(app)).toEqual({ ...under('y', { ...A2, mine: 'mine' }), ...under('x', B1) });
    await expectSettled(app);
  });

  test('follows a folder that was moved by hand, and an entry that was renamed', async () => {
    const app = await ensured({ a: { dest: 'x' } });
    app.write({ 'x/a.h': 'mine\n' });
    renameSync(app.path('x'), app.path('y'));
    for (const name of ['a', 'a-renamed']) {
      declare(app, { [name]: { dest: 'y' } });
      await app.ok('ensure');
      expect(visible(app)).toEqual(under('y', { ...A1, 'a.h': 'mine\n' }));
      expect(Object.keys(app.files(LISTINGS))).toEqual([`y/.exclusive/${name}.txt`]);
    }
  });

  test('goes along with a change of vendor-dir', async () => {
    const app = await ensured({ a: {}, b: {} });
    declare(app, { a: { dest: 'x' }, b: {} });
    app.write({ 'vendor.toml': `vendor-dir = "ext"\n${app.read('vendor.toml')}` });
    await app.ok('ensure');
    expect(app.has('vendor')).toBe(false);
    expect(app.files()).toMatchObject({ ...under('x', A1), ...under('ext/b', B1) });
    await expectSettled(app);
  });

  test("does not move onto the user's folder", async () => {
    const app = await ensured({ a: { dest: 'x' } }, { 'src/main.c': 'mine' });
    declare(app, { a: { dest: 'src' } });
    expect(await refusal(app, 'ensure')).toMatch(/src\/main\.c[^]*exclusive = false/);
  });

  test("leaves a place that is now another's, or lies behind a symlink", async () => {
    const app = await ensured({ a: { dest: 'x' }, b: { dest: 'y/b' } });
    const listing = app.read(`${LISTINGS}/x/.exclusive/a.txt`);
    renameSync(app.path('y'), app.path('../moved-y'));
    app.write({ y: { link: '../moved-y' }, [`${LISTINGS}/x/.exclusive/merged.txt`]: listing });
    declare(app, { a: { dest: 'x' } });
    await app.ok('ensure');
    expect([app.files('x'), app.files('../moved-y/b')]).toEqual([A1, B1]);
    await expectSettled(app);
  });
});

test.each([
  ['../x', 'is not a folder inside the project'],
  ['/tmp/x', 'is not a folder inside the project'],
  ['C:\\x', 'is not a folder inside the project'],
  ['.git/hooks', "lies in git's own folder"],
  ['x/.GIT', "lies in git's own folder"],
  ['.nx-vendor/x', 'keeps for itself'],
  ['vendor/.listings', 'keeps for itself'],
  ['vendor.lock', "one of the project's own files"],
  ['', 'is empty'],
  ['.', "cannot have the project's own folder to itself"],
  ['out/x', 'goes through the symlink out, to a place that is not a folder inside'],
  ['repo/x', "goes through the symlink repo, to a place that lies in git's own folder"],
  ['dangling/x', 'does not exist'],
  ['vendor/b/x', 'b has vendor/b to itself'],
  ['VENDOR', 'a has VENDOR to itself'],
])('the dest %j is refused', async (dest, why) => {
  const app = declared(
    { a: { dest }, b: {} },
    {
      out: { link: '../home' },
      'sub/.git/x': '',
      repo: { link: 'sub/.git' },
      dangling: { link: 'none' },
    },
  );
  expect(await refusal(app, 'ensure', '--force')).toContain(why);
});

test('a dest may go through a symlink that stays in the project', async () => {
  const app = await ensured(
    { a: { dest: 'via/a' } },
    { 'one/f': '', 'two/f': '', via: { link: 'one' } },
  );
  await setTimeout(60);
  await expectSettled(app);
  app.write({ via: { link: 'two' } });
  await app.ok('ensure');
  expect([app.has('one/a'), app.files('two/a')]).toEqual([false, A1]);
});

test('a dest may not overlap a local source', async () => {
  for (const keys of [
    { dest: 'libs' },
    { dest: 'libs/x', exclusive: false },
    { dest: 'libs/x/copy' },
  ]) {
    const app = declared({}, { 'libs/x/f': 'source' });
    app.write({ 'vendor.toml': manifestOf({ x: { path: 'libs/x', ...keys } }) });
    expect(await refusal(app, 'ensure', '--force')).toContain('overlaps the source of x');
  }
});

test("a dependency's manifest has no say in places, and its own copies stay behind", async () => {
  const lib = await ensured(
    { a: { dest: 'third/a' }, b: { dest: 'src', exclusive: false } },
    { 'src/lib.c': 'lib' },
  );
  const repository = new Repository(lib.dir);
  lib.write({ 'vendor.toml': lib.read('vendor.toml').replace('"third/a"', '"../../escape"') });
  repository.release('v1.0.0', {});
  for (const source of [{ git: repository.url }, { path: lib.dir }]) {
    const app = declared({});
    app.write({
      'vendor.toml': manifestOf({ lib: source }, '[overrides]\nb = { dest = "mine/b" }\n'),
    });
    await app.ok('ensure');
    const own = Object.keys(app.files('vendor/lib')).filter((path) => path !== 'version.txt');
    expect(own.sort()).toEqual(['src/lib.c', 'vendor.lock', 'vendor.toml']);
    expect([app.files('vendor/a'), app.files('mine/b')]).toEqual([A1, B1]);
  }
});

test('a vendored manifest makes no project, for --all or from inside', async () => {
  const lib = world.repository('with-manifest', { 'v1.0.0': { 'vendor.toml': 'broken [' } });
  const entry = { git: lib.url, transitive: false };
  const app = await ensured(
    { a: { ...entry, dest: 'x' }, b: { ...entry, dest: 'y', exclusive: false } },
    { 'y/own/vendor.toml': '' },
  );
  await app.ok('verify', '-C', 'x');
  await app.ok('verify', '-C', 'y');
  declare(app, { a: { ...entry, dest: 'z' }, b: { ...entry, dest: 'y', exclusive: false } });
  const { projects } = await app.json('ensure', '--all');
  expect(projects).toMatchObject([
    { dir: '.', ok: true },
    { dir: 'y/own', ok: true },
  ]);
});

test('the note of an idle run does not hide a change', async () => {
  const app = await ensured({ a: { dest: 'x' }, b: { dest: '.', exclusive: false } });
  const stale = { [`${LISTINGS}/gone/.exclusive/gone.txt`]: '' };
  for (const change of [
    { 'x/a.h': null },
    { 'x/added': '' },
    { 'b.h': 'edit' },
    { x: null },
    stale,
  ]) {
    await setTimeout(60);
    expect((await app.json('ensure')).changed).toBe(false);
    app.write(change);
    expect([change, (await app.json('ensure', '--force')).changed]).toEqual([change, true]);
  }
});

test('git must take a copy and its listing both or neither', async () => {
  const app = declared({ a: { dest: 'x' } });
  new Repository(app.dir);
  for (const ignored of ['/x/', '*.h', '.nx-*']) {
    app.write({ '.gitignore': `${ignored}\n`, x: null });
    const [{ code, hint }] = (await app.json('ensure')).warnings;
    expect(code).toBe('GIT_IGNORED');
    const lines = [...hint.matchAll(/"(.*?)"/g)].map(([, line]) => line);
    app.write({ '.gitignore': [ignored, ...lines].join('\n'), x: null });
    expect([lines, (await app.json('ensure')).warnings]).toEqual([lines, []]);
  }
});

describe('a link', () => {
  async function linked(keys = {}) {
    const app = await ensured({ a: { dest: 'x/a', noverify: ['mine'], ...keys } });
    app.write({ 'x/a/mine': 'mine' });
    const before = app.files();
    await app.ok('link', 'a', upstreams.a.dir);
    return { app, before };
  }

  test('stands at the dest, and its end puts all back', async () => {
    const { app, before } = await linked();
    expect([app.read('x/a/a.h'), app.has('vendor')]).toEqual(['a2\n', false]);
    expect((await app.json('ensure')).changed).toBe(false);
    await app.ok('verify', '--allow-links');
    await app.ok('unlink', 'a');
    expect(app.files()).toEqual(before);
  });

  test.each([{ dest: 'y' }, { dest: 'x/a', exclusive: false }, { dest: 'x/a/below' }])(
    'must end before the copy can go to %j',
    async (keys) => {
      const { app } = await linked();
      const checkout = app.files('../upstream/a');
      declare(app, { a: { noverify: ['mine'], ...keys } });
      expect(await refusal(app, 'ensure')).toContain('It is linked at x/a');
      await app.ok('unlink', 'a');
      expect(visible(app)).toEqual(under(keys.dest, { ...A1, mine: 'mine' }));
      expect(app.files('../upstream/a')).toEqual(checkout);
      await expectSettled(app);
    },
  );

  test.each([true, false])('ends with its entry, where exclusive = %s', async (exclusive) => {
    const { app } = await linked({ exclusive });
    await app.ok('remove', 'a');
    expect([visible(app), app.has(LISTINGS)]).toEqual([{ 'x/a/mine': 'mine' }, false]);
  });

  test('in a shared folder is a symlink for each file', async () => {
    const { app, before } = await linked({ exclusive: false });
    expect(lstatSync(app.path('x/a/a.h')).isSymbolicLink()).toBe(true);
    expect(['a.h', 'a/new.c', 'mine'].map((path) => app.read(`x/a/${path}`))).toEqual([
      'a2\n',
      'new\n',
      'mine',
    ]);
    expect((await app.json('verify')).problems).toMatchObject([{ kind: 'linked' }]);
    await app.ok('verify', '--allow-links');
    expect((await app.json('link')).links).toMatchObject([{ name: 'a', state: 'ok' }]);
    expect((await app.json('ensure')).changed).toBe(false);
    await app.ok('unlink', 'a');
    expect(app.files()).toEqual(before);
  });
});
