import { createHash } from 'node:crypto';
import { serveDownloads, sha256, tgz } from './support/archives';
import { World } from './support/world';

const sha1 = (content: string | Buffer) => createHash('sha1').update(content).digest('hex');

function withLibrary() {
  const world = new World();
  const lib = world.repository('lib');
  const rev = lib.commit({ 'include/a.h': 'a', 'src/a.c': 'c', 'run.sh': 'run' });
  lib.commit({ 'include/a.h': 'newer', 'include/b.h': 'b' });
  return { app: world.project(), lib, rev };
}

test('keeps each import in its folder, at its rev, and an update follows reup', async () => {
  const { app, lib, rev } = withLibrary();
  app.write({
    'peru.yaml': `
imports:
  lib|headers: [ext/include/, other]
  lib|script: ./
  tip: ext/tip
git module lib:
  url: ${lib.url}
  rev: ${rev}
  reup: main
git module tip:
  url: ${lib.url}
  drop: src
git module unused:
  url: nowhere
rule headers:
  export: include
rule script:
  move: { run.sh: bin/run }
  pick: bin
  executable: bin/run
`,
    'ext/include/a.h': 'a',
    'other/a.h': 'a',
    'other/mine.h': 'mine',
  });
  const { imported } = await app.json('init');
  expect(imported.manifest.replaceAll(`git = "${lib.url}", branch = "main", `, '')).toContain(`
lib-headers = { subdir = "include", dest = "ext/include" }
lib-headers-2 = { subdir = "include", dest = "other", exclusive = false }
lib-script = { map = { "run.sh" = "bin/run" }, dest = ".", exclusive = false }
tip = { exclude = ["src"], dest = "ext/tip" }
`);
  expect(imported).toMatchObject({
    backups: [],
    notCarried: [expect.stringMatching(/^lib-script: executable.* bin\/run/)],
  });
  expect(app.files()).toMatchObject({ 'bin/run': 'run', 'ext/tip/include/a.h': 'newer' });
  expect([app.files('ext/include'), app.has('vendor')]).toEqual([{ 'a.h': 'a' }, false]);
  await app.ok('verify');
  app.write({ 'bin/run': { executable: 'run' } });
  await app.ok('patch', 'lib-script');
  await app.ok('update');
  expect(app.files('bin')).toEqual({ run: { executable: 'run' } });
  expect(app.files('other')).toEqual({ 'a.h': 'newer', 'b.h': 'b', 'mine.h': 'mine' });
});

test('checks a download against its sha1, and lists the modules that it cannot carry', async () => {
  const archive = await tgz({ 'top/dist/a.js': 'a', 'top/README': '' });
  const { url } = await serveDownloads({ 'a.tgz': archive, 'b.js': 'b' });
  const app = new World().project();
  const manifest = (hash: string) => `
imports: { packed: js, plain: js, local: copy, old: old, built: built, far: ../far }
curl module packed: { url: "${url}/a.tgz", sha1: "${hash}", unpack: tar, export: top/dist }
curl module plain: { url: "${url}/b.js", filename: renamed.js }
cp module local: { path: shared }
cp module far: { path: shared }
hg module old: { url: x }
git module built: { url: x, build: make }
`;
  app.write({ 'peru.yaml': manifest(sha1('other')), 'shared/s.txt': 's' });
  expect((await app.json('init')).errors).toMatchObject([{ code: 'CONTENT_CHANGED' }]);
  app.write({ 'peru.yaml': manifest(sha1(archive)) });
  const { imported } = await app.json('init');
  expect(imported.manifest).toContain(`sha256 = "${sha256(archive)}"`);
  expect(imported.notCarried).toEqual([
    expect.stringMatching(/^built: .*the field "build"/),
    expect.stringMatching(/^far: .*not a folder inside the project/),
    expect.stringMatching(/^old: the hg module/),
  ]);
  expect(app.files('js')).toEqual({ 'a.js': 'a', 'renamed.js': 'b' });
  expect(app.files('copy')).toEqual({ 's.txt': 's' });
});

describe('in a shared folder', () => {
  function importedAtRoot(files: object) {
    const { app, lib, rev } = withLibrary();
    app.write({
      'peru.yaml': `imports: { lib: . }\ngit module lib: { url: "${lib.url}", rev: "${rev}" }\n`,
      ...files,
    });
    return app;
  }

  test('a file that differs is backed up, and no other', async () => {
    const app = importedAtRoot({ 'src/a.c': 'edited', 'src/mine.c': 'mine', 'run.sh': 'run' });
    const { backups } = (await app.json('init')).imported;
    expect(backups).toMatchObject([{ from: 'src/a.c' }]);
    expect(app.files(backups[0].to.split('/')[0])).toEqual({ 'lib/src/a.c': 'edited' });
    expect(app.files('src')).toEqual({ 'a.c': 'c', 'mine.c': 'mine' });
    await app.ok('verify');

    // A second try finds the listing of the first.
    app.write({ 'vendor.toml': null, 'run.sh': 'edited' });
    expect((await app.json('init')).imported.backups).toMatchObject([{ from: 'run.sh' }]);

    app.write({ '.nx-vendor-listings': null });
    expect((await app.json('verify')).problems).toMatchObject([{ kind: 'listing' }]);
  });

  test('a folder in the place of a file changes nothing', async () => {
    const app = importedAtRoot({ 'run.sh/mine': 'mine', 'src/a.c': 'edited' });
    const before = app.files();
    expect((await app.json('init')).errors).toMatchObject([
      { code: 'DEST_CLASH', path: 'run.sh/mine' },
    ]);
    expect(app.files()).toEqual(before);
  });
});

test('warns of a secret that it copies into vendor.toml, and does not print it', async () => {
  const { url } = await serveDownloads({ 'a.js': 'a' });
  const app = new World().project();
  const address = `${url.replace('//', '//me:hunter2@')}/a.js`;
  app.write({ 'peru.yaml': `imports: { a: js }\ncurl module a: { url: "${address}" }\n` });
  const result = await app.json('init');
  expect(result.warnings).toMatchObject([{ code: 'SECRET_IN_MANIFEST', dependency: 'a' }]);
  expect(JSON.stringify(result)).not.toContain('hunter2');
});
