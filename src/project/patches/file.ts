/** The patch files that `patch` writes, and how it knows them again. */
import { basename, join } from 'node:path';
import { foldCase } from '../../model/names';
import { isAsWritten } from '../../patch/hash';
import { lstatIfPresent, readIfPresent } from '../../system/files';

export const PATCHES_FOLDER = 'patches';

/** A patch's bytes, if `patch` wrote them, in this project, and nobody has changed them since. */
export function readOwnPatch(projectDir: string, path: string): Buffer | undefined {
  const file = join(projectDir, path);
  if (!path.startsWith(`${PATCHES_FOLDER}/`) || !lstatIfPresent(file)?.isFile()) return undefined;
  const bytes = readIfPresent(file);
  return bytes && isAsWritten(bytes) ? bytes : undefined;
}

/** `patches/<stem>.patch`, with a number where that is among `taken`, or holds something other than `content`. */
export function freePatchPath(
  projectDir: string,
  stem: string,
  taken: readonly string[],
  content: Buffer,
): string {
  const flat = stem.replaceAll('/', '__');
  for (let count = 1; ; count++) {
    const path = `${PATCHES_FOLDER}/${flat}${count === 1 ? '' : `-${count}`}.patch`;
    const isTaken = taken.some((other) => foldCase(other) === foldCase(path));
    const file = join(projectDir, path);
    const stats = lstatIfPresent(file);
    if (!isTaken && (!stats || (stats.isFile() && readIfPresent(file)?.equals(content))))
      return path;
  }
}

/** What a dependency's own copy of the patch at `path` is named after. */
export function stemOfCopy(name: string, path: string): string {
  return `${name}-${basename(path).replace(/\.(patch|diff)$/, '')}`;
}
