import { rmSync } from 'node:fs';
import { gitEntry, manifest, SharedWorld } from './daily.fixture';
import { withOldGit } from './merge.fixture';
import { Repository } from './support/git';

const world = new SharedWorld();
const UNMERGED = withOldGit(world);

describe('two functions with like bodies', () => {
  const BODY = ['a', 'b', 'c', 'lock', 'd', 'e', 'f'].map((call) => `\t${call}();\n`).join('');
  const EDITED = BODY.replace('\tlock();\n', '');
  const file = (second: string, top = '') =>
    `${top}int first(void)\n{\n${BODY}}\n\n${second && `int second(void)\n{\n${second}}\n`}`;
  const PADDING = '// more\n'.repeat(11);
  /** Without a heading, as release 0.1.0 wrote hunks. */
  const BARE = `--- a/f.c\n+++ b/f.c\n@@ -14,7 +14,6 @@\n${BODY.replace(/^(?=\t)/gm, ' ').replace(' \tlock', '-\tlock')}`;
  let count = 0;

  async function patched(patch?: string) {
    const lib = world.repository(`lib-${++count}`, { 'v1.0.0': { 'f.c': file(BODY) } });
    const keys = patch && 'patches = ["p.patch"]';
    const app = await world.ensured(manifest(gitEntry('lib', lib, keys)), {
      'p.patch': patch ?? null,
    });
    app.write({ 'vendor/lib/f.c': file(EDITED) });
    await app.ok('patch', 'lib');
    return { lib, app };
  }

  it('an update sees that upstream has the change', async () => {
    const { lib, app } = await patched();
    lib.release('v1.1.0', { 'f.c': file(EDITED) });
    const before = app.files();
    const { code, stderr } = await app.runWith(UNMERGED, 'update');
    expect([code, stderr]).toEqual([1, expect.stringContaining('already has this change')]);
    expect(app.files()).toEqual(before);
    expect((await app.json('update')).rebased).toMatchObject([{ outcome: 'dropped' }]);
    expect(app.read('vendor/lib/f.c')).toBe(file(EDITED));
  });

  it('the hunk follows its function, though the other is now on its old line', async () => {
    const { lib, app } = await patched();
    lib.release('v1.1.0', { 'f.c': file(BODY, PADDING) });
    expect((await app.ok('update')).stderr).not.toContain('warning');
    app.write({ vendor: null });
    await app.ok('ensure', '--frozen');
    expect(app.read('vendor/lib/f.c')).toBe(file(EDITED, PADDING));
  });

  it('a hunk with no heading is checked against the locked version', async () => {
    const { lib, app } = await patched(BARE);
    for (const [minor, second] of [BODY.replace('c()', 'see()'), ''].entries()) {
      lib.release(`v1.${minor + 1}.0`, { 'f.c': file(second) });
      world.emptyStore();
      const { stderr } = await app.runWith(UNMERGED, 'update');
      expect(stderr).toContain('may only look like the place');
      expect((await app.run('update')).stderr).toContain('Merge conflict in f.c');
    }
    expect((await app.json('status')).warnings).toMatchObject([{ code: 'UPDATE_BLOCKED' }]);

    lib.release('v1.3.0', { 'f.c': file(BODY, PADDING) });
    const line = /now at line (\d+)/.exec((await app.runWith(UNMERGED, 'update')).stderr)?.[1];
    expect((await app.json('update', '--dry-run')).rebased).toMatchObject([{ outcome: 'merged' }]);
    app.write({ 'p.patch': BARE.replace('-14,', `-${line},`) });
    await app.ok('update');
    expect(app.read('vendor/lib/f.c')).toBe(file(EDITED, PADDING));
  });

  it('an update says so when the locked version is lost', async () => {
    const { lib, app } = await patched(BARE);
    rmSync(lib.dir, { recursive: true });
    new Repository(lib.dir).release('v1.1.0', { 'f.c': file(BODY) });
    world.emptyStore();
    expect((await app.json('update')).warnings).toContainEqual(
      expect.objectContaining({ code: 'PATCH_UNSURE' }),
    );
  });

  it("with no earlier version, as for a path, the hunk's header tells", async () => {
    const app = await world.ensured(manifest('x = { path = "x" }'), { 'x/f.c': file(BODY) });
    app.write({ 'vendor/x/f.c': file(EDITED) });
    await app.ok('patch', 'x');
    app.write({ 'x/f.c': file('') });
    expect((await app.run('ensure')).stderr).toContain('may only look like the place');
    app.write({ 'x/f.c': file(EDITED), 'patches/x.patch': BARE });
    expect((await app.run('ensure')).stderr).toContain('already has this change');
    app.write({ 'x/f.c': file(BODY, '// one\n') });
    expect((await app.json('ensure')).warnings).toMatchObject([{ code: 'PATCH_UNSURE' }]);
  });
});

it("git's diffs from the project's root and from upstream's apply", async () => {
  const lib = world.repository('rooted', { 'v1.0.0': { 'lib/f.c': 'old\n' } });
  const text = (keys = '') =>
    `vendor-dir = "deps"\n${manifest(gitEntry('a', lib, `subdir = "lib"${keys}`))}`;
  const app = await world.ensured(text());
  const project = new Repository(app.dir);
  project.commit();
  project.commit({ 'deps/a/new.c': 'new\n' });
  lib.commit({ 'lib/f.c': 'fixed\n' });
  app.write({
    deps: null,
    'ours.patch': `${project.git('diff', 'HEAD~')}\n`,
    'theirs.patch': `${lib.git('format-patch', '-1', '--stdout')}\n`,
    'vendor.toml': text(', patches = ["ours.patch", "theirs.patch"]'),
  });
  await app.ok('ensure');
  app.write({ deps: null });
  await app.ok('ensure', '--frozen');
  expect(app.files('deps/a')).toEqual({ 'f.c': 'fixed\n', 'new.c': 'new\n' });
});
