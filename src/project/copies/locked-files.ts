/** Some of a package's locked files, from its copy where that spares the store. */
import { join } from 'node:path';
import type { Wanted } from '../../resolve/wanted';
import { lstatIfPresent } from '../../system/files';
import { linkResolver } from '../../tree/symlinks';
import type { ListedFile, Tree, TreeFile } from '../../tree/tree';
import type { Layout } from '../layout/layout';
import { readEntry } from '../layout/scan';

export type FileTest = (file: ListedFile) => boolean;

/**
 * Only bytes that the lock vouches for are read, so the vendor folder and the store give one answer.
 * A symlink to a file of the package comes as that file, at the link's path.
 */
export async function withLockedFiles<T>(
  layout: Layout,
  wanted: Wanted,
  matters: FileTest,
  use: (files: Tree) => T,
): Promise<T> {
  const vendored =
    layout.listedDigestOf(wanted.name) === wanted.digest &&
    intactFiles(layout, wanted.name, matters);
  if (vendored) return use(vendored);
  return wanted.withTree(({ files }) => use(pick(files, matters, (file) => file)));
}

/** Undefined if one of them is not as the copy's listing has it. */
export function intactFiles(layout: Layout, name: string, matters: FileTest): Tree | undefined {
  let isIntact = true as boolean;
  const files = pick(layout.listedFilesOf(name), matters, ({ path, hash }) => {
    const found = fileInCopy(layout, name, path);
    if (found?.hash === hash) return found;
    isIntact = false;
    return undefined;
  });
  return isIntact ? files : undefined;
}

/** As it is on disk now. */
export function fileInCopy(layout: Layout, name: string, path: string): TreeFile | undefined {
  const file = join(layout.pathOf(name), path);
  const stats = lstatIfPresent(file);
  if (stats?.isSymbolicLink()) return readEntry({ path, file, type: 'symlink' });
  return stats?.isFile() ? readEntry({ path, file, type: 'file' }) : undefined;
}

function pick<File extends ListedFile>(
  all: readonly File[],
  matters: FileTest,
  read: (file: File) => TreeFile | undefined,
): Tree {
  const readAll = (test: FileTest): Tree => all.filter(test).flatMap((file) => read(file) ?? []);
  const files = readAll(matters);
  if (files.every(({ kind }) => kind !== 'l')) return files;
  const resolve = linkResolver(readAll(({ kind }) => kind === 'l'));
  return files.map((file) => {
    if (file.kind !== 'l') return file;
    const end = resolve(file);
    const [target] = readAll(({ path }) => path === end);
    return target ? { ...target, path: file.path } : file;
  });
}
