/** Which folder the paths of a patch start from. */
import { parentsOf } from '../model/names';
import { foldersOf } from '../tree/portability';
import { baseName, type Tree } from '../tree/tree';
import { fileOfSource } from '../tree/unfetched';
import { topFolder, withoutTopFolder } from './names';
import type { FileChange } from './parse';

/** Where a dependency lies in its source and in the project. */
export interface Whereabouts {
  readonly name?: string;
  /** Its copy, from the project. */
  readonly place?: string;
  readonly subdir?: string;
  /** The source, of which `subdir` is a folder. */
  readonly source?: Tree;
}

/** Of the readings that apply, the likeliest counts. The paths as written are `PLAUSIBLE`. */
export const [LAST_RESORT, PLAUSIBLE, EVIDENT] = [0, 1, 2];

/** One way to understand the paths of a patch. */
export interface Reading {
  /** Those within the dependency, with paths from its root. */
  readonly changes: readonly FileChange[];
  /** The paths of the others. */
  readonly outside: readonly string[];
  readonly rank: number;
}

/** The files and folders of the tree that is patched. */
interface Contents {
  readonly hasFile: (path: string) => boolean;
  readonly hasFolder: (path: string) => boolean;
}

/** `zlib-1.3/`, `zlib.orig/` */
const UNPACKED_FOLDER = /([-_]v?\d+\.\d[^/]*|[-._](orig|new))\/$/;

function pathsOf({ paths, destination }: FileChange): string[] {
  return destination === undefined ? paths : [...paths, destination];
}

function changesFileOf({ hasFile }: Contents, { action, paths }: FileChange): boolean {
  return action !== 'create' && paths.some(hasFile);
}

/** The changes below a folder. `around` holds the files that may be moved or copied into it. */
function below(folder: string, all: readonly FileChange[], around: Tree): Omit<Reading, 'rank'> {
  const isBelow = (path: string): boolean => path.startsWith(`${folder}/`);
  const strip = (path: string): string => path.slice(folder.length + 1);
  const changes: FileChange[] = [];
  const outside: string[] = [];
  for (const change of all) {
    const { action, destination } = change;
    const paths = change.paths.filter(isBelow).map(strip);
    if (destination === undefined) {
      if (paths.length > 0) changes.push({ ...change, paths });
      else outside.push(change.paths[0] ?? '');
    } else if (isBelow(destination)) {
      const from = paths.length > 0 ? { paths } : { action: 'copy' as const, copiedFrom: around };
      changes.push({ ...change, ...from, destination: strip(destination) });
    } else {
      outside.push(destination);
      if (action === 'rename' && paths.length > 0)
        changes.push({ ...change, action: 'move out', paths });
    }
  }
  return { changes, outside };
}

/** Upstream's own patches start at its root, above `subdir`. */
function fromSourceRoot(
  changes: readonly FileChange[],
  contents: Contents,
  { subdir, source = [] }: Whereabouts,
): Reading[] {
  if (subdir === undefined) return [];
  const reading = below(subdir, changes, source);
  if (reading.changes.length === 0) return [];
  const startsBelow = (change: FileChange): boolean =>
    changesFileOf(contents, change) && !change.paths.some((path) => fileOfSource(source, path));
  if (changes.some(startsBelow)) return [];
  const isOpen = contents.hasFolder(topFolder(`${subdir}/`)) || reading.outside.length > 0;
  return [{ ...reading, rank: isOpen ? PLAUSIBLE : EVIDENT }];
}

/** A `git diff` in the project has the way to the copy before each path. */
function fromProjectRoot(
  changes: readonly FileChange[],
  contents: Contents,
  { name, place = `vendor/${name}` }: Whereabouts,
): Reading[] {
  if (name === undefined) return [];
  const endsIn = (folder: string, end: string): boolean => `/${folder}`.endsWith(`/${end}`);
  const folders = [...new Set(changes.flatMap(pathsOf).flatMap(parentsOf))];
  const startsInCopy = changes.some((change) => changesFileOf(contents, change));
  return folders
    .filter((folder) => endsIn(folder, name) || endsIn(folder, place))
    .flatMap((folder) => {
      const reading = below(folder, changes, []);
      if (endsIn(folder, place) || endsIn(folder, `vendor/${name}`))
        return {
          ...reading,
          rank: startsInCopy || contents.hasFolder(folder) ? PLAUSIBLE : EVIDENT,
        };
      // The vendor folder may have had another name, or the patch may come from another project.
      if (startsInCopy || reading.outside.length > 0) return [];
      const rank = contents.hasFolder(topFolder(`${folder}/`)) ? LAST_RESORT : PLAUSIBLE;
      return { ...reading, rank };
    });
}

/** `diff -u` may have been run above the unpacked source, as `git apply` assumes, or inside it. */
function fromAboveRoot(
  written: readonly FileChange[],
  contents: Contents,
  { name = '' }: Whereabouts,
): Reading | undefined {
  const rooted = written.filter((change) => changesFileOf(contents, change));
  if (rooted.some(({ isNameWhole, paths }) => isNameWhole && contents.hasFile(paths[0] ?? '')))
    return undefined;
  const tops = new Set<string>();
  let rank = LAST_RESORT;
  for (const { paths, isNameWhole } of written) {
    for (const path of paths) {
      const top = topFolder(path);
      const isUnpacked = UNPACKED_FOLDER.test(top);
      if (/^(\.*\/)?$/.test(top) || contents.hasFolder(top)) continue;
      if (isNameWhole) {
        const isEvident = isUnpacked || contents.hasFolder(topFolder(withoutTopFolder(path)));
        rank = Math.max(rank, isEvident ? EVIDENT : PLAUSIBLE);
      } else if (!isUnpacked || rooted.length > 0) continue;
      // Below git's own `a/` and `b/`, a name such as `zlib-1.3/` may be a new folder.
      else if (top.replace(UNPACKED_FOLDER, '') === baseName(name))
        rank = Math.max(rank, PLAUSIBLE);
      tops.add(top);
    }
  }
  if (tops.size === 0) return undefined;
  const shorten = (path: string): string =>
    tops.has(topFolder(path)) ? withoutTopFolder(path) : path;
  const changes = written.map((change) => ({
    ...change,
    paths: change.paths.map(shorten),
    destination: change.destination && shorten(change.destination),
  }));
  return { changes, outside: [], rank };
}

/** The readings of a patch other than its paths as they are written. Most patches have none. */
export function otherReadings(
  changes: readonly FileChange[],
  tree: Tree,
  whereabouts: Whereabouts,
): Reading[] {
  const [files, folders] = [new Set(tree.map(({ path }) => path)), foldersOf(tree)];
  const contents: Contents = {
    hasFile: (path) => files.has(path),
    hasFolder: (path) => folders.has(path.replace(/\/$/, '')),
  };
  const readings = [
    ...fromSourceRoot(changes, contents, whereabouts),
    ...fromProjectRoot(changes, contents, whereabouts),
  ];
  const shortened = fromAboveRoot(changes, contents, whereabouts);
  if (!shortened) return readings;
  for (const reading of fromSourceRoot(shortened.changes, contents, whereabouts))
    readings.push({ ...reading, rank: reading.outside.length > 0 ? PLAUSIBLE : reading.rank });
  const rank = readings.some((reading) => reading.rank > LAST_RESORT)
    ? LAST_RESORT
    : shortened.rank;
  return [...readings, { ...shortened, rank }];
}
