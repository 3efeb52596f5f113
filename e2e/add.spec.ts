import { gitEntry, manifest, SharedWorld } from './daily.fixture';
import { go, GoWorld } from './go.fixture';
import { serveDownloads, tgz } from './support/archives';
import { gitHttpHandler } from './support/git';
import { Registry } from './support/registry';
import { serve } from './support/server';

const world = new SharedWorld();
const lib = world.repository('lib', { 'v1.0.0': { 'src/a.c': 'a\n' }, 'v1.2.0': {}, 'v2.0.0': {} });
lib.git('branch', 'feature/x', 'v1.0.0');
lib.git('tag', 'nightly', 'v1.2.0');
const untagged = lib.commit({ 'later.txt': '' });
const mid = world.repository('mid', {
  'v1.0.0': { 'vendor.toml': manifest(gitEntry('core', lib, 'version = "1", subdir = "src"')) },
});

describe('add', () => {
  it('creates the manifest, with a caret on the release or else the branch', async () => {
    const tools = world.repository('tools');
    tools.commit({ 'run.sh': 'x\n' });
    const app = world.fresh();
    const dry = await app.ok('add', lib.url, '--dry-run');
    expect(dry.stdout).toContain(gitEntry('lib', lib, 'version = "^2.0.0"'));
    expect(app.files()).toEqual({});

    expect((await app.json('add', lib.url, tools.url)).added).toEqual([
      { name: 'lib', entry: { git: lib.url, version: '^2.0.0' } },
      { name: 'tools', entry: { git: tools.url, branch: 'main' } },
    ]);
    expect(app.read('vendor.toml')).toMatch(/^# Source that this project vendors/);
    expect(app.read('vendor/lib/version.txt')).toBe('v2.0.0\n');
    await app.ok('verify');
  });

  it.each([
    ['1', { version: '1' }],
    ['>=1, <2', { version: '>=1, <2' }],
    ['v1.0.0', { tag: 'v1.0.0' }],
    ['nightly', { tag: 'nightly' }],
    ['feature/x', { branch: 'feature/x' }],
    ['latest', { version: '^2.0.0' }],
    ['<commit>', { revision: untagged }],
  ])('reads @%s', async (ref, selector) => {
    const source = `${lib.url}@${ref.replace('<commit>', untagged.slice(0, 9))}`;
    const { added } = await world.fresh().json('add', source, '-n');
    expect(added).toEqual([{ name: 'lib', entry: { git: lib.url, ...selector } }]);
  });

  it('takes github:, scp style and flags for the other keys', async () => {
    const app = world.fresh();
    const upstream = lib.url.replace(/lib$/, '');
    app.write({
      gitconfig: `[url "${upstream}"]\ninsteadOf = https://github.com/t/\ninsteadOf = git@example.com:\n`,
    });
    const env = { GIT_CONFIG_GLOBAL: app.path('gitconfig') };
    await app.runWith(
      env,
      'add',
      'github:t/lib',
      '--name',
      'a/b',
      '--range',
      '~1.0',
      '--include',
      'src',
      '--omit',
      '*.txt',
    );
    await app.runWith(env, 'add', 'git@example.com:mid', '--no-transitive');
    expect(app.read('vendor.toml')).toContain(
      '"a/b" = { git = "https://github.com/t/lib", version = "~1.0", include = ["src"], exclude = ["*.txt"] }\n' +
        'mid = { git = "git@example.com:mid", version = "^1.0.0", transitive = false }\n',
    );
    expect(app.files('vendor/a')).toEqual({ 'b/src/a.c': 'a\n' });
    expect(Object.keys(app.locked())).toEqual(['a/b', 'mid']);
  });

  it('takes archives and npm packages', async () => {
    const archive = await tgz({ 'z/z.h': 'z\n' });
    const files = await serveDownloads({ 'zlib-1.3.1.tar.gz': archive, 'get/thing': archive });
    const registry = await Registry.start();
    await registry.publish('@acme/ui', '1.4.0');
    await registry.publish('pad', '2.0.0-rc.1', {}, { tag: 'next' });
    const app = world.fresh(undefined, { '.npmrc': `registry=${registry.url}\n` });
    const url = `${files.url}/zlib-1.3.1.tar.gz`;
    expect((await app.json('add', url, 'npm:@acme/ui', 'npm:pad@next')).added).toEqual([
      { name: 'zlib', entry: { url } },
      { name: '@acme/ui', entry: { npm: '@acme/ui', version: '^1.4.0' } },
      { name: 'pad', entry: { npm: 'pad', tag: 'next' } },
    ]);
    expect(app.has('vendor/@acme/ui/package.json')).toBe(true);

    expect((await app.run('add', `${files.url}/get/thing`)).stderr).toContain('pass --kind url');
    await app.ok('add', `${files.url}/get/thing`, '--kind', 'url');
    expect(app.files('vendor/thing')).toEqual({ 'z.h': 'z\n' });
  });

  it('takes paths from a subfolder, local repositories and projects', async () => {
    const workspace = world.fresh(undefined, {
      'nx.json': '{}',
      'app/vendor.toml': '',
      'app/src/main.c': '',
      'libs/a@b/a.h': 'a\n',
      'libs/one/project.json': '{"name":"ui"}',
      'libs/two/package.json': '{"name":"@acme/kit"}',
    });
    const sources = ['../../libs/a@b', 'ui', 'project:@acme/kit', `${lib.dir}@1`];
    const { added } = await workspace.json('add', ...sources, '-C', 'app/src');
    expect(added).toEqual([
      { name: 'a@b', entry: { path: '../libs/a@b' } },
      { name: 'ui', entry: { project: 'ui' } },
      { name: '@acme/kit', entry: { project: '@acme/kit' } },
      { name: 'lib', entry: { git: '../../upstream/lib', version: '1' } },
    ]);
    await workspace.ok('verify', '-C', 'app');
  });

  it('keeps the version, name and shape of a transitive dependency', async () => {
    const app = await world.ensured(manifest(gitEntry('mid', mid)));
    const before = app.files('vendor');
    const entry = { git: lib.url, version: '^1.2.0', subdir: 'src' };
    expect((await app.json('add', lib.url, '--subdir', 'src', '-n')).added).toEqual([
      { name: 'core', entry },
    ]);
    expect(await app.json('add', 'core', '--offline')).toMatchObject({
      added: [{ entry }],
      lock: [],
    });
    expect(app.files('vendor')).toEqual(before);
  });

  it('carries over a transitive setting whose key has a dash', async () => {
    const licensed = world.repository('licensed', { 'v1.0.0': { LICENSE: 'text\n' } });
    const keys = 'version = "1", exclude-licenses = ["LICENSE"]';
    const holder = world.repository('holder', {
      'v1.0.0': { 'vendor.toml': manifest(gitEntry('licensed', licensed, keys)) },
    });
    const app = await world.ensured(manifest(gitEntry('holder', holder)));
    expect(await app.json('add', 'licensed')).toMatchObject({
      added: [{ entry: { 'exclude-licenses': ['LICENSE'] } }],
      lock: [],
    });
  });

  it('changes nothing when it fails', async () => {
    const app = await world.ensured(manifest(gitEntry('mid', mid)), {
      'vendor/lib/mine.txt': 'mine',
    });
    const before = app.files();
    const cases: [string[], string, RegExp][] = [
      [[mid.url], 'ALREADY_PRESENT', /already has a dependency "mid"/],
      [[`${lib.url}@2`, '--name', 'core'], 'NO_SOLUTION', /mid/],
      [[`${lib.url}@feature/y`], 'NOT_FOUND', /Did you mean .*feature\/x/],
      [[lib.url], 'VENDOR_EDITED', /mine\.txt/],
      [[lib.url, '--strip', '1'], 'USAGE', /does not apply to a git source/],
      [[lib.url, '--name', '../up'], 'USAGE', /The name/],
      [[`${lib.url}@1`, '--branch', 'main'], 'USAGE', /given twice/],
      [['.'], 'USAGE', /itself/],
      [['lodash'], 'NOT_FOUND', /npm:lodash/],
    ];
    for (const [args, code, text] of cases) {
      const { errors } = await app.json('add', ...args);
      expect([args, errors[0].code]).toEqual([args, code]);
      expect(`${errors[0].message} ${errors[0].hint}`).toMatch(text);
    }
    expect(app.files()).toEqual(before);
  });

  it('uses a password without printing or locking it', async () => {
    const git = gitHttpHandler(`${world.root}/upstream`);
    const server = await serve((request, response) =>
      request.headers.authorization === `Basic ${btoa('me:hunter2')}`
        ? git(request, response)
        : response.writeHead(401, { 'www-authenticate': 'Basic' }).end(),
    );
    const app = world.fresh();
    const run = await app.ok('add', `${server.url.replace('//', '//me:hunter2@')}/lib@1`, '-v');
    expect(run.stderr).toContain('SECRET_IN_MANIFEST');
    expect(run.stdout + run.stderr + app.read('vendor.lock')).not.toContain('hunter2');
  });
});

describe('add in a Go project', () => {
  const goWorld = new GoWorld();
  goWorld.library('a', { 'v1.0.0': { 'a.go': go(), 'sub/s.go': go() }, 'v1.1.0': {} });
  goWorld.library('fork', { 'v3.0.0': { 'fork.go': go() } });

  it('takes import paths, and keeps one that is not imported until the next ensure', async () => {
    const app = goWorld.app(['github.com/t/a/sub']);
    expect(await app.json('ensure', '-add', 'github.com/t/a/sub')).toMatchObject({
      added: [{ name: 'github.com/t/a', entry: { version: '^1.1.0' } }],
      warnings: [],
    });
    expect(await app.json('add', 'github.com/t/b:github.com/t/fork@3')).toMatchObject({
      added: [
        { name: 'github.com/t/b', entry: { git: 'https://github.com/t/fork', version: '3' } },
      ],
      warnings: [{ code: 'GO_NOT_IMPORTED' }],
    });
    expect(app.has('vendor/github.com/t/b/fork.go')).toBe(true);
    app.write({ 'main.go': go('github.com/t/a/sub', 'github.com/t/b') });
    await app.ok('verify');

    expect((await app.run('add', 'example.com/app/util')).stderr).toContain('of this project');
    expect((await app.ok('remove', 'github.com/t/a')).stdout).toContain('this project imports it');
  });
});
