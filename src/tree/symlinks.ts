import { posix } from 'node:path';
import { foldCase } from '../model/names';
import { remember } from '../system/tasks';
import { readContent } from './content';
import { foldersOf } from './portability';
import { byPath, folderOf, type Tree, type TreeFile } from './tree';
import { isUnfetched, isUnfetchedFolder, requireFetched } from './unfetched';

const MAX_HOPS = 40;

/**
 * Gives the path within the tree at which a link ends, following other links on the way as a
 * system would, or undefined if it leaves the tree. Case is ignored, as some systems do.
 */
export function linkResolver(tree: Tree): (link: TreeFile) => string | undefined {
  const links = tree.filter((file) => file.kind === 'l');
  const linksByPath = byPath(links);
  const folded = new Map(links.map((link) => [foldCase(link.path), link]));
  const targets = new Map<TreeFile, string>();
  const targetOf = (link: TreeFile | undefined): string | undefined => {
    if (link && isUnfetched(link)) requireFetched(links);
    return link && remember(targets, link, () => readContent(link).toString());
  };
  const unlisted = tree.filter(isUnfetchedFolder).map((it) => [foldCase(it.path), it] as const);
  const requireListed = (path: string): void => {
    const key = foldCase(path);
    requireFetched(unlisted.flatMap(([folder, file]) => (key.startsWith(folder) ? file : [])));
  };

  const resolve = (
    link: TreeFile,
    linkAt: (path: string) => TreeFile | undefined,
  ): string | undefined => {
    const reached = folderOf(link.path).split('/').filter(Boolean);
    const ahead: string[] = [];
    let target = targetOf(linksByPath.get(link.path));
    for (let hops = 0; ;) {
      if (target !== undefined) {
        if (/^([/\\]|[a-z]:|$)|\0/i.test(target)) return undefined;
        // A loop ends nowhere, which is harmless.
        if (++hops > MAX_HOPS) return link.path;
        ahead.unshift(...target.normalize('NFC').split(/[/\\]/));
        target = undefined;
      }
      const segment = ahead.shift();
      if (segment === undefined) return reached.join('/');
      if (segment === '..') {
        if (reached.pop() === undefined) return undefined;
      } else if (segment !== '' && segment !== '.') {
        const path = [...reached, segment].join('/');
        requireListed(path);
        target = targetOf(linkAt(path));
        if (target === undefined) reached.push(segment);
      }
    }
  };
  return (link) =>
    resolve(link, (path) => folded.get(foldCase(path))) === undefined
      ? undefined
      : resolve(link, (path) => linksByPath.get(path));
}

/** The links of `files` that lead to nothing there, but did in an earlier state of the tree. */
export function linksLeftDangling(files: Tree, earlier: readonly Tree[]): TreeFile[] {
  const links = files.filter((file) => file.kind === 'l');
  if (links.length === 0) return [];
  const leadsSomewhere = linkChecker(files);
  const dangling = links.filter((link) => !leadsSomewhere(link));
  if (dangling.length === 0) return [];
  const checkers = earlier.map((tree) => linkChecker([...tree, ...dangling]));
  return dangling.filter((link) => checkers.some((ledSomewhere) => ledSomewhere(link)));
}

function linkChecker(tree: Tree): (link: TreeFile) => boolean {
  const resolve = linkResolver(tree);
  const paths = new Set(['', ...foldersOf(tree), ...tree.map(({ path }) => path)]);
  return (link) => {
    const end = resolve(link);
    return end !== undefined && paths.has(end);
  };
}

/** The file at the end of a chain of links, each of which names a file by its own path. */
export function followLinks(
  start: TreeFile,
  fileAt: (path: string) => TreeFile | undefined,
  maxHops: number = MAX_HOPS,
): TreeFile | undefined {
  let file: TreeFile | undefined = start;
  for (let hops = 0; file?.kind === 'l'; hops++) {
    if (hops === maxHops) return undefined;
    file = fileAt(posix.join(folderOf(file.path), readContent(file).toString()));
  }
  return file;
}
