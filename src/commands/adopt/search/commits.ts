/** The search of a source that has a lineage. It looks at every commit. */
import type { Pin } from '../../../model/dependency';
import type { LineageOptions, Snapshot } from '../../../sources/lineage';
import { pinSatisfies } from '../../../sources/recipe';
import type { Scheme } from '../../../sources/tags/schemes';
import type { TagList } from '../../../sources/tags/tag-list';
import { baseName, type Tree } from '../../../tree/tree';
import { Ranking } from './nearest';
import type { Origin, Search } from './search';

const GRADES = { release: 0, tag: 1, mainline: 2, other: 3 };

interface Named {
  readonly pin: Pin;
  readonly prefix?: string;
}

/** Undefined for a source that has no lineage. */
export async function searchCommits(origin: Origin, files: Tree): Promise<Search | undefined> {
  const { run, upstream, recipe, selector } = origin;
  let ranking!: Ranking;
  const options: LineageOptions = {
    branch: selector.kind === 'branch' ? selector.value : undefined,
    meanwhile: (idOf) => (ranking = new Ranking(origin.comparer, idOf)).prepare(files),
  };
  const lineage = await upstream.reach(origin.name, recipe, (spelled) =>
    run.sources.lineage(spelled, options),
  );
  if (!lineage) return undefined;
  const { snapshots } = lineage;
  const times = new Map(snapshots.map(({ pin, time = 0 }) => [pin.revision, time]));
  const tags = await upstream.withTags(origin, (list) => list);

  return async (question) => {
    const folders = [...(question.known?.values() ?? [])].flatMap((path) => path.split('/'));
    const words = new Set([baseName(origin.name), ...folders]);
    const schemes = tags ? schemesToFollow(tags, recipe.tagPrefix, words) : [];
    const releases = new Map<string | undefined, Named>();
    const ageOf = ({ highest }: Scheme): number => times.get(highest.pin.revision) ?? 0;
    // Where a commit has tags of two schemes, the one that is still in use comes last.
    for (const { prefix, releases: all } of schemes.toSorted((a, b) => ageOf(a) - ageOf(b)))
      for (const { pin } of all.toReversed()) releases.set(pin.revision, { pin, prefix });
    const foreign = new Set(
      (tags?.schemes() ?? []).flatMap((scheme) => scheme.releases.map(({ pin }) => pin.tag)),
    );

    const name = ({ pin, tags: own }: Snapshot): Named => {
      if (selector.kind === 'branch') return { pin: { branch: selector.value, ...pin } };
      const tag = own.findLast((each) => !foreign.has(each));
      return releases.get(pin.revision) ?? { pin: tag === undefined ? pin : { tag, ...pin } };
    };
    const gradeOf = (index: number): number => {
      const snapshot = snapshots[index] as Snapshot;
      const { pin } = name(snapshot);
      if (!pinSatisfies(pin, selector)) return Infinity;
      if (pin.tag !== undefined) return pin.version ? GRADES.release : GRADES.tag;
      return snapshot.isMainline ? GRADES.mainline : GRADES.other;
    };
    const ranked = await ranking.nearest(lineage, { ...question, subdir: recipe.subdir, gradeOf });
    return ranked.map(({ index, ...rest }) => {
      const snapshot = snapshots[index] as Snapshot;
      return { ...name(snapshot), time: snapshot.time, ...rest };
    });
  };
}

/** In a repository of many packages, the tags of another say nothing about this one. */
function schemesToFollow(tags: TagList, given: string | undefined, words: Set<string>): Scheme[] {
  const all = tags.schemes(given);
  if (all.every(({ prefix }) => prefix === all[0]?.prefix)) return all;
  const packageOf = ({ prefix }: Scheme): string => baseName(prefix.replace(/[-_/@.]*v?$/, ''));
  const whole = all.filter(({ prefix }) => tags.namesWhole(prefix));
  const own = all.filter((scheme) => !whole.includes(scheme) && words.has(packageOf(scheme)));
  return [...whole, ...own];
}
