import { type Files, statFiles } from './support/files';
import { Guide } from './support/guide';
import { manifestOf } from './support/manifest';
import { Registry } from './support/registry';
import { type Project, World } from './support/world';

/** Twenty lines that no other name has, with some replaced. */
const source = (name: string, changes: Record<number, string> = {}) =>
  Array.from({ length: 20 }, (_, at) => `${changes[at] ?? `int ${name}_${at}(void);`}\n`).join('');
const under = (folder: string, files: Files) =>
  Object.fromEntries(Object.entries(files).map(([path, spec]) => [`${folder}/${path}`, spec]));

const LICENSE = source('terms');
const B = { old: source('b'), between: source('b', { 2: 'fix' }) };
const NEW_B = source('b', { 2: 'fix', 4: 'feature' });
const EDITED_A = source('a', { 18: 'ours' });

let shared: ReturnType<typeof publish> | undefined;
const upstream = () => (shared ??= publish());

function publish() {
  const lib = new World().repository('lib', {
    'v1.0.0': {
      LICENSE,
      '.gitignore': '*.o\n',
      'src/a.c': source('a'),
      'src/b.c': B.old,
      'src/gen.sh': { executable: source('gen') },
      'src/Makefile': source('make'),
      'include/lib/lib.h': source('h', { 0: 'VERSION 1.0.0' }),
      'include/lib/util.h': source('util'),
      'test/a.c': source('test'),
    },
  });
  const between = lib.commit({ 'src/b.c': B.between });
  lib.commit({ 'test/more.c': source('more') });
  lib.release('v1.1.0', {
    'src/b.c': NEW_B,
    'src/a.c': source('a', { 1: 'theirs' }),
    'src/new.c': source('new'),
    'include/lib/lib.h': source('h', { 0: 'VERSION 1.1.0' }),
  });
  return { url: lib.url, between };
}

function holding(files: Files, folder = 'deps/lib', manifest?: string) {
  const app = new World().project(manifest);
  app.write(under(folder, files));
  return app;
}

/** Adopts, and checks what every adoption promises. */
async function adopt(app: Project, folder: string, ...args: string[]) {
  const [files, stats] = [app.files(folder), statFiles(app.path(folder))];
  const result = await app.json('adopt', folder, ...args);
  expect(result).toMatchObject({ ok: true });
  expect(statFiles(app.path(folder))).toEqual(stats);
  expect(app.files(folder)).toEqual(files);
  await app.ok('verify');
  expect(await app.json('ensure')).toMatchObject({ changed: false, warnings: [] });
  return result;
}

const codesOf = ({ warnings }: any) => warnings.map(({ code }: any) => code);

test('an untouched copy of a release needs no patch, and keeps its version', async () => {
  const app = holding({ LICENSE, 'a.c': source('a'), 'b.c': B.old }, 'vendor/lib');
  const { entry, candidates, patch } = await adopt(app, 'vendor/lib', upstream().url);
  expect(entry).toEqual({
    git: upstream().url,
    version: '^1.0.0',
    subdir: 'src',
    include: ['*.c'],
  });
  expect(patch).toBeUndefined();
  expect(candidates).toMatchObject([
    { tag: 'v1.0.0', distance: 0, differingFiles: 0 },
    { revision: upstream().between, distance: 19, differingFiles: 1 },
    { tag: 'v1.1.0', differingFiles: 2 },
  ]);
  expect(app.locked().lib.version).toBe('1.0.0');
});

test('a messy copy is adopted, restored from its entry, and updated', async () => {
  const crlf = (text: string) => text.replaceAll('\n', '\r\n');
  const vendored = {
    'COPYING.txt': LICENSE,
    'a.c': crlf(EDITED_A),
    'b.c': crlf(B.old),
    'gen.sh': source('gen'),
    'lib/lib.h': source('h', { 0: 'VERSION 1.1.0' }),
    'lib/util.h': source('util'),
  };
  const own = { Makefile: source('our_build'), '.gitignore': '*.o\n', 'a.o': 'a', 'b.o': 'b' };
  const app = holding({ ...vendored, ...own, 'notes/why.txt': 'Ours.\n' });
  const result = await adopt(app, 'deps/lib', upstream().url);
  expect(result.entry).toEqual({
    git: upstream().url,
    version: '^1.0.0',
    dest: 'deps/lib',
    map: { LICENSE: 'COPYING.txt', 'include/lib': 'lib', src: '.' },
    exclude: ['Makefile'],
    noverify: ['*.o', '.gitignore', 'Makefile', 'notes'],
    patches: ['patches/lib.patch'],
  });
  expect(result.edited).toEqual(['a.c', 'gen.sh', 'lib/lib.h']);
  expect(result.replacing).toEqual(['Makefile']);
  expect(app.read('patches/lib.patch').match(/^[-+][^-+].*/gm)).toHaveLength(4);

  const clone = app.world.project(app.read('vendor.toml'), 'clone');
  clone.write({
    'vendor.lock': app.read('vendor.lock'),
    ...under('patches', app.files('patches')),
  });
  await clone.ok('ensure', '--frozen');
  expect(clone.files('deps/lib')).toEqual({ ...vendored, 'a.c': EDITED_A, 'b.c': B.old });

  await app.ok('update');
  expect(app.files('deps/lib')).toMatchObject({
    ...own,
    'a.c': source('a', { 1: 'theirs', 18: 'ours' }),
    'b.c': NEW_B,
    'new.c': source('new'),
  });
});

test('a copy from between releases gets the commit that made it, though every file is edited', async () => {
  const app = holding({ 'a.c': EDITED_A, 'b.c': source('b', { 2: 'fix', 15: 'ours' }) });
  const result = await adopt(app, 'deps/lib', upstream().url);
  expect(result.entry).toMatchObject({
    revision: upstream().between,
    'exclude-licenses': ['LICENSE'],
  });
  expect(codesOf(result)).toEqual(['LICENSE_LEFT_OUT']);
});

test('a merge commit is found, in a history that a server gives at one request', async () => {
  const app = holding({ 'a.c': source('a', { 1: 'main', 18: 'ours' }), 'b.c': B.between });
  const lib = app.world.repository('merged', { 'v1.0.0': { 'a.c': source('a'), 'b.c': B.old } });
  lib.commit({ 'a.c': source('a', { 1: 'main' }) });
  lib.git('checkout', '-qb', 'side', 'v1.0.0');
  lib.commit({ 'b.c': B.between });
  lib.git('checkout', '-q', 'main');
  lib.git('merge', '-q', '--no-edit', 'side');
  const revision = lib.git('rev-parse', 'HEAD').trim();
  lib.release('v1.1.0', { 'b.c': NEW_B });
  const { url } = await app.world.serveGit();
  const { stderr } = await app.ok('adopt', 'deps/lib', `${url}/merged`, '--verbose');
  expect(app.locked().lib.revision).toBe(revision);
  expect(stderr).toContain('git index-pack');
  expect(stderr).not.toContain('git fetch');
});

test('one file that was renamed and edited is found by its lines', async () => {
  const app = holding({ 'other_name.cpp': source('b', { 2: 'fix', 15: 'ours' }) });
  const { entry } = await adopt(app, 'deps/lib', upstream().url);
  expect(entry).toMatchObject({
    revision: upstream().between,
    map: { 'src/b.c': 'other_name.cpp' },
  });
});

test.each([
  [['--tag', 'v1.1.0'], { version: '^1.1.0' }],
  [['--range', '>1.0'], { version: '>1.0' }],
  [['--branch', 'main'], { branch: 'main' }],
])('%j overrules the search', async (flags, selector) => {
  const app = holding({ LICENSE, 'a.c': source('a'), 'b.c': B.between });
  const { entry } = await adopt(app, 'deps/lib', upstream().url, ...flags);
  expect(entry).toMatchObject(selector);
  expect(app.locked().lib).toMatchObject(
    'branch' in selector ? { revision: upstream().between } : { version: '1.1.0' },
  );
});

test('--revision overrules it too, and a dry run writes nothing', async () => {
  const app = holding({ LICENSE, 'a.c': source('a'), 'b.c': B.old });
  const args = [upstream().url, '--revision', upstream().between.slice(0, 10)];
  const before = app.files();
  expect(await app.json('adopt', 'deps/lib', ...args, '--dry-run')).toMatchObject({
    edited: ['b.c'],
  });
  expect(app.files()).toEqual(before);
  await adopt(app, 'deps/lib', ...args);
  expect(app.locked().lib.revision).toBe(upstream().between);
});

test.each([
  ['only its licence', { LICENSE, 'a.c': source('x') }, 'it has none of the files'],
  [
    'one file of many',
    { 'a.c': source('a'), 'x.c': source('x'), 'y.c': source('y'), 'z.c': source('z') },
    'only 1 of the 4 files',
  ],
])('a folder that shares %s with the source is refused', async (_, files, reason) => {
  const app = holding(files);
  const before = app.files();
  const { code, stderr } = await app.run('adopt', 'deps/lib', upstream().url);
  expect([code, stderr]).toEqual([1, expect.stringMatching(`POOR_MATCH.*${reason}`)]);
  expect(app.files()).toEqual(before);
});

test('an entry that the user wrote keeps its keys and comments, and its replace is no edit', async () => {
  const manifest = `[dependencies.lib] # Ours.
git = "${upstream().url}"
version = "1.1"
subdir = "src"
replace = [{ find = "int ", with = "static int " }]
`;
  const replaced = (text: string) => text.replaceAll('int ', 'static int ');
  const files = { LICENSE, 'a.c': replaced(EDITED_A), 'b.c': replaced(B.old) };
  const app = holding(files, 'vendor/lib', manifest);
  await app.ok('ensure', '--no-vendor');
  expect((await adopt(app, 'vendor/lib')).edited).toEqual(['a.c']);
  expect(app.read('vendor.toml')).toBe(
    `${manifest.replace('"1.1"', '"^1.0.0"')}patches = ["patches/lib.patch"]\ninclude = ["*.c"]\n`,
  );
});

test('patches that the user has already are kept, and only the rest is recorded', async () => {
  const app = holding({ LICENSE, 'a.c': EDITED_A, 'b.c': `${B.old}more\n` });
  const hunk = '@@ -18,3 +18,3 @@\n int a_17(void);\n-int a_18(void);\n+ours\n int a_19(void);\n';
  app.write({ 'fix.patch': `--- a/a.c\n+++ b/a.c\n${hunk}` });
  expect(await adopt(app, 'deps/lib', upstream().url, '--patches', 'fix.patch')).toMatchObject({
    entry: { patches: ['fix.patch', 'patches/lib.patch'] },
    edited: ['b.c'],
  });
});

test("upstream's files that no entry can give are the user's, with a warning", async () => {
  const files = { LICENSE, 'src/a.c': source('a'), 'src/b.c': B.old, 'test/a.c': source('test') };
  const app = holding({ ...files, '.git/HEAD': 'x' }, 'deps/lib', '[prune]\ntests = true\n');
  const result = await adopt(app, 'deps/lib', upstream().url);
  expect(result.entry.noverify).toEqual(['.git', 'test']);
  expect(codesOf(result)).toContain('NOT_FOLLOWED');
});

test("in a repository of many packages, the package's own tags are followed", async () => {
  const world = new World();
  const mono = world.repository('mono', {
    'ui@1.0.0': { 'packages/ui/a.js': source('a'), 'packages/db/a.js': source('db') },
    'db@3.0.0': { 'packages/db/a.js': source('db', { 1: 'new' }) },
    'ui@1.1.0': { 'packages/ui/a.js': source('a', { 1: 'new' }) },
  });
  const app = world.project();
  app.write({ 'web/widgets/a.js': EDITED_A });
  expect((await adopt(app, 'web/widgets', mono.url)).entry).toMatchObject({
    version: '^1.0.0',
    'tag-prefix': 'ui@',
    subdir: 'packages/ui',
  });
});

test("a minified file among the user's own is found in npm, with few downloads", async () => {
  const registry = await Registry.start();
  const minified = (minor: number, claim = minor) =>
    `/*! 1.${claim}.0 */${Array.from({ length: 200 }, (_, at) => `f${at}(${at < minor * 3});`).join('')}`;
  for (let minor = 0; minor < 60; minor++)
    await registry.publish('widget', `1.${minor}.0`, {
      LICENSE,
      'dist/widget.min.js': minified(minor),
    });
  const own = { 'app.js': source('app'), LICENSE: source('terms', { 0: 'Ours' }) };
  const app = holding({ ...own, 'widget.min.js': `${minified(23, 50)}ours();` }, 'static');
  app.write({ '.npmrc': `registry=${registry.url}\n` });
  const { entry } = await adopt(app, 'static', 'npm:widget', '--no-exclusive');
  expect(entry).toMatchObject({ version: '^1.23.0', dest: 'static', exclusive: false });
  expect(entry.noverify).toBeUndefined();
  expect(registry.server.requests.length).toBeLessThan(25);
  await app.ok('remove', 'widget');
  expect(app.files('static')).toEqual(own);
});

test("a submodule's files are named as not followed", async () => {
  const world = new World();
  const lib = world.repository('lib', { 'v1.0.0': { 'a.c': source('a') } });
  lib.git('update-index', '--add', '--cacheinfo', `160000,${upstream().between},inner`);
  lib.git('commit', '-m', 'Add a submodule');
  lib.git('tag', '-f', 'v1.0.0');
  const app = holding({ 'a.c': source('a'), 'inner/b.c': B.old });
  const { warnings } = await adopt(app, 'deps/lib', lib.url);
  expect(warnings).toMatchObject([
    { code: 'NOT_FOLLOWED', message: expect.stringContaining('inner') },
  ]);
});

test("a folder in or around another's copy is refused, and so is the vendor folder", async () => {
  const entry = { git: upstream().url, dest: 'deps/lib' };
  const app = new World().project(manifestOf({ lib: entry, other: { git: upstream().url } }));
  await app.ok('ensure');
  const before = app.files();
  for (const folder of ['deps', 'deps/lib/src', 'vendor/other/src', 'vendor'])
    expect(await app.json('adopt', folder, upstream().url)).toMatchObject({ ok: false });
  expect(app.files()).toEqual(before);
});

test('a second copy is adopted while a third still waits', async () => {
  const manifest = manifestOf({ one: { git: upstream().url }, two: { git: upstream().url } });
  const app = holding({ 'one/a.c': EDITED_A, 'two/b.c': B.old }, 'vendor', manifest);
  await app.ok('adopt', 'vendor/one');
  await adopt(app, 'vendor/two');
  expect(app.read('vendor/one/a.c')).toBe(EDITED_A);
});

test.each([
  [['nowhere', 'x'], 'There is no folder at nowhere'],
  [['..', 'x'], 'is not a folder inside the project'],
  [['deps/lib'], 'No entry says where deps/lib came from'],
])('adopt %j is refused', async (args, message) => {
  expect((await holding({ 'a.c': 'a' }).run('adopt', ...args)).stderr).toContain(message);
});

test('the guide to adopting a copy', async () => {
  const world = new World();
  const greet = (word: string) =>
    `#include "greeter.h"\n\nconst char *greeting(void) {\n  return "${word}";\n}\n\nint width(void) {\n  return 80;\n}\n`;
  world.repository('greeter', {
    'v1.0.0': {
      LICENSE: 'Use it freely.\n',
      'include/greeter.h': 'const char *greeting(void);\n',
      'src/greeter.c': greet('Hi'),
      'src/main.c': 'int main(void) { return 0; }\n',
    },
    'v1.1.0': {
      'src/greeter.c': greet('Hello'),
      'include/greeter.h': 'const char *greeting(void);\nint width(void);\n',
    },
    'v1.2.0': { 'src/greeter.c': greet('Hello there') },
  });
  world.project(undefined, 'work').write(
    under('thirdparty/greeter', {
      LICENSE: 'Use it freely.\n',
      'BUILD.bazel': 'cc_library(name = "greeter")\n',
      'greeter.h': 'const char *greeting(void);\nint width(void);\n',
      'greeter.c': greet('Hello').replace('80', '120'),
    }),
  );
  await new Guide('guides/adopting-a-copy.md').follow(world);
});
