import { join } from 'node:path';
import { isWithin, parentsOf } from '../../model/names';
import { compareBytes } from '../../model/text';
import type { Layout } from './layout';
import { DEST_HOME, LISTINGS, placeOf, SHELF, usesVendorDir } from './places';
import { type DiskEntry, entriesBelow, scanFolder, walk } from './scan';

/** What version control needs at the top of vendor/. */
const NEVER_STRAY = new Set([
  LISTINGS,
  SHELF,
  '.git',
  '.gitignore',
  '.gitattributes',
  '.gitkeep',
  '.hg',
  '.svn',
  '.bzr',
]);

export function isNeverStray(path: string): boolean {
  return NEVER_STRAY.has(path);
}

/** The folders that these copies have in the vendor folder; undefined if that is not theirs alone. */
function takenInVendorDir({ places }: Layout, names: readonly string[]): string[] | undefined {
  if (!places.dests) return [...names];
  const { vendorDir } = places;
  const all = names.map((name) => placeOf(places, name));
  if (!usesVendorDir(places, names) || all.includes(vendorDir)) return undefined;
  return all.flatMap((place) =>
    isWithin(vendorDir, place) ? place.slice(vendorDir.length + 1) : [],
  );
}

/** The places that belong to no dependency, each named at its topmost folder that holds nothing else. */
export function findStrays(
  layout: Layout,
  owned: readonly string[],
  isUsers: (path: string) => boolean = layout.noverify,
): string[] {
  const taken = takenInVendorDir(layout, owned);
  if (!taken) return [];
  const names = new Set(taken);
  const ways = new Set(taken.flatMap(parentsOf));
  const holdingMore = new Set(ways);
  const files: string[] = [];
  walk(layout.home, (path, _, entry) => {
    if (names.has(path) || isNeverStray(path) || isUsers(path))
      for (const parent of parentsOf(path)) holdingMore.add(parent);
    else if (entry.isDirectory() || (entry.isSymbolicLink() && ways.has(path))) return true;
    else files.push(path);
    return false;
  });
  const tops = files.map((file) => parentsOf(file).find((it) => !holdingMore.has(it)) ?? file);
  return [...new Set(tops)].sort(compareBytes).map((path) => `${layout.vendorDir}/${path}`);
}

/** What the vendor folder holds beside these copies and the listings, be it stray or the user's. */
export function filesBeside(layout: Layout, owned: readonly string[]): DiskEntry[] {
  const { places, vendorDir } = layout;
  if (!usesVendorDir(places, owned)) return [];
  const skipped = new Set([
    ...[LISTINGS, '.git'].map((name) => `${vendorDir}/${name}`),
    ...owned.flatMap((name) =>
      layout.isShared(name) ? layout.listedPlacesOf(name) : layout.labelOf(name),
    ),
  ]);
  return scanFolder(layout.home, { skip: (path) => skipped.has(`${vendorDir}/${path}`) });
}

/** All that a snapshot of the vendored files must cover; undefined if some of it cannot be read. */
export function entriesOf(
  layout: Layout,
  isCovered?: (folder: string) => boolean,
): [folder: string, entries: string[]][] | undefined {
  const { projectDir, places } = layout;
  const names = Object.keys(places.dests ?? {});
  const tops = [
    DEST_HOME,
    ...names.filter((name) => !layout.isShared(name)).map((name) => placeOf(places, name)),
  ];
  const shared = names
    .filter((name) => layout.isShared(name))
    .flatMap((name) => layout.listedPlacesOf(name));
  const ways = [...names.flatMap((name) => layout.wayTo(name)), ...shared.flatMap(parentsOf)];
  const found: [string, string[]][] = [[projectDir, [...new Set([...tops, ...shared, ...ways])]]];
  for (const folder of [layout.home, ...tops.map((place) => join(projectDir, place))]) {
    const entries = entriesBelow(folder, { isCovered });
    if (!entries) return undefined;
    found.push([folder, entries]);
  }
  return found;
}
