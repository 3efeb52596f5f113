/** The project's word on advisories, for the SBOM. It needs no advisory, and so no request. */
import type { Ignore } from '../../manifest/manifest';
import { loadProject } from '../../project/load';
import { type Call, withRun } from '../../project/run';
import { Shaper } from '../../resolve/shaper';
import { tolerated } from '../failures';
import { backportsAmong, inForce } from './backports';
import { hasEnded } from './settlements';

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
    const { manifest, lock, layout } = await loadProject(run);
    const shaper = new Shaper(run, lock?.packages ?? []);
    const backports: Statements['backports'][number][] = [];
    for (const entry of lock?.packages ?? []) {
      for (const ref of entry.recipe.patches?.filter(({ from }) => from === undefined) ?? []) {
        try {
          const patches = await shaper.readPatches({
            ...entry,
            recipe: { ...entry.recipe, patches: [ref] },
          });
          const found = await backportsAmong(patches, layout, await shaper.wanted(entry));
          for (const { ids } of inForce(found, entry.name, run.report))
            backports.push({ name: entry.name, path: ref.path, ids });
        } catch (error) {
          // It is gone or changed, or the package's files are not at hand. Either fails the SBOM.
          tolerated(error);
        }
      }
    }
    return { backports, ignores: manifest.policy.ignore?.filter((each) => !hasEnded(each)) ?? [] };
  });
}
