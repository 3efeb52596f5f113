/** A copy with `exclusive = false` is the files that its listing names. All else in its folder is someone else's. */
import { join, posix } from 'node:path';
import { isGitFolderName, parentsOf, STATE_PREFIX } from '../../model/names';
import { lstatIfPresent } from '../../system/files';
import { remember } from '../../system/tasks';
import { type DiskEntry, type ScanOptions, statTarget, typeOf } from './scan';

/** `LICENSE.txt` of `acme/ui` gives `LICENSE-acme-ui.txt`, which tools still know for a licence. */
export function aliasOf(path: string, name: string): string {
  const extension = /\.(md|txt|rst)$/i.exec(posix.basename(path))?.[0] ?? '';
  const stem = path.slice(0, path.length - extension.length);
  return `${stem}-${name.replace(/[^\p{L}\p{N}_]+/gu, '-').replace(/^-/, '')}${extension}`;
}

/** Whether a licence at this place would be read as the project's own. */
export function passesForProjects(place: string, name: string): boolean {
  return !place.includes('/') && !isNamedAfter(place, name);
}

/** Whether a licence's name says whose it is, as `LICENSE.zlib` does. */
export function isNamedAfter(path: string, name: string): boolean {
  const wordsOf = (text: string): string =>
    `-${posix
      .basename(text)
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, '-')}-`;
  return wordsOf(path).includes(wordsOf(name));
}

/** Whether no package may have a file at this place, whatever its listing says. */
export function isReserved(place: string): boolean {
  return (
    /^vendor\.(toml|lock)(\/|$)/i.test(place) ||
    place.toLowerCase().startsWith(STATE_PREFIX) ||
    place.split('/').some(isGitFolderName)
  );
}

/** Those of the files that are there. `files` has each one's listed path and its path on disk. */
export function scanListed(
  root: string,
  files: readonly (readonly [path: string, onDisk: string])[],
  { follow }: ScanOptions = {},
): DiskEntry[] {
  const folders = new Map<string, boolean>();
  const isRealFolder = (folder: string): boolean =>
    remember(folders, folder, () => !!lstatIfPresent(join(root, folder))?.isDirectory());
  return files.flatMap(([path, onDisk]): DiskEntry | [] => {
    const file = join(root, onDisk);
    const own = (follow || parentsOf(onDisk).every(isRealFolder)) && lstatIfPresent(file);
    if (!own) return [];
    const stats = (own.isSymbolicLink() && follow?.(path) && statTarget(file)) || own;
    return stats.isDirectory() ? [] : { path, file, type: typeOf(stats) };
  });
}
