import { serveDownloads, zip } from './support/archives';
import type { Repository } from './support/git';
import { manifestOf, needing } from './support/manifest';
import { Registry } from './support/registry';
import { type Project, World } from './support/world';

const DAY = 86_400_000;
const now = Math.floor(Date.now() / 60_000) * 60_000;
const daysAgo = (days: number) => new Date(now - days * DAY);
const POLICY = '[policy]\nminimum-age = "3d"\n';

const said = ({ warnings }: any, code = 'YOUNG_RELEASE') =>
  warnings.filter((it: any) => it.code === code).map((it: any) => it.message);

/** Writes a tag or a commit that claims this date. All else in a test's repository is from 2024. */
function dated(lib: Repository, type: 'tag' | 'commit', text: string, days: number, ref: string) {
  const maker = `t <t@example.com> ${+daysAgo(days) / 1000} +0000`;
  const file = new World().project(undefined, '.');
  file.write({ object: `${text.replaceAll('@', maker)}\n\nText\n` });
  const id = lib.git('hash-object', '-w', '-t', type, file.path('object'));
  lib.git('update-ref', ref, id);
  return id;
}

function release(lib: Repository, tag: string, days: number, files = {}) {
  const commit = lib.commit({ 'version.txt': `${tag}\n`, ...files });
  dated(
    lib,
    'tag',
    `object ${commit}\ntype commit\ntag ${tag}\ntagger @`,
    days,
    `refs/tags/${tag}`,
  );
}

function commitOnMain(lib: Repository, days: number) {
  const [tree, parent] = lib.git('rev-parse', 'HEAD^{tree}', 'HEAD').split('\n');
  return dated(
    lib,
    'commit',
    `tree ${tree}\nparent ${parent}\nauthor @\ncommitter @`,
    days,
    'refs/heads/main',
  );
}

describe('npm', () => {
  async function setUp(releases: Record<string, number | undefined>, entry = {}) {
    const registry = await Registry.start();
    const publish = (name: string, days?: number, files = {}, options = {}) => {
      const [npm = '', version = ''] = name.split(' ');
      const time = days === undefined ? undefined : daysAgo(days);
      return registry.publish(npm, version, files, { time, ...options });
    };
    for (const [name, days] of Object.entries(releases)) await publish(name, days);
    const app = new World().project(manifestOf({ a: { npm: 'a', ...entry } }, POLICY));
    app.write({ '.npmrc': `registry=${registry.url}\n` });
    return { registry, publish, app };
  }
  const versionIn = (app: Project, name = 'a') => app.locked()[name].version;

  test('a solve passes over what is young and says so, and status says until when', async () => {
    const releases = { 'a 1.0.0': 9, 'a 1.1.0': 4, 'a 1.2.0': 2, 'a 1.3.0': 1, 'a 2.0.0': 0 };
    const { app } = await setUp(releases, { version: '1' });
    expect(said(await app.json('ensure'))).toEqual([
      expect.stringMatching(/^1\.3\.0 is passed over, .* until \d{4}-\d\d-\d\d \d\d:\d\d UTC$/),
      expect.stringMatching(/^1\.2\.0 is passed over/),
    ]);
    expect(versionIn(app)).toBe('1.1.0');
    expect((await app.json('status')).packages[0]).toMatchObject({
      latest: { version: '1.1.0' },
      outdated: false,
      tooYoung: [
        { release: { version: '2.0.0' }, until: daysAgo(-3).toISOString() },
        { release: { version: '1.3.0' }, until: daysAgo(-2).toISOString() },
        { release: { version: '1.2.0' }, until: daysAgo(-1).toISOString() },
      ],
    });
    for (const words of [['status'], ['status', '--old'], ['why', 'a']])
      expect((await app.ok(...words)).stdout).toContain('1.3.0 will be old enough on');

    for (const words of [[], ['a'], ['--latest'], ['a@latest'], ['a@1'], ['--offline']]) {
      const result = await app.json('update', ...words);
      expect([result.changed, said(result, 'HELD_BACK')]).toEqual([false, []]);
      expect(said(result)).not.toEqual([]);
    }
  });

  test('a version that is named is taken, and then never moved', async () => {
    const { app, registry } = await setUp({ 'a 1.0.0': 9, 'a 1.1.0': 2, 'a 1.2.0': 1 });
    await app.ok('ensure');
    expect(said(await app.json('update', 'a@1.1.0'))).toEqual([
      expect.stringContaining('1.1.0 is taken as asked'),
    ]);
    for (const words of [[], ['a'], ['--latest']]) await app.ok('update', ...words);
    expect(versionIn(app)).toBe('1.1.0');

    registry.server.requests.length = 0;
    app.write({ vendor: null });
    expect(await app.json('ensure', '--frozen')).toMatchObject({ ok: true, warnings: [] });
    expect(registry.server.requests).toEqual([]);
  });

  test('add starts at what is old enough, unless it names a version', async () => {
    const { app } = await setUp({ 'a 1.0.0': 9, 'b 1.0.0': 9, 'b 2.0.0': 2, 'b 2.0.1': 1 });
    await app.ok('add', 'npm:b');
    expect(app.read('vendor.toml')).toContain('"^1.0.0"');
    expect((await app.json('add', 'npm:b@2', '--name=c')).errors).toMatchObject([
      { code: 'TOO_YOUNG', hint: expect.stringContaining('after an @') },
    ]);
    await app.ok('add', 'npm:b@2.0.0', '--name=c');
    await app.ok('add', 'npm:b', '--name=d', '--minimum-age=0d');
    expect([versionIn(app, 'c'), versionIn(app, 'd')]).toEqual(['2.0.0', '2.0.1']);
  });

  test('it holds for what a dependency brings, whatever that says', async () => {
    const { app, publish } = await setUp({ 'a 1.0.0': 9, 'b 1.0.0': 1 });
    const needs = manifestOf(
      { b: { npm: 'b', 'minimum-age': '0d' } },
      '[policy]\nminimum-age = "0d"',
    );
    await publish('a 1.1.0', 5, { 'vendor.toml': needs });
    expect(said(await app.json('ensure'))).toEqual([expect.stringContaining('1.0.0')]);
    expect(Object.keys(app.locked())).toEqual(['a']);

    const [{ code, hint }] = (await app.json('update', 'a@1.1.0')).errors;
    expect(code).toBe('TOO_YOUNG');
    app.write({ 'vendor.toml': `${app.read('vendor.toml')}[overrides]\n${hint.split(': ')[1]}\n` });
    await app.ok('update');
    expect(Object.keys(app.locked())).toEqual(['a', 'b']);
  });

  test('waiting leads neither past `latest` nor below a deprecated version that is locked', async () => {
    const { app, publish } = await setUp({ 'a 1.0.0': 9, 'a 1.1.0': 8 });
    await app.ok('ensure');
    await publish('a 1.1.0', 8, {}, { deprecated: 'Take 1.2.0' });
    await publish('a 2.0.0', 7, {}, { tag: 'next' });
    await publish('a 1.2.0', 1);
    for (const words of [[], ['a']]) await app.ok('update', ...words);
    expect(versionIn(app)).toBe('1.1.0');
  });

  test('a registry with no times is told of, and offline with none stored it fails', async () => {
    const { app } = await setUp({ 'a 1.0.0': undefined });
    expect(said(await app.json('ensure'), 'POLICY_UNCHECKED')).toEqual([
      expect.stringContaining('does not tell the age of 1.0.0'),
    ]);
    app.write({ 'vendor.lock': null });
    expect((await app.json('ensure', '--offline')).errors).toMatchObject([{ code: 'OFFLINE' }]);
  });

  test('without a policy, no date is asked for', async () => {
    const { app, registry } = await setUp({ 'a 1.0.0': 0 });
    app.write({ 'vendor.toml': manifestOf({ a: { npm: 'a' } }) });
    await app.ok('ensure');
    expect(registry.server.requests.map(({ url }) => url)).toEqual(['/a', '/a/-/a-1.0.0.tgz']);
  });
});

describe('git', () => {
  function setUp(entry = {}) {
    const world = new World();
    const lib = world.repository('lib', { 'v1.0.0': {} });
    const app = world.project(manifestOf({ lib: { git: lib.url, ...entry } }, POLICY));
    return { world, lib, app };
  }

  test('the later of the dates of a tag and its commit counts', async () => {
    const { lib, app } = setUp();
    release(lib, 'v1.1.0', 4);
    release(lib, 'v1.2.0', 1);
    const commit = commitOnMain(lib, 1);
    lib.git('tag', 'v1.3.0', commit);
    lib.git('tag', '-a', '-m', 'From 2024', 'v1.4.0', commit);
    expect(said(await app.json('ensure'))).toHaveLength(3);
    expect(app.locked().lib.version).toBe('1.1.0');
  });

  test('a backdated tag is no older than the last look that lacked it', async () => {
    const { world, lib, app } = setUp();
    await app.ok('ensure');
    lib.release('v1.1.0');
    // The second look has the tag, and the third must not forget that the first did not.
    for (const flags of [[], ['lib']])
      expect(said(await app.json('update', ...flags))).toEqual([expect.stringContaining('1.1.0')]);
    await app.ok('update', '--offline');
    expect(app.locked().lib.version).toBe('1.0.0');

    // The limit: a store with no memory has only the claim.
    world.emptyStore();
    await app.ok('update');
    expect(app.locked().lib.version).toBe('1.1.0');
  });

  test('a look from before the policy counts', async () => {
    const { lib, app } = setUp();
    const manifest = app.read('vendor.toml');
    app.write({ 'vendor.toml': manifest.replace(POLICY, '') });
    await app.ok('ensure');
    lib.release('v1.1.0');
    app.write({ 'vendor.toml': manifest });
    expect(said(await app.json('update', '--latest'))).toEqual([expect.stringContaining('1.1.0')]);
  });

  test('a look that finds nothing new counts, and so does a tag that moves', async () => {
    const { world, lib, app } = setUp({ version: '~1.0' });
    lib.release('v1.1.0');
    await app.ok('ensure');
    world.emptyStore();
    await app.ok('update');
    lib.release('v1.1.0', { 'other.txt': 'moved\n' });
    expect(said(await app.json('update', '--latest'))).toEqual([expect.stringContaining('1.1.0')]);
  });

  test('a date in the future waits no longer than from the first look', async () => {
    const { lib, app } = setUp();
    release(lib, 'v1.1.0', -9999);
    const [{ until }] = (await app.json('status')).packages[0].tooYoung;
    expect(Date.parse(until) - now).toBeLessThan(4 * DAY);
  });

  test('a branch stays where it is, and a young commit must be named', async () => {
    const { world, lib, app } = setUp({ branch: 'main' });
    await app.ok('ensure');
    const revision = commitOnMain(lib, 1);
    expect(said(await app.json('update'))).toEqual([expect.stringContaining('main@')]);
    expect(app.locked().lib.revision).not.toBe(revision);
    await app.ok('update', 'lib@main');
    expect(app.locked().lib).toMatchObject({ branch: 'main', revision });

    const other = world.project(manifestOf({ lib: { git: lib.url, revision } }, POLICY), 'other');
    expect((await other.json('ensure')).errors).toMatchObject([{ code: 'TOO_YOUNG' }]);
    await other.ok('update', `lib@${revision}`);
  });

  test("what lies in a named release's own tree comes with it, and its other needs wait", async () => {
    const { world, lib, app } = setUp();
    release(world.repository('base', { 'v1.0.0': {} }), 'v1.1.0', 1);
    const manifest = `${needing({ base: '1' })['vendor.toml']}part = { path = "part" }\n`;
    lib.commit({ 'part/a.txt': 'a\n', 'vendor.toml': manifest });
    lib.git('tag', 'v2.0.0', commitOnMain(lib, 1));
    await app.ok('update', 'lib@2.0.0');
    expect(app.locked()).toMatchObject({ part: {}, base: { version: '1.0.0' } });
  });

  test('adopt takes the version that the folder has, and says that it is young', async () => {
    const { lib, app } = setUp();
    release(lib, 'v1.1.0', 1);
    app.write({ 'vendor.toml': POLICY, 'copy/version.txt': 'v1.1.0\n' });
    expect(said(await app.json('adopt', 'copy', lib.url))).toEqual([
      expect.stringContaining('1.1.0 is taken as asked'),
    ]);
  });

  test('a download goes by the tags of versions-from, and a plain one is told of', async () => {
    const { lib, app } = setUp();
    release(lib, 'v1.1.0', 1);
    const file = await zip({ 'lib.h': 'a\n' });
    const { url } = await serveDownloads({ 'v1.0.0.zip': file, 'v1.1.0.zip': file });
    const entries = {
      lib: { url: `${url}/{tag}.zip`, 'versions-from': lib.url },
      plain: { url: `${url}/v1.1.0.zip` },
      own: { path: '../own' },
    };
    app.write({ 'vendor.toml': manifestOf(entries, POLICY), '../own/a.txt': 'a\n' });
    expect((await app.json('ensure')).warnings).toMatchObject([
      { code: 'YOUNG_RELEASE', dependency: 'lib' },
      { code: 'POLICY_UNCHECKED', dependency: 'plain' },
    ]);
    expect(app.locked().lib.version).toBe('1.0.0');
  });
});

test.each(['3', '3m', '1.5d', '-1d'])('a minimum-age of %j is a mistake', async (age) => {
  const app = new World().project(POLICY.replace('3d', age));
  expect((await app.json('ensure')).errors).toMatchObject([{ key: 'policy.minimum-age' }]);
});
