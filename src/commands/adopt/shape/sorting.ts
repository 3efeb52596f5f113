/** Which of the folder's files are upstream's and which the user's, and the keys that say so. */
import type { EntryFields } from '../../../manifest/edit';
import type { Prune } from '../../../model/dependency';
import { sortedBy } from '../../../model/text';
import { filterOf } from '../../../shaping/filter';
import { GENERAL_PRUNE_RULES } from '../../../shaping/prune';
import type { Scope } from '../../../shaping/settings';
import { isLegalFile } from '../../../tree/legal';
import { byPath, type Tree, type TreeFile } from '../../../tree/tree';
import { isLeftover } from '../../patch/leftovers';
import type { Pair } from './pairs';
import { coverOf, inferFilter } from './patterns';

export interface Sorting {
  readonly pairs: readonly Pair[];
  readonly own: Tree;
  /** Upstream's files that the folder lacks. */
  readonly lacking: Tree;
}

const pathsOf = (files: Tree): string[] => files.map(({ path }) => path);

/** `base` is upstream in the folder's layout. `pairUp` says whether two files at one path are one. */
export async function sortFiles(
  folder: Tree,
  base: Tree,
  rules: Scope & { readonly prune: Prune },
  pairUp: (ours: TreeFile, theirs: TreeFile) => Pair | undefined,
): Promise<Sorting> {
  const { keeps } = await filterOf({
    ...rules,
    pruneRules: GENERAL_PRUNE_RULES.filter(({ name }) => rules.prune.switches.includes(name)),
    pruneExclude: rules.prune.exclude,
  });
  const lacking = byPath(base.filter(keeps));
  const pairs: Pair[] = [];
  const own: TreeFile[] = [];
  for (const ours of folder) {
    const theirs = lacking.get(ours.path);
    const pair = theirs && pairUp(ours, theirs);
    if (pair) lacking.delete(ours.path);
    if (pair) pairs.push(pair);
    else own.push(ours);
  }
  return { pairs, own, lacking: [...lacking.values()] };
}

/** Patterns that the user gave stay, and what is inferred is added to them. */
export function filterFields({ pairs, lacking }: Sorting, given: Scope): EntryFields {
  const kept = pathsOf(pairs.map(({ ours }) => ours));
  const isCode = (path: string): boolean => !isLegalFile(path);
  const [keptCode, droppedCode] = [kept.filter(isCode), pathsOf(lacking).filter(isCode)];
  const { include, exclude } =
    given.include || given.exclude
      ? { include: [], exclude: coverOf(droppedCode, keptCode, () => true) }
      : inferFilter(keptCode, droppedCode);
  // A folder is named only if the copy has nothing of it, so that a new licence of its code arrives.
  const licences = coverOf(pathsOf(lacking).filter(isLegalFile), kept, () => false);
  return {
    include: extended(given.include, include),
    exclude: extended(given.exclude, exclude),
    'exclude-licenses': extended(given.excludeLicenses, licences),
  };
}

/** No pattern may take in a file of upstream's, now or later, so only what builds leave gets a wildcard. */
export function ownFields(sorting: Sorting, unread: readonly string[], given: Scope): EntryFields {
  const { own, pairs } = sorting;
  const leftovers = new Set(pathsOf(own.filter((file) => isLeftover(file, []))));
  const upstreams = pathsOf(pairs.map(({ ours }) => ours));
  const paths = [...pathsOf(own), ...unread];
  const patterns = coverOf(paths, upstreams, (path) => leftovers.has(path));
  return { noverify: extended(given.noverify, patterns) };
}

/** Undefined where there is nothing to add. */
function extended(given: readonly string[] = [], more: readonly string[]): string[] | undefined {
  return more.length > 0 ? [...given, ...sortedBy(more, (pattern) => pattern)] : undefined;
}
