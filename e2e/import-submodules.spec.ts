import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { Repository } from './support/git';
import { World } from './support/world';

/** A repository with a checked-out submodule at each path. Upstream has moved on since. */
function superproject(paths: string[]) {
  const world = new World();
  const lib = world.repository('lib');
  const commit = lib.commit({ 'a.c': 'pinned\n', '.gitignore': '*.o\n' });
  const app = world.project();
  const parent = new Repository(app.dir);
  parent.git('remote', 'add', 'origin', lib.url.replace(/lib$/, 'app'));
  for (const path of paths)
    parent.git('-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', '../lib', path);
  parent.commit();
  lib.commit({ 'a.c': 'newer\n' });
  const finish = (steps: string[]) =>
    execFileSync('sh', ['-e'], { input: steps.join('\n'), cwd: app.dir, env: world.env });
  const submodules = () => parent.git('ls-files', '--stage').match(/(?<=^160000 .*\t).*/gm) ?? [];
  return { app, parent, lib, commit, finish, submodules };
}

test('adopts checkouts at their pinned commits, and gives the commands that finish the switch', async () => {
  const { app, parent, lib, commit, finish, submodules } = superproject(['ext/a', "ext/b's"]);
  parent.git('config', '-f', '.gitmodules', 'submodule.ext/a.branch', 'main');
  parent.commit({ 'ext/CMakeLists.txt': '' });
  const gitState = () => ['index', 'config'].map((file) => readFileSync(app.path(`.git/${file}`)));
  const before = gitState();

  const { imported } = await app.json('init');
  expect(imported).toMatchObject({ backups: [], notCarried: [] });
  expect(gitState()).toEqual(before);
  expect(app.read('vendor.toml')).toContain(`vendor-dir = "ext"
noverify = ["CMakeLists.txt"]

[dependencies]
a = { git = "${lib.url}", branch = "main" }
"b's" = { git = "${lib.url}", revision = "${commit}" }
`);
  expect(app.files('ext/a')).toEqual({ 'a.c': 'pinned\n' });

  finish(imported.nextSteps);
  parent.git('commit', '-m', 'switch');
  expect([submodules(), parent.git('status', '--short')]).toEqual([[], '']);
  parent.git('clone', '-q', '.', '../clone');
  await app.ok('verify', '-C', '../clone');
});

test('backs up a checkout with work in it, and writes one that was never checked out', async () => {
  const { app, parent } = superproject(['ext/a', 'ext/b', 'ext/c']);
  parent.git('submodule', 'deinit', '-q', 'ext/b');
  app.write({ 'ext/a/a.c': 'work\n', 'ext/c/.git': null });
  new Repository(app.path('ext/c')).commit();
  const { imported } = await app.json('init');
  expect(imported.backups.map(({ from }: any) => from)).toEqual(['ext/a', 'ext/c']);
  expect(app.read(`${imported.backups[0].to}/a.c`)).toBe('work\n');
  expect(parent.git('-C', imported.backups[1].to, 'log', '--format=%s')).toBe('change');
  for (const name of ['a', 'b', 'c'])
    expect(app.files(`ext/${name}`)).toEqual({ 'a.c': 'pinned\n' });
});

test('leaves a submodule that is never updated, and names it', async () => {
  const { app, parent, finish, submodules } = superproject(['ext/a', 'ext/off', 'theme']);
  parent.git('config', '-f', '.gitmodules', 'submodule.ext/off.update', 'none');
  parent.commit();
  const { imported } = await app.json('init');
  expect(imported.notCarried).toEqual([expect.stringMatching(/^ext\/off: .*update = none/)]);
  finish(imported.nextSteps);
  expect(submodules()).toEqual(['ext/off']);
  expect(app.read('.gitmodules')).not.toContain('ext/a');
  await app.ok('verify');
});

test("keeps submodules at the root, and among the project's own files, where they are", async () => {
  const { app, parent, finish, submodules } = superproject(['lib', 'src/lib']);
  parent.commit({ 'src/a.c': '', 'src/b.c': '' });
  const { imported } = await app.json('init');
  expect(imported).toMatchObject({ notCarried: [], backups: [] });
  expect(imported.manifest).toMatch(/^\[dependencies\]\n.*dest = "lib".*\n.*dest = "src\/lib"/);
  for (const path of ['lib', 'src/lib']) expect(app.files(path)).toEqual({ 'a.c': 'pinned\n' });
  finish(imported.nextSteps);
  parent.git('commit', '-m', 'switch');
  expect([submodules(), app.has('.gitmodules'), app.has('vendor')]).toEqual([[], false, false]);
  parent.git('clone', '-q', '.', '../clone');
  await app.ok('verify', '-C', '../clone');
});

test('takes nested submodules along', async () => {
  const { app, parent, lib } = superproject([]);
  const outer = app.world.repository('outer');
  outer.git('-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', lib.url, 'inner');
  outer.commit();
  const allowed = ['-c', 'protocol.file.allow=always', 'submodule'];
  parent.git(...allowed, 'add', '-q', outer.url, 'ext/outer');
  parent.git(...allowed, 'update', '--init', '--recursive');
  expect((await app.json('init')).imported.backups).toEqual([]);
  expect(app.files('ext/outer')).toEqual({ 'inner/a.c': 'newer\n' });
});

test('needs a work tree, as only the index holds the commits', async () => {
  const app = new World().project();
  app.write({ '.gitmodules': '[submodule "a"]\n\tpath = ext/a\n\turl = ../a\n' });
  expect(await app.run('init')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('no git work tree'),
  });
});
