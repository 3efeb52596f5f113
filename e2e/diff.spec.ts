import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SharedWorld } from './daily.fixture';
import { type Files, readFiles } from './support/files';
import type { Repository } from './support/git';
import { manifestOf, needing } from './support/manifest';
import type { Project } from './support/world';

const world = new SharedWorld();
const lines = (word: string) => Array.from({ length: 20 }, (_, n) => `${word} ${n}\n`).join('');
const latin1 = (text: string) => Buffer.from(text, 'latin1');
const crlf = (text: string) => text.replaceAll('\n', '\r\n');

const FILES: Files = {
  LICENSE: 'Terms\n',
  'src/.gitignore': '*.o\n',
  'src/a.c': `\tint a;\n${lines('a')}`,
  'src/moved.c': lines('moved'),
  'src/gone.c': 'gone\n',
  'src/dos.c': crlf(lines('dos')),
  'src/unix.c': lines('unix'),
  'src/old.c': latin1('caf\xe9\n'),
  'src/run.sh': 'run\n',
  'src/logo.bin': Buffer.from([0, 1, 2]),
  'include/lib/a.h': 'import urllib3\nend\n',
};
const lib = world.repository('lib', { 'v1.0.0': FILES });
const entry = { git: lib.url, version: '1', subdir: 'src' };

/** What git makes of the diff in a clone of upstream. */
async function appliedUpstream(app: Project, upstream: Repository = lib) {
  const clone = world.fresh();
  const git = (...args: string[]) => execFileSync('git', args, { cwd: clone.dir, env: world.env });
  git('clone', '--quiet', upstream.url, '.');
  const file = join(world.root, 'upstream.patch');
  expect(await app.ok('diff', '--upstream', '--out', file)).toMatchObject({
    stdout: '',
    stderr: '',
  });
  git('apply', '--index', '--whitespace=nowarn', file);
  const changed = git('diff', '--cached', '--name-status').toString().trim().split('\n');
  return { clone, changed };
}

test('diff shows patches and unsaved edits as one, and changes nothing', async () => {
  const app = await world.ensured(manifestOf({ lib: { ...entry, dest: 'third_party/lib' } }));
  expect(await app.ok('diff')).toMatchObject({ stdout: '', stderr: '' });
  app.write({ 'third_party/lib/gone.c': 'patched\n' });
  await app.ok('patch', 'lib');
  app.write({ 'third_party/lib/gone.c': 'patched\nedited\n', 'third_party/lib/a.o': 'built' });
  const before = app.files();

  const { stdout, stderr } = await app.ok('diff', '--quiet');
  expect(stdout.replace(/^index .*\n/m, '')).toBe(
    [
      'diff --git a/third_party/lib/gone.c b/third_party/lib/gone.c',
      '--- a/third_party/lib/gone.c',
      '+++ b/third_party/lib/gone.c',
      '@@ -1 +1,2 @@\n-gone\n+patched\n+edited\n',
    ].join('\n'),
  );
  expect(stderr).toBe('');
  expect(await app.json('diff', 'lib')).toMatchObject({
    diffs: [{ name: 'lib', from: '1.0.0', patch: stdout, encoding: 'utf8' }],
    warnings: [{ code: 'PATCH_LEFTOVERS' }],
  });
  expect((await app.ok('diff', '--stat')).stdout).toBe(
    ' third_party/lib/gone.c | 3 ++-\n 1 file changed, 2 insertions(+), 1 deletion(-)\n',
  );
  expect(app.files()).toEqual(before);

  // A clone that does not commit its copies still has the patches.
  app.write({ third_party: null });
  expect((await app.ok('diff', '--offline')).stdout).toContain('-gone\n+patched\n');
});

test("a .gitignore of the user's is named by diff and by patch, though upstream has one", async () => {
  const ignoring = world.repository('ignoring', { 'v1.0.0': { '.gitignore': '*.o\n' } });
  const app = await world.ensured(manifestOf({ lib: { git: ignoring.url } }));
  app.write({ 'vendor/lib/.gitignore': 'build\n' });
  expect((await app.json('diff')).warnings).toMatchObject([{ code: 'PATCH_LEFTOVERS' }]);
  expect((await app.json('patch', 'lib')).errors).toMatchObject([
    { code: 'NOT_PATCHABLE', hint: expect.stringContaining('noverify') },
  ]);
});

test('diff finds the edits in a copy that is yet to move', async () => {
  const app = await world.ensured(manifestOf({ lib: entry }));
  app.write({ 'vendor/lib/gone.c': 'edited\n' });
  for (const text of [
    manifestOf({ lib: { ...entry, dest: 'deps/lib' } }),
    `vendor-dir = "third_party"\n${manifestOf({ lib: entry })}`,
  ]) {
    app.write({ 'vendor.toml': text });
    expect((await app.ok('diff')).stdout).toContain('+++ b/vendor/lib/gone.c\n');
  }
});

test('git applies --upstream in a clone of upstream, saved or not', async () => {
  const app = await world.ensured(manifestOf({ lib: entry }));
  const edits: Files = {
    'a.c': `\tint b;\n${lines('a')}`,
    'moved.c': null,
    'deep/new näme.c': lines('moved'),
    'gone.c': null,
    'dos.c': crlf(`${lines('dos')}more\n`),
    'unix.c': `${lines('unix')}no end`,
    'old.c': latin1('caf\xe9 cr\xe8me\n'),
    'run.sh': { executable: 'run\n' },
    'logo.bin': Buffer.from([0, 9, 9, 255]),
    link: { link: 'a.c' },
    empty: '',
  };
  const expected = world.fresh(undefined, FILES);
  const under = (folder: string, files: Files) =>
    Object.fromEntries(Object.entries(files).map(([path, file]) => [`${folder}/${path}`, file]));
  expected.write({ ...under('src', edits), LICENSE: 'Terms\nOurs\n' });
  // An editor has changed the line ends of two files, which is no edit.
  const converted = { 'dos.c': `${lines('dos')}more\n`, 'unix.c': crlf(`${lines('unix')}no end`) };
  app.write(under('vendor/lib', { ...edits, ...converted, LICENSE: 'Terms\nOurs\n' }));

  for (const isSaved of [false, true]) {
    if (isSaved) await app.ok('patch', 'lib');
    const { clone, changed } = await appliedUpstream(app);
    expect(readFiles(clone.path('src'))).toEqual(readFiles(expected.path('src')));
    expect(readFileSync(clone.path('src/old.c'))).toEqual(edits['old.c']);
    expect(clone.read('LICENSE')).toBe('Terms\nOurs\n');
    expect(changed).toHaveLength(11);
  }
  const [{ patch, encoding }] = (await app.json('diff', '--upstream')).diffs;
  expect(Buffer.from(patch, encoding)).toEqual(readFileSync(join(world.root, 'upstream.patch')));
});

test('--upstream undoes map and replace', async () => {
  const app = await world.ensured(
    `[dependencies.lib]\ngit = "${lib.url}"\nmap = { src = ".", "include/lib" = "lib" }\n` +
      'replace = [{ find = "import urllib3", with = "import app.urllib3" }]\n',
  );
  app.write({
    'vendor/lib/lib/a.h': 'import app.urllib3\nimport os\nend\n',
    'vendor/lib/lib/b.h': 'b\n',
  });
  expect((await app.ok('diff')).stdout).toContain(' import app.urllib3\n+import os\n');
  const { clone, changed } = await appliedUpstream(app);
  expect(changed).toEqual(['M\tinclude/lib/a.h', 'A\tinclude/lib/b.h']);
  expect(clone.read('include/lib/a.h')).toBe('import urllib3\nimport os\nend\n');
});

test('a terminal gets colour and no control character, and git settings change nothing', async () => {
  const app = await world.ensured(manifestOf({ lib: entry }));
  app.write({ 'vendor/lib/a.c': `\tint \x1b[2Ja;\n${lines('a')}`, attributes: '* -diff\n' });
  const { stdout } = await app.runWith({ FORCE_COLOR: '1' }, 'diff');
  expect(stdout).toContain(
    '\x1b[31m-        int a;\x1b[39m\n\x1b[32m+        int \\u001b[2Ja;\x1b[39m',
  );

  writeFileSync(
    app.path('config'),
    `[core]\nattributesFile = ${app.path('attributes')}\n[diff]\nnoprefix\n`,
  );
  const set = { GIT_CONFIG_GLOBAL: app.path('config'), GIT_DIFF_OPTS: '-u0' };
  const plain = await app.ok('diff');
  expect(plain.stdout).toContain('+\tint \x1b[2Ja;\n a 0\n');
  expect(await app.runWith(set, 'diff')).toEqual(plain);
});

test('diff fails where it may lack edits, and --upstream where it would mix upstreams', async () => {
  const moving = world.repository('moving', { 'v1.0.0': {} });
  const app = await world.ensured(manifestOf({ lib: entry, moving: { git: moving.url } }));
  app.write({ 'vendor/lib/a.c': 'mine\n', 'vendor/moving/version.txt': 'mine\n' });
  expect(await app.run('diff', '--upstream')).toMatchObject({ code: 2, stdout: '' });
  expect((await app.json('diff', 'moving', '--upstream')).diffs).toMatchObject([
    { name: 'moving' },
  ]);
  expect((await app.json('diff', 'lbi')).errors[0].code).toBe('UNKNOWN_DEPENDENCY');

  moving.release('v1.1.0');
  await app.ok('update', '--no-vendor');
  expect(await app.json('diff')).toMatchObject({
    ok: false,
    diffs: [{ name: 'lib' }],
    warnings: [{ code: 'REPORT_INCOMPLETE', dependency: 'moving' }],
  });
});

test('--to is what the update then does, in every package that it moves', async () => {
  world.repository('base', { 'v1.0.0': {} });
  const top = world.repository('top', {
    'v1.0.0': { 'a.txt': lines('a'), 'docs/x.md': 'x\n' },
    'v2.0.0': { 'a.txt': `${lines('a')}new\n`, 'docs/x.md': 'y\n', ...needing({ base: '1' }) },
    'v3.0.0': {},
  });
  const app = await world.ensured(
    manifestOf({ top: { git: top.url, version: '1', exclude: ['docs'] } }),
  );
  app.write({ 'vendor/top/a.txt': lines('a').replace('a 18', 'ours') });
  await app.ok('patch', 'top');
  const before = app.files();
  const { diffs } = await app.json('diff', 'top', '--to', '2.0.0');
  expect(app.files()).toEqual(before);
  expect(diffs).toMatchObject([
    { name: 'base', to: '1.0.0', files: [{ kind: 'added', path: 'vendor/base/version.txt' }] },
    { name: 'top', from: '1.0.0', to: '2.0.0' },
  ]);

  const copy = world.fresh(undefined, before);
  const input = diffs.map(({ patch }) => patch).join('');
  execFileSync('git', ['apply'], { cwd: copy.dir, env: world.env, input });
  await app.ok('update', 'top@2.0.0');
  for (const name of ['base', 'top'])
    expect(copy.files(`vendor/${name}`)).toEqual(app.files(`vendor/${name}`));

  expect((await app.ok('diff', '--to', 'latest', '--stat')).stdout).toMatch(
    /^ vendor\/top\/version.txt \| 2 \+-\n 1 file/,
  );
  expect((await app.run('diff', '--to', '3')).code).toBe(2);
});
