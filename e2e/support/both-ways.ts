import { type Files, readFiles, writeFiles } from './files';
import { manifestOf } from './manifest';
import { World } from './world';

export interface Machine {
  dependencies: Parameters<typeof manifestOf>[0];
  /** The user's git settings. */
  settings?: string;
  /** More files in the home folder. */
  home?: Files;
  env?: NodeJS.ProcessEnv;
  args?: string[];
}

/** Runs `ensure` on a fresh machine, as it chooses to fetch or only through git. */
export async function ensureOn(machine: Machine, way: 'own' | 'git') {
  const { dependencies, settings = '', home, env, args = [] } = machine;
  const world = new World();
  writeFiles(world.home, { '.gitconfig': settings, ...home });
  const project = world.project(manifestOf(dependencies), 'home/app');
  const { stdout, stderr } = await project.runWith(
    { ...env, NX_VENDOR_DIRECT_GIT: way === 'git' ? '0' : undefined },
    ...['ensure', '-v', '--json', ...args],
  );
  const commands = [...stderr.matchAll(/^git (credential \w+|\S+)/gm)].map(([, name]) => name);
  const errors: { code: string }[] = JSON.parse(stdout).errors ?? [];
  const lock = project.has('vendor.lock') && project.read('vendor.lock');
  return {
    world,
    /** The lock, or the first error's code. */
    outcome: errors[0]?.code ?? lock,
    commands,
    usedGit: commands.includes('ls-remote') || commands.includes('fetch'),
    /** All that was printed or stored. */
    traces: () => JSON.stringify([stdout, stderr, lock, readFiles(world.store)]),
  };
}
