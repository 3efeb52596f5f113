import { manifestOf } from '../support/manifest';
import { Workspace } from '../support/nx';
import { type Reader, type Scenarios, Terminal } from './reader';

/** Runs `nx …`, and `agent <project> <target>` for a task as Nx Agents run it. */
class NxTerminal extends Terminal {
  readonly workspace = Workspace.withPlugin(this.world, 'workspace');

  override run(...args: string[]) {
    const [program, ...rest] = args;
    if (program === 'nx') return this.workspace.exec('nx', rest);
    return program === 'agent' ? this.workspace.asAgent(rest[0]!, rest[1]!) : super.run(...args);
  }
}

async function workspaceWith(reader: Reader, targets: object) {
  const root = new NxTerminal(reader, `${reader.root}/workspace`);
  root.write({
    'app/project.json': JSON.stringify({ name: 'app', targets }),
    'app/vendor.toml': manifestOf({}),
  });
  await root.ok('ensure', '-C', 'app');
  return root;
}

const cachedAfter = (task: string) => ({ command: 'true', cache: true, dependsOn: [task] });

export const nx: Scenarios = {
  async "a target in a project that has another tool's files, and no manifest"(reader) {
    const root = await workspaceWith(reader, {});
    const targets = { get: { executor: 'nx-vendor:ensure' } };
    root.write({
      'app/inner/project.json': JSON.stringify({ name: 'inner', targets }),
      'app/inner/Gopkg.toml': '',
    });
    const advice = await root.meets('MANIFEST_MISSING', 'nx run inner:get');
    const generated = await advice.follow('nx generate');
    root.write({ 'app/inner/vendor.toml': null });
    await generated.follow('nx run');
    expect(root.read('app/inner/vendor.toml')).toContain('[go]');
  },

  async 'a manifest for a project that does not exist'(reader) {
    const root = await workspaceWith(reader, {});
    const advice = await root.meets('no project named', 'nx generate nx-vendor:manifest zzzzzz');
    expect((await advice.follow('nx show')).output).toContain('app');
  },

  async 'options that a cached target cannot take'(reader) {
    const root = await workspaceWith(reader, { ensure: { options: { update: true } } });
    const advice = await root.meets('would replay', 'agent app ensure');
    await advice.reword('--skip-nx-cache', 'nx run app:ensure --skip-nx-cache');
  },

  async 'an update before a cached task'(reader) {
    const root = await workspaceWith(reader, { build: cachedAfter('update') });
    const advice = await root.meets('may change files', 'agent app build');
    await advice.reword('--skip-nx-cache', 'nx run app:build --skip-nx-cache');
  },

  async 'a command in a task before a cached one'(reader) {
    const bump = { command: 'nx-vendor add ./extra -C app' };
    const root = await workspaceWith(reader, { bump, build: cachedAfter('bump') });
    root.write({ 'app/extra/a.txt': '' });
    await (await root.meets('would change files', 'nx run app:build')).retryWith('--skip-nx-cache');
    expect(root.has('app/vendor/extra/a.txt')).toBe(true);
  },
};
