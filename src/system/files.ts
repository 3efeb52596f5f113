import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmdirSync,
  rmSync,
  type Stats,
  statSync,
  utimesSync,
  writeSync,
} from 'node:fs';
import { dirname, isAbsolute, relative, sep } from 'node:path';
import { codeOf, unlessFails } from '../model/errors';
import { sleepSync } from './sleep';

export function isAbsent(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
}

/** The result of a file operation, or undefined where its path does not exist. */
export function ifPresent<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

export function readIfPresent(file: string): Buffer | undefined {
  return ifPresent(() => readFileSync(file));
}

export function lstatIfPresent(path: string): Stats | undefined {
  return ifPresent(() => lstatSync(path, { throwIfNoEntry: false }));
}

/** Whether a folder, or a symlink to one, is there. */
export function isFolder(path: string): boolean {
  return ifPresent(() => statSync(path))?.isDirectory() === true;
}

export function namesIn(folder: string): string[] {
  return ifPresent(() => readdirSync(folder)) ?? [];
}

/** Makes a folder and its parents, and gives the first that it made. Windows refuses to make a drive's root, even though it exists. */
export function makeFolders(folder: string): string | undefined {
  return dirname(folder) === folder ? undefined : mkdirSync(folder, { recursive: true });
}

/** Removes a file, link or folder. It never follows a link. */
export function remove(path: string): void {
  const options = { recursive: true, force: true, maxRetries: 3 };
  try {
    rmSync(path, options);
  } catch (error) {
    if (codeOf(error) !== 'EACCES') throw error;
    try {
      makeFoldersWritable(path);
    } catch {
      throw error;
    }
    rmSync(path, options);
  }
}

/** People make vendored folders read-only to guard against edits. */
function makeFoldersWritable(path: string): void {
  const stats = lstatIfPresent(path);
  if (!stats?.isDirectory()) return;
  if ((stats.mode & 0o700) !== 0o700) chmodSync(path, stats.mode | 0o700);
  for (const name of namesIn(path)) makeFoldersWritable(path + sep + name);
}

/** Removes `folder` and its parents while they are empty, up to but not including `stop`. */
export function removeEmptyFolders(folder: string, stop: string = dirname(folder)): void {
  for (
    let current = folder;
    current !== stop && contains(stop, current);
    current = dirname(current)
  ) {
    try {
      rmdirSync(current);
    } catch (error) {
      if (!isAbsent(error)) return;
    }
  }
}

/** On Windows a virus scanner or an indexer holds new files for a moment, so a rename is retried. */
export function rename(from: string, to: string): void {
  for (let wait = 10; ; wait *= 2) {
    try {
      return renameSync(from, to);
    } catch (error) {
      const held = ['EPERM', 'EACCES', 'EBUSY'].includes(codeOf(error) ?? '');
      if (process.platform !== 'win32' || !held || wait > 3000) throw error;
      sleepSync(wait);
    }
  }
}

/** Sets a file's times to now, if the system allows it. */
export function touch(file: string): void {
  unlessFails(() => utimesSync(file, new Date(), new Date()));
}

/** `writeSync` may write less than it was given, as on a disk that is filling up. */
export function writeFully(descriptor: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length;) written += writeSync(descriptor, bytes, written);
}

export function toSlashes(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}

/** Whether `path` is `folder` or lies below it. Both are absolute. */
export function contains(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** `folder`, then each folder above it. */
export function* foldersUpFrom(folder: string): Generator<string> {
  for (let current = folder; ; current = dirname(current)) {
    yield current;
    if (dirname(current) === current) return;
  }
}
