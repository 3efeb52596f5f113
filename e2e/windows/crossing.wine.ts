import { readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onCleanUp } from '../support/cleanup';
import { Repository } from '../support/git';
import { manifestOf } from '../support/manifest';
import { World } from '../support/world';
import { toWindows, WINE_PREFIX, WindowsProject } from './machine';

jest.setTimeout(600_000);

const RUN = { executable: '#!/bin/sh\n' };

async function withLib(files: Record<string, any>, entry = {}) {
  const world = new World();
  const lib = world.repository('lib', { 'v1.0.0': files });
  const { url } = await world.serveGit();
  const windows = new WindowsProject(world, 'app');
  windows.write({ 'vendor.toml': manifestOf({ lib: { git: `${url}/lib`, ...entry } }) });
  return { world, lib, windows };
}

describe('a git.exe that is not git', () => {
  // It prints a name and succeeds, so whatever it was run in place of is left undone.
  const standIn = () => readFileSync(join(WINE_PREFIX, 'drive_c/windows/system32/whoami.exe'));

  test("link does not run the one at upstream's root", async () => {
    const { windows } = await withLib({ 'git.exe': standIn() }, { branch: 'main' });
    await windows.ok('ensure');
    // Wine makes no junction, so only the clone that comes before it can be checked.
    expect((await windows.run('link', 'lib')).stderr).toContain('Cloned lib');
    // git is asked to set this after the checkout.
    expect(windows.read('.nx-vendor/clones/lib/.git/config')).toContain('merge = refs/heads/main');
  });

  test('ensure does not run one in a path source, or in the project', async () => {
    const windows = new WindowsProject(new World(), 'app');
    new Repository(windows.dir).commit({
      'vendor.toml': manifestOf({ lib: { path: 'lib' } }),
      'git.exe': standIn(),
      'lib/git.exe': standIn(),
      'lib/a': 'a',
    });
    await windows.ok('ensure');
    expect(Object.keys(windows.files('vendor/lib'))).toEqual(['a', 'git.exe']);
  });
});

test('an executable is committed on Windows, and cloned on Linux', async () => {
  const { world, windows } = await withLib({ configure: RUN, 'tools/100% & more': RUN });
  const commitAndClone = async (name: string) => {
    await windows.git('add', '-A');
    await windows.git('commit', '-qm', name);
    new Repository(join(world.root, 'tool')).git('clone', '-q', windows.dir, `../${name}`);
    return world.project(undefined, name);
  };
  await windows.git('init', '-q');
  const { warnings } = await windows.json('ensure');
  expect(warnings).toMatchObject([{ code: 'GIT_EXEC_BIT' }]);

  const unheeded = await commitAndClone('unheeded');
  expect((await unheeded.run('verify')).stdout).toContain('configure has lost its exec bit');
  await unheeded.ok('ensure', '--frozen');
  await unheeded.ok('verify');

  expect(await windows.type(/`(.*)`/.exec(warnings[0].hint)![1])).toMatchObject({ code: 0 });
  await (await commitAndClone('heeded')).ok('verify');
});

test('a path source with an executable is committed on Linux, and cloned on Windows', async () => {
  const world = new World();
  const linux = world.project(manifestOf({ lib: { path: 'lib' } }));
  const repository = new Repository(linux.dir);
  linux.write({ 'lib/run': RUN, 'lib/a.c': 'a\n', 'lib/alias': { link: 'a.c' } });
  await linux.ok('ensure');
  repository.commit();

  const windows = new WindowsProject(world, 'clone');
  await windows.git('clone', '-q', toWindows(linux.dir), '.');
  expect([windows.read('lib/a.c'), windows.read('vendor/lib/alias')]).toEqual(['a\r\n', 'a.c']);
  await windows.ok('verify');
  expect((await windows.ok('ensure')).stdout).toBe('Up to date: 1 package.\n');
  expect(await windows.git('status', '--porcelain')).toBe('');
});

test('names that Windows cannot hold are refused, and exclude settles them', async () => {
  for (const [files, exclude] of [
    [{ 'a.h': 'lower', 'A.h': 'upper' }, 'A.h'],
    [{ 'aux.c': '' }, 'aux.c'],
  ] as const) {
    const { windows } = await withLib(files);
    expect((await windows.json('ensure')).errors).toMatchObject([{ code: 'UNPORTABLE_PATH' }]);
    const manifest = windows.read('vendor.toml').replace(' }', `, exclude = ["${exclude}"] }`);
    windows.write({ 'vendor.toml': manifest });
    await windows.ok('ensure');
  }
});

test('a project may be the root of a drive', async () => {
  const { windows } = await withLib({});
  const drive = join(WINE_PREFIX, 'dosdevices/r:');
  rmSync(drive, { force: true });
  symlinkSync(windows.dir, drive);
  onCleanUp(() => rmSync(drive));
  windows.cwd = 'R:\\';
  await windows.ok('init');
  await windows.ok('status', '--sbom', '--out', 'R:\\sbom.json');
  await windows.ok('verify');
});

test('a store entry that another process has open can be stored again', async () => {
  const { windows } = await withLib({ a: 'content' });
  await windows.ok('ensure');
  const bucket = readdirSync(windows.store).find((name) => name.startsWith('trees-'))!;
  const [entry] = readdirSync(join(windows.store, bucket));
  const file = join(windows.store, bucket, entry);
  writeFileSync(file, 'damaged');
  windows.write({ vendor: null });
  windows.holdOpen = [file];
  await windows.ok('ensure');
  expect(windows.read('vendor/lib/a')).toBe('content');
});
