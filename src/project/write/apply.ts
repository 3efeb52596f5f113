import { appendFileSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { blame, cancelled, changedMeanwhile } from '../../model/errors';
import { linesToAppend, listSome } from '../../model/text';
import { readIfPresent } from '../../system/files';
import { allOrAbort, remember } from '../../system/tasks';
import { digestOf } from '../../tree/listing';
import { readCopy } from '../copies/inspect';
import { StatCache } from '../copies/stat-cache';
import type { Layout } from '../layout/layout';
import { swapMoveStep } from '../layout/moves';
import { DEST_HOME, placeOfFile, STAGING_PREFIX } from '../layout/places';
import type { Plan } from '../plan/plan';
import type { Step } from '../plan/steps';
import type { Run } from '../run';
import { exchange, type Transfer } from './exchange';
import { stageFileWrite } from './file-write';
import { Renames } from './renames';
import { discardStaging, Slot } from './staging';
import { ThreadPool } from './threads';
import { listingTransfer, type SharedChange, sharedTransfers } from './transfers';
import { withWritesInside } from './writes-inside';

/**
 * Stages everything, then swaps it in by rename. After a failure all is as it was. The project's
 * own files go first, in the order given: after a kill they say what was meant, and the next
 * ensure finishes it. `temporaryPrefix` is for files on the project's file system, which the caller
 * removes.
 */
export async function applyChanges(
  run: Run,
  { project: { layout }, steps: planned, writes, vendorWrites = [], appends = [] }: Plan,
  temporaryPrefix: string,
): Promise<void> {
  // First, so that a watcher such as Nx's daemon never sees the files that these lines hide.
  for (const { file, lines } of appends)
    appendFileSync(file, linesToAppend(readIfPresent(file)?.toString() ?? '', lines));
  const steps = planned.map((step) => withWritesInside(layout, step, writes));
  const setUp = new Renames();
  const renames = new Renames();
  const stagings = new Map<string, string>();
  const stagingIn = (home: string): string =>
    remember(stagings, home, () => {
      setUp.makeFolder(home);
      return mkdtempSync(join(home, STAGING_PREFIX));
    });
  let slots: Slot[] = [];
  let swappedAt: number;
  try {
    if (steps.length > 0) slots = await stageSteps(run, layout, stagingIn, steps);
    const staging = stagings.get(layout.home);
    const fileSwaps = writes.map((write, index) =>
      stageFileWrite(write, `${temporaryPrefix}${index}`),
    );
    // The vendor folder may be on another file system than the project.
    for (const [index, write] of vendorWrites.entries())
      if (staging !== undefined)
        fileSwaps.push(stageFileWrite(write, join(staging, `file-${index}`)));

    // Staging does not yield, so this is where a Ctrl-C is seen. From here on nothing is awaited.
    await nextTurn();
    if (run.signal.aborted) throw cancelled();
    swappedAt = Date.now();
    for (const swap of fileSwaps) swap(renames);
    swapSteps(
      layout,
      steps.map((step, index) => ({ step, slot: slots[index] as Slot })),
      renames,
    );
  } catch (error) {
    renames.undo();
    stagings.forEach(discardStaging);
    setUp.undo();
    throw error;
  }
  for (const staging of stagings.values()) tidyUp(run, staging);
  rememberWritten(run, layout, slots, swappedAt);
}

/** Spares the next run from reading what this one wrote. Until the swap, those files were out of everyone's way. */
function rememberWritten(
  run: Run,
  layout: Layout,
  slots: readonly Slot[],
  swappedAt: number,
): void {
  if (slots.length === 0) return;
  const statCache = new StatCache(run.session.store, layout.home);
  for (const { name, written } of slots) {
    if (written?.stamp && written.settledAt < swappedAt)
      statCache.record(name, written.stamp, written.digest);
    else statCache.forget(name);
  }
  statCache.save();
}

function tidyUp(run: Run, staging: string): void {
  try {
    discardStaging(staging);
  } catch (error) {
    run.report({
      type: 'warning',
      code: 'STRAY',
      message: `The work is done, but ${staging} could not be removed: ${String(error)}`,
      hint: 'The next ensure tries again.',
    });
  }
}

function stageSteps(
  run: Run,
  layout: Layout,
  stagingIn: (home: string) => string,
  steps: readonly Step[],
): Promise<Slot[]> {
  const pool = new ThreadPool(steps.filter(({ action }) => action === 'write').length);
  let done = 0;
  const stage = async (step: Step, index: number): Promise<Slot> => {
    if (run.signal.aborted) throw cancelled();
    const at = ('at' in step && step.at) || layout;
    // An exchange holds all that it moves in one staging folder.
    const staging = stagingIn(
      'transfers' in step ? join(at.projectDir, DEST_HOME) : at.homeOf(step.name),
    );
    const slot = Slot.create(at, join(staging, String(index)), step.name);
    if (step.action === 'adopt' || 'transfers' in step)
      slot.stageListing(step.listing, step.aliases);
    else if (step.action === 'move') slot.stageListing(step.listing ?? '');
    else if ('stage' in step) step.stage(slot);
    else if (step.action === 'remove') await slot.stageTree(undefined, step, pool);
    else {
      await step.wanted.withTree(async ({ files, warnings }) => {
        if (run.signal.aborted) throw cancelled();
        await slot.stageTree(files, step, pool);
        for (const warning of warnings)
          run.report({ type: 'warning', ...warning, dependency: step.name });
      });
    }
    if (step.action === 'write' && step.recognised?.length) {
      const paths = step.recognised.map((path) => placeOfFile(layout.places, step.name, path));
      const message = `Leaving out upstream's ${listSome(paths)}, which the new copy does not have`;
      run.report({ type: 'notice', message });
    }
    run.report({ type: 'step', done: ++done, total: steps.length, label: describeStep(step) });
    return slot;
  };
  const tasks = steps.map((step, index) =>
    run.session.writers(() =>
      stage(step, index).catch((error: unknown) => {
        // Before the bound lets the next writer start.
        run.abort();
        throw blame(step.name, error);
      }),
    ),
  );
  return allOrAbort(tasks, run.abort).finally(() => pool.close());
}

function describeStep(step: Step): string {
  if (step.action === 'remove') return `Removed ${step.name}`;
  if ('transfers' in step) return `Moved ${step.name} from ${step.from.labelOf(step.former.name)}/`;
  if (step.action === 'move') return `Moved ${step.name} from ${step.from.vendorDir}/`;
  if ('stage' in step) return step.label;
  return `${step.action === 'adopt' ? 'Adopted' : 'Wrote'} ${step.name} ${step.wanted.label}`.trim();
}

interface Staged {
  readonly step: Step;
  readonly slot: Slot;
}

/** The moves to a `dest` are one exchange, and so are the writes to shared folders, as a path may pass from one package to another. */
function swapSteps(layout: Layout, all: readonly Staged[], renames: Renames): void {
  const groupOf = ({ step }: Staged): 'moves' | 'writes' | undefined => {
    if ('transfers' in step) return 'moves';
    return step.action === 'write' && layout.isShared(step.name) ? 'writes' : undefined;
  };
  for (const staged of all) {
    const group = groupOf(staged);
    const isSharedRemoval =
      staged.step.action === 'remove' && staged.slot.layout.isShared(staged.step.name);
    const members = group ? all.filter((other) => groupOf(other) === group) : [staged];
    if (!group && !isSharedRemoval) swapStep(staged, renames);
    else if (members[0] === staged)
      exchange(layout.projectDir, staged.slot.dir, transfersOf(members), renames);
  }
}

function transfersOf(members: readonly Staged[]): Transfer[] {
  const moves: Transfer[] = [];
  const changes: SharedChange[] = [];
  for (const { step, slot } of members) {
    slot.checkWay();
    if ('transfers' in step) moves.push(...step.transfers, ...listingTransfer(slot));
    else if (step.action === 'write' || step.action === 'remove') {
      checkAsPlanned(slot.layout, step);
      changes.push({ ...step, slot });
    }
  }
  return [...moves, ...sharedTransfers(changes)];
}

function swapStep({ step, slot }: Staged, renames: Renames): void {
  if (step.action === 'adopt') return slot.swapListing(renames);
  if (step.action === 'move') return swapMoveStep(slot.layout, step, slot, renames);
  if ('stage' in step) return step.swap(slot, renames);
  checkAsPlanned(slot.layout, step);
  slot.swap(renames);
}

/** A download can take minutes, which is time enough for someone to make an edit. */
function checkAsPlanned(layout: Layout, step: Step & { action: 'write' | 'remove' }): void {
  if (step.forced) return;
  const { files, presence } = readCopy(layout, step.name);
  const isEmpty = files.length === 0 && presence !== 'other';
  if (!isEmpty && digestOf(files) !== step.found) throw changedMeanwhile(layout.pathOf(step.name));
}
