import { gitEntry, manifest, SharedWorld } from './daily.fixture';

const world = new SharedWorld();
const lib = world.repository('lib', {
  'v1.0.0': {
    LICENSE: 'MIT\n',
    'include/lib/a.h': 'int a();\n',
    'src/a.c': '#include <lib/a.h>\nint a() { return 1; }\n',
    'src/run.sh': { executable: 'echo lib/a.h\n' },
    'prototype/p.c': 'p\n',
  },
  'v2.0.0': { 'src/a.c': '#include "a.h"\n', 'src/run.sh': null },
});
const MAP = 'map = { src = ".", "include/lib" = "." }';
const REPLACE = 'replace = [{ find = "lib/a.h", with = "a.h" }]';
const entry = (keys: string, version = '1') =>
  manifest(gitEntry('lib', lib, `version = "${version}", ${keys}`));

test('a shaped copy is locked, verified, patched and written again', async () => {
  const app = await world.ensured(entry(`${MAP}, ${REPLACE}`));
  const files = {
    LICENSE: 'MIT\n',
    'a.h': 'int a();\n',
    'a.c': '#include <a.h>\nint a() { return 1; }\n',
    'run.sh': { executable: 'echo a.h\n' },
  };
  expect(app.files('vendor/lib')).toEqual(files);
  expect(app.read('vendor.lock')).toContain('version = 2\n');
  const settings = {
    map: { 'include/lib': '.', src: '.' },
    replace: [{ find: 'lib/a.h', with: 'a.h' }],
  };
  expect(app.locked().lib).toMatchObject(settings);
  expect((await app.json('status', '--offline')).packages[0].settings).toMatchObject(settings);

  const edited = '#include <a.h>\nint a() { return 2; }\n';
  app.write({ 'vendor/lib/a.c': edited });
  await app.ok('patch', 'lib');
  expect(app.read('patches/lib.patch')).toContain('+++ b/a.c\n@@ -1,2 +1,2 @@\n #include <a.h>\n');
  app.write({ vendor: null });
  await app.ok('ensure', '--frozen', '--offline');
  expect(app.files('vendor/lib')).toEqual({ ...files, 'a.c': edited });
  await app.ok('verify');
});

test('the lock is stale after a change, but not after another spelling', async () => {
  const app = await world.ensured(
    entry(
      'map = { prototype = "p", src = "." }, replace = [{ files = "*.c", find = "1", with = "2" }]',
    ),
  );
  app.write({
    'vendor.toml': entry(
      `map = { "./src/" = "./", prototype = 'p' }, replace = [{ with = "2", regex = false, find = "1", files = ["./*.c"] }]`,
    ),
  });
  await app.ok('ensure', '--check');
  app.write({ 'vendor.toml': entry('map = { src = "." }') });
  expect((await app.json('ensure', '--frozen')).errors[0].code).toBe('LOCK_STALE');
});

test('an update that a rule does not fit changes nothing', async () => {
  const app = await world.ensured(entry(REPLACE));
  app.write({ 'vendor.toml': entry(REPLACE, '2') });
  const before = app.files();
  const { code, stderr } = await app.run('ensure');
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining('rule for "lib/a.h" matches nothing'),
  ]);
  expect(app.files()).toEqual(before);
});

test.each([
  ['replace = [{ find = "(?<=a)b", with = "", regex = true }]', 'MANIFEST_INVALID'],
  ['replace = [{ find = "absent", with = "" }]', 'NOTHING_MATCHED'],
  ['map = { absent = "." }', 'NOTHING_MATCHED'],
  ['subdir = "absent"', 'NOTHING_MATCHED'],
])('%s fails at its line, once the source is there', async (pair, code) => {
  const app = world.fresh();
  app.write({ 'vendor.toml': `[dependencies.lib]\ngit = "${lib.url}"\n${pair}\n` });
  expect((await app.run('ensure')).stderr).toContain(`error[${code}] vendor.toml:3: lib: `);
  app.write({ 'vendor.toml': `${app.read('vendor.toml')}[overrides.lib]\n${pair}\n` });
  expect((await app.json('ensure')).errors).toMatchObject([{ dependency: 'lib', line: 5 }]);
});

test("a rule's error has the line of that rule", async () => {
  const app = world.fresh();
  const rules = '{ find = "int", with = "" },\n{ find = "(", with = "", regex = true }';
  app.write({ 'vendor.toml': `[dependencies.lib]\ngit = "${lib.url}"\nreplace = [\n${rules}]\n` });
  expect((await app.json('ensure')).errors).toMatchObject([{ key: 'replace[1]', line: 5 }]);
});

test('patch works where the filter settles a clash', async () => {
  const app = await world.ensured(
    entry('map = { src = ".", "prototype/p.c" = "run.sh" }, exclude = ["run.sh"]'),
  );
  app.write({ 'vendor/lib/a.c': 'mine\n' });
  await app.ok('patch', 'lib');
  await app.ok('verify');
});

test("patch says why it cannot bring back upstream's file that the filter drops", async () => {
  const app = await world.ensured(entry(`${MAP}, exclude = ["a.h"]`));
  app.write({ 'vendor/lib/a.h': 'int a();\n' });
  expect((await app.json('patch', 'lib')).errors).toMatchObject([
    { code: 'NOT_PATCHABLE', message: expect.stringMatching(/would be left out .*: a\.h$/) },
  ]);
});

test('add takes --map', async () => {
  const app = world.fresh();
  await app.ok('add', `${lib.url}@1`, '--map', 'include/lib=.', '--map', 'prototype');
  expect(app.read('vendor.toml')).toContain(
    'map = { "include/lib" = ".", prototype = "prototype" }',
  );
  expect(Object.keys(app.files('vendor/lib'))).toEqual(['LICENSE', 'a.h', 'prototype/p.c']);
  expect(
    (await app.run('add', lib.url, '--name', 'b', '--map', 'src=a', '--map', 'src=b')).code,
  ).toBe(2);
});

test('a fetched manifest may set both, and an override changes them', async () => {
  const top = world.repository('top', { 'v1.0.0': { 'vendor.toml': entry(`${MAP}, ${REPLACE}`) } });
  const app = await world.ensured(manifest(gitEntry('top', top)));
  expect(app.read('vendor/lib/a.c')).toContain('<a.h>');
  app.write({ 'vendor.toml': `${app.read('vendor.toml')}[overrides]\nlib = { map = {} }\n` });
  await app.ok('ensure');
  expect(app.read('vendor/lib/src/a.c')).toContain('<a.h>');
});

test('status and the SBOM find the licence, and say how the copy was changed', async () => {
  const app = await world.ensured(entry(`map = { "." = "acme" }, ${REPLACE}`));
  expect((await app.json('status', '--offline')).packages[0].license.files).toEqual([
    'acme/LICENSE',
  ]);
  const [component] = JSON.parse((await app.ok('status', '--offline', '--sbom')).stdout).components;
  expect(component.properties).toEqual(
    expect.arrayContaining([
      { name: 'nx-vendor:map', value: '{".":"acme"}' },
      { name: 'nx-vendor:replace', value: '{"find":"lib/a.h","with":"a.h"}' },
    ]),
  );
});

describe('a link to a copy whose files move', () => {
  const keys = `${MAP}, noverify = ["BUILD"]`;
  async function withCheckout(text: string) {
    const app = await world.ensured(text);
    app.write({ 'vendor/lib/BUILD': 'mine', 'wc/src/a.c': 'draft', 'wc/include/lib/a.h': 'h' });
    return app;
  }
  const LINKED = {
    BUILD: 'mine',
    'a.c': { link: '../../wc/src/a.c' },
    'a.h': { link: '../../wc/include/lib/a.h' },
  };

  test('is a symlink for each file, and no edit is lost at its end', async () => {
    const app = await withCheckout(entry(keys));
    const before = app.files('vendor');
    await app.ok('link', 'lib', 'wc');
    expect(app.files('vendor/lib')).toEqual(LINKED);
    expect((await app.json('link')).links).toMatchObject([{ state: 'ok' }]);
    await app.ok('verify', '--allow-links');

    app.write({ 'wc/src/b.c': 'new' });
    await app.ok('ensure');
    expect(app.read('vendor/lib/b.c')).toBe('new');
    // As `sed -i` does, and some editors.
    app.write({ 'vendor/lib/b.c': null });
    app.write({ 'vendor/lib/b.c': 'saved over the link' });
    expect((await app.json('unlink', 'lib')).errors).toMatchObject([{ code: 'VENDOR_EDITED' }]);
    await app.ok('unlink', 'lib', '--force');
    expect([app.files('vendor'), app.read('wc/src/b.c')]).toEqual([before, 'new']);
  });

  test('follows a map that comes or goes while it lasts', async () => {
    const plain = entry('noverify = ["BUILD"]');
    const app = await withCheckout(plain);
    const [before, checkout] = [app.files('vendor'), app.files('wc')];
    await app.ok('link', 'lib', 'wc');
    app.write({ 'vendor.toml': entry(keys) });
    expect((await app.ok('ensure')).stderr).toContain('stays linked');
    expect(app.files('vendor/lib')).toEqual(LINKED);

    app.write({ 'vendor.toml': plain });
    await app.ok('ensure');
    expect(app.read('vendor/lib/src/a.c')).toBe('draft');
    await app.ok('unlink', 'lib');
    expect([app.files('vendor'), app.files('wc')]).toEqual([before, checkout]);
  });
});

test('link warns that replace does not apply', async () => {
  const app = await world.ensured(entry(`map = { src = "src" }, ${REPLACE}`));
  expect((await app.json('link', 'lib', lib.dir)).warnings).toMatchObject([
    { code: 'LINK_DIFFERS', message: expect.stringContaining('replace') },
  ]);
});

test('a submodule is fetched only if a key takes some of it', async () => {
  const top = world.repository('super');
  top.commit({
    'top.c': 'top\n',
    '.gitmodules': ['lib', 'absent']
      .map((name) => `[submodule "${name}"]\npath = deps/${name}\nurl = ../${name}\n`)
      .join(''),
  });
  for (const name of ['lib', 'absent'])
    top.git(
      'update-index',
      '--add',
      '--cacheinfo',
      `160000,${lib.git('rev-parse', 'v1.0.0')},deps/${name}`,
    );
  top.git('commit', '-qm', 'submodules');
  const server = await world.serveGit();
  const ensure = async (keys: string) => {
    const app = world.fresh(manifest(`top = { git = "${server.url}/super", ${keys} }`));
    return { ...(await app.json('ensure')), paths: Object.keys(app.files('vendor/top')) };
  };
  expect(await ensure('submodules = true, map = { "top.c" = "." }')).toMatchObject({
    warnings: [],
    paths: ['top.c'],
  });
  expect(await ensure('submodules = true, map = { "deps/lib/include" = "." }')).toMatchObject({
    warnings: [],
    paths: ['LICENSE', 'lib/a.h'],
  });
  expect(
    await ensure('submodules = true, map = { deps = "d" }, include = ["d/lib/include"]'),
  ).toMatchObject({
    warnings: [],
    paths: ['d/lib/LICENSE', 'd/lib/include/lib/a.h'],
  });
  expect((await ensure('map = { "deps/lib/include" = "." }')).errors[0].hint).toContain(
    'submodules = true',
  );
});

test.each([
  ['map = { "../a" = "." }', 'reaches outside'],
  ['map = { a = "/etc" }', 'reaches outside'],
  ['map = { a = ".GIT/hooks" }', "git's own folder"],
  ['map = { "src/*.c" = "." }', 'is a pattern'],
  ['map = { a = "" }', 'is empty'],
  ['map = { a = ".", "./a" = "b" }', 'twice'],
  ['map = { a.h = "." }', 'in quotes'],
  ['map = ["a"]', 'must be a table'],
  ['replace = { find = "a", with = "b" }', 'must be'],
  ['replace = [{ find = "a" }]', 'lacks "with"'],
  ['replace = [{ find = "a", with = "b", file = "c" }]', 'Did you mean "files"?'],
  ['replace = [{ find = "a", with = "b", regex = "true" }]', '"regex" must be true or false'],
  ['replace = [{ find = "", with = "b" }]', 'nothing to find'],
  ['replace = [{ files = "../*", find = "a", with = "b" }]', 'reaches outside'],
])('%s is refused at its line', async (keys, words) => {
  const { code, stderr } = await world.fresh(entry(keys)).run('ensure');
  expect([code, stderr]).toEqual([2, expect.stringContaining(words)]);
  expect(stderr).toContain('vendor.toml:2');
});
