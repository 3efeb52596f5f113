import { type Dirent, lstatSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { sep } from 'node:path';
import { codeOf, VendorError } from '../../model/errors';
import { isWithin } from '../../model/names';
import { isAbsent, isFolder, lstatIfPresent } from '../../system/files';
import { regularFileOnDisk, symlinkOnDisk } from '../../tree/disk';
import { fileInMemory, type TreeFile } from '../../tree/tree';

export interface DiskEntry {
  /** Within the scanned folder, in the form that a listing has. */
  readonly path: string;
  readonly file: string;
  readonly type: 'file' | 'symlink' | 'special';
}

export function typeOf(found: Stats | Dirent): DiskEntry['type'] {
  return found.isFile() ? 'file' : found.isSymbolicLink() ? 'symlink' : 'special';
}

export interface ScanOptions {
  /** Whether to treat the symlink at a path as the file or folder that it points at. */
  readonly follow?: (path: string) => boolean;
  readonly skip?: (path: string) => boolean;
}

export function sizeOf(entries: readonly DiskEntry[]): { files: number; bytes: number } {
  const bytes = entries.reduce((sum, { file }) => sum + lstatSync(file).size, 0);
  return { files: entries.length, bytes };
}

/**
 * The one walk of vendored files. `visit` gets each entry with its path as a listing spells it, and
 * says whether to go into it. A folder that is not there, or no longer, is empty.
 */
export function walk(
  folder: string,
  visit: (path: string, file: string, entry: Dirent) => boolean,
  prefix: string = '',
): void {
  let entries;
  try {
    entries = readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (isAbsent(error) && !isFolder(folder)) return;
    throw error;
  }
  for (const entry of entries) {
    const path = prefix + entry.name.normalize('NFC');
    const file = folder + sep + entry.name;
    if (visit(path, file, entry)) walk(file, visit, `${path}/`);
  }
}

/** Everything below a folder but folders, without reading any of it. */
export function scanFolder(root: string, { follow, skip }: ScanOptions = {}): DiskEntry[] {
  const found: DiskEntry[] = [];
  const followed: { path: string; real: string }[] = [];
  walk(root, (path, file, entry) => {
    if (skip?.(path)) return false;
    // Node puts U+FFFD for the bytes that it cannot decode, and then finds nothing under that name.
    if (entry.name.includes('\uFFFD') && !lstatIfPresent(file)) throw undecodable(file);
    // On Windows, an entry calls any reparse point a symlink, such as a folder in OneDrive.
    const own = entry.isSymbolicLink() ? lstatSync(file) : entry;
    if (own.isDirectory()) return true;
    const target = own.isSymbolicLink() && follow?.(path) ? statTarget(file) : undefined;
    if (!target?.isDirectory()) {
      found.push({ path, file, type: typeOf(target ?? own) });
      return false;
    }
    const real = realpathSync(file);
    const isLoop = followed.some((link) => link.real === real && isWithin(link.path, path));
    if (isLoop) found.push({ path, file, type: 'symlink' });
    else followed.push({ path, real });
    return !isLoop;
  });
  return found;
}

/**
 * Folders and files alike, as the disk spells them, less what is in a folder that `isCovered`.
 * Undefined if there are more than `most`, or one cannot be read.
 */
export function entriesBelow(
  root: string,
  { most = Infinity, isCovered }: { most?: number; isCovered?: (folder: string) => boolean } = {},
): string[] | undefined {
  if (isCovered?.(root)) return [];
  const found: string[] = [];
  try {
    walk(root, (path, file, entry) => {
      if (path === '.git') return false;
      found.push(file.slice(root.length + 1));
      return entry.isDirectory() && found.length <= most && !isCovered?.(file);
    });
  } catch {
    return undefined;
  }
  return found.length > most ? undefined : found;
}

function undecodable(path: string): VendorError {
  return new VendorError('UNSAFE_PATH', `The name of ${path} is not UTF-8`, {
    path,
    hint: 'Rename the file, or delete it.',
  });
}

/** Undefined for a link that leads nowhere. */
export function statTarget(link: string): Stats | undefined {
  try {
    return statSync(link);
  } catch (error) {
    if (isAbsent(error) || codeOf(error) === 'ELOOP') return undefined;
    throw error;
  }
}

export function readEntry({ path, file, type }: DiskEntry): TreeFile {
  if (type === 'file') return regularFileOnDisk(file, path);
  if (type === 'symlink') return symlinkOnDisk(file, path);
  // Opening a pipe or a device could block. No listing holds a link with an empty target, so this always differs.
  return fileInMemory(path, 'l', Buffer.alloc(0));
}
