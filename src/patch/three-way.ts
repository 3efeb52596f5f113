/** Merges two trees that come from one. git does the work, wherever there is any. */
import { parentsOf } from '../model/names';
import { readContent } from '../tree/content';
import { foldersOf } from '../tree/portability';
import { byPath, isSameFile, type Tree, type TreeFile } from '../tree/tree';
import { fitsInLines } from './create';

export interface Conflict {
  /** The files or folders that it is about. */
  readonly paths: readonly string[];
  /** In git's words. */
  readonly message: string;
}

export interface Merged {
  /** As git would leave a work tree, with markers in the files that are in conflict. */
  readonly tree: Tree;
  readonly conflicts: readonly Conflict[];
}

export interface Sides {
  readonly base: Tree;
  readonly ours: Tree;
  readonly upstream: Tree;
}

/** `read` gives the bytes to merge for a file. A result that equals them is that very file. */
export type Merge = (sides: Sides, read: (file: TreeFile) => Buffer) => Promise<Merged>;

export type Files = ReadonlyMap<string, TreeFile>;

export function changedPaths(before: Files, after: Files): string[] {
  const paths = new Set([...before.keys(), ...after.keys()]);
  return [...paths].filter((path) => !isSameFile(before.get(path), after.get(path)));
}

/** `tree`, but with what `from` has, or lacks, at these paths. */
export function taking(tree: Tree, paths: Iterable<string>, from: Tree): Tree {
  const taken = new Set(paths);
  return [
    ...tree.filter(({ path }) => !taken.has(path)),
    ...from.filter(({ path }) => taken.has(path)),
  ];
}

/** Whether no path is both a file and a folder. */
export function isSound(tree: Tree): boolean {
  const folders = foldersOf(tree);
  return !tree.some(({ path }) => folders.has(path));
}

/** Undefined unless the sides have nothing to do with each other, which is the usual case. */
function mergeApart({ base, ours, upstream }: Sides): Tree | undefined {
  const before = byPath(base);
  const [own, other] = [ours, upstream].map((side) => changedPaths(before, byPath(side))) as [
    string[],
    string[],
  ];
  const owned = new Set(own);
  if (other.some((path) => owned.has(path))) return undefined;
  // git asks whether a file belongs elsewhere if the other side may have renamed its folder.
  const folders = foldersOf(base);
  const touchesLostFolder = (paths: readonly string[], side: Tree): boolean => {
    const left = foldersOf(side);
    return paths.flatMap(parentsOf).some((folder) => folders.has(folder) && !left.has(folder));
  };
  if (touchesLostFolder(own, upstream) || touchesLostFolder(other, ours)) return undefined;
  const tree = taking(upstream, own, ours);
  return isSound(tree) ? tree : undefined;
}

export function withLineFeeds(file: TreeFile): Buffer {
  const content = readContent(file);
  if (file.kind === 'l' || !content.includes('\r\n') || !fitsInLines(content, file.kind))
    return content;
  return Buffer.from(content.toString('latin1').replaceAll('\r\n', '\n'), 'latin1');
}

/** What `git merge` gives, except that line ends alone make no conflict, as they are no change to a patch. */
export async function mergeTrees(sides: Sides, merge: Merge): Promise<Merged> {
  const apart = mergeApart(sides);
  if (apart) return { tree: apart, conflicts: [] };
  const merged = await merge(sides, readContent);
  const disputed = new Set(merged.conflicts.flatMap(({ paths }) => paths));
  const hasLineEndsInPlay = [merged.tree, sides.base, sides.ours, sides.upstream].some((tree) =>
    tree.some((file) => disputed.has(file.path) && readContent(file).includes('\r\n')),
  );
  return hasLineEndsInPlay ? merge(sides, withLineFeeds) : merged;
}
