import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Files, readFiles } from './files';
import { load } from './in-process';
import type { Project } from './world';

const INJECTOR = join(__dirname, 'inject-fault.cjs');
const { injectFault } = load(INJECTOR);

/** Makes the first write below `root` fail with this code. */
export function withFault<T>(root: string, fault: string, work: () => Promise<T>) {
  const { stop } = injectFault({ root, fault, at: 1 });
  return work().finally(stop);
}

/** A command, ready to be run from the same start with a fault at any one of its writes. */
export async function rehearse(project: Project, args: string[], root = project.dir, code = 0) {
  const copy = { recursive: true, verbatimSymlinks: true };
  const saved = join(project.world.home, 'saved');
  rmSync(saved, { recursive: true, force: true });
  cpSync(root, saved, copy);

  function run(fault: string, at: number) {
    rmSync(root, { recursive: true });
    cpSync(saved, root, copy);
    if (fault !== 'SIGKILL') {
      const { stop } = injectFault({ root, fault, at });
      return project.run(...args).finally(stop);
    }
    const NODE_OPTIONS = `--require ${JSON.stringify(INJECTOR)}`;
    const INJECTED_FAULT = JSON.stringify({ root, fault, at });
    return project.runWith({ NODE_OPTIONS, INJECTED_FAULT }, ...args);
  }

  const before = readFiles(root);
  const { calls, stop } = injectFault({ root });
  expect(await project.run(...args).finally(stop)).toMatchObject({ code });
  expect(calls.length).toBeGreaterThan(0);
  return {
    before,
    after: readFiles(root),
    steps: [...calls] as string[],
    runWith: (fault: string, index: number) => run(fault, index + 1),
  };
}

/** Without what a run keeps for itself while it writes. */
export function withoutScratch(files: Files): Files {
  return Object.fromEntries(
    Object.entries(files).filter(([path]) => !/(^|\/)(\.nx-vendor-busy|\.staging-)/.test(path)),
  );
}
