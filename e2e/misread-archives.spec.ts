/** The first release misread some archives. These tests lay out the stores and locks that it left. */
import { readLimits } from '../src/model/limits';
import { testContext } from '../src/sources/http/context.fixture';
import { npmDriver } from '../src/sources/npm/driver';
import { urlDriver } from '../src/sources/url/driver';
import { Store, type StoreKey } from '../src/store/store';
import { serveDownloads, sha256, tar, tgz } from './support/archives';
import { Registry } from './support/registry';
import { World } from './support/world';

type Stored = [path: string, content: string | Buffer][];

function storeEarlier(store: Store, key: StoreKey, files: Stored) {
  return store.saveTree(
    async (writer) =>
      files.forEach(([path, content]) => writer.add(path, 'f', Buffer.from(content))),
    () => key,
  );
}

it.each(['with', 'without'])(
  'a wrong lock %s a written sha256 is explained, and its hint mends it',
  async (written) => {
    const joined = Buffer.concat([await tar({ 'p/a': 'a' }), await tar({ 'p/extra': 'x' })]);
    // Locking a tar that does hold both files gives what the first release made of the joined one.
    const asMisread = await tar({ 'p/a': 'a', 'p/extra': 'x' });
    const downloads = { 'lib.tar': asMisread };
    const { url } = await serveDownloads(downloads);
    const world = new World();
    const key = written === 'with' ? `, sha256 = "${sha256(asMisread)}"` : '';
    const project = world.project(`[dependencies]\nlib = { url = "${url}/lib.tar"${key} }\n`);
    await project.ok('ensure');
    downloads['lib.tar'] = joined;
    for (const file of ['vendor.toml', 'vendor.lock'])
      project.write({ [file]: project.read(file).replaceAll(sha256(asMisread), sha256(joined)) });
    const store = new Store(world.store, readLimits({}));
    await storeEarlier(
      store,
      ['url', sha256(joined), 'lib.tar'],
      [
        ['p/a', 'a'],
        ['p/extra', 'x'],
      ],
    );
    store.close();

    const clone = world.project(project.read('vendor.toml'), 'clone');
    clone.write({ 'vendor.lock': project.read('vendor.lock') });
    const { code, stderr } = await clone.run('ensure', '--frozen');
    expect([code, clone.has('vendor/lib')]).toEqual([1, false]);
    expect(stderr).toMatch(/CONTENT_CHANGED.*earlier release.*beyond a tar's end marker/);

    const command = /Run `(.*?)`/.exec(stderr)![1].split(' ');
    for (const each of [clone, project]) {
      await each.ok(...command);
      expect(each.files('vendor/lib')).toEqual({ a: 'a' });
    }
  },
);

describe('a tree that the first release stored', () => {
  async function fetchOver(name: string, files: Stored, archive?: Buffer, offline = false) {
    const server = await serveDownloads(archive ? { [name]: archive } : {});
    const pin = { sha256: sha256(archive ?? 'gone') };
    const context = testContext({}, { offline });
    await storeEarlier(context.store, ['url', pin.sha256, name], files);
    const recipe = { source: { kind: 'url', location: `${server.url}/${name}` } } as const;
    const driver = urlDriver(context);
    await driver.tree(recipe, pin);
    const tree = await driver.tree(recipe, pin);
    const warnings = context.events.flatMap((event) =>
      event.type === 'warning' ? event.code : [],
    );
    return {
      paths: tree.files.map(({ path }) => path),
      warnings,
      requests: server.requests.length,
    };
  }

  it('is unpacked again, once, where the archive can be had', async () => {
    const result = await fetchOver('a.tgz', [['p/wrong', '']], await tgz({ 'p/right': '' }));
    expect(result).toEqual({ paths: ['right'], warnings: [], requests: 1 });
  });

  it('stands in with one warning, offline or when the archive is gone', async () => {
    for (const offline of [true, false]) {
      const result = await fetchOver(
        'a.tgz',
        [
          ['p/a', 'a'],
          ['p/b', 'b'],
        ],
        undefined,
        offline,
      );
      expect(result).toEqual({
        paths: ['a', 'b'],
        warnings: ['STORE_UNCHECKED'],
        requests: offline ? 0 : 1,
      });
    }
  });

  it.each(['a\n', 'a\r\n'])('is proved right if it is the plain file %j', async (text) => {
    const result = await fetchOver('a.h', [['a.h', text]], Buffer.from(text));
    expect(result).toEqual({ paths: ['a.h'], warnings: [], requests: 0 });
  });

  it.each<[string, string, () => Stored]>([
    ['58', 'a.tar.zst', () => [['p/large', Buffer.alloc(64 * 1024 ** 2)]]],
    ['59', 'a.tar', () => [['p/a', '']]],
    [
      '59',
      'a.tgz',
      () => [
        ['p/a', ''],
        ['q/b', ''],
      ],
    ],
    ['61', 'a.tgz', () => [['p/caf\ufffd', '']]],
    [
      '61',
      'a.zip',
      () => [
        ['caf\u00e9', '1'],
        ['cafe\u0301', '2'],
      ],
    ],
  ])('is not used if it looks like case %s: %s', async (_, name, files) => {
    await expect(fetchOver(name, files(), undefined, true)).rejects.toMatchObject({
      code: 'OFFLINE',
      message: expect.stringContaining('may be wrong, and is not used'),
    });
  });

  it('is treated alike for an npm package', async () => {
    const registry = await Registry.start();
    const { integrity } = await registry.publish('lib', '1.0.0');
    const context = testContext({ npm_config_registry: registry.url });
    await storeEarlier(context.store, ['npm', 'lib', '1.0.0', integrity], [['earlier', '']]);
    const paths = async (offline: boolean) => {
      const recipe = { source: { kind: 'npm', location: 'lib' } } as const;
      const tree = await npmDriver({ ...context, offline }).tree(recipe, {
        version: '1.0.0',
        integrity,
      });
      return tree.files.map(({ path }) => path);
    };
    expect(await paths(true)).toEqual(['earlier']);
    expect(await paths(false)).toEqual(['package.json']);
    expect(await paths(true)).toEqual(['package.json']);
  });

  it('does not put the blame on a lock that disagrees with it', async () => {
    const archive = await tgz({ 'p/right': '' });
    const { url } = await serveDownloads({ 'a.tgz': archive });
    const world = new World();
    const project = world.project(`[dependencies]\nlib = { url = "${url}/a.tgz" }\n`);
    await project.ok('ensure', '--no-vendor');
    world.emptyStore();
    const store = new Store(world.store, readLimits({}));
    await storeEarlier(store, ['url', sha256(archive), 'a.tgz'], [['p/wrong', '']]);
    store.close();
    expect(await project.run('ensure', '--offline')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('Run once without --offline'),
    });
    await project.ok('ensure');
    expect(project.files('vendor/lib')).toEqual({ right: '' });
  });
});
