import { rehearse, withoutScratch } from './support/faults';
import { manifestOf } from './support/manifest';
import { World } from './support/world';

describe.each([
  ['add', ['add', '../upstream/lib', '--kind', 'git', '--name', 'second', '--offline'], {}],
  ['patch', ['patch', 'lib'], { 'vendor/lib/version.txt': 'my edit\n' }],
])('%s, which edits the manifest', (_, args, edits) => {
  const world = new World();
  world.repository('lib', { v1: {} });
  const project = world.project(`# my comment\n${manifestOf({ lib: { git: '../upstream/lib' } })}`);
  let rehearsal: Awaited<ReturnType<typeof rehearse>>;
  beforeAll(async () => {
    await project.ok('ensure');
    project.write(edits);
    rehearsal = await rehearse(project, args);
  });

  test('is either done or undone after a failure at any step', async () => {
    const { before, after, steps, runWith } = rehearsal;
    for (const [index, step] of steps.entries()) {
      const { code } = await runWith('ENOSPC', index);
      expect([step, code === 0 ? withoutScratch(project.files()) : project.files()]).toEqual([
        step,
        code === 0 ? after : before,
      ]);
    }
  }, 600_000);

  test('loses nothing to a kill around any rename, and ensure or a second try finishes it', async () => {
    const { before, after, steps, runWith } = rehearsal;
    for (const [index, step] of steps.entries()) {
      if (!step.startsWith('rename') && !steps[index - 1]?.startsWith('rename')) continue;
      await runWith('SIGKILL', index);
      expect([before['vendor.toml'], after['vendor.toml']]).toContain(project.read('vendor.toml'));
      await project.ok(
        ...(project.read('vendor.toml') === before['vendor.toml'] ? args : ['ensure']),
      );
      expect([step, project.files()]).toEqual([step, after]);
    }
  }, 600_000);
});

test.each([
  ['adopt', ['adopt', 'deps/lib', '../upstream/lib', '--kind', 'git', '--tag', 'v2.0.0'], {}],
  ['update', ['update', 'lib@2.0.0'], { lib: { git: '../upstream/lib', version: '1' } }],
])(
  'after a kill between the manifest and the lock of %s, ensure keeps to the version',
  async (command, args, entries) => {
    const world = new World();
    world.repository('lib', { 'v1.0.0': {}, 'v2.0.0': {}, 'v2.1.0': {} });
    const project = world.project(manifestOf(entries));
    await project.ok('ensure');
    if (command === 'adopt') project.write({ 'deps/lib/version.txt': 'v2.0.0\n' });
    const { after, steps, runWith } = await rehearse(project, args);
    await runWith(
      'SIGKILL',
      steps.findIndex((step) => /^rename.*vendor\.lock/.test(step)),
    );
    expect(project.read('vendor.toml')).toBe(after['vendor.toml']);
    expect(project.locked().lib?.version).not.toBe('2.0.0');
    await project.ok('ensure');
    expect(project.files()).toEqual(after);
  },
);
