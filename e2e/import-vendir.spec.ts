import { readdirSync, readFileSync } from 'node:fs';
import { stringify } from 'yaml';
import { serveDownloads, sha256, tgz } from './support/archives';
import { statFiles } from './support/files';
import { gitHttpHandler } from './support/git';
import { startRegistry } from './support/oci';
import { serve } from './support/server';
import { needs } from './support/system';
import { World } from './support/world';

function vendirFile(kind: string, directories: Record<string, object[]>) {
  return stringify({
    apiVersion: 'vendir.k14s.io/v1alpha1',
    kind,
    directories: Object.entries(directories).map(([path, contents]) => ({ path, contents })),
  });
}

function withOneLibrary() {
  const world = new World();
  const lib = world.repository('lib');
  const sha = lib.release('v1.0.0', { 'a.txt': 'a\n', '.gitignore': 'dist\n', LICENSE: 'terms\n' });
  const app = world.project();
  app.write({
    'vendir.yml': vendirFile('Config', {
      vendor: [{ path: 'lib', git: { url: lib.url, ref: 'v1.0.0' } }],
    }),
    'vendir.lock.yml': vendirFile('LockConfig', { vendor: [{ path: 'lib', git: { sha } }] }),
    'vendor/lib/a.txt': 'a\n',
    'vendor/lib/.gitignore': 'dist\n',
    'vendor/lib/LICENSE': 'terms\n',
  });
  return { app, lib };
}

test('keeps every locked commit, wherever its tag, branch or range now leads', async () => {
  const world = new World();
  const lib = world.repository('lib');
  const sha = lib.release('v1.0.0');
  lib.git('tag', '1.10');
  lib.release('v1.1.0');
  lib.git('tag', '-f', '1.10');
  const refs = {
    tag: { ref: '1.10' },
    branch: { ref: 'origin/main' },
    bare: { ref: 'main' },
    gone: { ref: 'origin/gone' },
    commit: { ref: sha.slice(0, 10) },
    range: { refSelection: { semver: { constraints: '>=1.0.0 !1.2.0' } } },
  };
  const contents = Object.entries(refs).map(([path, git]) => ({
    path,
    git: { url: lib.url, ...git },
  }));
  const app = world.project();
  app.write({
    'vendir.yml': vendirFile('Config', { deps: contents }).replace('"1.10"', '1.10'),
    'vendir.lock.yml': vendirFile('LockConfig', {
      deps: contents.map(({ path }) => ({ path, git: { sha } })),
    }),
  });

  const { imported, warnings } = await app.json('init');
  expect(Object.values(app.locked()).map(({ revision }) => revision)).toEqual(Array(6).fill(sha));
  expect(app.read('vendor.toml').replaceAll(`git = "${lib.url}", `, ''))
    .toContain(`vendor-dir = "deps"

[dependencies]
bare = { branch = "main" }
branch = { branch = "main" }
commit = { revision = "${sha}" }
gone = { revision = "${sha}" }
range = { version = ">=1.0.0 <1.2.0 || >=1.0.0 >1.2.0" }
tag = { tag = "1.10" }
`);
  expect(imported.notCarried).toEqual([expect.stringMatching(/^deps\/gone: the ref /)]);
  expect(warnings).toMatchObject([{ code: 'TAG_MOVED', dependency: 'tag' }]);
  await app.ok('verify');
});

test('carries filters, downloads and directories, and lists the rest', async () => {
  const world = new World();
  const inner = world.repository('inner', { v1: {} });
  const lib = world.repository('lib', {
    v1: {
      'config/a.yml': 'a',
      'config/deep/b.yml': 'b',
      'config/c.md': 'c',
      'vendor.toml': `[dependencies]\nx = { git = "${inner.url}" }\n`,
    },
  });
  const archive = await tgz({ 'top/file.txt': 'packed' });
  const server = await serveDownloads({ 'a.tgz': archive, 'plain.txt': 'plain' });
  const git = { url: lib.url, ref: 'v1' };
  const app = world.project();
  const config = vendirFile('Config', {
    vendor: [
      {
        path: 'filtered',
        git,
        includePaths: ['config/*'],
        excludePaths: ['**/*.md'],
        newRootPath: 'config',
        ignorePaths: ['mine.yml'],
      },
      { path: 'whole', git: { ...git, secretRef: { name: 'key' } } },
      { path: 'archive', http: { url: `${server.url}/a.tgz`, sha256: sha256(archive) } },
      { path: 'packed', http: { url: `${server.url}/a.tgz`, disableUnpack: true } },
      { path: 'plain', http: { url: `${server.url}/plain.txt`, disableUnpack: true } },
      { path: 'local', directory: { path: './shared/' } },
      { path: 'by/hand', manual: {} },
      { path: 'chart', helmChart: { name: 'x' } },
      { path: 'mercurial', hg: { url: 'x' } },
    ],
    'build/other': [{ path: '.', git }],
    '../outside': [{ path: '.', git }],
  });
  app.write({
    'vendir.yml': `kind: Secret\ndata: { password: hunter2 }\n---\n${config}`,
    'shared/s.txt': 's',
    'vendor/filtered/a.yml': 'a',
    'vendor/filtered/mine.yml': 'mine',
    'vendor/by/hand/h.txt': 'h',
  });

  const { imported } = await app.json('init');
  expect(app.files('vendor')).toMatchObject({
    'archive/top/file.txt': 'packed',
    'plain/plain.txt': 'plain',
    'local/s.txt': 's',
    'by/hand/h.txt': 'h',
  });
  expect(app.files('vendor/filtered')).toEqual({ 'a.yml': 'a', 'mine.yml': 'mine' });
  expect(readFileSync(app.path('vendor/packed/a.tgz'))).toEqual(archive);
  expect(app.read('build/other/config/a.yml')).toBe('a');
  expect(Object.keys(app.locked()).join(' ')).toBe(
    'archive filtered local other packed plain whole',
  );
  expect(imported.backups).toEqual([]);
  expect(imported.notCarried).toEqual([
    '../outside: all of it, as ../outside is not a folder inside the project. Its folder was left as it is',
    'vendor/chart: the chart, as it names no http or oci repository. Its folder was left as it is',
    'vendor/mercurial: the hg source. Its folder was left as it is',
    "vendor/whole: secretRef. Sign-in is git's own: a credential helper or ssh-agent",
  ]);
  await app.ok('verify');
});

/** An Enterprise server, with the repository o/tool and the files of two releases. */
async function serveReleases(world: World) {
  world.repository('o/tool', { 'v1.0.0': {}, 'v1.1.0': {} });
  const git = gitHttpHandler(`${world.root}/upstream`);
  const filesOf = async (version: string): Promise<Record<string, string | Buffer>> => ({
    'crds.yml': `crds ${version}`,
    [`tool-${version}.yml`]: `tool ${version}`,
    [`tool_v${version}.tgz`]: await tgz({ 'top/a.txt': version, 'top/b.md': '' }),
  });
  const server = await serve(async (request, response) => {
    const [, version, name] = /download\/v([\d.]+)\/(.*)/.exec(request.url ?? '') ?? [];
    if (version) return response.end((await filesOf(version))[name!]);
    if (!request.url?.startsWith('/api/')) return git(request, response);
    const assets = Object.keys(await filesOf('1.0.0')).map((name, id) => ({ id, name }));
    response.end(JSON.stringify({ tag_name: 'v1.0.0', assets }));
  });
  return { ...server, api: `${server.url}/api/v3/repos/o/tool/releases/7` };
}

test("carries a GitHub release's files at the locked tag, and an update follows the tags", async () => {
  const world = new World();
  const { api, url } = await serveReleases(world);
  const slug = 'o/tool';
  const contents = [
    { path: 'one', githubRelease: { slug, tag: 'v1.0.0', assetNames: ['crds.yml'] } },
    { path: 'many', githubRelease: { slug, latest: true }, excludePaths: ['*.tgz'] },
    {
      path: 'packed',
      githubRelease: {
        slug,
        tagSelection: { semver: { constraints: '<2.0.0' } },
        unpackArchive: { path: 'tool_v1.0.0.tgz' },
      },
      includePaths: ['**/*.txt'],
    },
  ];
  const app = world.project();
  app.write({
    'vendir.yml': vendirFile('Config', { vendor: contents }),
    'vendir.lock.yml': vendirFile('LockConfig', {
      vendor: contents.map(({ path }) => ({ path, githubRelease: { url: api } })),
    }),
    'vendor/many/crds.yml': 'crds 1.0.0',
  });
  const vendored = () => ['one', 'many', 'packed'].map((name) => app.files(`vendor/${name}`));
  expect((await app.json('init')).imported).toMatchObject({ notCarried: [], backups: [] });
  expect(app.locked().packed.url).toBe(`${url}/o/tool/releases/download/{tag}/tool_{tag}.tgz`);
  expect(vendored()).toEqual([
    { 'crds.yml': 'crds 1.0.0' },
    { 'crds.yml': 'crds 1.0.0', 'tool-1.0.0.yml': 'tool 1.0.0' },
    { 'top/a.txt': '1.0.0' },
  ]);
  await app.ok('verify');
  await app.ok('update');
  expect(vendored()).toEqual([
    { 'crds.yml': 'crds 1.0.0' },
    { 'crds.yml': 'crds 1.1.0', 'tool-1.1.0.yml': 'tool 1.1.0' },
    { 'top/a.txt': '1.1.0' },
  ]);
});

test("holds a release's file to its checksum", async () => {
  const app = new World().project();
  const { api } = await serveReleases(app.world);
  const importWith = (content: string) => {
    const githubRelease = { url: api, checksums: { 'crds.yml': sha256(Buffer.from(content)) } };
    app.write({ 'vendir.yml': vendirFile('Config', { vendor: [{ path: 'a', githubRelease }] }) });
    return app.json('init');
  };
  expect((await importWith('other')).errors).toMatchObject([{ code: 'CONTENT_CHANGED' }]);
  await importWith('crds 1.0.0');
  expect(app.files('vendor/a')).toEqual({ 'crds.yml': 'crds 1.0.0' });
});

test('finds a chart in the index of its repository', async () => {
  const entries = {
    web: ['1.10.0', '1.2.0'].map((version) => ({ version, urls: [`${version}.tgz`] })),
  };
  const { url } = await serveDownloads({
    'index.yaml': stringify({ entries }),
    '1.2.0.tgz': await tgz({ 'web/Chart.yaml': '1.2.0' }),
  });
  const app = new World().project();
  const helmChart = { name: 'web', version: '1.2.0', repository: { url } };
  app.write({ 'vendir.yml': vendirFile('Config', { 'charts/web': [{ path: '.', helmChart }] }) });
  expect((await app.json('init')).imported.notCarried).toEqual([]);
  expect(app.files('charts/web')).toEqual({ 'Chart.yaml': '1.2.0' });
});

needs('docker-registry')('carries images, bundles and charts at their locked digests', async () => {
  const { host, pushImage, pushIndex, pushChart } = await startRegistry();
  const image = async (tag: string, content: string, architecture = 'amd64') => ({
    ...(await pushImage(`app:${tag}`, [await tgz({ 'config/a.yml': content })], architecture)),
    platform: { os: 'linux', architecture },
  });
  const old = await image('1.0.0', 'locked');
  await image('1.0.0', 'moved');
  await pushIndex('app:1.1.0', [await image('arm', 'arm', 'arm64'), await image('amd', 'amd')]);
  for (const version of ['2.0.0', '2.1.0'])
    await pushChart(`charts/web:${version}`, await tgz({ 'web/Chart.yaml': version }));
  const [name, pinned] = [`${host}/app`, `${host}/app@${old.digest}`];
  const repository = { url: `oci://${host}/charts` };
  const app = new World().project();
  app.write({
    'vendir.yml': vendirFile('Config', {
      vendor: [
        { path: 'tag', image: { url: `${name}:1.0.0` }, newRootPath: 'config' },
        { path: 'digest', image: { url: pinned } },
        { path: 'index', image: { url: `${name}:1.1.0` } },
        {
          path: 'bundle',
          imgpkgBundle: { image: name, tagSelection: { semver: { constraints: '<1.1.0' } } },
        },
        { path: 'chart', helmChart: { name: 'web', version: '^2', repository } },
      ],
    }),
    'vendir.lock.yml': vendirFile('LockConfig', {
      vendor: [
        { path: 'tag', image: { url: pinned } },
        { path: 'bundle', imgpkgBundle: { image: pinned, tag: '1.0.0' } },
        { path: 'chart', helmChart: { version: '2.0.0' } },
      ],
    }),
  });
  expect(await app.json('init')).toMatchObject({
    imported: { notCarried: [] },
    warnings: [{ code: 'TAG_MOVED', dependency: 'tag' }],
  });
  expect(app.files('vendor')).toMatchObject({
    'tag/a.yml': 'locked',
    'digest/config/a.yml': 'locked',
    'index/config/a.yml': 'amd',
    'bundle/config/a.yml': 'locked',
    'chart/Chart.yaml': '2.0.0',
  });
  await app.ok('update', 'chart');
  expect(app.read('vendor/chart/Chart.yaml')).toBe('2.1.0');
  await app.ok('verify');
});

test('adopts a folder that matches, and is safe to run twice', async () => {
  const { app } = withOneLibrary();
  const { 'vendor/lib/.gitignore': _, ...kept } = statFiles(app.dir);
  expect((await app.ok('init')).stdout).toBe(`Imported from vendir. Its own files stay.
+ lib 1.0.0
Wrote vendor.toml and vendor.lock. Adopted 1 package.
Removed git's own files: vendor/lib/.gitignore
`);
  const after = statFiles(app.dir);
  expect(after).toMatchObject(kept);
  expect((await app.ok('init')).stdout).toBe('Up to date: 1 package.\n');
  expect(statFiles(app.dir)).toEqual(after);
  await app.ok('verify');
});

test.each([
  ['a.txt', 'edited\n'],
  ['added.txt', 'added\n'],
  ['.gitignore', 'edited\n'],
  ['a.txt', null],
])('backs a folder up where %s is %j', async (path, content) => {
  const { app } = withOneLibrary();
  app.write({ [`vendor/lib/${path}`]: content });
  const old = app.files('vendor/lib');
  const [backup] = (await app.json('init')).imported.backups;
  expect(backup).toEqual({
    from: 'vendor/lib',
    to: expect.stringMatching(/^_vendor-\d{14}\/lib$/),
    differences: [`vendor/lib/${path}`],
  });
  expect(app.files(backup.to)).toEqual(old);
  expect(app.files('vendor/lib')).toEqual({ 'a.txt': 'a\n', LICENSE: 'terms\n' });
});

test('a dry run shows the manifest and the backups, and writes nothing', async () => {
  const { app, lib } = withOneLibrary();
  app.write({ 'vendor/lib/a.txt': 'edited\n' });
  const before = statFiles(app.dir);
  const { stdout } = await app.ok('init', '--dry-run');
  expect(stdout).toContain(`  lib = { git = "${lib.url}", tag = "v1.0.0" }\n`);
  expect(stdout).toMatch(/Would back up.*\n {2}vendor\/lib -> _vendor-\d+\/lib \(a\.txt\)/);
  expect(statFiles(app.dir)).toEqual(before);
});

test.each([
  [
    'a lost commit',
    {
      'vendir.lock.yml': vendirFile('LockConfig', {
        vendor: [{ path: 'lib', git: { sha: 'a'.repeat(40) } }],
      }),
    },
    'COMMIT_LOST',
  ],
  ['a write that fails', { 'vendor/.listings': 'a file' }, 'UNSAFE_PATH'],
  ['bad YAML', { 'vendir.yml': 'kind: [Config\n' }, 'MANIFEST_INVALID'],
  [
    'nothing to carry over',
    { 'vendir.yml': vendirFile('Config', { vendor: [{ path: 'lib', hg: {} }] }) },
    'NOTHING_IMPORTED',
  ],
  ['a lock alone', { 'vendir.yml': null }, 'MANIFEST_INVALID'],
  [
    'a bad lock',
    {
      'vendir.lock.yml': vendirFile('LockConfig', {
        vendor: [{ path: 'lib', git: { sha: 'abc' } }],
      }),
    },
    'LOCK_INVALID',
  ],
])('changes nothing after %s', async (_, files, code) => {
  const { app } = withOneLibrary();
  app.write({ 'vendor/lib/a.txt': 'edited\n', ...files });
  const before = [app.files(), readdirSync(app.dir)];
  expect((await app.json('init')).errors).toMatchObject([{ code }]);
  expect([app.files(), readdirSync(app.dir)]).toEqual(before);
});

test('--skip-tools starts empty, and leaves the old folders', async () => {
  const { app } = withOneLibrary();
  const old = app.files('vendor');
  expect(await app.json('init', '--skip-tools')).toMatchObject({ ok: true, packages: 0 });
  expect(app.files('vendor')).toEqual(old);
});

test('imports one tool, names the other, and lets --from choose', async () => {
  const { app } = withOneLibrary();
  app.write({ 'jsonnetfile.json': '{}' });
  expect((await app.json('init', '-n')).imported).toMatchObject({
    tool: 'vendir',
    notCarried: [expect.stringMatching(/^jsonnetfile.json: /)],
  });
  expect((await app.json('init', '-n', '--from', 'jsonnet-bundler')).imported.tool).toBe(
    'jsonnet-bundler',
  );
  expect((await app.json('init', '--from', 'wit-deps')).errors).toMatchObject([
    { code: 'NOT_FOUND' },
  ]);
  expect((await app.run('init', '--from', 'npm')).code).toBe(2);
});
