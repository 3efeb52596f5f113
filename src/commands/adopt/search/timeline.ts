/** A lineage, reduced to what it says of the folder's files. */
import { posix } from 'node:path';
import type { Snapshot } from '../../../sources/lineage';
import { remember } from '../../../system/tasks';
import { folderOf } from '../../../tree/tree';

/** One content that upstream has had for one of our files. */
export interface Rival {
  readonly id: string;
  /** Its distance from our file, or while `isExact` is false the least that this can be. */
  distance: number;
  isExact: boolean;
}

/** One of our files, and what each of its relatives holds in some snapshot. */
export interface Slot {
  readonly file: number;
  readonly rivals: readonly (Rival | undefined)[];
}

export interface Moment {
  readonly parent?: number;
  /** In order. A file moves once for each of its relatives that changes. */
  readonly moves: readonly (readonly [before: Slot, after: Slot])[];
  /** How many files upstream has beside the relatives, in their folders and with their endings. */
  readonly others: number;
  /** The index of the first moment since which nothing has moved. */
  readonly since: number;
}

const familyOf = (path: string): string => `${folderOf(path)}/${posix.extname(path)}`;

/** `relatives` has the paths to watch for each of our files. There is a moment for each snapshot. */
export function timelineOf(
  snapshots: readonly Snapshot[],
  relatives: readonly (readonly string[])[],
  rivalOf: (file: number, id: string) => Rival,
): Moment[] {
  const watchers = new Map<string, { file: number; at: number }[]>();
  relatives.forEach((paths, file) => {
    paths.forEach((path, at) => remember(watchers, path, () => []).push({ file, at }));
  });
  const families = new Set([...watchers.keys()].map(familyOf));
  const neighbours = new Map<string, boolean>();
  const isNeighbour = (path: string): boolean =>
    remember(neighbours, path, () => families.has(familyOf(path)));
  const children = new Map<number | undefined, number[]>();
  snapshots.forEach(({ parent }, index) => remember(children, parent, () => []).push(index));

  const slots = relatives.map((paths, file): Slot => ({
    file,
    rivals: paths.map(() => undefined),
  }));
  const others = new Set<string>();
  const toggle = (path: string): unknown => others.delete(path) || others.add(path);
  const moments = new Array<Moment>(snapshots.length);
  // Depth first, with no recursion, as a history is deep: a snapshot to enter, or one to take back.
  const stack: (number | (() => void))[] = [...(children.get(undefined) ?? [])];
  for (let next = stack.pop(); next !== undefined; next = stack.pop()) {
    if (typeof next !== 'number') {
      next();
      continue;
    }
    const { parent, changes } = snapshots[next] as Snapshot;
    const moves: [Slot, Slot][] = [];
    const toggled: string[] = [];
    for (const [path, id] of changes) {
      const watching = watchers.get(path);
      if (!watching && isNeighbour(path) && others.has(path) === !id) toggled.push(path);
      for (const { file, at } of watching ?? []) {
        const before = slots[file] as Slot;
        const rivals = before.rivals.with(at, id === undefined ? undefined : rivalOf(file, id));
        moves.push([before, (slots[file] = { file, rivals })]);
      }
    }
    toggled.forEach(toggle);
    const earlier = moments[parent ?? -1];
    const since = earlier && moves.length === 0 ? earlier.since : next;
    moments[next] = { parent, moves, others: others.size, since };
    // With nothing left to come back to, there is no need to take it back.
    if (stack.length > 0) {
      stack.push(() => {
        toggled.forEach(toggle);
        for (const [before] of moves.toReversed()) slots[before.file] = before;
      });
    }
    stack.push(...(children.get(next) ?? []));
  }
  return moments;
}

/** For each moment, the sum of `value` over our files. `start` is that sum where upstream has nothing. */
export function totalsOf(
  moments: readonly Moment[],
  start: number,
  value: (slot: Slot) => number,
): number[] {
  const totals: number[] = [];
  for (const { parent, moves } of moments) {
    let total = totals[parent ?? -1] ?? start;
    for (const move of moves) total += value(move[1]) - value(move[0]);
    totals.push(total);
  }
  return totals;
}

/** The slots that any of these moments has. */
export function slotsOf(moments: readonly Moment[], chosen: ReadonlySet<number>): Slot[] {
  const slots: Slot[] = [];
  for (const start of chosen) {
    const seen = new Set<number>();
    // What a chosen ancestor has is collected from there.
    let at: number | undefined = start;
    do {
      const moment = moments[at] as Moment;
      for (const [, slot] of moment.moves.toReversed()) {
        if (!seen.has(slot.file)) slots.push(slot);
        seen.add(slot.file);
      }
      at = moment.parent;
    } while (at !== undefined && !chosen.has(at));
  }
  return slots;
}
