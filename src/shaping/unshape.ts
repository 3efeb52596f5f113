/** From a copy back to its source: the reverse of the steps that come before the patches. */
import { posix } from 'node:path';
import { isWithin } from '../model/names';
import { readContent } from '../tree/content';
import { byPath, fileInMemory, folderOf, isSameFile, type Tree, type TreeFile } from '../tree/tree';
import { fileOfSource } from '../tree/unfetched';
import { originOf, withOrigins } from './origin';
import type { Scope } from './settings';
import { pathInCopy, unpatchedTree } from './shape';

export interface Unshaped {
  /** The whole source, with our changes. */
  readonly tree: Tree;
  /** Changed paths of the copy that shaping `tree` would not give back as they are. */
  readonly inexact: readonly string[];
}

/** Makes the changes of `ours`, which no filter has seen, in the source's own paths and text. */
export async function unshape(source: Tree, scope: Scope, ours: Tree): Promise<Unshaped> {
  const base = await unpatchedTree(withOrigins(source), scope);
  const unreplace = await textRestorer(source, scope);
  const before = byPath(base);
  const after = byPath(ours);
  const tree = byPath(source);
  const inexact: string[] = [];
  const upstreamPath = (path: string): string => {
    const known = before.get(path);
    return (known && originOf(known)) ?? placeInSource(path, base, scope);
  };

  const remaining = new Set(base.filter(({ path }) => after.has(path)).map(originOf));
  for (const { path } of base.filter((file) => !after.has(file.path))) {
    if (remaining.has(upstreamPath(path))) inexact.push(path);
    else tree.delete(upstreamPath(path));
  }
  const written = new Set<string>();
  for (const file of ours) {
    const old = before.get(file.path);
    if (old && isSameFile(old, file)) continue;
    const path = upstreamPath(file.path);
    const isTaken =
      written.has(path) || (!old && fileOfSource(source, path) !== undefined && tree.has(path));
    const { file: restored, isExact } = unreplace(file);
    if (isTaken || !isExact || (!old && pathInCopy(path, scope) !== file.path))
      inexact.push(file.path);
    if (isTaken) continue;
    written.add(path);
    tree.set(
      path,
      file.kind === 'l' && scope.map ? linkAt(path, file, upstreamPath) : { ...restored, path },
    );
  }
  return { tree: [...tree.values()], inexact };
}

async function textRestorer(
  source: Tree,
  { replace, ...scope }: Scope,
): Promise<(file: TreeFile) => { file: TreeFile; isExact: boolean }> {
  if (!replace) return (file) => ({ file, isExact: true });
  const moved = await unpatchedTree(source, scope);
  const originals = byPath(moved);
  const unreplace = await (await import('./unreplace')).unreplacer(moved, replace);
  return (file) => unreplace(file, originals.get(file.path));
}

/** Where a new file belongs. Of several folders that merge, it is the one with most files like it. */
function placeInSource(path: string, base: Tree, scope: Scope): string {
  const { subdir = '', map = {} } = scope;
  const candidates = Object.entries(map).flatMap(([from, written]) => {
    const to = written.replace(/\/$/, '');
    if (to !== '.' && !isWithin(to, path)) return [];
    const candidate = posix.join(subdir, from, to === '.' ? path : path.slice(to.length));
    const isFile = base.some((file) => originOf(file) === posix.join(subdir, from));
    return !isFile && pathInCopy(candidate, scope) === path ? candidate : [];
  });
  const likeness = (candidate: string): number =>
    base
      .filter((file) => folderOf(originOf(file) ?? '') === folderOf(candidate))
      .reduce(
        (sum, file) => sum + (posix.extname(file.path) === posix.extname(path) ? base.length : 1),
        0,
      );
  const [best] = candidates.sort((left, right) => likeness(right) - likeness(left));
  return best ?? posix.join(subdir, path);
}

function linkAt(path: string, link: TreeFile, upstreamPath: (path: string) => string): TreeFile {
  const target = upstreamPath(posix.join(folderOf(link.path), readContent(link).toString()));
  return fileInMemory(
    path,
    'l',
    Buffer.from(posix.relative(`/${folderOf(path)}`, `/${target}`) || '.'),
  );
}
