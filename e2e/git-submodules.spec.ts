import { join } from 'node:path';
import { gitHttpHandler } from './support/git';
import { manifestOf } from './support/manifest';
import { serve } from './support/server';
import { World } from './support/world';

/** `top` has the submodules deps/used and deps/extra. The server can be made to refuse the second. */
async function setUp(settings: object) {
  const world = new World();
  const top = world.repository('top');
  const names = ['used', 'extra'];
  top.commit({
    'top.txt': 'top\n',
    '.gitmodules': names
      .map((name) => `[submodule "${name}"]\npath = deps/${name}\nurl = ../${name}\n`)
      .join(''),
  });
  for (const name of names) {
    const commit = world.repository(name).commit({ 'a.txt': `${name}\n`, LICENSE: 'terms\n' });
    top.git('update-index', '--add', '--cacheinfo', `160000,${commit},deps/${name}`);
  }
  top.git('commit', '-qm', 'submodules');
  const extra = { isReachable: false, requests: 0 };
  const server = await serve((request, response) => {
    if (request.url.startsWith('/extra') && ++extra.requests && !extra.isReachable)
      return response.writeHead(404).end();
    return gitHttpHandler(join(world.root, 'upstream'))(request, response);
  });
  const entry = { git: `${server.url}/top`, submodules: true };
  const project = world.project(manifestOf({ top: { ...entry, ...settings } }));
  const declare = (more: object) =>
    project.write({ 'vendor.toml': manifestOf({ top: { ...entry, ...more } }) });
  return { world, project, extra, declare };
}

const WITHOUT_EXTRA = ['deps/used/LICENSE', 'deps/used/a.txt', 'top.txt'];

test.each([{ exclude: ['deps/extra'] }, { include: ['*.txt', 'deps/u*/**'] }])(
  'a submodule that %j leaves out is not fetched',
  async (settings) => {
    const { project, extra } = await setUp(settings);
    expect(await project.json('ensure')).toMatchObject({ ok: true, warnings: [] });
    expect(Object.keys(project.files('vendor/top')).sort()).toEqual(WITHOUT_EXTRA);
    expect(extra.requests).toBe(0);
  },
);

test('a failure names the submodule, and its hint gets further', async () => {
  const { project, extra, declare } = await setUp({});
  expect((await project.run('ensure')).stderr).toMatch(
    /NOT_FOUND\] top: The submodule deps\/extra: [^]*hint: .*`exclude`/,
  );
  declare({ exclude: ['deps/extra'] });
  await project.ok('ensure');

  // The tree without it must not be served from the store for the whole.
  extra.isReachable = true;
  declare({});
  await project.ok('ensure');
  expect(project.read('vendor/top/deps/extra/a.txt')).toBe('extra\n');
});

test('a lock that holds the licence of such a submodule keeps working', async () => {
  const { world, project, extra, declare } = await setUp({ exclude: ['deps/extra/a.txt'] });
  extra.isReachable = true;
  await project.ok('ensure');
  // Release 0.1.0 wrote this same digest for the whole submodule.
  const lock = project.read('vendor.lock').replace('deps/extra/a.txt', 'deps/extra');
  declare({ exclude: ['deps/extra'] });
  world.emptyStore();
  project.write({ 'vendor.lock': lock, vendor: null });
  await project.ok('ensure');
  expect(project.has('vendor/top/deps/extra/LICENSE')).toBe(true);
  expect(project.read('vendor.lock')).toBe(lock);

  extra.isReachable = false;
  world.emptyStore();
  project.write({ vendor: null });
  expect((await project.run('ensure')).stderr).toContain('--force-update');
  await project.ok('ensure', '--force-update');
  expect(Object.keys(project.files('vendor/top')).sort()).toEqual(WITHOUT_EXTRA);
});

test('a patch that touches such a submodule has it fetched', async () => {
  const { project, extra } = await setUp({ exclude: ['deps/extra'], patches: ['fix.patch'] });
  const edit = (path: string, old: string) =>
    `--- a/${path}\n+++ b/${path}\n@@ -1 +1 @@\n-${old}\n+fixed\n`;
  project.write({ 'fix.patch': edit('deps/extra/a.txt', 'extra') + edit('top.txt', 'top') });
  extra.isReachable = true;
  await project.ok('ensure');
  expect(project.read('vendor/top/top.txt')).toBe('fixed\n');
});

test('patch does not fetch such a submodule either', async () => {
  const { project, extra } = await setUp({ exclude: ['deps/extra'] });
  await project.ok('ensure');
  project.write({ 'vendor/top/deps/used/a.txt': 'edited\n' });
  await project.ok('patch', 'top');
  await project.ok('verify');
  expect(extra.requests).toBe(0);
});

test('link makes a clone though such a submodule cannot be reached', async () => {
  const { project } = await setUp({ exclude: ['deps/extra'] });
  await project.ok('ensure');
  expect((await project.ok('link', 'top')).stderr).toContain('lacks the submodule deps/extra');
  expect(project.read('vendor/top/deps/used/a.txt')).toBe('used\n');
});
