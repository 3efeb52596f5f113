import type { LockChange } from '../../lock/diff';
import { EMPTY_LOCK, type Lock, type LockedPackage } from '../../lock/lock';
import { Shaper } from '../../resolve/shaper';
import type { Wanted } from '../../resolve/wanted';
import { allOrAbort, remember } from '../../system/tasks';
import type { Project } from '../load';
import type { MergeConflict, RebasedPatch } from '../patches/outcome';
import type { Run } from '../run';
import type { FileWrite } from '../write/file-write';
import type { VendorPlan } from './steps';

/** All that a command would change, as data. A dry run shows it, and a real run applies it. */
export interface Plan extends VendorPlan {
  readonly project: Project;
  readonly lock: Lock;
  readonly lockChanges: readonly LockChange[];
  /** The project's own files, in the order to write them. */
  readonly writes: readonly FileWrite[];
  /** Bookkeeping in the vendor folder, which is written only along with steps, and not reported. */
  readonly vendorWrites?: readonly FileWrite[];
  /** Lines for files that other projects add to as well, such as a workspace's ignore files. */
  readonly appends?: readonly { readonly file: string; readonly lines: readonly string[] }[];
  /** Some of `writes` are of no use without the others, so a kill must not part them. */
  readonly isJournaled?: boolean;
  readonly rebased?: readonly RebasedPatch[];
  /** Those that the plan leaves in the copies. */
  readonly conflicts?: readonly MergeConflict[];
  readonly followers?: readonly Follower[];
  /** Whether an earlier `vendor-dir` was found, which each run must look at again. */
  readonly hasOldVendorDir?: boolean;
  /** The command answers only for the packages that it changes, so no policy on the others stops it. */
  readonly isNarrow?: boolean;
}

/** A project whose vendor/ must change once a plan is applied, as an overridden working copy's does. */
export interface Follower {
  readonly preview?: Plan;
  /** Plans anew and writes, under that project's own mutex. */
  readonly write: () => Promise<unknown>;
}

/** A plan that changes nothing. */
export function idlePlan(project: Project): Plan {
  const lock = project.lock ?? EMPTY_LOCK;
  return { project, lock, lockChanges: [], writes: [], steps: [], strays: [], isNarrow: true };
}

export function isEmptyPlan(plan: Plan): boolean {
  return plan.steps.length === 0 && plan.writes.length === 0 && !plan.followers?.length;
}

export interface Packages {
  readonly packages: readonly LockedPackage[];
  /** The lock that a package is of, which may hold its patches. By default, `packages`. */
  readonly lockOf?: (name: string) => readonly LockedPackage[] | undefined;
  /** What a copy should hold in place of its package's files, if anything. */
  readonly standInFor?: (entry: LockedPackage) => Promise<Wanted> | undefined;
}

/** What the copy of each package should hold. */
export function wantedBy(
  run: Run,
  { packages, lockOf, standInFor }: Packages,
  skipped: readonly string[] = [],
): Promise<Wanted[]> {
  const shapers = new Map<readonly LockedPackage[], Shaper>();
  const wanted = packages
    .filter(({ name }) => !skipped.includes(name))
    .map((entry) => {
      const lock = lockOf?.(entry.name) ?? packages;
      const shaper = remember(shapers, lock, () => new Shaper(run, lock));
      const { recipe } = entry;
      return standInFor?.(entry) ?? shaper.wanted(entry).then((one) => ({ ...one, recipe }));
    });
  return allOrAbort(wanted, run.abort);
}
