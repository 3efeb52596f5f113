import { readFileSync } from 'node:fs';
import { answer, type Downloads, serveDownloads, sha256, tgz, zip } from './support/archives';
import { manifestOf, needing } from './support/manifest';
import { World } from './support/world';

const fileOf = (version: string, more = {}) => zip({ 'lib.h': `${version}\n`, ...more });

/** A repository with these tags, and a file for those of the versions that are `published`. */
async function setUp(versions: string[], published = versions) {
  const world = new World();
  const lib = world.repository('lib', { [`v${versions[0]}`]: {} });
  for (const version of versions.slice(1)) lib.release(`v${version}`);
  const downloads: Downloads = {};
  const publish = async (version: string, more = {}) =>
    (downloads[`v${version}/lib-${version}.zip`] = await fileOf(version, more));
  for (const version of published) await publish(version);
  const server = await serveDownloads(downloads);
  const entry = { url: `${server.url}/{tag}/lib-{version}.zip`, 'versions-from': lib.url };
  const project = (keys = {}, path = 'app') =>
    world.project(manifestOf({ lib: { ...entry, ...keys } }), path);
  return { world, lib, downloads, publish, server, entry, project };
}

describe('versions-from', () => {
  it('locks the newest file in range, reports newer ones, and updates', async () => {
    const { world, lib, downloads, publish, server, entry, project } = await setUp([
      '1.0',
      '1.1.0',
      '2.0.0',
    ]);
    const app = project({ version: '1' });
    await app.ok('ensure');
    expect(app.files('vendor/lib')).toEqual({ 'lib.h': '1.1.0\n' });
    expect(app.read('vendor.lock')).toMatch(/^version = 2$/m);
    expect(app.locked().lib).toMatchObject({
      ...entry,
      version: '1.1.0',
      tag: 'v1.1.0',
      sha256: sha256(downloads['v1.1.0/lib-1.1.0.zip'] as Buffer),
    });
    const lock = app.read('vendor.lock');
    await app.ok('update');
    expect(app.read('vendor.lock')).toBe(lock);
    expect((await app.json('status')).packages[0].outdated).toBe(false);

    lib.release('v1.2');
    await publish('1.2');
    expect((await app.json('status')).packages[0]).toMatchObject({
      outdated: true,
      latest: { tag: 'v1.2' },
      newest: { tag: 'v2.0.0' },
      settings: { versionsFrom: lib.url, unpack: true },
    });
    await app.ok('update');
    expect(app.read('vendor/lib/lib.h')).toBe('1.2\n');
    const [component] = JSON.parse((await app.ok('status', '--sbom')).stdout).components;
    expect(component.purl).toMatch(/^pkg:generic\/lib@1\.2\.0\?/);
    expect(component.externalReferences[0].url).toBe(`${server.url}/v1.2/lib-1.2.zip`);

    // A lock needs no list of tags.
    lib.git('tag', '-d', 'v1.2');
    const clone = world.project(app.read('vendor.toml'), 'clone');
    clone.write({ 'vendor.lock': app.read('vendor.lock') });
    world.emptyStore();
    await clone.ok('ensure', '--frozen');
    expect(clone.read('vendor/lib/lib.h')).toBe('1.2\n');
    expect((await app.ok('update')).stderr).toContain('deleted the locked tag v1.2');
  });

  it('passes over tags without a file, but not over a server that fails', async () => {
    const { downloads, publish, project } = await setUp(['1.0.0', '1.1.0', '1.2.0'], ['1.0.0']);
    const app = project();
    const { stderr } = await app.ok('ensure');
    expect(stderr.match(/The tag \S+ is passed over/g)).toEqual([
      'The tag v1.2.0 is passed over',
      'The tag v1.1.0 is passed over',
    ]);
    expect((await app.json('status')).packages[0]).toMatchObject({
      outdated: false,
      newest: { tag: 'v1.0.0' },
    });
    await publish('1.1.0');
    downloads['v1.2.0/lib-1.2.0.zip'] = answer(403);
    expect((await app.json('update')).errors[0].code).toBe('AUTH_FAILED');
    expect(app.locked().lib.tag).toBe('v1.0.0');
  });

  it('tells a range without files from a wrong address', async () => {
    const { server, project } = await setUp(['1.0.0', '2.0.0'], ['1.0.0']);
    const failure = async (keys: object) => (await project(keys).json('ensure')).errors[0];
    expect(await failure({ version: '2' })).toMatchObject({
      code: 'NO_SOLUTION',
      hint: expect.stringContaining('newest releases of lib are 1.0.0.'),
    });
    expect((await failure({ tag: 'v2.0.0' })).message).toContain(
      `has no file at ${server.url}/v2.0.0/lib-2.0.0.zip`,
    );
    expect(await failure({ url: `${server.url}/{tag}/typo.zip` })).toMatchObject({
      code: 'NOT_FOUND',
      message: expect.stringContaining('None of the tags'),
    });
  });

  it('offers no release that lacks its file', async () => {
    const { project } = await setUp(['1.0.0', '1.1.0', '1.2.0'], ['1.0.0', '1.2.0']);
    const app = project({ version: '=1.0.0' });
    await app.ok('ensure');
    const asked = await app.json('update', 'lib@1.1.0');
    const written = await project({ version: '=1.1.0' }, 'other').json('ensure');
    for (const { errors } of [asked, written])
      expect(errors[0].hint).toContain(' are 1.2.0, 1.0.0.');
  });

  it('backtracks past a missing file', async () => {
    const { world, publish, entry } = await setUp(['1.0.0', '1.1.0', '1.2.0'], ['1.0.0']);
    const base = world.repository('base', { 'v1.0.0': {}, 'v2.0.0': {} });
    const { url } = await world.serveGit();
    const manifest = manifestOf({ base: { git: `${url}/base`, version: '2' } });
    await publish('1.2.0', { 'vendor.toml': manifest });
    const app = world.project(manifestOf({ lib: entry, base: { git: base.url, version: '1' } }));
    expect((await app.ok('ensure')).stderr).toContain('The tag v1.1.0 is passed over');
    expect(app.read('vendor/lib/lib.h')).toBe('1.0.0\n');
  });

  it('holds a replaced file to the lock until it is forced', async () => {
    const { world, publish, project } = await setUp(['1.0.0']);
    const app = project({ version: '1' });
    await app.ok('ensure');
    await publish('1.0.0', { 'extra.h': '' });
    const lock = app.read('vendor.lock');
    await app.ok('update');
    expect(app.read('vendor.lock')).toBe(lock);
    world.emptyStore();
    const clone = project({ version: '1' }, 'clone');
    clone.write({ 'vendor.lock': lock });
    expect((await clone.json('ensure')).errors[0].code).toBe('CONTENT_CHANGED');
    await clone.ok('ensure', '--force-update', 'lib');
    await app.ok('update', '--force-update');
    expect(clone.has('vendor/lib/extra.h')).toBe(true);
    expect(app.read('vendor.lock')).toBe(clone.read('vendor.lock'));
  });

  it('solves offline among the files that the store has', async () => {
    const { server, project } = await setUp(['1.0.0', '1.1.0']);
    await project({ version: '=1.0.0' }).ok('ensure');
    await server.stop();
    const other = project({ version: '1' }, 'other');
    await other.ok('ensure', '--offline');
    expect(other.read('vendor/lib/lib.h')).toBe('1.0.0\n');
  });

  it('takes tag-prefix and a relative repository, and keeps the lock when that is respelled', async () => {
    const { lib, downloads, server, project } = await setUp(['9.0.0']);
    lib.release('R_2_6_4');
    downloads['R_2_6_4/lib-2.6.4.zip'] = await fileOf('2.6.4');
    const keys = { version: '2', 'tag-prefix': 'R_' };
    const app = project({ ...keys, 'versions-from': '../upstream/lib' });
    await app.ok('ensure');
    expect(app.read('vendor/lib/lib.h')).toBe('2.6.4\n');
    lib.release('R_2_7_0');
    server.requests.length = 0;
    await project({ ...keys, 'versions-from': '../upstream/lib/.git' }).ok('ensure');
    expect([app.locked().lib.tag, server.requests.length]).toEqual(['R_2_6_4', 0]);
  });

  it("meets a dependent's range, which a plain address is not held to", async () => {
    const { world, server, entry } = await setUp(['1.0.0', '2.0.0']);
    const tool = world.repository('tool', { 'v1.0.0': needing({ lib: '1' }) });
    const app = world.project(manifestOf({ tool: { git: tool.url }, lib: entry }));
    await app.ok('ensure');
    expect(app.read('vendor/lib/lib.h')).toBe('1.0.0\n');
    const plain = { url: `${server.url}/v2.0.0/lib-2.0.0.zip` };
    await world.project(manifestOf({ tool: { git: tool.url }, lib: plain })).ok('ensure');
    expect(app.read('vendor/lib/lib.h')).toBe('2.0.0\n');
  });

  it('never gives one file the name of a version, and lets no download name the disk', async () => {
    const { world, downloads, server, entry } = await setUp(['1.0.0', '2.0.0']);
    const override = `[overrides]\nlib = { url = "${server.url}/v1.0.0/lib-1.0.0.zip" }\n`;
    const app = world.project(manifestOf({ lib: entry }, override));
    expect((await app.json('ensure')).errors[0].message).toContain('neither {tag} nor {version}');
    await world
      .project(app.read('vendor.toml').replace(/ }\n$/, ', versions-from = "" }'))
      .ok('ensure');

    downloads['tool.zip'] = await zip({ 'vendor.toml': manifestOf({ lib: entry }) });
    const other = world.project(manifestOf({ tool: { url: `${server.url}/tool.zip` } }), 'other');
    expect((await other.json('ensure')).errors[0].code).toBe('UNSAFE_SOURCE');
  });
});

it('unpack = false vendors an archive byte for byte, beside the same one unpacked', async () => {
  const archive = await tgz({ 'p/a.txt': 'a\n' });
  const { url } = await serveDownloads({
    'p.tgz': archive,
    'login.jar': answer(200, { 'content-type': 'text/html' }, '<!doctype html><html>'),
  });
  const world = new World();
  const entries = (unpack: boolean) =>
    manifestOf({
      one: { url: `${url}/p.tgz`, unpack },
      two: { url: `${url}/p.tgz`, unpack: !unpack },
    });
  for (const [whole, unpacked] of [
    ['one', 'two'],
    ['two', 'one'],
  ]) {
    const app = world.project(entries(whole === 'two'));
    await app.ok('ensure');
    await app.ok('verify');
    expect(Object.keys(app.files(`vendor/${whole}`))).toEqual(['p.tgz']);
    expect(readFileSync(app.path(`vendor/${whole}/p.tgz`))).toEqual(archive);
    expect(app.files(`vendor/${unpacked}`)).toEqual({ 'a.txt': 'a\n' });
    expect(app.read('vendor.lock')).toMatch(/^version = 2$/m);
  }
  const page = await world.project('', 'other').json('add', `${url}/login.jar`, '--no-unpack');
  expect(page.errors[0].code).toBe('ARCHIVE_INVALID');
});
