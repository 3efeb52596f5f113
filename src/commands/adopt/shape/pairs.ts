/** Which file of one upstream tree each of the folder's files is, however it was moved or edited. */
import { groupBy, remember } from '../../../system/tasks';
import { baseName, byPath, type Tree, type TreeFile } from '../../../tree/tree';
import type { Comparer } from '../likeness';
import { findRelatives, shiftKey, shiftOf } from '../relatives';

/** The least likeness of two files: in the same place, with like names, and with nothing else to go by. */
const [IN_PLACE, BY_NAME, BY_CONTENT] = [0.2, 0.5, 0.75];
/** Up to this size, one changed line may leave nothing alike, and a match may be chance. */
export const TINY_BYTES = 120;
/** Bounds the comparing of every unpaired file with every other. */
const MOST_SEARCHED_BYTES = 100 * 1024 * 1024;

export interface Pair {
  readonly ours: TreeFile;
  readonly theirs: TreeFile;
  readonly likeness: number;
}

/** Whether a file that lies where upstream's would is that file, and not one of the user's own. */
export function isEditOf({ ours, theirs, likeness }: Pair): boolean {
  const isTiny = Math.max(ours.size, theirs.size) <= TINY_BYTES;
  return likeness >= IN_PLACE || isTiny || ours.size === 0 || theirs.size === 0;
}

/** No file is in two pairs. */
export function pairFiles(folder: Tree, upstream: Tree, comparer: Comparer): Pair[] {
  const pairs: Pair[] = [];
  const taken = new Set<TreeFile>();
  const isFree = (file: TreeFile): boolean => !taken.has(file);
  const pairOf = (ours: TreeFile, theirs: TreeFile): Pair => ({
    ours,
    theirs,
    likeness: comparer.likeness(ours, theirs),
  });
  const take = (offers: readonly Pair[]): void => {
    for (const pair of offers) {
      if (!isFree(pair.ours) || !isFree(pair.theirs)) continue;
      taken.add(pair.ours).add(pair.theirs);
      pairs.push(pair);
    }
  };
  const files = byPath(upstream);

  const offers = likeliestFirst(
    relativesOf(folder, upstream)
      .map(([ours, path]) => pairOf(ours, files.get(path) as TreeFile))
      .filter(({ ours, likeness }) => ours.size > 0 && likeness >= BY_NAME),
  );
  take(offers.filter(hasSameName));
  for (const [from, to] of shiftsOf(pairs)) {
    const inPlace = folder.filter(isFree).flatMap((ours) => {
      if (to !== '' && !ours.path.startsWith(`${to}/`)) return [];
      const rest = ours.path.slice(to === '' ? 0 : to.length + 1);
      const theirs = files.get(from === '' ? rest : `${from}/${rest}`);
      return theirs && isFree(theirs) ? pairOf(ours, theirs) : [];
    });
    take(inPlace.filter(isEditOf));
  }
  take(offers.filter(({ ours }) => ours.size > TINY_BYTES));

  let budget = MOST_SEARCHED_BYTES;
  const renamed: Pair[] = [];
  const unpaired = upstream.filter(isFree);
  for (const ours of folder.filter((file) => isFree(file) && file.size > TINY_BYTES)) {
    for (const theirs of unpaired) {
      const best = (2 * Math.min(ours.size, theirs.size)) / (ours.size + theirs.size);
      if (best < BY_CONTENT || (budget -= theirs.size + 4096) < 0) continue;
      const pair = pairOf(ours, theirs);
      if (pair.likeness >= BY_CONTENT) renamed.push(pair);
    }
  }
  take(renamed.sort((left, right) => right.likeness - left.likeness));
  return pairs;
}

function hasSameName({ ours, theirs }: Pair): boolean {
  return baseName(ours.path) === baseName(theirs.path);
}

function relativesOf(folder: Tree, upstream: Tree): [ours: TreeFile, theirs: string][] {
  const byHash = new Map<string, string[]>();
  for (const { hash, path, size } of upstream)
    if (size > 0) remember(byHash, hash, () => []).push(path);
  const relatives = findRelatives(
    new Map(folder.map(({ path, hash }) => [path, byHash.get(hash) ?? []])),
    upstream.map(({ path }) => path),
  );
  return folder.flatMap((ours) =>
    (relatives.get(ours.path) ?? []).map((path): [TreeFile, string] => [ours, path]),
  );
}

/** Files move together, so the folder that explains most of them comes first. */
function likeliestFirst(offers: readonly Pair[]): Pair[] {
  const support = new Map<string, number>();
  const keyed = offers.map((pair) => ({ pair, key: shiftKey(pair.theirs.path, pair.ours.path) }));
  // The power makes two builds of one source, which are much alike, count far less than the right one.
  for (const { pair, key } of keyed) support.set(key, (support.get(key) ?? 0) + pair.likeness ** 8);
  return keyed
    .sort((left, right) => (support.get(right.key) ?? 0) - (support.get(left.key) ?? 0))
    .map(({ pair }) => pair);
}

/** The moves of these pairs, the commonest first. With no pair, files may still be where they were. */
function shiftsOf(pairs: readonly Pair[]): (readonly [from: string, to: string])[] {
  const groups = groupBy(pairs, ({ theirs, ours }) => shiftKey(theirs.path, ours.path));
  const shifts = [...groups.values()]
    .sort((left, right) => right.length - left.length)
    .map(([pair]) => shiftOf((pair as Pair).theirs.path, (pair as Pair).ours.path));
  return shifts.length > 0 ? shifts : [['', '']];
}
