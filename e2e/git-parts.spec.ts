import { createHash, randomBytes } from 'node:crypto';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { FILTERS, PartWorld, toml, WITH_GIT } from './git-parts.fixture';
import { writeFiles } from './support/files';
import type { Repository } from './support/git';
import { needs } from './support/system';

const named = (...paths: string[]) => Object.fromEntries(paths.map((path) => [path, `${path}\n`]));
const FIRST = named(
  'LICENSE',
  'README',
  'api/NOTICE',
  'api/one/a.proto',
  'api/one/b.proto',
  'api/one/BUILD',
  'api/two/c.proto',
  'other/LICENSE',
  'other/deep/x',
);
const ONE = ['LICENSE', 'api/NOTICE', 'api/one/BUILD', 'api/one/a.proto', 'api/one/b.proto'];
const WAYS = [
  ['directly', {}],
  ['through git', WITH_GIT],
] as const;

let world: PartWorld;
let mono: Repository;
let source: { git: string; version: string };
const fetched = () => world.takeFetched(mono, 'v1.0.0', 'v1.1.0');
const storeFiles = () =>
  readdirSync(join(world.store, 'trees-v1')).map((name) => join(world.store, 'trees-v1', name));

beforeAll(async () => {
  world = await PartWorld.start();
  mono = world.repository('mono', {
    'v1.0.0': FIRST,
    'v1.1.0': {
      'api/one/a.proto': 'new\n',
      'api/one/b.proto': null,
      'api/one/moved/b.proto': 'api/one/b.proto\n',
      README: 'new readme\n',
    },
  });
  source = { git: `${world.url}/mono`, version: '=1.0.0' };
});
beforeEach(() =>
  Object.assign(world, {
    settings: FILTERS,
    isOldProtocol: false,
    meddle: (body) => body,
    interrupt: () => undefined,
  }),
);

async function ensure(app, env = {}, ...args: string[]) {
  const run = await app.runWith(env, 'ensure', ...args);
  expect(run).toMatchObject({ code: 0 });
  return run;
}

describe.each(WAYS)('%s', (_, env) => {
  test('two folders share two requests, and an update fetches only what is new', async () => {
    const entries = (version: string) => ({
      one: { ...source, version, subdir: 'api/one' },
      two: { ...source, version, subdir: 'api/two' },
    });
    const app = world.afresh(entries('=1.0.0'));
    await ensure(app, env);
    expect(world.fetches).toHaveLength(2);
    expect(fetched()).toEqual([...ONE.slice(0, -1), 'api/one/moved/b.proto', 'api/two/c.proto']);
    expect(Object.keys(app.files('vendor/two'))).toEqual(['LICENSE', 'NOTICE', 'c.proto']);

    app.write({ 'vendor.toml': toml(entries('=1.1.0')) });
    await ensure(app, env);
    expect(fetched()).toEqual(['api/one/a.proto']);
    expect(app.read('vendor/one/moved/b.proto')).toBe('api/one/b.proto\n');
  });

  const wantsIn = (body: string) => body.match(/want /g)?.length ?? 0;
  test.each([
    ['has no filters', { settings: {} }],
    [
      'forbids this filter',
      { settings: { ...FILTERS, 'uploadpackfilter.blob:none.allow': 'false' } },
    ],
    ['gives nothing by id but the tips of its refs', { isOldProtocol: true }],
    ['takes only a few ids at once', { meddle: (body) => (wantsIn(body) > 2 ? undefined : body) }],
    ['leaves out a blob', { meddle: (body) => body.replace(/0032want \w+\n(?=0032want)/, '') }],
  ])('a server that %s gives the same', async (_, server) => {
    const entries = { one: { ...source, subdir: 'api/one' } };
    const first = world.afresh(entries);
    await ensure(first);
    const expected = first.files();
    Object.assign(world, server);
    const app = world.afresh(entries);
    const { stderr } = await ensure(app, env, '--verbose');
    expect(stderr).toContain('Fetching whole commits from now on');
    expect(app.files()).toEqual(expected);
    // The whole commit has come, and serves any other folder.
    app.write({ 'vendor.toml': toml({ one: { ...source, subdir: 'other' } }) });
    await ensure(app, env, '--offline');
  });
});

test.each([
  ['is busy', (_, response) => response.writeHead(503).end()],
  ['breaks the connection', (request) => request.socket.destroy()],
])('a server that %s for a moment is still asked for a part', async (_, fail) => {
  // Twice, as a request on a connection that had been idle is made again at once.
  let left = 2;
  world.interrupt = (body) => (body.includes('filter blob:') && left-- > 0 ? fail : undefined);
  await ensure(world.afresh({ lib: { ...source, subdir: 'api/two' } }));
  expect(fetched()).toEqual(['LICENSE', 'api/NOTICE', 'api/two/c.proto']);
});

test('a password in the address does not cost the summary of an update its filter', async () => {
  const git = source.git.replace('//', '//user:hunter2@');
  const app = world.afresh({ lib: { ...source, git, subdir: 'api/one' } });
  await ensure(app);
  const { stdout } = await app.run('update', 'lib@1.1.0', '--summary', '-');
  expect(stdout).toContain(mono.git('rev-parse', 'v1.1.0').slice(0, 7));
  expect(fetched()).not.toContain('*');
});

test('git writes down where a part came from, but not the password', async () => {
  const git = source.git.replace('//', '//user:hunter2@');
  const app = world.afresh({ one: { ...source, git, subdir: 'api/two' } });
  const written: string[] = [];
  world.meddle = (body) => {
    const scratch = join(world.store, 'scratch-v1');
    for (const name of readdirSync(scratch, { recursive: true, encoding: 'utf8' }))
      if (name.endsWith('/config')) written.push(readFileSync(join(scratch, name), 'utf8'));
    return body;
  };
  await ensure(app, WITH_GIT);
  expect(fetched()).toEqual(['LICENSE', 'api/NOTICE', 'api/two/c.proto']);
  expect(written.join()).toContain('promisor');
  expect(written.join()).not.toContain('hunter2');
});

test.each([
  [{ subdir: 'api', include: ['**/c.proto'] }, ['LICENSE', 'api/NOTICE', 'api/two/c.proto']],
  [{ map: { 'api/two': 'protos' } }, ['LICENSE', 'api/NOTICE', 'api/two/c.proto']],
  [{ include: ['README'] }, ['LICENSE', 'README', 'api/NOTICE', 'other/LICENSE']],
  [{ exclude: ['README'] }, ['*']],
])('%j fetches %j', async (keys, paths) => {
  await ensure(world.afresh({ lib: { ...source, ...keys } }));
  expect(fetched()).toEqual(paths);
});

test('a pasted address of a folder fetches only that', async () => {
  const app = world.afresh({});
  await app.ok('add', `${source.git}/-/tree/v1.0.0/api/two`);
  expect(fetched()).toEqual(['LICENSE', 'api/NOTICE', 'api/two/c.proto']);
});

test('a repository with SHA-256 ids gives parts too', async () => {
  const dir = join(world.root, 'upstream', 'sha256');
  execFileSync('git', ['init', '-q', '--object-format=sha256', dir]);
  const lib = world.repository('sha256');
  for (const [tag, files] of [
    ['v1.0.0', FIRST],
    ['v1.1.0', named('api/two/d.proto')],
  ] as const) {
    lib.commit(files);
    lib.git('tag', tag);
  }
  const app = world.afresh({
    lib: { git: `${world.url}/sha256`, version: '=1.0.0', subdir: 'api/two' },
  });
  await ensure(app);
  await app.ok('update', 'lib@1.1.0');
  expect(world.takeFetched(lib, 'v1.1.0')).toEqual([
    'LICENSE',
    'api/NOTICE',
    'api/two/c.proto',
    'api/two/d.proto',
  ]);
});

test('a mistyped subdir gets its hint', async () => {
  const { stderr } = await world.afresh({ lib: { ...source, subdir: 'othr/deep' } }).run('ensure');
  expect(stderr).toContain('other/deep');
  expect(fetched()).toEqual(['LICENSE']);
});

test('offline, a part serves itself and what lies in it, and never passes for more', async () => {
  const app = world.afresh({ lib: { ...source, subdir: 'api/one', include: ['*.proto'] } });
  await ensure(app);
  rmSync(app.path('vendor'), { recursive: true });
  await ensure(app, {}, '--offline');
  const offline = (keys: object) => {
    app.write({ 'vendor.toml': toml({ lib: { ...source, ...keys } }) });
    return app.json('ensure', '--offline');
  };
  for (const keys of [{}, { subdir: 'api/one' }, { subdir: 'api/two' }])
    expect(JSON.stringify(await offline(keys))).toContain('"OFFLINE"');
  await offline({ subdir: 'api/one', include: ['a.proto'] });
  expect(Object.keys(app.files('vendor/lib'))).toEqual(['LICENSE', 'NOTICE', 'a.proto']);

  world.fetches = [];
  app.write({ 'vendor/lib/a.proto': 'ours\n' });
  await app.ok('patch', 'lib');
  await app.ok('diff', 'lib', '--upstream');
  await app.ok('cache', 'verify', '--dry-run');
  expect(world.fetches).toEqual([]);
});

test('damage to a part or to the names is mended', async () => {
  const app = world.afresh({ lib: { ...source, subdir: 'api/one' } });
  await ensure(app);
  const expected = app.files();
  for (const file of storeFiles()) writeFileSync(file, readFileSync(file).fill(0, 0, 3));
  rmSync(app.path('vendor'), { recursive: true });
  await ensure(app);
  expect(app.files()).toEqual(expected);
});

test('links, a manifest and patches bring what they need from outside', async () => {
  const patch = (...paths: string[]) =>
    paths.map((at) => `--- a/${at}\n+++ b/${at}\n@@ -1 +1 @@\n-${at}\n+patched\n`).join('');
  const lib = world.repository('reaching', {
    'v1.0.0': {
      ...named(
        'legal/real/terms.txt',
        'pkg/a.h',
        'pkg/test/a.c',
        'pkg/test/b.c',
        'pkg/test/unused.c',
        'dep/d.h',
        'unused',
      ),
      'legal/current': { link: 'real' },
      'pkg/LICENSE': { link: '../legal/current/terms.txt' },
      'pkg/vendor.toml': toml({ dep: { path: '../dep', patches: ['../fixes/dep.patch'] } }),
      'fixes/dep.patch': patch('dep/d.h'),
    },
  });
  const app = world.afresh({
    lib: { git: `${world.url}/reaching`, subdir: 'pkg', include: ['*.h'], patches: ['up.patch'] },
  });
  app.write({ 'up.patch': patch('pkg/a.h', 'pkg/test/a.c', 'pkg/test/b.c') });
  await ensure(app);
  expect(app.files('vendor/lib')).toEqual({
    LICENSE: 'legal/real/terms.txt\n',
    'a.h': 'patched\n',
  });
  expect(app.files('vendor/dep')).toEqual({ 'd.h': 'patched\n' });
  expect(world.takeFetched(lib, 'v1.0.0').filter((path) => /unused|\*/.test(path))).toEqual([]);

  const expected = app.files('vendor');
  rmSync(app.path('vendor'), { recursive: true });
  await ensure(app, {}, '--offline');
  expect(app.files('vendor')).toEqual(expected);
});

test('a merge may be finished once the store has the whole commit', async () => {
  const app = world.afresh({ lib: { ...source, subdir: 'api', include: ['**/a.proto'] } });
  await ensure(app);
  app.write({ 'vendor/lib/one/a.proto': 'ours\n' });
  await app.ok('patch', 'lib');
  expect(await app.run('update', 'lib@1.1.0', '--merge')).toMatchObject({ code: 1 });
  world.emptyStore();
  world.settings = {};
  app.write({ 'vendor/lib/one/a.proto': 'both\n' });
  await app.ok('update', '--continue');
  await app.ok('verify');
  expect(app.read('vendor/lib/one/a.proto')).toBe('both\n');
});

test('backtracking fetches manifests, and no whole commit', async () => {
  world.repository('base', { 'v1.0.0': {}, 'v2.0.0': {} });
  const tags = Array.from({ length: 12 }, (_, at) => `v1.${at}.0`);
  const needing = (at: number) =>
    `# ${at}\n${toml({ base: { git: '../base', version: at === 0 ? '1' : '2' } })}`;
  const ladder = world.repository(
    'ladder',
    Object.fromEntries(
      tags.map((tag, at) => [tag, { 'pkg/vendor.toml': needing(at), 'pkg/code': tag }]),
    ),
  );
  const app = world.afresh({
    base: { git: `${world.url}/base`, version: '1' },
    ladder: { git: `${world.url}/ladder`, version: '1', subdir: 'pkg' },
  });
  await ensure(app);
  expect(app.read('vendor/ladder/code')).toBe('v1.0.0');
  expect(world.fetches.length).toBeLessThan(16);
  // The one whole commit is that of `base`.
  expect(world.takeFetched(ladder, ...tags).filter((path) => !path.startsWith('pkg/'))).toEqual([
    '*',
  ]);
});

test('the next version of a large tree costs only what has changed', async () => {
  const big = Buffer.alloc(9 * 1024 ** 2, 'big');
  const lib = world.repository('large', {
    'v1.0.0': { big, small: '1' },
    'v1.1.0': { small: '2' },
  });
  const git = `${world.url}/large`;
  const app = world.afresh({ lib: { git, version: '=1.0.0' } });
  await ensure(app);
  expect(world.takeFetched(lib, 'v1.0.0')).toEqual(['*']);
  await app.ok('update', 'lib@1.1.0');
  expect(world.takeFetched(lib, 'v1.1.0')).toEqual(['small', 'version.txt']);
  world.emptyStore();
  rmSync(app.path('vendor'), { recursive: true });
  await ensure(app, {}, '--frozen');
});

describe('limits and odd names in what is not kept', () => {
  const limits = {
    NX_VENDOR_MAX_ENTRIES: '10',
    NX_VENDOR_MAX_UNPACKED_BYTES: '500',
    NX_VENDOR_MAX_PATH_DEPTH: '4',
  };
  beforeAll(() => {
    const many = named(...Array.from({ length: 30 }, (_, at) => `many/${at}`));
    const odd = world.repository('odd');
    odd.commit({ ...many, ...named('kept/a', 'deep/1/2/3/4/5'), 'large/file': 'x'.repeat(9000) });
    const makeTree = (input: string) =>
      execFileSync('git', ['mktree'], { cwd: odd.dir, input }).toString().trim();
    const blob = odd.git('rev-parse', 'HEAD:large/file');
    const [climbing, link] = [`100644 blob ${blob}\t..\n`, `120000 blob ${blob}\tlink\n`].map(
      makeTree,
    );
    const root = makeTree(
      `${odd.git('ls-tree', 'HEAD')}\n040000 tree ${climbing}\tclimbing\n040000 tree ${link}\tlong\n`,
    );
    odd.git('tag', 'v1', odd.git('commit-tree', '-m', 'odd', root));
  });

  test.each([
    ['subdir', { subdir: 'kept' }, FILTERS, {}],
    ['include', { include: ['kept'] }, FILTERS, {}],
    ['map', { map: { kept: '.' } }, FILTERS, WITH_GIT],
    ['exclude', { exclude: ['many', 'deep', 'large', 'climbing', 'long'] }, FILTERS, {}],
    ['subdir, from a server without filters', { subdir: 'kept' }, {}, {}],
    ['the same through git', { subdir: 'kept' }, {}, WITH_GIT],
  ])('stop nothing: %s', async (_, keys, settings, env) => {
    world.settings = settings;
    const app = world.afresh({ lib: { git: `${world.url}/odd`, ...keys } });
    await ensure(app, { ...limits, ...env });
    expect(Object.values(app.files('vendor/lib'))).toEqual(['kept/a\n']);
  });

  test.each([
    ['many', limits, 'LIMIT_EXCEEDED'],
    ['deep', limits, 'LIMIT_EXCEEDED'],
    ['large', limits, 'LIMIT_EXCEEDED'],
    ['climbing', {}, 'UNSAFE_PATH'],
    ['long', {}, 'UNSAFE_PATH'],
  ])('still stop the folder %s', async (subdir, env, code) => {
    const app = world.afresh({ lib: { git: `${world.url}/odd`, subdir } });
    expect((await app.runWith(env, 'ensure', '--json')).stdout).toContain(code);
  });
});

test('a file that is not kept, and too large to download, stops nothing', async () => {
  const many = named(...Array.from({ length: 1001 }, (_, at) => `kept/${at}`));
  world.repository('lopsided', { 'v1.0.0': { ...many, film: randomBytes(400_000) } });
  const git = `${world.url}/lopsided`;
  const limit = { NX_VENDOR_MAX_DOWNLOAD_BYTES: '200000' };
  for (const keys of [{ subdir: 'kept' }, { exclude: ['film', 'kept'] }])
    await ensure(world.afresh({ lib: { git, ...keys } }), limit, '--no-vendor');
  const { stderr } = await world
    .afresh({ lib: { git, exclude: ['kept'] } })
    .runWith(limit, 'ensure');
  expect(stderr).toContain('LIMIT_EXCEEDED');
});

describe('a part with submodules and LFS files', () => {
  const CONTENT = 'the large content';
  const pointerTo = (content: string) =>
    `version https://git-lfs.github.com/spec/v1\noid sha256:${createHash('sha256').update(content).digest('hex')}\nsize ${content.length}\n`;
  let parent: Repository;
  beforeAll(() => {
    const module = world
      .repository('module')
      .commit({ 'm.c': 'm\n', COPYING: { link: '../../terms/text' } });
    parent = world.repository('parent');
    parent.commit({
      ...named('unused', 'terms/text'),
      '.gitmodules': '[submodule "m"]\npath = pkg/m\nurl = ../module\n',
      '.lfsconfig': `[lfs]\nurl = ${world.url}/store\n`,
      'pkg/big.bin': pointerTo(CONTENT),
      'other.bin': pointerTo('never pushed'),
    });
    parent.git('update-index', '--add', '--cacheinfo', `160000,${module},pkg/m`);
    parent.git('commit', '-qm', 'submodule');
  });

  async function check(isOnlyForGitLfs: boolean) {
    world.other = async (request, response) => {
      if (isOnlyForGitLfs && request.headers['x-token'] !== 'yes')
        return response.writeHead(403).end();
      if (request.url === '/object') return response.end(CONTENT);
      if (request.url !== '/store/objects/batch') return response.writeHead(404).end();
      const actions = { download: { href: `${world.url}/object` } };
      const objects = JSON.parse(await text(request)).objects.map((it) => ({ ...it, actions }));
      response.setHeader('content-type', 'application/vnd.git-lfs+json');
      response.end(JSON.stringify({ objects }));
    };
    writeFiles(world.home, {
      '.gitconfig': isOnlyForGitLfs ? '[http]\nextraHeader = X-Token: yes\n' : null,
    });
    const app = world.afresh({
      lib: { git: `${world.url}/parent`, subdir: 'pkg', submodules: true, lfs: true },
    });
    await ensure(app).finally(() => writeFiles(world.home, { '.gitconfig': null }));
    expect(app.files('vendor/lib')).toEqual({
      'big.bin': CONTENT,
      'm/m.c': 'm\n',
      'm/COPYING': 'terms/text\n',
    });
    // The whole commit is the submodule's.
    expect([...new Set(world.takeFetched(parent, 'HEAD'))]).toEqual([
      '*',
      '.gitmodules',
      '.lfsconfig',
      'pkg/big.bin',
      'terms/text',
    ]);
  }

  test('has their content', () => check(false));
  needs('git-lfs')('also where only git-lfs can get it', () => check(true));
});
