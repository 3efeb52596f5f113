import { daemonSettings, NX_JSON, Workspace } from './support/nx';
import { World } from './support/world';

jest.setTimeout(300_000);

const project = (name: string, targets = {}) => JSON.stringify({ name, targets });

describe.each(daemonSettings('true'))('with NX_DAEMON=%s', (daemon) => {
  const world = new World();
  let workspace: Workspace;
  let lib: ReturnType<World['repository']>;
  let server: Awaited<ReturnType<World['serveGit']>>;
  const build = { build: { command: 'true', cache: true, dependsOn: ['ensure'] } };
  const affected = async () =>
    JSON.parse((await workspace.nxOk('show projects --affected --base=HEAD --json')).stdout).sort();

  beforeAll(async () => {
    server = await world.serveGit();
    lib = world.repository('lib', {
      'v1.0.0': { 'project.json': project('upstream'), 'vendor.toml': '[dependencies]\n' },
    });
    const needsLib = `[dependencies]\nlib = { git = "${server.url}/lib", version = "1" }\n`;
    workspace = Workspace.withPlugin(world, 'workspace', { NX_DAEMON: daemon });
    workspace.write({
      'apps/a-top/vendor.toml':
        '[dependencies]\none = { project = "one" }\nloose = { path = "../../loose" }\n',
      'libs/one/project.json': project('one', build),
      'libs/one/vendor.toml': needsLib,
      'libs/two/project.json': project('two', build),
      'libs/two/vendor.toml': needsLib,
      'libs/vendor/project.json': project('ours'),
      'loose/a.txt': 'a',
    });
  });
  afterAll(() => daemon === 'true' && workspace.stopDaemon());

  test('a batch fetches a shared upstream once, and copies a project after its lock is written', async () => {
    await workspace.nxOk('run-many -t ensure');
    expect(
      server.requests.filter(({ url }) => url?.endsWith('git-upload-pack')).length,
    ).toBeLessThanOrEqual(2);
    expect(workspace.read('apps/a-top/vendor/one/vendor.lock')).toBe(
      workspace.read('libs/one/vendor.lock'),
    );
    await workspace.ok('verify', '--all');
  });

  test("vendored files make no projects, and the user's own vendor folder stays one", async () => {
    expect(await workspace.edges()).toEqual({ 'a-top': ['one'], one: [], two: [], ours: [] });
  });

  test("one project's update affects only it and its dependants", async () => {
    workspace.repository.git('add', '-A');
    workspace.repository.git('commit', '-qm', 'vendor');
    await workspace.nxOk('run-many -t build');
    lib.release('v1.1.0');
    await workspace.nxOk('run one:ensure --update');
    expect(await affected()).toEqual(['a-top', 'one']);
    expect(await workspace.tasks('run-many -t build')).toMatchObject({
      'one:build': 'ran',
      'two:build': 'hit',
    });

    workspace.repository.git('commit', '-qam', 'update');
    workspace.write({ 'loose/a.txt': 'edited' });
    expect(await affected()).toEqual(['a-top']);
  });

  test('a link to a project is an edge while it lasts', async () => {
    await workspace.nxOk('run two:link lib libs/vendor');
    expect((await workspace.edges()).two).toEqual(['ours']);
    await workspace.ok('link', 'lib', '../one', '-C', 'libs/two');
    expect((await workspace.edges()).two).toEqual(['one']);
    await workspace.ok('unlink', 'lib', '-C', 'libs/two');
    expect((await workspace.edges()).two).toEqual([]);
    await workspace.ok('link', 'lib', '../one', '-C', 'libs/two');
    expect((await workspace.edges()).two).toEqual(['one']);
  });
});

test('a broken manifest fails its own targets, which the options name, and a wrong flag is explained', async () => {
  const workspace = Workspace.withPlugin(new World(), 'workspace');
  const plugin = { plugin: 'nx-vendor', options: { ensureTargetName: 'vendor' } };
  workspace.write({
    'nx.json': JSON.stringify({ ...NX_JSON, plugins: [plugin] }),
    'one/app/vendor.toml': '[dependencies]\n',
    'two/app/vendor.toml': '[dependencies\n',
  });
  const run = await workspace.nx('run-many -t vendor --output-style=static');
  expect(run.code).toBe(1);
  expect(run.output).toMatch(/MANIFEST_INVALID.*vendor\.toml:1/);
  expect(workspace.has('one/app/vendor.lock')).toBe(true);

  const typo = await workspace.nx('run one-app:vendor --frozn --batch=false');
  expect(typo.code).toBe(1);
  expect(typo.output).toContain('Did you mean "--frozen"?');
});

test('the lines that ensure adds to ignore files are in its plan', async () => {
  const world = new World();
  const lib = world.repository('lib', { 'v1.0.0': {} });
  const workspace = new Workspace(world, 'workspace');
  const manifest = `[dependencies]\nlib = { git = "${lib.url}" }\n`;
  workspace.write({ 'nx.json': '{}', '.prettierrc': '{}', 'app/vendor.toml': manifest });
  const files = ['vendor.lock', '.nxignore', '../.prettierignore'];
  expect(await workspace.json('ensure', '--dry-run', '-C', 'app')).toMatchObject({ files });
  expect(workspace.has('app/.nxignore')).toBe(false);
  expect(await workspace.json('ensure', '-C', 'app')).toMatchObject({ files });
  expect(workspace.read('app/.nxignore')).toBe('# Vendored by nx-vendor\n/vendor/\n');
  expect(workspace.read('.prettierignore')).toBe('# Vendored by nx-vendor\n/app/vendor/\n');

  workspace.write({ '.prettierignore': null, 'app/vendor/lib/version.txt': 'ours\n' });
  expect((await workspace.json('patch', 'lib', '-C', 'app')).files).toContain(files[2]);

  // Neither is needed for a folder that git ignores, nor Nx's where release 0.1.0 wrote its own.
  workspace.write({
    '.gitignore': '/ignored/vendor/\n',
    '.nxignore': '/old/vendor/\n',
    'ignored/vendor.toml': manifest,
    'old/vendor.toml': manifest,
  });
  expect((await workspace.json('ensure', '-C', 'ignored')).files).toEqual(['vendor.lock']);
  expect((await workspace.json('ensure', '-C', 'old')).files).toEqual([files[0], files[2]]);
});
