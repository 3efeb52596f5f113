import { diffLocks, type LockChange } from '../../lock/diff';
import { formatLock } from '../../lock/format';
import { EMPTY_LOCK, type Lock, LOCK_FILE, type Staleness } from '../../lock/lock';
import { VendorError } from '../../model/errors';
import { duringActivity } from '../../model/events';
import { isWithin } from '../../model/names';
import type { RelockOptions } from '../../resolve/relock';
import type { StatCache } from '../copies/stat-cache';
import { planGoal } from '../feature';
import { unbackedNames } from '../graph/unbacked';
import { findOldVendorDirs, warnOfLeftovers } from '../layout/old-vendor-dirs';
import { checkKnown, lockedOnEitherSide, type Project, stalenessOf } from '../load';
import { refuseWhileMerging } from '../merge/waiting';
import type { MergeOptions, Relocked } from '../patches/relock';
import type { Run } from '../run';
import type { FilePlan, Goal } from './goal';
import type { Plan } from './plan';
import type { Scope } from './steps';

export interface PlanOptions extends Omit<RelockOptions, 'locked' | 'carry'>, MergeOptions {
  /** Fail where the lock is stale, and do not solve. */
  readonly frozen?: boolean;
  /** Take the lock as it is, stale or not. */
  readonly vendorOnly?: boolean;
  readonly noVendor?: boolean;
  /** Discard edits to vendored files. */
  readonly force?: boolean;
  /** The entries that the command adds or removes. Edits in copies that it does not change are then left alone. */
  readonly about?: readonly string[];
  /** For a caller that needs to know what it vouched for. */
  readonly statCache?: StatCache;
}

/** The least work that brings manifest, lock and vendor/ into line. It may fetch, but writes only to the store. */
export async function planEnsure(run: Run, loaded: Project, options: PlanOptions): Promise<Plan> {
  if (!options.resume) refuseWhileMerging(loaded.dir);
  const { project, lock, writes, rebased, conflicted } = await planLock(run, loaded, options);
  const text = lock === loaded.lock ? undefined : formatLock(lock);
  // A lock that says the same keeps its bytes, whatever a checkout did to its line ends.
  const isSame =
    text === undefined || (project.lock && !project.theirs && text === formatLock(project.lock));
  const lockChanges = isSame ? [] : diffLocks(project.lock ?? EMPTY_LOCK, lock);
  const { force = false, statCache } = options;
  const isImport = options.imported !== undefined;
  const request = { force, statCache, isImport, scope: scopeOf(options, lockChanges) };
  const files = options.noVendor
    ? { steps: [], strays: [], writes: [] }
    : await planFiles(run, project, lock, request);
  const lockWrites = isSame
    ? []
    : [{ file: project.lockFile, before: project.lockBytes, after: Buffer.from(text) }];
  const plan: Plan = {
    ...files,
    project,
    lock,
    lockChanges,
    rebased,
    isJournaled: writes.length > 0,
    writes: [...writes, ...lockWrites, ...(files.writes ?? [])],
  };
  if (conflicted.length === 0) return plan;
  return (await import('../merge/begin')).beginMerge(run, plan, conflicted);
}

/** Undefined for a command that is about the whole project. */
function scopeOf(options: PlanOptions, lockChanges: readonly LockChange[]): Scope | undefined {
  const { update, forceUpdate, about } = options;
  const named = namedIn(options);
  if (update === 'all' || forceUpdate === 'all' || (!about && named.length === 0)) return undefined;
  return { named, changed: [...(about ?? []), ...lockChanges.map(({ name }) => name)] };
}

function namedIn({ update, forceUpdate }: PlanOptions): string[] {
  return [update, forceUpdate].flatMap((scope) => (typeof scope === 'object' ? scope : []));
}

async function planFiles(
  run: Run,
  project: Project,
  lock: Lock,
  request: Pick<Goal, 'force' | 'scope' | 'statCache' | 'isImport'>,
): Promise<FilePlan & Pick<Plan, 'hasOldVendorDir'>> {
  const { layout } = project;
  const oldDirs = await findOldVendorDirs(run, project, lock);
  const movesFrom = oldDirs.find(({ isCertain }) => isCertain)?.folder;
  const plan = await planGoal(run, project, {
    ...request,
    packages: lock.packages,
    layout,
    movesFrom,
  });
  const moves = plan.steps.filter((step) => step.action === 'move');
  for (const old of oldDirs) warnOfLeftovers(run, layout, old, moves);
  const isOldDir = (stray: string): boolean =>
    oldDirs.some(({ folder }) => isWithin(stray, folder.vendorDir));
  return {
    ...plan,
    strays: plan.strays.filter((stray) => !isOldDir(stray)),
    hasOldVendorDir: oldDirs.length > 0,
  };
}

async function planLock(run: Run, project: Project, options: PlanOptions): Promise<Relocked> {
  const { lock, theirs, intent } = project;
  const unchanged = { project, writes: [], rebased: [], conflicted: [] };
  const staleness = await stalenessOf(run, project);
  if (options.vendorOnly) {
    const unbacked = unbackedNames(run, project, staleness);
    const blocking = staleness.filter(
      ({ dependency }) => !lock || theirs || unbacked.includes(dependency ?? ''),
    );
    if (lock && blocking.length === 0) return { ...unchanged, lock };
    throw staleError(blocking, '--vendor-only');
  }
  const mustSolve = options.update ?? options.forceUpdate ?? options.resume;
  if (lock && staleness.length === 0 && !mustSolve) return { ...unchanged, lock };
  if (options.frozen) throw staleError(staleness, '--frozen');

  const locked = lockedOnEitherSide(project);
  checkKnown(
    namedIn(options),
    [...locked, ...intent.roots].map(({ name }) => name),
  );
  for (const { message } of staleness) run.report({ type: 'debug', message });
  const { relockProject } = await import('../patches/relock');
  const solved = await duringActivity(run.report, 'Solving', () =>
    relockProject(run, project, options),
  );
  if (theirs)
    run.report({
      type: 'warning',
      code: 'LOCK_MENDED',
      message: `${LOCK_FILE} held merge conflict markers; the two sides were merged`,
    });
  return solved;
}

function staleError(staleness: readonly Staleness[], flag: string): VendorError {
  const reasons = staleness.map(({ message }) => `\n  ${message}`).join('');
  return new VendorError(
    'LOCK_STALE',
    `The lock is out of date, and ${flag} forbids solving:${reasons}`,
    {
      hint: `Run ensure without ${flag}, and commit ${LOCK_FILE}.`,
    },
  );
}
