import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readFiles, writeFiles } from './support/files';
import type { Repository } from './support/git';
import { manifestOf, needing } from './support/manifest';
import { finished, World } from './support/world';

type RawEntry = [mode: string, name: string, content: string | RawEntry[]];

/** Writes objects as they are given, which git's own commands would refuse to make. */
function releaseRaw(repository: Repository, entries: RawEntry[]) {
  const write = (type: string, input: Buffer) =>
    execFileSync('git', ['hash-object', '-w', '--literally', '--stdin', '-t', type], {
      cwd: repository.dir,
      input,
    })
      .toString()
      .trim();
  const tree = (list: RawEntry[]): string => {
    const records = list.flatMap(([mode, name, content]) => [
      Buffer.from(`${mode} ${name}\0`),
      Buffer.from(
        typeof content === 'string' ? write('blob', Buffer.from(content)) : tree(content),
        'hex',
      ),
    ]);
    return write('tree', Buffer.concat(records));
  };
  repository.git('tag', 'v1', repository.git('commit-tree', '-m', 'raw', tree(entries)));
}

describe('a git tree', () => {
  const file: RawEntry = ['100644', 'escaped', 'x'];
  const run = async (entries: RawEntry[]) => {
    const world = new World();
    const lib = world.repository('lib');
    releaseRaw(lib, entries);
    const project = world.project(manifestOf({ lib: { git: lib.url } }));
    return {
      project,
      result: await project.json('ensure'),
      everything: Object.keys(readFiles(world.root)),
    };
  };

  test.each<[string, RawEntry[]]>([
    ['..', [['40000', '..', [file]]]],
    ['.. behind a backslash', [['100644', '..\\escaped', 'x']]],
    ['an absolute path', [['100644', '/escaped', 'x']]],
    ['a drive letter', [['40000', 'C:', [file]]]],
    ['a control character', [['100644', 'line\nescaped', 'x']]],
    [
      'a file below a symlink',
      [
        ['120000', 'door', '../..'],
        ['40000', 'door', [file]],
      ],
    ],
  ])('with %s is refused', async (_, entries) => {
    const { result, everything } = await run(entries);
    expect(result.errors).toMatchObject([{ code: 'UNSAFE_PATH', dependency: 'lib' }]);
    expect(
      everything.filter((path) => path.includes('escaped') || path.startsWith('app/vendor/')),
    ).toEqual([]);
  });

  test('loses .git in every spelling', async () => {
    const names = ['.git', '.GIT', '.gIt.', 'git~1', '.g\u200cit'];
    const { project } = await run([
      ...names.map((name): RawEntry => ['40000', name, [file]]),
      ['100644', 'kept', 'x'],
    ]);
    expect(project.files('vendor/lib')).toEqual({ kept: 'x' });
  });
});

describe('a fetched manifest', () => {
  const world = new World();
  const secret = world.repository('../private', { v1: {} });
  const server = world.serveGit();
  let count = 0;

  test.each([
    [{ path: '../../private' }],
    [{ path: secret.dir }],
    [{ project: 'private' }],
    [{ git: secret.dir }],
    [{ git: secret.url }],
    [{ git: '../../private' }],
    [{ git: '../lib0', patches: ['../../private/version.txt'] }],
  ])('cannot name %j', async (entry) => {
    const name = `lib${count++}`;
    world.repository(name, { v1: { 'vendor.toml': manifestOf({ stolen: entry }) } });
    const project = world.project(
      manifestOf({ lib: { git: `${(await server).url}/${name}` } }),
      name,
    );
    expect((await project.json('ensure')).errors).toMatchObject([
      { code: 'UNSAFE_SOURCE', dependency: 'lib' },
    ]);
  });

  test.each([
    [{ '../outside': { git: '../lib0' } }],
    [{ x: { git: 'ext::sh -c touch% ran' } }],
    [{ x: { git: '--upload-pack=touch ran' } }],
    [{ x: { git: '../lib0', branch: '--upload-pack=touch ran' } }],
    [{ x: { url: `file://${secret.dir}/version.txt` } }],
  ])('cannot declare %j', async (dependencies) => {
    const name = `lib${count++}`;
    world.repository(name, { v1: { 'vendor.toml': manifestOf(dependencies) } });
    const project = world.project(
      manifestOf({ lib: { git: `${(await server).url}/${name}` } }),
      name,
    );
    expect((await project.json('ensure')).errors).toMatchObject([
      { code: 'MANIFEST_INVALID', dependency: 'lib' },
    ]);
  });
});

describe('the lock and the vendor folder', () => {
  async function ensured() {
    const world = new World();
    world.repository('lib', { v1: {} });
    writeFiles(world.root, { 'private/key': 'secret' });
    const project = world.project(manifestOf({ 'org/lib': { git: '../upstream/lib' } }));
    await project.ok('ensure');
    return { world, project, lock: project.read('vendor.lock') };
  }

  test('a lock cannot name a folder outside vendor/, a command, or a path that no manifest names', async () => {
    const { project, lock } = await ensured();
    const stolen = '\n[[package]]\nname = "stolen"\npath = "../private"\n';
    for (const [text, code] of [
      [lock.replace('"org/lib"', '"../lib"'), 'LOCK_INVALID'],
      [lock.replace('../upstream/lib', 'ext::sh -c touch% ran'), 'LOCK_INVALID'],
      [lock.replace(/revision = ".*"/, 'revision = "--upload-pack=touch ran"'), 'LOCK_INVALID'],
      [`${lock}requires = [{ name = "stolen", path = "../private" }]\n${stolen}`, 'LOCK_INVALID'],
      [lock + stolen, 'LOCK_STALE'],
      [
        `${lock}${stolen}requires = [{ name = "inner", path = "../private" }]\n${stolen.replace('stolen', 'inner')}`,
        'LOCK_STALE',
      ],
    ]) {
      project.write({ 'vendor.lock': text });
      expect((await project.json('ensure', '--vendor-only')).errors).toMatchObject([{ code }]);
      expect((await project.run('verify', '--skip-lock')).stdout).not.toContain('key');
    }
  });

  test('nor can it name a path as what a local source requires', async () => {
    const world = new World();
    writeFiles(world.root, { 'private/key': 'secret', 'lib/a': '', 'other/a': '' });
    const project = world.project(manifestOf({ a: { path: '../other' }, lib: { path: '../lib' } }));
    await project.ok('ensure');
    const stolen = '[[package]]\nname = "stolen"\npath = "../private"\n';
    const lock = `${project.read('vendor.lock')}requires = [{ name = "stolen", path = "../private" }]\n\n${stolen}`;
    project.write({ 'vendor.lock': lock, 'vendor/stolen/other': '' });
    const stateOfStolen = async () =>
      (await project.json('status')).packages.find(({ name }) => name === 'stolen').state;

    expect((await project.json('ensure', '--vendor-only')).errors).toMatchObject([
      { code: 'LOCK_STALE' },
    ]);
    const verified = await project.run('verify', '--skip-lock');
    expect([verified.code, verified.stdout.includes('key')]).toEqual([1, false]);
    expect(await stateOfStolen()).toBe('unknown');

    project.write({ 'vendor/stolen': null });
    await project.ok('link', 'a', '../other');
    expect(project.has('vendor/stolen')).toBe(false);
    await project.ok('unlink', 'a');

    // With a source gone, the lock cannot even be checked.
    writeFiles(world.root, { other: null });
    project.write({ 'vendor/stolen/other': '' });
    expect(await stateOfStolen()).toBe('unknown');
  });

  test('a digest that upstream does not give fails, and the lock stays', async () => {
    const { project, lock } = await ensured();
    const wrong = lock.replace(/v1:[0-9a-f]+/, `v1:${'0'.repeat(64)}`);
    project.write({ 'vendor.lock': wrong, vendor: null });
    expect((await project.json('ensure')).errors).toMatchObject([{ code: 'CONTENT_CHANGED' }]);
    expect([project.read('vendor.lock'), project.has('vendor')]).toEqual([wrong, false]);
    await project.ok('ensure', '--force-update');
    expect(project.read('vendor.lock')).toBe(lock);
  });

  test.each(['vendor/org', 'vendor/org/lib', 'vendor/.listings', 'vendor/.listings/org'])(
    'nothing is written through a symlink at %s',
    async (path) => {
      const { world, project } = await ensured();
      project.write({ [path]: { link: join(world.root, 'private') } });
      expect((await project.run('ensure')).code).toBe(1);
      await project.run('ensure', '--force');
      expect(readFiles(join(world.root, 'private'))).toEqual({ key: 'secret' });
    },
  );

  test('a listing cannot have anything outside vendor/ removed', async () => {
    const { world, project } = await ensured();
    project.write({
      'vendor/door': { link: world.root },
      'vendor/.listings/door/private.txt': '',
      'vendor/.listings/x.txt': `f ${'0'.repeat(64)} ../../../private/key\n`,
    });
    await project.run('ensure', '--force');
    expect(readFiles(join(world.root, 'private'))).toEqual({ key: 'secret' });
  });

  test('vendor-dir cannot be the project or above it, even through a symlink', async () => {
    const { project } = await ensured();
    project.write({ up: { link: '..' } });
    for (const dir of ['.', '..', 'a/..', '/', 'up']) {
      project.write({ 'vendor.toml': `vendor-dir = "${dir}"\n` });
      expect([dir, (await project.run('ensure', '--force')).code]).toEqual([dir, 2]);
    }
  });
});

test("no hook or filter runs, neither upstream's nor a template's", async () => {
  const world = new World();
  const marker = join(world.root, 'ran');
  const hook = { executable: `#!/bin/sh\ntouch "${marker}"\n` };
  const hooks = (folder: string) =>
    Object.fromEntries(
      ['post-checkout', 'reference-transaction'].map((name) => [`${folder}/${name}`, hook]),
    );
  const lib = world.repository('lib', {
    v1: { '.gitattributes': '* filter=run\n', ...hooks('no-hooks') },
  });
  const revision = lib.commit();
  lib.commit();
  writeFiles(lib.dir, hooks('.git/hooks'));
  writeFiles(world.home, {
    ...hooks('template/hooks'),
    '.gitconfig': `[init]\ntemplateDir = ~/template\n[filter "run"]\nsmudge = touch ${marker}\n`,
  });
  await world
    .project(manifestOf({ lib: { git: lib.url, revision: revision.slice(0, 10) } }))
    .ok('ensure');
  expect(existsSync(marker)).toBe(false);
});

describe('past a limit', () => {
  const world = new World();
  world.repository('leaf', { v1: {} });
  world.repository('lib', {
    v1: { ...needing({ leaf: '1' }), 'a/b/c/d': 'x'.repeat(2000), e: '' },
  });

  test.each([
    ['DOWNLOAD_BYTES', 100],
    ['UNPACKED_BYTES', 1000],
    ['ENTRIES', 2],
    ['PATH_DEPTH', 3],
    ['MANIFEST_BYTES', 52],
    ['PACKAGES', 1],
    ['SOLVER_STEPS', 1],
  ])('on %s, a git source is refused with the way to raise it', async (name, value) => {
    world.emptyStore();
    const variable = `NX_VENDOR_MAX_${name}`;
    const project = world.project(manifestOf({ lib: { git: '../upstream/lib' } }), name);
    const run = await finished(
      project.start(['ensure'], {
        [variable]: String(value),
        NODE_OPTIONS: '--max-old-space-size=64',
      }),
    );
    expect(run).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(new RegExp(`LIMIT_EXCEEDED[^]*raise ${variable}`)),
    });
    expect(Object.keys(project.files())).toEqual(['vendor.toml']);
  });

  test('a small tree that repeats itself into billions of files is refused', async () => {
    const bomb = world.repository('bomb');
    bomb.commit({ file: '' });
    let tree = bomb.git('rev-parse', 'HEAD^{tree}');
    for (let level = 0; level < 10; level++) {
      const input = Array.from(
        { length: 10 },
        (_, index) => `040000 tree ${tree}\t${index}\n`,
      ).join('');
      tree = execFileSync('git', ['mktree'], { cwd: bomb.dir, input }).toString().trim();
    }
    bomb.git('tag', 'v1', bomb.git('commit-tree', '-m', 'repeats', tree));
    const project = world.project(manifestOf({ bomb: { git: bomb.url } }), 'bomb');
    for (const NX_VENDOR_DIRECT_GIT of ['1', '0']) {
      const run = await finished(
        project.start(['ensure'], {
          NODE_OPTIONS: '--max-old-space-size=64',
          NX_VENDOR_DIRECT_GIT,
        }),
      );
      expect(run).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('NX_VENDOR_MAX_ENTRIES'),
      });
    }
  });
});

test("a symlink in the place of a project's mutex has nothing removed", async () => {
  const project = new World().project(manifestOf({}));
  project.write({ 'src/mine': 'mine', '.nx-vendor-busy': { link: 'src' } });
  expect(await project.run('ensure')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('UNSAFE_PATH'),
  });
  expect(project.files('src')).toEqual({ mine: 'mine' });
});

test('a pattern in a fetched manifest cannot make matching take for ever', async () => {
  const world = new World();
  const name = 'a'.repeat(200);
  world.repository('inner', { v1: { [name]: '' } });
  const manifest = manifestOf({ inner: { git: '../inner', exclude: [`${'*a'.repeat(30)}*b`] } });
  const outer = world.repository('outer', { v1: { 'vendor.toml': manifest } });
  const project = world.project(manifestOf({ outer: { git: outer.url } }));
  await project.ok('ensure');
  expect(project.has(`vendor/inner/${name}`)).toBe(true);
});
