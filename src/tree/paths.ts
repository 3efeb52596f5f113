import { VendorError } from '../model/errors';

/** Why a path could reach outside the tree that holds it, on any system; or undefined. */
export function pathProblem(path: string): string | undefined {
  if (/^([a-z]:)?[/\\]/i.test(path)) return 'is absolute';
  if (/(^|[/\\])\.\.[. ]*([/\\]|$)/.test(path)) return 'climbs out with ".."';
  if (/(^|\/)\.?(\/|$)/.test(path)) return 'has an empty part';
  if (path.includes('\0')) return 'holds a NUL';
  return undefined;
}

/**
 * The same for Linux and macOS alone, where a backslash and a colon are letters like any other.
 * A fetched tree may hold a name that only Windows would misread, so that `exclude` can drop it.
 */
export function posixPathProblem(path: string): string | undefined {
  const problem = pathProblem(path);
  return problem && /(^|\/)\.{0,2}(\/|$)|\0/.test(path) ? problem : undefined;
}

export function normalPath(raw: string): string {
  return raw
    .replace(/(?<=^|\/)(\.\/+)+/g, '')
    .replace(/\/{2,}/g, '/')
    .normalize('NFC');
}

/** A path from an archive, a git tree or a patch, in the form that a tree holds. */
export function safePath(raw: string, problemOf: typeof pathProblem = pathProblem): string {
  const path = normalPath(raw);
  const problem = problemOf(path);
  if (problem === undefined) return path;
  throw new VendorError('UNSAFE_PATH', `The path ${JSON.stringify(raw)} ${problem}`, {
    path: raw,
    hint: 'Nothing from this source was written. Tell its maintainers, or pick another version.',
  });
}
