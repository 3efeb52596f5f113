import { gitEntry, manifest, SharedWorld } from './daily.fixture';

const world = new SharedWorld();
const warningsOf = async (text: string) => {
  const app = world.fresh(text);
  const { ok, warnings } = await app.json('ensure');
  expect(ok).toBe(true);
  return { app, warnings: warnings as { code: string; message: string; hint?: string }[] };
};

describe('a symlink whose target is left out', () => {
  const lib = world.repository('links', {
    v1: {
      'api/a.h': { link: '../src/a.h' },
      'api/all': { link: '../src' },
      'api/hop.h': { link: '../alias.h' },
      'api/guide': { link: '../docs/guide.txt' },
      'api/built.h': { link: '../build/built.h' },
      'alias.h': { link: 'src/a.h' },
      'src/a.h': 'a\n',
      'docs/guide.txt': 'guide\n',
    },
  });
  const DELETION = '--- a/docs/guide.txt\n+++ /dev/null\n@@ -1 +0,0 @@\n-guide\n';
  world.project(undefined, '.').write({ 'delete.patch': DELETION });

  it.each([
    ['include = ["api"]', '', ['api/a.h', 'api/all', 'api/guide', 'api/hop.h']],
    ['exclude = ["alias.h"]', '', ['api/hop.h']],
    ['', '[prune]\ndocs = true\n', ['api/guide']],
    ['patches = ["../delete.patch"]', '', ['api/guide']],
    ['', '', []],
  ])('is named with %s%s', async (keys, tables, links) => {
    const { warnings } = await warningsOf(manifest(gitEntry('lib', lib, keys)) + tables);
    expect(warnings.map(({ code, message }) => `${code} ${message.split(' ')[2]}`)).toEqual(
      links.map((link) => `LINK_DANGLES ${link}`),
    );
  });
});

describe('a name that Windows would take for a drive', () => {
  const lib = world.repository('colon', { v1: { 'b:c': 'x\n', 'a.c': 'a\n' } });

  it('is settled by exclude', async () => {
    const { app, warnings } = await warningsOf(manifest(gitEntry('lib', lib, 'exclude = ["b*"]')));
    expect(warnings).toEqual([]);
    expect(Object.keys(app.files('vendor/lib'))).toEqual(['a.c', 'version.txt']);
  });

  it('is settled as a folder too, and with a backslash', async () => {
    const odd = world.repository('odd', { v1: { 'b:/c': '', '\\b': '', 'b\\..\\c': '' } });
    expect((await world.fresh(manifest(gitEntry('lib', odd))).json('ensure')).errors).toMatchObject(
      [{ code: 'UNSAFE_PATH', hint: expect.stringContaining('`exclude`') }],
    );
    const app = await world.ensured(manifest(gitEntry('lib', odd, 'exclude = ["b*", "?b"]')));
    expect(Object.keys(app.files('vendor/lib'))).toEqual(['version.txt']);
  });

  it('is otherwise like any name that Windows forbids', async () => {
    const { app, warnings } = await warningsOf(manifest(gitEntry('lib', lib)));
    expect(warnings).toMatchObject([{ code: 'UNPORTABLE_NAME' }]);
    app.write({ 'vendor/lib/b:c': 'y\n' });
    await app.ok('patch', 'lib');
    await app.ok('verify');
  });
});

describe('a licence in an excluded folder', () => {
  const lib = world.repository('licensed', {
    v1: { 'a.c': '', LICENSE: 'ours', 'contrib/x/LICENSE': 'theirs', 'contrib/x/x.c': '' },
  });
  const KEYS = 'include = ["*.c"], exclude = ["contrib"]';

  it('stays, until the key that the warning names drops it', async () => {
    const { app, warnings } = await warningsOf(manifest(gitEntry('lib', lib, KEYS)));
    expect(warnings).toMatchObject([
      { code: 'NO_EFFECT', message: expect.stringMatching(/files stay: contrib\/x\/LICENSE$/) },
    ]);
    expect(app.has('vendor/lib/contrib/x/LICENSE')).toBe(true);
    const [text, lock] = [app.read('vendor.toml'), app.read('vendor.lock')];
    expect(lock).toMatch(/^version = 1$/m);

    const key = /exclude-licenses = \[.*\]/.exec(warnings[0]?.hint ?? '')?.[0];
    app.write({ 'vendor.toml': manifest(gitEntry('lib', lib, `${KEYS}, ${key}`)) });
    expect((await app.run('ensure', '--frozen')).stderr).toContain('in exclude-licenses');
    expect((await app.json('ensure')).warnings).toEqual([]);
    expect(Object.keys(app.files('vendor/lib')).sort()).toEqual(['LICENSE', 'a.c']);
    expect(app.read('vendor.lock')).toMatch(/^version = 2$/m);
    app.write({ vendor: null });
    await app.ok('ensure', '--frozen');

    app.write({ 'vendor.toml': text });
    await app.ok('ensure');
    expect(app.read('vendor.lock')).toBe(lock);
  });

  it('"matches no file" is said only where it is true', async () => {
    const keys =
      'include = ["*.c"], exclude = ["version.txt", "absent"], exclude-licenses = ["a.c"]';
    const { app, warnings } = await warningsOf(manifest(gitEntry('lib', lib, keys)));
    expect(warnings.map(({ message }) => message)).toEqual([
      'The exclude pattern "absent" matches no file',
      'The exclude-licenses pattern "a.c" matches no licence or notice that would be vendored',
    ]);
    expect(app.has('vendor/lib/a.c')).toBe(true);
  });
});
