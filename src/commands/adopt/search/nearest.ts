/** Ranks every snapshot of a history by its distance from the folder, and reads few files to do so. */
import { isWithin } from '../../../model/names';
import type { Lineage } from '../../../sources/lineage';
import { groupBy, remember } from '../../../system/tasks';
import { readContent } from '../../../tree/content';
import { isText } from '../../../tree/hash';
import type { Tree, TreeFile } from '../../../tree/tree';
import { type Comparer, leastDistanceFrom, MOST_COMPARED_BYTES } from '../likeness';
import { findRelatives } from '../relatives';
import { type Moment, type Rival, type Slot, slotsOf, timelineOf, totalsOf } from './timeline';

const SHOWN = 3;
const SHOWN_RELEASES = 2;
/** Each round starts git anew, which costs as much as reading some dozens of files. */
const FIRST_BATCH = 32;
const COMMITS_PER_RELEASE = 8;

export interface Ranked {
  /** Of the snapshot. */
  readonly index: number;
  /** The bytes of the lines that differ. A file that upstream lacks counts whole. */
  readonly distance: number;
  /** How many of our files it does not have as they are. */
  readonly differing: number;
}

export interface Question {
  readonly files: Tree;
  /** Upstream's path for some of the files, where it is known. */
  readonly known?: ReadonlyMap<string, string>;
  readonly subdir?: string;
  /** What kind of state a snapshot is. At equal distance the lowest wins, and 0 is a release. */
  readonly gradeOf: (index: number) => number;
}

/** What is known of one of our files. */
interface Subject {
  readonly file: TreeFile;
  /** Its id as it is, and with each kind of line end. */
  readonly ids: ReadonlySet<string>;
  /** The most that it can add to a distance. */
  readonly weight: number;
  /** The least distance of a file of this size that has none of those ids. */
  readonly leastAt: (size: number) => number;
  /** By id. */
  readonly rivals: Map<string, Rival>;
}

export class Ranking {
  private readonly subjects = new Map<TreeFile, Subject>();
  private last?: { lineage: Lineage; key: string; moments: Moment[] };

  constructor(
    private readonly comparer: Comparer,
    /** Every history that is ranked must have these ids. */
    private readonly idOf: Lineage['idOf'],
  ) {}

  /**
   * The nearest few snapshots that differ from each other, and the nearest releases. Ids and sizes
   * give each snapshot the least distance that it can have. Files are read for the most promising,
   * until no other can overtake them.
   */
  async nearest(lineage: Lineage, question: Question): Promise<Ranked[]> {
    const subjects = question.files.map((file) => this.subjectOf(file));
    const moments = await this.momentsOf(lineage, subjects, question);
    const subjectIn = ({ file }: Slot): Subject => subjects[file] as Subject;
    const least = (slot: Slot): number => leastIn(slot, subjectIn(slot).weight);
    const measured = (slot: Slot): number => leastIn(slot, subjectIn(slot).weight, true);
    const whole = subjects.reduce((sum, { weight }) => sum + weight, 0);
    const grades = moments.map((_, index) => question.gradeOf(index));
    const preferred = byPreference(lineage, moments, grades);

    for (let batch = FIRST_BATCH; ; batch *= 3) {
      const distances = totalsOf(moments, whole, least);
      const open = totalsOf(moments, 0, (slot) => Number(least(slot) < measured(slot)));
      const order = preferred.toSorted((a, b) => (distances[a] ?? 0) - (distances[b] ?? 0));
      const best = distinct(order, distances, SHOWN);
      const releases = order.filter((index) => grades[index] === 0);
      const shown = new Set([...best, ...distinct(releases, distances, SHOWN_RELEASES)]);
      if ([...shown].every((index) => open[index] === 0)) {
        const differing = totalsOf(moments, subjects.length, (slot) => Number(least(slot) > 0));
        return order
          .filter((index) => shown.has(index))
          .map((index) => ({
            index,
            distance: distances[index] as number,
            differing: differing[index] as number,
          }));
      }
      // Only what lies ahead of a measured snapshot can overtake it.
      const contenders = (among: readonly number[], places: number): number[] => {
        const known = among.filter((index) => open[index] === 0);
        const bar = distances[distinct(known, distances, places)[places - 1] ?? -1] ?? Infinity;
        const ahead = among.filter((index) => open[index] && (distances[index] as number) <= bar);
        return [...new Set(ahead.map((index) => (moments[index] as Moment).since))];
      };
      const chosen = new Set([
        ...contenders(order, SHOWN).slice(0, batch),
        ...contenders(releases, SHOWN_RELEASES).slice(0, Math.ceil(batch / COMMITS_PER_RELEASE)),
        ...shown,
      ]);
      const unread = new Map<Rival, Subject>();
      for (const slot of slotsOf(moments, chosen))
        for (const rival of slot.rivals)
          if (rival && rival.distance < measured(slot)) unread.set(rival, subjectIn(slot));
      await this.measure(lineage, unread);
    }
  }

  /** Does ahead, one file at each step, what needs no history. */
  *prepare(files: Tree): Iterable<unknown> {
    for (const file of files) yield this.subjectOf(file);
    for (const file of files) yield this.comparer.linesOf(file);
  }

  private subjectOf(file: TreeFile): Subject {
    return remember(this.subjects, file, () => {
      const weight = Math.max(1, file.size);
      const content = file.size > MOST_COMPARED_BYTES ? undefined : readContent(file);
      const ids = new Set((content ? withEachLineEnd(content) : []).map(this.idOf));
      // Where `replace` covers the file, one of any size may give the same text.
      const bound =
        content && (this.comparer.rewrites(file) ? () => 0 : leastDistanceFrom(content));
      const leastAt = (size: number): number =>
        bound && size <= MOST_COMPARED_BYTES ? bound(size) : weight;
      return { file, ids, weight, leastAt, rivals: new Map() };
    });
  }

  /** A second question often watches the same paths as the first. */
  private async momentsOf(
    lineage: Lineage,
    subjects: readonly Subject[],
    question: Question,
  ): Promise<Moment[]> {
    const relatives = relativesIn(lineage, subjects, question);
    const key = JSON.stringify([subjects.map(({ file }) => file.path), relatives]);
    if (this.last?.lineage === lineage && this.last.key === key) return this.last.moments;

    const unsized = new Map<Rival, Subject>();
    const moments = timelineOf(lineage.snapshots, relatives, (file, id) => {
      const subject = subjects[file] as Subject;
      let rival = subject.rivals.get(id);
      if (!rival) {
        subject.rivals.set(id, (rival = { id, distance: 0, isExact: subject.ids.has(id) }));
        if (!rival.isExact) unsized.set(rival, subject);
      }
      return rival;
    });
    const sizes = new Map<string, number>();
    unsized.forEach((_, { id }) => sizes.set(id, 0));
    const ids = [...sizes.keys()];
    if (ids.length > 0)
      (await lineage.sizesOf(ids)).forEach((size, at) => sizes.set(ids[at] as string, size));
    unsized.forEach(({ leastAt }, rival) => (rival.distance = leastAt(sizes.get(rival.id) ?? 0)));
    this.last = { lineage, key, moments };
    return moments;
  }

  private async measure(lineage: Lineage, unread: ReadonlyMap<Rival, Subject>): Promise<void> {
    const readers = groupBy(unread.keys(), ({ id }) => id);
    const ids = [...readers.keys()];
    await lineage.read(ids, (content, at) => {
      for (const rival of readers.get(ids[at] as string) ?? []) {
        const { file } = unread.get(rival) as Subject;
        const { distance } = this.comparer.compare(file, content);
        // Lines in another order are a difference too.
        rival.distance = this.comparer.rewrites(file) ? distance : Math.max(1, distance);
        rival.isExact = true;
      }
    });
  }
}

/** The distance of a slot's nearest rival, and at most `weight`. */
function leastIn({ rivals }: Slot, weight: number, onlyExact: boolean = false): number {
  let least = weight;
  for (const rival of rivals)
    if (rival && rival.distance < least && (rival.isExact || !onlyExact)) least = rival.distance;
  return least;
}

function withEachLineEnd(content: Buffer): Buffer[] {
  if (!isText(content)) return [content];
  const text = content.toString('latin1');
  const plain = text.replaceAll('\r\n', '\n');
  const converted = [plain, plain.replaceAll('\n', '\r\n')].filter((each) => each !== text);
  return [content, ...converted.map((each) => Buffer.from(each, 'latin1'))];
}

function relativesIn(
  { snapshots }: Lineage,
  subjects: readonly Subject[],
  { known, subdir }: Question,
): string[][] {
  const holders = new Map<string | undefined, Set<string>>();
  for (const { file, ids } of subjects)
    if (file.size > 0) for (const id of ids) holders.set(id, new Set());
  const paths = new Set<string>();
  for (const { changes } of snapshots) {
    for (const [path, id] of changes) {
      if (subdir !== undefined && !isWithin(subdir, path)) continue;
      paths.add(path);
      holders.get(id)?.add(path);
    }
  }
  const twins = subjects.map(
    ({ file, ids }) => [file.path, [...ids].flatMap((id) => [...(holders.get(id) ?? [])])] as const,
  );
  const relatives = findRelatives(new Map(twins), [...paths]);
  return subjects.map(({ file: { path } }) => [
    ...new Set([...(relatives.get(path) ?? []), known?.get(path) ?? []].flat()),
  ]);
}

/**
 * The order among equals: by grade, and then the one with the fewest files that the folder lacks.
 * Then comes the newest release, or the commit that brought the files to that state.
 */
function byPreference(
  { snapshots }: Lineage,
  moments: readonly Moment[],
  grades: readonly number[],
): number[] {
  return snapshots
    .map(({ time = 0 }, index) => {
      const grade = grades[index] as number;
      const direction = grade === 0 ? -1 : 1;
      return { index, grade, others: (moments[index] as Moment).others, time, direction };
    })
    .filter(({ grade }) => grade !== Infinity)
    .sort(
      (a, b) =>
        a.grade - b.grade ||
        a.others - b.others ||
        a.direction * (a.time - b.time || a.index - b.index),
    )
    .map(({ index }) => index);
}

/** The first at each of the lowest distances. */
function distinct(order: readonly number[], distances: readonly number[], most: number): number[] {
  const found: number[] = [];
  for (const index of order) {
    if (found.length === most) break;
    if (distances[index] !== distances[found.at(-1) ?? -1]) found.push(index);
  }
  return found;
}
