/** Which of upstream's paths a file of the folder may have come from, by name and by content. */
import { groupBy } from '../../system/tasks';
import { baseName } from '../../tree/tree';

/** Of each kind. A name such as `index.js` may be in thousands of folders. */
const MOST_RELATIVES = 4;
/** One file with the same content says as much about a folder as this many with the same name. */
const WEIGHT_OF_CONTENT = 10;

/** What is left of two paths without the ending that they share: upstream's folder, and ours. */
export function shiftOf(theirs: string, ours: string): readonly [from: string, to: string] {
  const [from, to] = [theirs.split('/'), ours.split('/')];
  while (from.length > 0 && from.at(-1) === to.at(-1)) {
    from.pop();
    to.pop();
  }
  return [from.join('/'), to.join('/')];
}

export function shiftKey(theirs: string, ours: string): string {
  return shiftOf(theirs, ours).join('\0');
}

/** `LICENSE` and `license.txt` share one, and so do `a.c` and `a.cpp`. */
function stemOf(path: string): string {
  return baseName(path)
    .toLowerCase()
    .replace(/(?<=.)\..*/s, '');
}

/**
 * `twins` has, for each of our paths, upstream's paths with the same content. Where there are many
 * to choose from, those count that lie where the other files came from.
 */
export function findRelatives(
  twins: ReadonlyMap<string, readonly string[]>,
  upstream: readonly string[],
): Map<string, string[]> {
  const [byName, byStem] = [groupBy(upstream, baseName), groupBy(upstream, stemOf)];
  const votes = new Map<string, number>();
  const vote = (ours: string, paths: readonly string[], weight: number): void => {
    for (const key of paths.map((path) => shiftKey(path, ours)))
      votes.set(key, (votes.get(key) ?? 0) + weight / paths.length);
  };
  for (const [ours, same] of twins) {
    vote(ours, same, WEIGHT_OF_CONTENT);
    vote(ours, byName.get(baseName(ours)) ?? [], 1);
  }
  const likeliest = (ours: string, paths: readonly string[] = []): string[] =>
    paths
      .map((path) => ({ path, votes: votes.get(shiftKey(path, ours)) ?? 0 }))
      .sort((left, right) => right.votes - left.votes || left.path.length - right.path.length)
      .slice(0, MOST_RELATIVES)
      .map(({ path }) => path);
  return new Map(
    [...twins].map(([ours, same]) => {
      const named = byName.get(baseName(ours)) ?? byStem.get(stemOf(ours));
      return [ours, [...new Set([...likeliest(ours, same), ...likeliest(ours, named)])]];
    }),
  );
}
