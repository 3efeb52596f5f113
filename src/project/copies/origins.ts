import type { Lock, LockedPackage } from '../../lock/lock';
import { asVendorError, failuresOf, isCancellation } from '../../model/errors';
import { Upstream } from '../../resolve/upstream';
import { pathInCopy, placesAlike } from '../../shaping/shape';
import { isLocal, pinKey, upstreamKey } from '../../sources/recipe';
import type { ListedFile } from '../../tree/tree';
import { requireFetched } from '../../tree/unfetched';
import type { Project } from '../load';
import type { Run } from '../run';
import type { Origins } from './edits';

/** A copy may be of the version that is wanted, or of the one that was locked until now. */
export function originsOf(run: Run, project: Project, wanted: Lock): Origins {
  const locked = new Map(project.lock?.packages.map((entry) => [entry.name, entry]));
  const upstream = new Upstream(run, wanted.packages);
  return {
    locked,
    async *sourcesOf(name, paths) {
      const now = wanted.packages.find((entry) => entry.name === name);
      if (!now) return;
      yield await unshapedFiles(run, upstream, now, paths);
      const old = locked.get(name);
      // A source that the manifest no longer names is not asked.
      if (!old || isLocal(old.recipe.source) || upstreamKey(old.recipe) !== upstreamKey(now.recipe))
        return;
      if (pinKey(old.pin) !== pinKey(now.pin) || !placesAlike(old.recipe, now.recipe))
        yield await unshapedFiles(run, upstream, old, paths);
    },
  };
}

/** None where the source cannot be had, so that the files in question count as edits. */
async function unshapedFiles(
  run: Run,
  upstream: Upstream,
  entry: LockedPackage,
  paths: ReadonlySet<string>,
): Promise<readonly ListedFile[]> {
  try {
    return await upstream.withTree(entry, ({ files }) =>
      requireFetched(
        files.flatMap((file) => {
          const path = pathInCopy(file.path, entry.recipe);
          return path && paths.has(path) ? { ...file, path } : [];
        }),
      ),
    );
  } catch (error) {
    for (const failure of failuresOf(error).map(asVendorError)) {
      if (!failure || isCancellation(failure)) throw error;
      run.report({ type: 'debug', message: failure.message });
    }
    return [];
  }
}
