/** The folder that is to be taken over, and its files. */
import { realpathSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { LOCK_FILE } from '../../lock/lock';
import { MANIFEST_FILE } from '../../manifest/manifest';
import { destProblem } from '../../model/dest';
import { VendorError } from '../../model/errors';
import { isGitFolderName, STATE_PREFIX } from '../../model/names';
import type { Layout } from '../../project/layout/layout';
import { below, isShared, placeOf } from '../../project/layout/places';
import { readEntry, scanFolder } from '../../project/layout/scan';
import { PATCHES_FOLDER } from '../../project/patches/file';
import { isFolder, lstatIfPresent, toSlashes } from '../../system/files';
import { baseName, type Tree } from '../../tree/tree';
import { usageError } from '../options';

export interface Folder {
  /** The files that may be upstream's. */
  readonly files: Tree;
  /** What was not read, as it can only be the user's: a repository, a pipe or a device. */
  readonly unread: readonly string[];
}

/** A typed folder as a place in the project. */
export function placeOfFolder(projectDir: string, cwd: string, typed: string): string {
  // Messages name a folder from the project, wherever the command was run.
  const path =
    [cwd, projectDir].map((from) => resolve(from, typed)).find(isFolder) ?? resolve(cwd, typed);
  if (!isFolder(path)) {
    throw new VendorError('NOT_FOUND', `There is no folder at ${typed}`, {
      path,
      hint: lstatIfPresent(path)
        ? 'Name the folder that holds the file.'
        : 'Name the folder first, and then its source.',
    });
  }
  const asPlace = (from: string): string => toSlashes(relative(projectDir, from)).normalize('NFC');
  // The project's folder has its symlinks resolved, and the vendor folder may be one.
  const places = [path, realpathSync.native(path)].map((each) => asPlace(each) || '.');
  const place = places.find((each) => destProblem(each) === undefined);
  if (place === undefined) {
    const hint = `Run this in a folder above the copy, where its ${MANIFEST_FILE} is or shall be.`;
    throw usageError(`${typed} ${destProblem(places[0] as string)}`, hint);
  }
  if (lstatIfPresent(join(projectDir, place))?.isSymbolicLink())
    throw usageError(`${typed} is a symlink`, 'Name the folder that it leads to.');
  return place;
}

/** All that is in a package's folder, but for what the project or another package has a claim to. */
export function readFolder(layout: Layout, name: string): Folder {
  const { places } = layout;
  const place = placeOf(places, name);
  const isMixed = isShared(places, name);
  const claimed = new Set([MANIFEST_FILE, LOCK_FILE, PATCHES_FOLDER]);
  for (const other of layout.listedNames()) {
    if (!isShared(places, other)) claimed.add(placeOf(places, other));
    else
      for (const { path } of layout.listedFilesOf(other)) claimed.add(placeOf(places, other, path));
  }
  const unread: string[] = [];
  const skip = (path: string): boolean => {
    const [last, whole] = [baseName(path), below(place, path)];
    if (isMixed && (last === 'node_modules' || claimed.has(whole))) return true;
    if (whole.startsWith(STATE_PREFIX) || layout.isUsers(name, path)) return true;
    if (!isGitFolderName(last) && !/\p{Cc}/u.test(last)) return false;
    unread.push(path);
    return true;
  };
  const entries = scanFolder(layout.pathOf(name), { skip });
  const isPlain = ({ type }: (typeof entries)[number]): boolean => type !== 'special';
  unread.push(...entries.filter((entry) => !isPlain(entry)).map(({ path }) => path));
  return { files: entries.filter(isPlain).map(readEntry), unread };
}
