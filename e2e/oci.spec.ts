import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tar, tgz } from './support/archives';
import { writeFiles } from './support/files';
import { manifestOf } from './support/manifest';
import {
  asHosted,
  digestOf,
  IDENTITY_TOKEN,
  LOGIN,
  type OciRegistry,
  startRegistry,
  titled,
} from './support/oci';
import { serve } from './support/server';
import { needs } from './support/system';
import { type Project, World } from './support/world';

const test = needs('docker-registry', 'openssl');

const started = new Map<string | undefined, Promise<OciRegistry>>();
function registryWith(signIn?: 'basic' | 'token') {
  if (!started.has(signIn)) started.set(signIn, startRegistry(signIn));
  return started.get(signIn)!;
}

const wanting = (oci: string, keys = {}) =>
  new World().project(manifestOf({ a: { oci, ...keys } }));
const failure = async (app: Project, ...args: string[]) => (await app.json(...args)).errors?.[0];
const FOLDER = { 'io.deis.oras.content.unpack': 'true' };

describe('the files', () => {
  test('of an ORAS artifact have their titles, and only a folder is unpacked', async () => {
    const { host, push } = await registryWith();
    const archive = await tar({ 'inner.txt': 'stays packed' });
    const { digest } = await push('oras:1.0.0', [
      titled('api/v1.proto', 'proto'),
      titled('bundle.tar', archive),
      titled('docs', await tgz({ 'docs/a.md': 'a', 'docs/.wh.b': 'no whiteout' }), FOLDER),
      { content: 'module', mediaType: 'application/wasm' },
      { content: '?', mediaType: 'application/x-unknown' },
    ]);
    const app = wanting(`${host}/oras`);
    expect((await app.json('ensure')).warnings).toMatchObject([{ code: 'ENTRY_SKIPPED' }]);
    expect(app.files('vendor/a')).toEqual({
      'api/v1.proto': 'proto',
      'bundle.tar': archive.toString(),
      'docs/a.md': 'a',
      'docs/.wh.b': 'no whiteout',
      'oras.wasm': 'module',
    });
    expect(app.read('vendor.lock')).toContain('\nversion = 2\n');
    expect(app.locked().a).toMatchObject({ version: '1.0.0', sha256: digest.slice(7) });
    await app.ok('verify');
  });

  test('of a Helm chart lose its top folder', async () => {
    const { host, pushChart } = await registryWith();
    await pushChart(
      'chart:1.2.3_b4',
      await tgz({ 'chart/Chart.yaml': 'c', 'chart/t/a.yaml': 'a' }),
    );
    const app = wanting(`oci://${host}/chart`, { version: '=1.2.3' });
    expect((await app.json('ensure')).warnings).toEqual([]);
    expect(app.files('vendor/a')).toEqual({ 'Chart.yaml': 'c', 't/a.yaml': 'a' });
    expect(app.locked().a).toMatchObject({ oci: `${host}/chart`, tag: '1.2.3_b4' });
  });

  test('of an image are its layers, each laid over the last', async () => {
    const { host, pushImage } = await registryWith();
    const names = 'kept gone dir/a dir/b/c opaque/old to-dir to-empty to-file/a again changed';
    await pushImage('image:1', [
      await tgz(Object.fromEntries(names.split(' ').map((name) => [`./${name}`, 'lower']))),
      await tgz([]),
      (await tar({ unpadded: 'abc' })).subarray(0, 512 + 3),
      await tar([
        { name: '.wh.gone' },
        { name: '.wh.dir' },
        { name: 'opaque/new', content: 'upper' },
        { name: 'opaque/.wh..wh..opq' },
        { name: 'to-dir/a', content: 'upper' },
        { name: './to-empty/', type: 'directory' },
        { name: 'to-file', content: 'upper' },
        { name: 'again', content: 'upper' },
        { name: '.wh.again' },
        { name: '/changed', content: 'upper', mode: 0o755 },
        { name: 'hard', type: 'link', linkname: '/kept' },
        { name: 'soft', type: 'symlink', linkname: 'kept' },
      ]),
    ]);
    const app = wanting(`${host}/image`);
    await app.ok('ensure');
    expect(app.files('vendor/a')).toEqual({
      kept: 'lower',
      unpadded: 'abc',
      'opaque/new': 'upper',
      'to-dir/a': 'upper',
      'to-file': 'upper',
      again: 'upper',
      changed: { executable: 'upper' },
      hard: 'lower',
      soft: { link: 'kept' },
    });
  });

  test('of an index are those of the platform that is named', async () => {
    const { host, pushImage, pushIndex } = await registryWith();
    const entry = async (architecture: string, more = {}, variant?: string) => ({
      ...(await pushImage('multi', [await tgz({ cpu: architecture })], architecture)),
      platform: { os: 'linux', architecture, variant },
      ...more,
    });
    const [amd, arm] = [await entry('amd64'), await entry('arm64', {}, 'v8')];
    const proof = await entry('unknown', { annotations: { 'vnd.docker.reference.type': 'a' } });
    const { digest } = await pushIndex('multi:2.0.0', [amd, arm, proof]);
    await pushIndex('multi:1.0.0', [amd, proof]);
    const oci = `${host}/multi`;

    expect(await failure(wanting(oci), 'ensure')).toMatchObject({
      code: 'NOTHING_MATCHED',
      message: expect.stringMatching(/It has linux\/amd64, linux\/arm64\/v8$/),
    });
    const app = wanting(oci, { platform: 'linux/arm64' });
    await app.ok('ensure');
    expect([app.read('vendor/a/cpu'), app.locked().a.sha256]).toEqual(['arm64', digest.slice(7)]);
    for (const keys of [{ platform: 'linux/amd64' }, { tag: '1.0.0' }]) {
      app.write({ 'vendor.toml': manifestOf({ a: { oci, ...keys } }) });
      await app.ok('ensure');
      expect(app.read('vendor/a/cpu')).toBe('amd64');
    }
    for (const keys of [{ tag: '1.0.0' }, { digest: amd.digest }]) {
      const other = wanting(oci, { ...keys, platform: 'linux/arm64' });
      expect(await failure(other, 'ensure')).toMatchObject({ code: 'NOTHING_MATCHED' });
    }
  });

  test.each([
    ['a title that climbs out', async () => [titled('../x', '')], 'UNSAFE_PATH'],
    ['an absolute title', async () => [titled('/x', '')], 'UNSAFE_PATH'],
    ['one title twice', async () => [titled('x', 'a'), titled('x', 'b')], 'ARCHIVE_INVALID'],
    [
      'a file beside its folder',
      async () => [titled('d', await tgz({ x: '' }), FOLDER)],
      'ARCHIVE_INVALID',
    ],
    [
      'a layer that climbs out',
      async () => [{ content: await tgz({ '../x': '' }) }],
      'UNSAFE_PATH',
    ],
    ['a layer that is no tar', async () => [{ content: 'x'.repeat(999) }], 'ARCHIVE_INVALID'],
    [
      'a layer that ends inside a file',
      async () => [{ content: (await tar({ a: 'abc' })).subarray(0, 514) }],
      'ARCHIVE_INVALID',
    ],
    ['no files', async () => [], 'ARCHIVE_INVALID'],
  ])('are refused with %s', async (_, layers, code) => {
    const { host, push } = await registryWith();
    const { digest } = await push('bad', await layers());
    const app = wanting(`${host}/bad`, { digest });
    expect(await failure(app, 'ensure')).toMatchObject({ code, dependency: 'a' });
    expect(Object.keys(app.files())).toEqual(['vendor.toml']);
  });

  test('are refused if a blob or the manifest fails its digest, and nothing is stored', async () => {
    const { host, release, fileOf } = await registryWith();
    const { digest } = await release('rotten:1.0.0', 'sound');
    for (const [damaged, from, to] of [
      [digestOf('sound'), 'sound', 'wrong'],
      [digest, 'version.txt', 'another.txt'],
    ] as const) {
      const app = wanting(`${host}/rotten`, { digest });
      const sound = readFileSync(fileOf(damaged), 'utf8');
      writeFileSync(fileOf(damaged), sound.replace(from, to));
      expect(await failure(app, 'ensure')).toMatchObject({ code: 'CONTENT_CHANGED' });
      writeFileSync(fileOf(damaged), sound);
      await app.ok('ensure');
      expect(app.files('vendor/a')).toEqual({ 'version.txt': 'sound' });
    }
  });
});

describe('tags', () => {
  test('are versions, and the lock holds until an update', async () => {
    const { host, release } = await registryWith();
    for (const tag of ['1.0.0', '1', '2.0.0-rc.1', '20240101', 'latest'])
      await release(`lib:${tag}`);
    const app = new World().project();
    await app.ok('add', `oci:${host}/lib`);
    expect(app.read('vendor.toml')).toContain(`lib = { oci = "${host}/lib", version = "^1.0.0" }`);
    const lock = app.read('vendor.lock');
    await app.ok('update');
    await app.ok('update', '--offline');
    expect((await app.json('status')).packages).toMatchObject([{ outdated: false }]);

    const { digest } = await release('lib:1.1.0');
    rmSync(app.path('vendor'), { recursive: true });
    await app.ok('ensure', '--offline');
    app.world.emptyStore();
    rmSync(app.path('vendor'), { recursive: true });
    expect(await failure(app, 'ensure', '--offline')).toMatchObject({ code: 'OFFLINE' });
    await app.ok('ensure');
    expect([app.read('vendor.lock'), app.read('vendor/lib/version.txt')]).toEqual([lock, '1.0.0']);
    expect((await app.json('status')).packages).toMatchObject([{ latest: { version: '1.1.0' } }]);

    expect((await app.ok('update')).stdout).toContain('lib 1.0.0 -> 1.1.0');
    const { components } = JSON.parse((await app.ok('status', '--sbom')).stdout);
    expect(decodeURIComponent(components[0].purl)).toBe(
      `pkg:oci/lib@${digest}?repository_url=${host}/lib&tag=1.1.0`,
    );
  });

  test('that are versions keep their locked content when they move', async () => {
    const { host, release, remove } = await registryWith();
    const first = await release('moved:1.0.0', 'first');
    const app = wanting(`${host}/moved`, { version: '1' });
    await app.ok('ensure');
    const second = await release('moved:1.0.0', 'second');
    app.world.emptyStore();
    expect((await app.json('update')).warnings).toMatchObject([{ code: 'TAG_MOVED' }]);
    expect(app.read('vendor/a/version.txt')).toBe('first');
    expect((await app.json('status')).packages[0].movedTag).toEqual({
      tag: '1.0.0',
      locked: first.digest.slice(7),
      upstream: second.digest.slice(7),
    });

    await remove('moved', first.digest);
    app.world.emptyStore();
    rmSync(app.path('vendor'), { recursive: true });
    expect(await failure(app, 'ensure')).toMatchObject({ code: 'NOT_FOUND' });
    await app.ok('ensure', '--force-update', 'a');
    expect(app.read('vendor/a/version.txt')).toBe('second');
  });

  test.each(['latest', '1.2'])('such as %s are followed by an update', async (tag) => {
    const { host, release } = await registryWith();
    await release(`floats:${tag}`, 'first');
    const app = wanting(`${host}/floats`, { tag });
    await app.ok('ensure');
    await release(`floats:${tag}`, 'second');
    await app.ok('ensure');
    expect(app.read('vendor/a/version.txt')).toBe('first');
    expect((await app.json('status')).packages).toMatchObject([{ outdated: true, movedTag: null }]);
    expect((await app.json('update')).warnings).toEqual([]);
    expect(app.read('vendor/a/version.txt')).toBe('second');
  });

  test('are read from every page, and the sign-in stays with the registry', async () => {
    const registry = await registryWith('basic');
    for (const minor of [1, 2, 3, 4, 5]) await registry.release(`paged:1.${minor}.0`);
    const { host, front, storage } = await asHosted(registry);
    const app = wanting(`${host}/paged`, { version: '1' });
    saveConfig(app, { auths: { [host]: { auth: btoa(LOGIN) } } });
    await app.ok('ensure');
    expect(app.read('vendor/a/version.txt')).toBe('1.5.0');
    expect(front.requests.filter(({ url }) => url?.includes('last='))).toHaveLength(2);
    expect(storage.requests.map(({ headers }) => headers.authorization)).toEqual([undefined]);
  });

  test('whose pages go in a circle are an error', async () => {
    const { url } = await serve((_, response) =>
      response.writeHead(200, { link: '<?last=a>; rel="next"' }).end('{"tags":["1.0.0"]}'),
    );
    expect((await failure(wanting(`${url}/a`), 'ensure')).message).toContain('never ends');
  });

  test('that are missing differ from a repository that is', async () => {
    const { host, release } = await registryWith();
    await release('few:1.0.0');
    const codeFor = async (name: string) =>
      (await failure(wanting(`${host}/${name}`, { tag: 'x' }), 'ensure')).code;
    expect([await codeFor('few'), await codeFor('none')]).toEqual(['NO_SOLUTION', 'NOT_FOUND']);
  });

  test('and digests can follow add, as other tools spell them', async () => {
    const { host, release } = await registryWith();
    const { digest } = await release('typed:1.2.3');
    await release('only:latest');
    const app = new World().project();
    for (const [typed, selector] of [
      [`oci://${host}/typed:1.2.3`, { tag: '1.2.3' }],
      [`oci:${host}/typed@1`, { version: '1' }],
      [`oci:${host}/typed:old@${digest}`, { digest }],
      [`oci:${host}/only`, { tag: 'latest' }],
    ] as const) {
      const [{ entry }] = (await app.json('add', typed, '--dry-run')).added;
      expect(entry).toEqual({ oci: expect.stringMatching(/^127.*\/(typed|only)$/), ...selector });
    }
  });
});

test("an artifact's own manifest is followed", async () => {
  const { host, push, release } = await registryWith();
  await release('base:1.4.0');
  const needs = manifestOf({ base: { oci: `${host}/base`, version: '1' }, b: { path: 'b' } });
  await push('top:1.0.0', [titled('vendor.toml', needs), titled('b/b.txt', 'b')]);
  const app = wanting(`${host}/top`);
  await app.ok('ensure');
  expect(app.files('vendor')).toMatchObject({ 'base/version.txt': '1.4.0', 'b/b.txt': 'b' });
  const lock = app.read('vendor.lock');
  await app.ok('update');
  expect(app.read('vendor.lock')).toBe(lock);
  await app.ok('verify');
});

function saveConfig({ world }: Project, config: object) {
  writeFiles(world.home, { '.docker/config.json': JSON.stringify(config) });
}

/** A credential helper that knows one server. */
function installHelper({ world }: Project, server: string, Username: string, Secret: string) {
  const known = `[ "$1 $(cat)" = 'get ${server}' ] && echo '${JSON.stringify({ Username, Secret })}' && exit`;
  const executable = `#!/bin/sh\n${known}\necho 'credentials not found in native keychain'; exit 1\n`;
  writeFiles(world.home, { 'bin/docker-credential-test': { executable } });
  world.env.PATH = `${world.home}/bin:${world.env.PATH}`;
}

describe.each(['basic', 'token'] as const)('a registry with %s sign-in', (signIn) => {
  async function privateProject() {
    const registry = await registryWith(signIn);
    await registry.release('private/a:1.0.0');
    return { ...registry, app: wanting(`${registry.host}/private/a`) };
  }

  test('takes what docker login saved, and nothing of it is kept or shown', async () => {
    const { app, host } = await privateProject();
    for (const auths of [
      {},
      { other: { auth: btoa(LOGIN) } },
      { [host]: { auth: btoa('ada:x') } },
    ]) {
      saveConfig(app, { auths });
      expect(await failure(app, 'ensure')).toMatchObject({
        code: 'AUTH_FAILED',
        hint: expect.stringContaining(`docker login ${host}`),
      });
    }
    app.write({
      '../cfg/config.json': JSON.stringify({
        auths: { [`http://${host}/v2/`]: { auth: btoa(LOGIN) } },
      }),
    });
    const run = await app.runWith({ DOCKER_CONFIG: app.path('../cfg') }, 'ensure', '--verbose');
    expect(run.code).toBe(0);
    const seen = JSON.stringify([run, app.files(), app.files('../home/store')]);
    for (const secret of ['hunter2', btoa(LOGIN), 'eyJ0eXAi']) expect(seen).not.toContain(secret);
  });

  test("asks the host's own helper before the general one", async () => {
    const { app, host } = await privateProject();
    installHelper(app, host, 'ada', 'hunter2');
    saveConfig(app, { credsStore: 'absent' });
    expect((await failure(app, 'ensure')).hint).toContain(
      'docker-credential-absent is not installed',
    );
    saveConfig(app, { credsStore: 'absent', credHelpers: { [host]: 'test' } });
    await app.ok('ensure');
  });
});

describe('tokens', () => {
  test('are fetched once for a public repository, even if the helper is missing', async () => {
    const { host, release, tokens } = await registryWith('token');
    await release('public/a:1.0.0');
    const app = wanting(`${host}/public/a`);
    saveConfig(app, { credsStore: 'absent' });
    const before = tokens!.requests.length;
    await app.ok('ensure');
    expect(tokens!.requests.length - before).toBe(1);
  });

  test('come from an identity token, or from the configuration', async () => {
    const { host, release, tokens } = await registryWith('token');
    await release('private/b:1.0.0');
    for (const config of [
      { auths: { [host]: { identitytoken: IDENTITY_TOKEN } } },
      { auths: { [host]: { registrytoken: tokens!.tokenFor('private/b', ['pull']) } } },
      { credsStore: 'test' },
    ]) {
      const app = wanting(`${host}/private/b`);
      installHelper(app, host, '<token>', IDENTITY_TOKEN);
      saveConfig(app, config);
      await app.ok('ensure');
      expect(app.read('vendor/a/version.txt')).toBe('1.0.0');
    }
  });

  test('are not sought for a host that the registry redirects to', async () => {
    const realm = await serve((_, response) => response.end('{"token":"t"}'));
    const other = await serve((_, response) =>
      response.writeHead(401, { 'www-authenticate': `Bearer realm="${realm.url}"` }).end(),
    );
    const { url } = await serve((_, response) =>
      response.writeHead(307, { location: other.url }).end(),
    );
    expect(await failure(wanting(`${url}/a`), 'ensure')).toMatchObject({ code: 'AUTH_FAILED' });
    expect(realm.requests).toEqual([]);
  });

  test('are not traded at a host that the sign-in redirects to', async () => {
    const other = await serve((_, response) => response.end('{"token":"t"}'));
    const realm = await serve((_, response) =>
      response.writeHead(307, { location: other.url }).end(),
    );
    const { url } = await serve((_, response) =>
      response.writeHead(401, { 'www-authenticate': `Bearer realm="${realm.url}"` }).end(),
    );
    const app = wanting(`${url}/a`);
    saveConfig(app, { auths: { [url]: { identitytoken: IDENTITY_TOKEN } } });
    expect(await failure(app, 'ensure')).toMatchObject({ code: 'AUTH_FAILED' });
    expect([realm.requests.length, other.requests.length]).toEqual([1, 0]);
  });
});

test('minimum-age goes by the date in a manifest, and tells of one that has none', async () => {
  const { host, push, release } = await registryWith();
  const pushDated = (tag: string, created: string) =>
    push(`aged:${tag}`, [titled('version.txt', tag)], undefined, {
      'org.opencontainers.image.created': created,
    });
  await pushDated('1.0.0', '2024-01-01T00:00:00Z');
  await pushDated('1.1.0', new Date().toISOString());
  const app = wanting(`${host}/aged`, { 'minimum-age': '3d' });
  const codesOf = async (command: string) =>
    (await app.json(command)).warnings.map((it: any) => it.code);
  expect(await codesOf('ensure')).toEqual(['YOUNG_RELEASE']);
  await pushDated('1.2.0', '2024-01-02T00:00:00Z');
  expect(await codesOf('update')).toEqual(['YOUNG_RELEASE', 'YOUNG_RELEASE']);
  expect(app.locked().a.version).toBe('1.0.0');
  await release('aged:1.3.0');
  expect(await codesOf('update')).toEqual(['POLICY_UNCHECKED']);
});
