import { execFileSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from './support/files';
import { Repository } from './support/git';
import { manifestOf } from './support/manifest';
import { finished, type Project, World } from './support/world';

const RUN = { executable: '#!\n' };

function commitAndClone(project: Project, name: string, ...settings: string[]) {
  const git = (...args: string[]) =>
    execFileSync('git', args, { cwd: project.dir, env: project.world.env });
  git('add', '-A');
  git('commit', '-qm', 'vendor');
  git('clone', '-q', ...settings, '.', `../${name}`);
  return project.world.project(undefined, name);
}

const linesIn = (hint: string) => [...hint.matchAll(/"(.*?)"/g)].map(([, line]) => `${line}\n`);

describe('ignore rules', () => {
  test("init warns of a submodule's file that the project ignores", async () => {
    const world = new World();
    const lib = world.repository('lib', { 'v1.0.0': { Makefile: 'all:\n', 'build/x.c': '' } });
    const project = world.project();
    const repository = new Repository(project.dir);
    repository.git('-c', 'protocol.file.allow=always', 'submodule', 'add', lib.url, 'ext/lib');
    repository.commit({ '.gitignore': 'Makefile\nbuild/\n' });

    const { warnings, imported } = await project.json('init');
    expect(warnings).toMatchObject([
      {
        code: 'GIT_IGNORED',
        message: expect.stringContaining('git ignores ext/lib/Makefile, ext/lib/build/x.c, so'),
      },
    ]);
    project.write({ '.gitignore': `Makefile\nbuild/\n${linesIn(warnings[0].hint).join('')}` });
    for (const step of imported.nextSteps)
      execFileSync('sh', ['-c', step], { cwd: project.dir, env: world.env });
    await commitAndClone(project, 'clone').ok('verify');
  });

  test.each([
    ['*.txt', 'vendor/.listings/lib.txt'],
    ['*.lock', 'vendor.lock'],
    ['*.patch', 'patches/lib.patch'],
    ['patches/', 'patches/lib.patch'],
  ])('the rule %s is warned of, with lines that mend it', async (rule, hidden) => {
    const world = new World();
    const lib = world.repository('lib');
    lib.release('v1.0.0', { a: 'a\n' });
    const project = world.project(manifestOf({ lib: { git: lib.url } }));
    new Repository(project.dir).commit({ '.gitignore': `${rule}\n` });
    const first = await project.json('ensure');
    project.write({ 'vendor/lib/a': 'mine\n' });
    const [warning] = [...first.warnings, ...(await project.json('patch', 'lib')).warnings];
    expect(warning.message).toContain(`git ignores ${hidden}, so`);
    project.write({ '.gitignore': `${rule}\n${linesIn(warning.hint).join('')}` });
    await commitAndClone(project, 'clone').ok('verify');
  });
});

describe('where git does not see exec bits', () => {
  async function vendoredThere(files: Record<string, any>, ignore = '') {
    const world = new World();
    const lib = world.repository('lib', { 'v1.0.0': files });
    const project = world.project(manifestOf({ lib: { git: lib.url } }));
    const repository = new Repository(project.dir);
    repository.git('config', 'core.fileMode', 'false');
    repository.commit({ '.gitignore': ignore });
    return { world, lib, project, warnings: (await project.json('ensure')).warnings };
  }

  function follow(project: Project, warnings: { code: string; hint: string }[]) {
    const { hint } = warnings.find(({ code }) => code === 'GIT_EXEC_BIT')!;
    for (const [, command] of hint.matchAll(/`(.*?)`/g))
      execFileSync('sh', ['-c', command], { cwd: project.dir, env: project.world.env });
  }

  test('a warning gives the commands that make the commit right', async () => {
    const many = Object.fromEntries(Array.from({ length: 45 }, (_, n) => [`bin/${n}`, RUN]));
    const files = { ...many, run: RUN, "it's $HOME é": RUN, plain: '#!\n' };
    const { lib, project, warnings } = await vendoredThere(files);
    follow(project, warnings);
    await commitAndClone(project, 'first').ok('verify');

    lib.release('v1.1.0', { plain: RUN });
    chmodSync(join(lib.dir, 'run'), 0o644);
    lib.release('v1.2.0');
    follow(project, (await project.json('update')).warnings);
    await commitAndClone(project, 'second').ok('verify');
    lib.release('v1.3.0');
    expect((await project.json('update')).warnings).toEqual([]);
  });

  test('init warns of the executables in a submodule', async () => {
    const world = new World();
    const lib = world.repository('lib', { 'v1.0.0': { run: RUN } });
    const project = world.project();
    const repository = new Repository(project.dir);
    repository.git('config', 'core.fileMode', 'false');
    repository.git('-c', 'protocol.file.allow=always', 'submodule', 'add', lib.url, 'ext/lib');
    repository.commit();
    const { warnings, imported } = await project.json('init');
    for (const step of imported.nextSteps)
      execFileSync('sh', ['-c', step], { cwd: project.dir, env: world.env });
    follow(project, warnings);
    await commitAndClone(project, 'clone').ok('verify');
  });

  test('a vendor/ that is not committed gets no warning', async () => {
    expect((await vendoredThere({ run: RUN }, 'vendor/\n')).warnings).toEqual([]);
  });

  test('a clone names the lost exec bit, and ensure restores it with no download', async () => {
    const { world, project } = await vendoredThere({ run: RUN });
    const clone = commitAndClone(project, 'clone');
    world.emptyStore();
    expect((await clone.run('verify')).stdout).toBe(
      'changed  vendor/lib/run has lost its exec bit\n\n1 problem. Run `ensure` to bring the project into line.\n',
    );
    await clone.ok('ensure', '--frozen', '--offline');
    expect(clone.files('vendor')).toEqual(project.files('vendor'));
  });

  test('a lost exec bit stops no other command, while one that was set is an edit', async () => {
    const { lib, project } = await vendoredThere({ run: RUN });
    lib.release('v1.1.0', { run: { executable: '#! newer\n' } });
    for (const args of [['link', 'lib', lib.dir], ['unlink', 'lib'], ['update']]) {
      if (args[0] !== 'unlink') chmodSync(project.path('vendor/lib/run'), 0o644);
      await project.ok(...args);
    }
    chmodSync(project.path('vendor/lib/version.txt'), 0o755);
    expect((await project.json('ensure')).errors).toMatchObject([{ code: 'VENDOR_EDITED' }]);
  });
});

describe('a path source on a file system with no exec bit', () => {
  /** Runs the command as on exFAT. `mode` is what such a mount shows for every file. */
  function onExFat(project: Project, mode: number) {
    const preload = join(project.world.home, 'exfat.cjs');
    writeFiles(project.world.home, {
      'exfat.cjs': "require('node:fs').statfsSync = () => ({ type: 0x2011bab0 });",
    });
    for (const [path, spec] of Object.entries(project.files()))
      if (!path.startsWith('.git/') && !(spec as any).link) chmodSync(project.path(path), mode);
    const NODE_OPTIONS = `--require ${JSON.stringify(preload)}`;
    return (...args: string[]) => finished(project.start(args, { NODE_OPTIONS }));
  }

  function withSource(files: Record<string, any>) {
    const project = new World().project(manifestOf({ lib: { path: 'lib' } }));
    writeFiles(project.path('lib'), { run: RUN, plain: 'plain\n', ...files });
    return { project, repository: new Repository(project.dir) };
  }

  test.each([
    ['a clone', 0o644, {}],
    ['a clone where every file looks executable', 0o755, {}],
    ['a download with no .git', 0o644, { '.git': null }],
  ])('what was committed on Linux passes in %s', async (_, mode, change) => {
    const { project } = withSource('.git' in change ? {} : { alias: { link: 'run' } });
    await project.ok('ensure');
    const clone = commitAndClone(project, 'clone', '-c', 'core.symlinks=false');
    clone.write(change);
    const run = onExFat(clone, mode);
    expect(await run('verify')).toMatchObject({ code: 0 });
    expect((await run('ensure')).stdout).toBe('Up to date: 1 package.\n');
    clone.write({ 'lib/run': 'changed\n' });
    expect((await run('verify')).stdout).toContain('vendor/lib/run was changed');
  });

  test("the listing is Linux's, as git knows the exec bits, in a nested repository too", async () => {
    const { project, repository } = withSource({});
    repository.commit();
    new Repository(project.path('lib/inner')).commit({ tool: RUN });
    await project.ok('ensure');
    const listing = project.read('vendor/.listings/lib.txt');
    project.write({ vendor: null });
    expect(await onExFat(project, 0o644)('ensure')).toMatchObject({ code: 0 });
    expect(project.read('vendor/.listings/lib.txt')).toBe(listing);
  });
});
