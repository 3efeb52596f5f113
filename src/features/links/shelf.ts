/**
 * While a dependency is linked, its vendored copy waits on the shelf, a folder in its home that
 * git ignores. Each link has an entry there, which is also what marks its symlink as ours:
 *
 *   name     the dependency's name
 *   dest     its `dest`, if it has one
 *   copy     the folder that the link replaced, if there was one
 *   listing  that folder's listing, as git may change the one in .listings meanwhile
 */
import { join } from 'node:path';
import { destProblem } from '../../model/dest';
import { nameProblem } from '../../model/names';
import { sortedBy } from '../../model/text';
import type { FormerCopy } from '../../project/layout/former';
import type { Detour, Layout } from '../../project/layout/layout';
import { DEST_HOME, destOf, SHELF } from '../../project/layout/places';
import { lstatIfPresent, namesIn, readIfPresent } from '../../system/files';
import { sha256 } from '../../tree/hash';

export function shelfEntryOf(layout: Layout, name: string): string {
  return join(layout.homeOf(name), SHELF, sha256(name).slice(0, 16));
}

/** The names that are linked at the places that they have now. */
export function shelvedNames(layout: Layout): string[] {
  return shelved(layout).flatMap((link) => (isInPlace(layout, link) ? link.name : []));
}

/** The links that were made before their `dest` changed, or their entry went. */
export function displacedLinks(layout: Layout): FormerCopy[] {
  return shelved(layout).filter((link) => !isInPlace(layout, link));
}

function isInPlace({ places }: Layout, { name, at }: FormerCopy): boolean {
  const [now, then] = [destOf(places, name), destOf(at.places, name)];
  return now?.path === then?.path && now?.exclusive === then?.exclusive;
}

function shelved(layout: Layout): FormerCopy[] {
  const isFolder = (path: string): boolean => lstatIfPresent(path)?.isDirectory() === true;
  const links = [layout.home, join(layout.projectDir, DEST_HOME)]
    .map((home) => join(home, SHELF))
    .filter(isFolder)
    .flatMap((shelf) => namesIn(shelf).map((entry) => join(shelf, entry)))
    .filter(isFolder)
    .flatMap((entry) => {
      const [name, path] = ['name', 'dest'].map((it) => readIfPresent(join(entry, it))?.toString());
      if (!name || nameProblem(name) || path === '.' || (path && destProblem(path))) return [];
      const at = layout.placing(name, path ? { path, exclusive: true } : undefined);
      return shelfEntryOf(at, name) === entry ? { name, at } : [];
    });
  return sortedBy(links, ({ name }) => name);
}

export function hasShelvedCopy(layout: Layout, name: string): boolean {
  return lstatIfPresent(join(shelfEntryOf(layout, name), 'copy'))?.isDirectory() === true;
}

/** The layout as it will be once these names are back from the shelf. For reading only. */
export function afterUnshelving(layout: Layout, names: readonly string[]): Layout {
  const detourOf = (entry: string): Detour => ({
    copy: join(entry, 'copy'),
    listing: join(entry, 'listing'),
  });
  return layout.after(new Map(names.map((name) => [name, detourOf(shelfEntryOf(layout, name))])));
}
