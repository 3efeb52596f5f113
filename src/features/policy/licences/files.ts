import { join } from 'node:path';
import type { Layout } from '../../../project/layout/layout';
import { readEntry } from '../../../project/layout/scan';
import type { Wanted } from '../../../resolve/wanted';
import { kindOf, type Recipe } from '../../../sources/recipe';
import { lstatIfPresent } from '../../../system/files';
import type { ListedFile, Tree } from '../../../tree/tree';
import { bearsOnLicence } from './detect';

type Test = (file: ListedFile) => boolean;

/** Which of a package's files tell its licence. */
export function licenceTestOf({ source, map }: Recipe): Test {
  return (file) => bearsOnLicence(file, !!kindOf(source).hasPackageJson, map);
}

/** Only bytes that the lock vouches for are read, so the vendor folder and the store give one answer. */
export async function withLockedFiles<T>(
  layout: Layout,
  wanted: Wanted,
  matters: Test,
  use: (files: Tree) => T,
): Promise<T> {
  const vendored =
    layout.listedDigestOf(wanted.name) === wanted.digest &&
    intactFiles(layout, wanted.name, matters);
  return vendored ? use(vendored) : wanted.withTree(({ files }) => use(files.filter(matters)));
}

/** Undefined if one of them is not as the copy's listing has it. */
export function intactFiles(layout: Layout, name: string, matters: Test): Tree | undefined {
  const files = layout
    .listedFilesOf(name)
    .filter(matters)
    .map(({ path, hash }) => {
      const file = join(layout.pathOf(name), path);
      const stats = lstatIfPresent(file);
      const found = stats?.isFile() ? readEntry({ path, file, type: 'file' }) : undefined;
      return found?.hash === hash ? found : undefined;
    });
  return files.every((file) => file !== undefined) ? files : undefined;
}
