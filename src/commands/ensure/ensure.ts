import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { asVendorError, failuresOf } from '../../model/errors';
import { SETTLING_MS } from '../../project/copies/snapshot';
import { StatCache } from '../../project/copies/stat-cache';
import { completePlan } from '../../project/feature';
import { findProjectDir, loadProject, type Project } from '../../project/load';
import { planEnsure, type PlanOptions } from '../../project/plan/ensure';
import { isEmptyPlan, type Plan } from '../../project/plan/plan';
import { type Call, type Run, withRun } from '../../project/run';
import { type Changes, changesOf, isBusy, transact } from '../../project/write/transact';
import { recallIdle } from './idle';
import { rememberIdle } from './idle-record';

interface EnsureRequest extends PlanOptions {
  readonly dryRun?: boolean;
  readonly offline?: boolean;
}

/** Below this many vendored paths, noting the result of a write costs more than it saves the next run. */
const PATHS_WORTH_A_NOTE = 2000;

/** Does the least work that brings manifest, lock and vendor/ into line. */
export async function ensure(call: Call, options: EnsureRequest): Promise<Changes> {
  const dir = findProjectDir(call.cwd);
  const { dryRun = false } = options;
  if (!dryRun && !options.update && !options.forceUpdate) {
    const idle = recallIdle(call.session.store, dir) ?? (await findIdle(call, dir, options));
    if (idle) return idle;
  }
  const changes = await withRun(call, dir, options, (run) =>
    transact(run, dryRun, async () => planEnsure(run, await loadProject(run), options)),
  );
  if (!dryRun && changes.vendor.length > 0) await noteAfterWrite(call, dir, changes);
  return changes;
}

/** Looks ahead to the next ensure. The stamps need no check here, as that run checks the note, which holds them. */
async function noteAfterWrite(call: Call, dir: string, { vendorDir }: Changes): Promise<void> {
  const settledAt = Date.now() + SETTLING_MS + 1;
  const statCache = new StatCache(call.session.store, join(dir, vendorDir), true);
  if (statCache.size < PATHS_WORTH_A_NOTE) return;
  await sleep(Math.max(0, settledAt - Date.now()));
  // The work is done, whatever becomes of this.
  await findIdle({ ...call, report: () => {} }, dir, { statCache }).catch(() => {});
}

/** Taking the mutex changes the project, so a run first looks whether there is anything to do. */
function findIdle(call: Call, dir: string, options: PlanOptions): Promise<Changes | undefined> {
  return withRun(call, dir, { offline: true }, async (run) => {
    const since = Date.now();
    if (isBusy(dir)) return undefined;
    const project = await loadProject(run);
    const { store } = run.session;
    const { statCache = new StatCache(store, project.layout.home) } = options;
    const plan = await planIfIdle(run, project, { ...options, statCache });
    if (!plan) return undefined;
    const changes = changesOf(run, plan, false);
    if (!options.noVendor && !options.vendorOnly)
      rememberIdle(store, plan, changes, since, statCache);
    return changes;
  });
}

async function planIfIdle(
  run: Run,
  project: Project,
  options: PlanOptions,
): Promise<Plan | undefined> {
  if (project.layout.stagingFolders().length > 0) return undefined;
  try {
    const plan = await planEnsure(run, project, { ...options, frozen: true });
    return isEmptyPlan(plan) ? await completePlan(run, plan) : undefined;
  } catch (error) {
    // Another run may be halfway through its swap. A real failure comes up again under the mutex.
    if (failuresOf(error).every(asVendorError)) return undefined;
    throw error;
  }
}
