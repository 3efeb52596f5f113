/** The step of `map`. */
import { posix } from 'node:path';
import { VendorError } from '../model/errors';
import { isWithin, parentsOf } from '../model/names';
import { isAbsolute } from '../model/paths';
import { didYouMean } from '../model/suggest';
import { sortedBy } from '../model/text';
import { readContent } from '../tree/content';
import { foldersOf } from '../tree/portability';
import { linkResolver } from '../tree/symlinks';
import { baseName, byPath, fileInMemory, folderOf, type Tree, type TreeFile } from '../tree/tree';
import { haveSameHash, isUnfetchedFolder, requireFetched } from '../tree/unfetched';
import { isOrWasLegal } from './origin';
import { keyFor, mapFile, mapFolder, type PathMap } from './path-map';
import type { Shaping } from './setting';

interface Move {
  /** Its path before the step. */
  readonly from: string;
  readonly file: TreeFile;
}

export function applyMap(tree: Tree, table: PathMap, shaping: Shaping): Tree {
  const files = byPath(tree);
  const folders = foldersOf(tree);
  for (const key of Object.keys(table))
    if (key !== '.' && !files.has(key) && !folders.has(key)) {
      requireFetched(tree.filter(isUnfetchedFolder));
      throw unmatchedKey(key, [...folders, ...files.keys()], shaping);
    }

  const moveLink = linkMover(files, table, shaping);
  const moves: Move[] = [];
  const licences: Move[] = [];
  const holders = new Set(['', ...Object.keys(table).flatMap(parentsOf)]);
  // In a fixed order, as the first of two files at one path takes it.
  for (const file of sortedBy(tree, ({ path }) => path)) {
    const from = file.path;
    const isLegal = isOrWasLegal(file);
    const path = mapFile(from, table) ?? (isLegal ? atTheTop(from, holders) : undefined);
    if (path === undefined) continue;
    const moved = file.kind === 'l' ? moveLink(file, path) : { ...file, path };
    if (moved) (isLegal ? licences : moves).push({ from, file: moved });
  }

  const placed = new Map<string, Move>();
  const clash = (path: string, first: Move, second: Move, hint: string): void =>
    shaping.ifKept(
      second.file.path,
      new VendorError('MAP_CLASH', `map puts both ${first.from} and ${second.from} at ${path}`, {
        key: 'map',
        path,
        hint,
      }),
    );
  for (const move of moves) {
    const { path } = move.file;
    const first = placed.get(path);
    const hint = `Give one of them a path of its own in \`map\`, or leave both out with exclude = [${JSON.stringify(path)}].`;
    if (first) clash(path, first, move, hint);
    else placed.set(path, move);
  }
  const taken = foldersOf([...moves, ...licences].map(({ file }) => file));
  for (const move of moves.filter(({ file }) => taken.has(file.path))) {
    const { path } = move.file;
    const inside = [...moves, ...licences].find(({ file }) => file.path.startsWith(`${path}/`));
    clash(
      path,
      inside as Move,
      move,
      `To put a file into a folder, end its path with a slash: "${path}/".`,
    );
    placed.delete(path);
  }
  placeLicences(licences, placed, taken, table);
  return [...placed.values()].map(({ file }) => file);
}

function unmatchedKey(key: string, paths: readonly string[], shaping: Shaping): VendorError {
  const { subdir, omitted = [] } = shaping;
  const fromRoot = posix.join(subdir ?? '', key);
  const absent = omitted.find((path) => isWithin(path, fromRoot) || isWithin(fromRoot, path));
  const root = subdir === undefined ? "the source's root" : 'subdir';
  return new VendorError('NOTHING_MATCHED', `The key "${key}" of map matches no file or folder`, {
    key: 'map',
    hint:
      absent === undefined
        ? (didYouMean(key, paths) ?? `Keys are relative to ${root}, at the version picked.`)
        : `${absent} was not fetched. A submodule needs \`submodules = true\`.`,
  });
}

/** Where a licence that no key takes goes, if it lies in a folder above what a key does take. */
function atTheTop(path: string, holders: ReadonlySet<string>): string | undefined {
  const folder = folderOf(path);
  if (baseName(folder) === 'LICENSES' && holders.has(folderOf(folder)))
    return `LICENSES/${baseName(path)}`;
  return holders.has(folder) ? baseName(path) : undefined;
}

/** No licence is lost to another file: one whose path is taken by other text is named after its folder. */
function placeLicences(
  licences: readonly Move[],
  placed: Map<string, Move>,
  folders: ReadonlySet<string>,
  table: PathMap,
): void {
  // One that a key names comes first, then those of the mapped folders, then the nearest above.
  const depth = ({ from }: Move): number => from.split('/').length;
  const inOrder = new Set([
    ...licences.filter(({ from }) => keyFor(from, table) === from),
    ...licences.filter(({ from }) => keyFor(from, table)).sort((a, b) => depth(a) - depth(b)),
    ...licences.toSorted((a, b) => depth(b) - depth(a)),
  ]);
  const isOther = (there: Move | undefined, file: TreeFile): boolean =>
    there !== undefined && !haveSameHash(there.file, file);
  for (const { from, file } of inOrder) {
    const suffix = `.from-${folderOf(from).replace(/[^\p{L}\p{N}]+/gu, '-') || 'top'}`;
    let { path } = file;
    while (folders.has(path) || isOther(placed.get(path), file)) path += suffix;
    if (!placed.has(path)) placed.set(path, { from, file: { ...file, path } });
  }
}

/**
 * Gives a symlink at its new path, leading to what it led to. One whose file the table leaves out
 * becomes that file. Undefined if it is to be left out.
 */
function linkMover(
  files: ReadonlyMap<string, TreeFile>,
  table: PathMap,
  shaping: Shaping,
): (link: TreeFile, path: string) => TreeFile | undefined {
  let resolve: ReturnType<typeof linkResolver> | undefined;
  return (link, path) => {
    const text = readContent(link).toString();
    if (isAbsolute(text)) return { ...link, path };
    const leaveOut = (why: string): undefined => {
      const message = `The symlink ${path} -> ${text} ${why}, and was not written`;
      const hint = 'Add it to `exclude` to silence this.';
      shaping.ifKept(path, { code: 'LINK_LEAVES_TREE', message, hint });
    };
    const end = (resolve ??= linkResolver([...files.values()]))(link);
    if (end === undefined) return leaveOut("leaves the dependency's folder");
    const file = files.get(end);
    const target = file ? mapFile(end, table) : mapFolder(end || '.', table);
    // A licence may yet be renamed, so no link can count on its place.
    if (
      file &&
      file.kind !== 'l' &&
      (target === undefined || (isOrWasLegal(file) && target !== end))
    )
      return { ...file, path };
    if (target === undefined) return leaveOut('leads to what map leaves out');
    // A link that lands on its own file has done its work.
    if (target === path && end !== link.path) return undefined;
    if (path === link.path && target === end && stays(link, text, table)) return link;
    const way = posix.relative(`/${folderOf(path)}`, `/${target}`) || '.';
    return { ...link, ...fileInMemory(path, 'l', Buffer.from(way)) };
  };
}

/** Whether what a link names keeps its path. That may be another link. */
function stays(link: TreeFile, text: string, table: PathMap): boolean {
  const named = posix.join(folderOf(link.path), text).replace(/\/$/, '');
  return mapFile(named, table) === named;
}
