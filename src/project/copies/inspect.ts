import { sortedBy } from '../../model/text';
import { lstatIfPresent } from '../../system/files';
import { digestOf, digestOfListing, formatListing, parseListing } from '../../tree/listing';
import { baseName, byPath, isSameFile, type ListedFile, type Tree } from '../../tree/tree';
import type { Layout } from '../layout/layout';
import { readEntry, statTarget } from '../layout/scan';
import { scanListed } from '../layout/shared';
import type { StatCache } from './stat-cache';

export interface Difference {
  readonly kind: 'missing' | 'changed' | 'added';
  /** Within the dependency's folder. */
  readonly path: string;
}

/** A vendored copy that has the wanted files. */
export interface MatchingCopy {
  readonly matches: true;
  /** Whether the saved listing is the wanted one. */
  readonly listingCurrent: boolean;
  /** The files, when the listing is not current. */
  readonly files?: Tree;
}

export interface DifferingCopy {
  readonly matches: false;
  readonly listingCurrent: boolean;
  /** What is at vendor/<name>. `other` is a file, or a link that leads to no folder. */
  readonly presence: 'absent' | 'folder' | 'symlink' | 'other';
  readonly files: Tree;
  /** What ensure last wrote there, by the saved listing. */
  readonly listed?: readonly ListedFile[];
}

export type Copy = MatchingCopy | DifferingCopy;

export interface InspectOptions {
  /** Follow the symlinks inside a copy, other than those that its listing has. */
  readonly followSymlinks?: boolean;
  readonly statCache?: StatCache;
}

/** Compares vendor/<name> with the digest that it should have, if any. It changes nothing. */
export function inspectCopy(
  layout: Layout,
  name: string,
  digest: string | undefined,
  options: InspectOptions = {},
): Copy {
  const folder = layout.pathOf(name);
  const listing = layout.readListing(name);
  const listingCurrent = listing !== undefined && digestOfListing(listing) === digest;
  const parseSaved = (): ListedFile[] | undefined =>
    listing === undefined ? undefined : parseListing(listing);

  const own = lstatIfPresent(folder);
  // Whatever else stands in the place of a shared folder is no part of the copy.
  const presence =
    !own || (layout.isShared(name) && !own.isDirectory())
      ? 'absent'
      : own.isDirectory()
        ? 'folder'
        : statTarget(folder)?.isDirectory()
          ? 'symlink'
          : 'other';
  // git keeps no empty folder, so a dependency with no files may well be absent.
  if (presence === 'absent' && listingCurrent && listing === '')
    return { matches: true, listingCurrent };
  if (presence === 'absent' || presence === 'other')
    return { matches: false, listingCurrent, presence, files: [], listed: parseSaved() };

  // A shared copy is not all that is below its folder.
  const statCache = layout.isShared(name) ? undefined : options.statCache;
  if (listingCurrent && statCache?.vouches(name, folder, digest))
    return { matches: true, listingCurrent };

  const began = Date.now();
  const links = options.followSymlinks && byPath(layout.listedFilesOf(name));
  const follow = links ? (path: string): boolean => links.get(path)?.kind !== 'l' : undefined;
  const entries = layout.scanCopy(name, { follow });
  const files = layout.hasExecBit
    ? entries.map(readEntry)
    : withKindsOf(parseSaved() ?? [], entries.map(readEntry));
  // A name with a line break could pass for several lines of a listing.
  const matches =
    (listingCurrent ? formatListing(files) === listing : digestOf(files) === digest) &&
    !files.some(({ path }) => path.includes('\n'));
  if (!matches || digest === undefined)
    return { matches: false, listingCurrent, presence, files, listed: parseSaved() };
  statCache?.recordRead(name, folder, digest, began);
  return { matches, listingCurrent, files: listingCurrent ? undefined : files };
}

/** All that is at vendor/<name>, read in full. */
export function readCopy(layout: Layout, name: string): DifferingCopy {
  return inspectCopy(layout, name, undefined) as DifferingCopy;
}

/** What lies where these files would, each under that one's path. */
export function readAt(
  layout: Layout,
  files: readonly ListedFile[],
  placeOf: (path: string) => string,
): Tree {
  const places = files.map(({ path }) => [path, placeOf(path)] as const);
  const found = scanListed(layout.projectDir, places).map(readEntry);
  return layout.hasExecBit ? found : withKindsOf(files, found);
}

/**
 * Where there is no exec bit, `f` and `x` compare equal: each file takes the kind that it is listed
 * with. So does a file that holds a listed symlink's target, which is how git checks one out there.
 */
export function withKindsOf<File extends ListedFile>(
  listed: readonly ListedFile[],
  files: readonly File[],
): File[] {
  const originals = byPath(listed);
  return files.map((file) => {
    const original = originals.get(file.path);
    if (file.kind === 'l') return file;
    if (original?.kind === 'l' && original.hash === file.hash) return { ...file, kind: 'l' };
    return { ...file, kind: original?.kind === 'x' ? 'x' : 'f' };
  });
}

export function differsOnlyInExecBit(left: ListedFile | undefined, right: ListedFile): boolean {
  const kinds = [left?.kind, right.kind];
  return left?.hash === right.hash && kinds.includes('f') && kinds.includes('x');
}

/** An exec bit that is gone is no edit: a commit made on Windows drops it, and so do many archives. */
export function isUnedited(written: ListedFile | undefined, file: ListedFile): boolean {
  return isSameFile(written, file) || (file.kind === 'f' && differsOnlyInExecBit(written, file));
}

export function withExecBitsBack(listed: readonly ListedFile[], files: Tree): Tree {
  const written = byPath(listed);
  return files.map((file) => {
    const original = written.get(file.path);
    return original && isUnedited(original, file) ? { ...file, kind: original.kind } : file;
  });
}

/** Shaping leaves these out, but a copy that was made by hand or by another tool has them. */
export function isGitSettingsFile(path: string): boolean {
  return /^\.git(ignore|attributes|modules)$/.test(baseName(path));
}

/** Whether the files have a digest, if git's own are not counted. */
export function isUnlistedCopyOf(files: Tree, digest: string | undefined): boolean {
  return digestOf(files.filter(({ path }) => !isGitSettingsFile(path))) === digest;
}

/** How `actual` differs from `expected`, sorted by path. */
export function compareFiles(
  expected: readonly ListedFile[],
  actual: readonly ListedFile[],
): Difference[] {
  const unseen = byPath(expected);
  const differences: Difference[] = [];
  for (const file of actual) {
    const listed = unseen.get(file.path);
    unseen.delete(file.path);
    if (!isSameFile(listed, file))
      differences.push({ kind: listed ? 'changed' : 'added', path: file.path });
  }
  for (const path of unseen.keys()) differences.push({ kind: 'missing', path });
  return sortedBy(differences, ({ path }) => path);
}
