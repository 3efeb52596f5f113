import { join } from 'node:path';
import { gitEntry, manifest, SharedWorld } from './daily.fixture';
import { gitHttpHandler } from './support/git';
import { Registry } from './support/registry';
import { serve } from './support/server';

const world = new SharedWorld();
let count = 0;

/** A repository called lib, whose commits are all of one second, with an unreleased tip. */
function tagged(...tags: string[]) {
  const lib = world.repository(`${++count}/lib`, Object.fromEntries(tags.map((tag) => [tag, {}])));
  lib.commit({ 'version.txt': 'unreleased\n' });
  return lib;
}

const vendored = (app) => app.read('vendor/lib/version.txt').trim();
const statusOf = async (app) => (await app.json('status')).packages[0];

describe('add', () => {
  it('says which scheme it chose, and update and status keep to it', async () => {
    const lib = tagged('V20000512', 'R_2_7_1', 'R_2_8_3');
    const app = world.fresh();
    const { stdout, stderr } = await app.ok('add', lib.url);
    expect(stdout).toContain('version = "^2.8.3", tag-prefix = "R_"');
    expect(stderr).toContain('follows the tags like R_2_8_3, and not those like V20000512');
    lib.release('R_2_9_0');
    const next = { tag: 'R_2_9_0' };
    expect(await statusOf(app)).toMatchObject({ latest: next, newest: next });
    await app.ok('update');
    expect(vendored(app)).toBe('R_2_9_0');
  });

  it('goes by history, also from a server that takes no filter and no id', async () => {
    const lib = tagged('v109', 'v114', 'v1.14.1', 'v1.14.2');
    const server = await serve((request, response) => {
      delete request.headers['git-protocol'];
      return gitHttpHandler(join(lib.dir, '..'))(request, response);
    });
    const app = world.fresh();
    await app.ok('add', `${server.url}/lib`);
    expect(vendored(app)).toBe('v1.14.2');
    expect((await statusOf(app)).newest.tag).toBe('v1.14.2');
  });

  it('infers the prefix for a range, and so does an entry with no version', async () => {
    const lib = tagged('lib-7_1_0', 'lib-8_10_1');
    const { added } = await world.fresh().json('add', `${lib.url}@7`, '-n');
    expect(added[0].entry).toEqual({ git: lib.url, version: '7', 'tag-prefix': 'lib-' });
    const app = await world.ensured(manifest(gitEntry('lib', lib)));
    expect(vendored(app)).toBe('lib-8_10_1');
    expect((await app.json('update', '--offline')).changed).toBe(false);
  });

  it('lists several live prefixes and stops, and a listed flag gets further', async () => {
    const lib = tagged('c-6.0.0', 'cpp-6.1.0');
    const app = world.fresh();
    const { code, stderr } = await app.run('add', lib.url);
    expect([code, app.files()]).toEqual([2, {}]);
    expect(stderr).toMatch(
      /TAGS_UNCLEAR[^]*cpp-6.1.0: --tag-prefix "cpp-"\n.*c-6.0.0: --tag-prefix "c-"/,
    );
    await app.ok('add', lib.url, '--tag-prefix', 'c-');
    expect(vendored(app)).toBe('c-6.0.0');
  });

  it('stops at tags that may or may not be releases', async () => {
    const lib = tagged('lib-0.16', 'lib-0.17-20230812', 'lib-0.18-20240915');
    expect((await world.fresh().run('add', lib.url)).stderr).toMatch(
      /TAGS_UNCLEAR[^]*--tag "lib-0.18-20240915", --range "\^0.16.0"/,
    );
  });

  it('takes a hotfix, or just the one that is spelled out', async () => {
    const lib = tagged('v1.2.3', '1.2.3.1', 'v1.2.3.2');
    const app = world.fresh();
    expect((await app.ok('add', lib.url)).stdout).toContain('+ lib 1.2.3.2');
    expect([vendored(app), app.locked().lib.version]).toEqual(['v1.2.3.2', '1.2.3+2']);
    const { added } = await world.fresh().json('add', `${lib.url}@1.2.3.1`, '-n');
    expect(added[0].entry.tag).toBe('1.2.3.1');
  });

  it("takes a short id of a pull request's tip, and names the way to its parent", async () => {
    const lib = tagged('v1.0.0');
    const parent = lib.commit({ 'version.txt': 'draft\n' });
    const tip = lib.commit({ 'version.txt': 'proposed\n' });
    lib.git('update-ref', 'refs/pull/7/head', tip);
    lib.git('reset', '-q', '--hard', 'HEAD~2');
    const app = world.fresh();
    await app.ok('add', `${lib.url}@${tip.slice(0, 10)}`);
    expect(vendored(app)).toBe('proposed');

    const other = world.fresh();
    const refused = await other.run('add', lib.url, '--revision', parent.slice(0, 10));
    expect(refused.stderr).toContain('the full id still works');
    await other.ok('add', lib.url, '--revision', parent);
    expect(vendored(other)).toBe('draft');
  });
});

describe('an entry', () => {
  it('reads underscores after its prefix, and is told of a missing prefix', async () => {
    const lib = tagged('lib-8_9_0', 'lib-8_10_1');
    const app = world.fresh(manifest(gitEntry('lib', lib, 'version = "8"')));
    expect((await app.run('ensure')).stderr).toContain('fit with tag-prefix = "lib-"');
    app.write({
      'vendor.toml': manifest(gitEntry('lib', lib, 'version = "8", tag-prefix = "lib-"')),
    });
    await app.ok('ensure');
    expect(app.locked().lib).toMatchObject({ version: '8.10.1', tag: 'lib-8_10_1' });
  });

  it('never gets a floating tag for a lower version, and leaves one that is locked', async () => {
    const lib = tagged('v2.1.0', 'v2.5.0');
    lib.git('tag', 'v2', 'v2.5.0');
    const app = await world.ensured(manifest(gitEntry('lib', lib, 'tag = "v2"')));
    expect(app.locked().lib.version).toBe('2.5.0');
    app.write({
      'vendor.toml': manifest(gitEntry('lib', lib, 'version = "<2.1"')),
      'vendor.lock': app.read('vendor.lock').replace('2.5.0', '2.0.0'),
    });
    expect((await app.run('update')).stderr).toContain('NO_SOLUTION');
  });

  it('gets the build that it names, and update takes a later one', async () => {
    const lib = tagged('v1.2.3+r1', 'v1.2.3+r2');
    const app = await world.ensured(manifest(gitEntry('lib', lib, 'version = "=1.2.3+r1"')));
    expect(vendored(app)).toBe('v1.2.3+r1');
    app.write({ 'vendor.toml': manifest(gitEntry('lib', lib, 'version = "1"')) });
    await app.ok('update');
    expect(vendored(app)).toBe('v1.2.3+r2');
  });

  it('that names a tag has the newest of its kind in status', async () => {
    const lib = tagged('lib-8_5_0', 'lib-8_21_0');
    const app = await world.ensured(manifest(gitEntry('lib', lib, 'tag = "lib-8_5_0"')));
    expect((await app.ok('status')).stdout).toMatch(/lib-8_5_0 +lib-8_21_0/);
    expect(await statusOf(app)).toMatchObject({
      newest: { version: '8.21.0' },
      outdated: false,
      heldBy: [{ name: null }],
    });
  });

  it('that follows a renamed branch is told so, with the default branch', async () => {
    const lib = tagged();
    lib.git('branch', '-m', 'master');
    const text = manifest(gitEntry('lib', lib, 'branch = "master"'));
    const app = await world.ensured(text);
    lib.git('branch', '-m', 'main');
    lib.commit({ 'version.txt': 'later\n' });
    const { stdout, stderr } = await app.ok('update');
    expect(stderr).toMatch(/BRANCH_DELETED.*master is gone.*default branch is main/);
    expect(stdout + (await app.ok('ensure', '--update')).stdout).not.toContain('Up to date');
    expect((await app.ok('status', '--old')).stdout).toContain(
      'the branch master is gone; the default branch is main',
    );
    expect((await world.fresh(text).run('ensure')).stderr).toContain('default branch is main');
    app.write({ 'vendor.toml': text.replace('master', 'main') });
    await app.ok('ensure');
    expect(vendored(app)).toBe('later');
  });

  it("stays when npm's latest moves back, and is told of any step back", async () => {
    const registry = await Registry.start();
    for (const version of ['1.7.1', '1.8.4']) await registry.publish('lib', version);
    const app = await world.ensured(manifest('lib = { npm = "lib", version = "1" }'), {
      '.npmrc': `registry=${registry.url}\n`,
    });
    await registry.publish('lib', '1.9.0', {}, { tag: 'next' });
    await registry.publish('lib', '1.7.1');
    expect(await app.json('update')).toMatchObject({ changed: false, warnings: [] });
    expect(await statusOf(app)).toMatchObject({ outdated: false, newest: { version: '1.8.4' } });

    registry.packuments.get('lib')!.versions['1.8.4'].deprecated = 'Broken';
    expect((await app.ok('status')).stdout).toContain('1.7.1, so an update goes back');
    expect((await app.ok('update')).stderr).toMatch(/DOWNGRADE.*back from 1.8.4 to 1.7.1/);
  });
});

it.each([
  ['v1.2.3.1', 'tag = "v1.2.3.1"', ''],
  ['2025-11-05', 'tag = "2025-11-05"', 'version = "2025.0.0-11-05"\n'],
  ['1.0.20-RELEASE', 'version = "=1.0.20-RELEASE"', 'version = "1.0.20-RELEASE"\n'],
])('a lock that has another reading of the tag %s keeps its bytes', async (tag, keys, line) => {
  const app = await world.ensured(manifest(gitEntry('lib', tagged(tag), keys)));
  const lock = app.read('vendor.lock').replace(/version = ".*\n/, line);
  expect(lock).not.toBe(app.read('vendor.lock'));
  app.write({ 'vendor.lock': lock });
  await app.ok('ensure', '--frozen');
  expect(await app.json('update', '--force-update')).toMatchObject({
    changed: false,
    warnings: [],
  });
  expect(app.read('vendor.lock')).toBe(lock);
});

it("an import of origin/HEAD with no lock takes the default branch's tip, and no release", async () => {
  const lib = tagged('v1.0.0');
  const app = world.fresh(undefined, {
    'vendir.yml': `apiVersion: vendir.k14s.io/v1alpha1
kind: Config
directories:
  - path: vendor
    contents:
      - path: lib
        git: { url: "${lib.url}", ref: origin/HEAD }
`,
  });
  await app.ok('init');
  expect(vendored(app)).toBe('unreleased');
});
