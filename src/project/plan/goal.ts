import { join } from 'node:path';
import { VendorError } from '../../model/errors';
import type { Wanted } from '../../resolve/wanted';
import { isLocal } from '../../sources/recipe';
import { readIfPresent } from '../../system/files';
import { originsOf } from '../copies/origins';
import { StatCache } from '../copies/stat-cache';
import { checkApartFromSources, checkPlacesApart, patchIn } from '../layout/dests';
import { formerCopiesOf, type FormerCopy, isReachable, isSuperseded } from '../layout/former';
import type { Layout } from '../layout/layout';
import { afterMoves, planMoves } from '../layout/moves';
import { destOf, isShared } from '../layout/places';
import type { Project } from '../load';
import type { Run } from '../run';
import type { FileWrite } from '../write/file-write';
import type { DestMoveStep } from './dest-moves';
import { type Packages, type Plan, wantedBy } from './plan';
import { isListed, planVendor, type Scope, type Step, type VendorPlan } from './steps';

/** What the copies should hold: the lock's packages, unless a feature has changed that. */
export interface Goal extends Packages {
  /** As it is once the steps that a feature puts first are done. */
  readonly layout: Layout;
  readonly force: boolean;
  readonly scope?: Scope;
  readonly statCache?: StatCache;
  /** Another tool had these copies, so a file in a shared folder that differs is no file of the user's. */
  readonly isImport?: boolean;
  /** Names that are neither written nor removed. */
  readonly untouched?: readonly string[];
  /** Whether a copy that was written from what is wanted may stay as it is, unread. */
  readonly isTrusted?: (name: string) => boolean;
  /** Where the copies were before `vendor-dir` changed. */
  readonly movesFrom?: Layout;
}

export type FilePlan = VendorPlan & Partial<Pick<Plan, 'writes' | 'followers'>>;

export async function planCopies(run: Run, project: Project, goal: Goal): Promise<FilePlan> {
  const { layout, force, scope, untouched = [], isTrusted, movesFrom } = goal;
  const { places } = layout;
  const names = [...new Set([...goal.packages.map(({ name }) => name), ...untouched])];
  if (places.dests) checkDests(run, goal, names);
  const all = await wantedBy(run, goal, untouched);
  const wanted = all.filter((one) => !(isTrusted?.(one.name) && isListed(layout, one)));
  const inVendorDir = wanted.filter(({ name }) => !destOf(places, name));
  const moves = movesFrom ? planMoves(movesFrom, layout, inVendorDir) : [];
  const { destMoves, formers, writes } = await planFormers(goal, wanted, names);

  const moved = afterMoves(layout, moves).after(destMoves.map((it) => [it.name, it.detour]));
  const { steps, strays } = await planVendor(moved, wanted, {
    force,
    scope,
    alsoOwned: names,
    statCache: goal.statCache ?? new StatCache(run.session.store, layout.home),
    moving: [...moves, ...destMoves]
      .filter(({ listing }) => listing !== undefined)
      .map(({ name }) => name),
    formers,
    vacated: destMoves.flatMap(({ transfers }) => transfers.flatMap(({ from }) => from ?? [])),
    origins: originsOf(run, project, goal),
    report: run.report,
  });
  const isSharing = names.some((name) => isShared(places, name));
  let fitted = steps;
  if (isSharing && steps.length + destMoves.length > 0) {
    const { fitShared } = await import('./shared');
    const { isImport } = goal;
    fitted = await fitShared(moved, names, destMoves, steps, { report: run.report, isImport });
  }
  const [removals, others] = [true, false].map((isRemoval) =>
    fitted.filter(({ action }) => (action === 'remove') === isRemoval),
  ) as [Step[], Step[]];
  return {
    steps: [...moves, ...removals, ...destMoves, ...others],
    strays,
    ...(writes.length > 0 && { writes }),
  };
}

function checkDests(run: Run, { layout, packages }: Goal, names: readonly string[]): void {
  checkPlacesApart(layout.places, names);
  const sources = packages
    .filter(({ recipe }) => isLocal(recipe.source))
    .map(({ name, recipe: { source, subdir = '' } }) => {
      return [name, join(run.sources.context.folderOf(source), subdir)] as const;
    });
  checkApartFromSources(layout.projectDir, layout.places, names, new Map(sources));
}

/** Each former copy is moved or else removed. One that now lies behind a symlink, or is another's, only loses its listing. */
async function planFormers(
  { layout, packages, untouched = [], movesFrom }: Goal,
  wanted: readonly Wanted[],
  names: readonly string[],
): Promise<{ destMoves: DestMoveStep[]; formers: FormerCopy[]; writes: FileWrite[] }> {
  const found = formerCopiesOf(layout).filter(({ name }) => !untouched.includes(name));
  const inOldVendorDir = (movesFrom?.listedNames() ?? [])
    .filter((name) => destOf(layout.places, name) && names.includes(name))
    .map((name) => ({ name, at: movesFrom as Layout }));
  if (found.length + inOldVendorDir.length === 0) return { destMoves: [], formers: [], writes: [] };

  const { planDestMoves } = await import('./dest-moves');
  const isOwned = (name: string): boolean => names.includes(name);
  const unneeded = layout.listedNames().filter((name) => !isOwned(name));
  const reachable = found.filter((copy) => isReachable(copy) && !isSuperseded(copy, layout, names));
  const destMoves = planDestMoves(
    layout,
    [...reachable, ...inOldVendorDir],
    wanted,
    unneeded,
    isOwned,
  );
  for (const { name: dependency, transfers } of destMoves) {
    const path = patchIn(
      packages,
      transfers.flatMap(({ from }) => from ?? []),
    );
    if (path === undefined) continue;
    throw new VendorError('DEST_CLASH', `The patch ${path} would move along with the copy`, {
      dependency,
      path,
      hint: `Move the folder to ${layout.labelOf(dependency)} yourself, and change the path in \`patches\`.`,
    });
  }
  return {
    destMoves,
    formers: reachable.filter((copy) => !destMoves.some(({ former }) => former === copy)),
    writes: found
      .filter((copy) => !reachable.includes(copy))
      .map(({ name, at }) => at.listingPathOf(name))
      .map((file) => ({ file, before: readIfPresent(file), after: undefined })),
  };
}
