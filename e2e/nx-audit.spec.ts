import { AuditWorld } from './audit.fixture';
import { IN_ONE_PROCESS, Workspace } from './support/nx';

test("Nx never replays an audit, and finds --sarif's file from the workspace's root", async () => {
  const world = new AuditWorld();
  await world.start();
  const lib = world.repository('lib', { 'v1.0.0': {} });
  const workspace = Workspace.withPlugin(world, 'workspace', IN_ONE_PROCESS);
  await world.ensured('lib = { git = <lib>, audit = true }', 'workspace/app');
  const command = 'run app:audit --sarif=audit.sarif';
  await workspace.nxOk(command);

  world.osv.advisories = [world.advisory('OSV-1', lib, {})];
  expect(await workspace.nx(command)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('OSV-1'),
  });
  expect(workspace.read('audit.sarif')).toContain('"uri": "app/vendor.toml"');
});
