/** The project's word on advisories, for the SBOM. It needs no advisory, and so no request. */
import type { Ignore } from '../../manifest/manifest';
import { loadProject } from '../../project/load';
import { type Call, withRun } from '../../project/run';
import { Shaper } from '../../resolve/shaper';
import { tolerated } from '../status/convert';
import { hasEnded, idsFixedBy } from './settlements';

export interface Statements {
  readonly backports: readonly {
    readonly name: string;
    readonly path: string;
    readonly ids: readonly string[];
  }[];
  /** Those that hold today. */
  readonly ignores: readonly Ignore[];
}

/** A patch in a fetched tree is left out: not every machine has that tree, and all must print one SBOM. */
export function readStatements(call: Call, dir: string): Promise<Statements> {
  return withRun(call, dir, { offline: true }, async (run) => {
    const { manifest, lock } = await loadProject(run);
    const shaper = new Shaper(run, lock?.packages ?? []);
    const backports: Statements['backports'][number][] = [];
    for (const entry of lock?.packages ?? []) {
      for (const ref of entry.recipe.patches?.filter(({ from }) => from === undefined) ?? []) {
        try {
          const patches = await shaper.readPatches({
            ...entry,
            recipe: { ...entry.recipe, patches: [ref] },
          });
          backports.push({ name: entry.name, path: ref.path, ids: patches.flatMap(idsFixedBy) });
        } catch (error) {
          // It is gone or changed, which makes the lock stale and fails the SBOM.
          tolerated(error);
        }
      }
    }
    return { backports, ignores: manifest.policy.ignore?.filter((each) => !hasEnded(each)) ?? [] };
  });
}
