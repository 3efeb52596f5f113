/** Whether a range of commits holds a commit. */
import type { Parents } from '../../../sources/git/parents';
import { remember } from '../../../system/tasks';
import { eventsOf, type Range, START } from './record';
import type { Verdict } from './versions';

export class History {
  private readonly ancestors = new Map<string, ReadonlySet<string>>();
  private readonly descendants = new Map<string, ReadonlySet<string>>();
  private children: Map<string, string[]> | undefined;

  constructor(private readonly parents: Parents) {}

  has(commit: string): boolean {
    return this.parents.has(commit);
  }

  /** A commit holds itself. The answer is kept for each `holder`, so ask of few. */
  holds(holder: string, commit: string): boolean {
    return remember(this.ancestors, holder, () => reach([holder], this.parents)).has(commit);
  }

  /** The same, kept for each `commit`. */
  isHeldBy(commit: string, holder: string): boolean {
    return remember(this.descendants, commit, () => reach([commit], this.childrenOfAll())).has(
      holder,
    );
  }

  /** The newest commits below `commit` that `tips` hold too. It is itself, if they hold it. */
  basesOf(commit: string, tips: readonly string[]): string[] {
    const held = reach(tips, this.parents);
    const own = new Set([commit]);
    for (const each of own)
      if (!held.has(each)) for (const parent of this.parents.get(each) ?? []) own.add(parent);
    const bases = [...own].filter((each) => held.has(each));
    const older = reach(
      bases.flatMap((base) => this.parents.get(base) ?? []),
      this.parents,
    );
    return bases.filter((base) => !older.has(base));
  }

  /** For each commit, the index of the first of `tips` that holds it. */
  firstHolders(tips: readonly string[]): Map<string, number> {
    const holders = new Map<string, number>();
    tips.forEach((tip, index) => {
      for (const open = [tip]; open.length > 0;) {
        const commit = open.pop() as string;
        if (holders.has(commit)) continue;
        holders.set(commit, index);
        open.push(...(this.parents.get(commit) ?? []));
      }
    });
    return holders;
  }

  /**
   * As OSV has it, a range with an end holds only what leads to that end. Other branches may have the
   * fix under another id. `listed` are further commits that the record says it holds.
   */
  verdictOn(commit: string, range: Range, listed: readonly string[] = []): Verdict {
    const starts = eventsOf(range, 'introduced');
    const ends = eventsOf(range, 'fixed', 'limit');
    const lasts = eventsOf(range, 'last_affected');
    const passed = [...ends, ...lasts.filter((last) => last !== commit)].filter((end) =>
      this.holds(commit, end),
    );
    // Only a range with several starts can bring a fault back.
    const isEnded = (start: string): boolean =>
      passed.some(
        (end) => starts.length === 1 || start === START || reach([end], this.parents).has(start),
      );
    const open = starts.filter(
      (start) =>
        (start === START || !this.has(start) || this.holds(commit, start)) && !isEnded(start),
    );
    if (starts.length > 0 && open.length === 0) return 'clear';

    const ahead = [...ends, ...lasts].filter((end) => !passed.includes(end));
    const isUnended = ahead.length === 0 && (passed.length === 0 || starts.length > passed.length);
    if (isUnended || [...ahead, ...listed].some((end) => this.isHeldBy(commit, end)))
      return open.some((start) => start === START || this.has(start)) ? 'affected' : 'undecided';
    return passed.length === 0 && ahead.some((end) => !this.has(end)) ? 'undecided' : 'clear';
  }

  private childrenOfAll(): Parents {
    if (this.children) return this.children;
    const children = new Map<string, string[]>();
    for (const [commit, parents] of this.parents)
      for (const parent of parents) remember(children, parent, () => []).push(commit);
    return (this.children = children);
  }
}

function reach(starts: readonly string[], next: Parents): Set<string> {
  const reached = new Set(starts);
  for (const commit of reached) for (const each of next.get(commit) ?? []) reached.add(each);
  return reached;
}
