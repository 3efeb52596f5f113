/** Brings the patches of a solve's dependencies over to the versions that it has picked. */
import type { LockedPackage } from '../../lock/lock';
import { describePin } from '../../model/dependency';
import { asVendorError, blame, codeOf, isCancellation, VendorError } from '../../model/errors';
import { listSome, oneLine, plural } from '../../model/text';
import { createPatch } from '../../patch/create';
import { withHeader } from '../../patch/hash';
import { type Carried, Rebase, type Unpatched } from '../../patch/rebase';
import type { Patch } from '../../patch/series';
import type { ResolveRun } from '../../resolve/run';
import { Shaper } from '../../resolve/shaper';
import type { Upstream } from '../../resolve/upstream';
import { canMerge, gitTools, OLDEST_MERGING_GIT } from '../../sources/git/merge';
import { isLocal, pinKey, recipeKey } from '../../sources/recipe';
import { digestOf } from '../../tree/listing';
import { byPath, isSameFile, type Tree, type TreeFile } from '../../tree/tree';
import { requireFetched } from '../../tree/unfetched';
import type { MergeConflict } from './outcome';

/** A patched dependency that moves. Its leading patches, as many as `count`, were locked with `old`. */
interface Move {
  readonly old: LockedPackage;
  readonly entry: LockedPackage;
  readonly count: number;
}

interface Outcome {
  readonly entry: LockedPackage;
  /** Those of its patches that were merged, from the first on. */
  readonly patches: readonly Patch[];
}

export interface Clean extends Outcome {
  readonly series: readonly Carried[];
}

export interface Conflicted extends Outcome {
  readonly from: string;
  readonly conflicts: readonly MergeConflict[];
  /** Of the merged files that are vendored, or that differ from upstream's. */
  readonly digest: string;
  /** A patch that makes them. Absent if they are upstream's as they are. */
  readonly marking?: Buffer;
}

/** Gives what a person has made of a dependency's merged files; undefined if nobody has seen them. */
export type Settle = (entry: LockedPackage, merged: Tree, digest: string) => Tree | undefined;

/** Equal for entries whose patches meet the same files. */
function baseKey({ recipe, pin }: LockedPackage): string {
  const { patches, include, exclude, excludeLicenses, transitive, ...rest } = recipe;
  return recipeKey(rest) + pinKey(pin);
}

/** A patch that is new or edited may have been made for either version, so it and those after it are only applied. */
function moveOf(entry: LockedPackage, locked: readonly LockedPackage[]): Move | undefined {
  const patches = entry.recipe.patches ?? [];
  const countOf = ({ recipe }: LockedPackage): number => {
    const hashes = new Set(recipe.patches?.map(({ sha256 }) => sha256));
    const firstNew = patches.findIndex(({ sha256 }) => !hashes.has(sha256));
    return firstNew === -1 ? patches.length : firstNew;
  };
  // A lock with conflict markers may have two entries of one name.
  const rivals = locked.filter(
    ({ name, recipe }) => name === entry.name && !isLocal(recipe.source),
  );
  const count = Math.max(0, ...rivals.map(countOf));
  const best = rivals.filter((rival) => countOf(rival) === count);
  if (count === 0 || isLocal(entry.recipe.source)) return undefined;
  if (best.some((old) => baseKey(old) === baseKey(entry))) return undefined;
  return { old: best[0] as LockedPackage, entry, count };
}

/** Merges each patched dependency that moves. One that cannot be merged is left out, and has its patches applied as they are. */
export async function mergeMoved(
  upstream: Upstream,
  picked: readonly LockedPackage[],
  locked: readonly LockedPackage[],
  settle?: Settle,
): Promise<(Clean | Conflicted)[]> {
  const { run } = upstream;
  const shaper = new Shaper(run, picked, locked, upstream);
  const outcomes: (Clean | Conflicted)[] = [];
  const moves = picked.flatMap((entry) => moveOf(entry, locked) ?? []);
  const available = await Promise.all(moves.map((move) => hasBase(shaper, move)));
  for (const move of moves.filter((_, at) => available[at])) {
    const { old, entry, count } = move;
    try {
      const patches = (await shaper.readPatches(entry)).slice(0, count);
      const outcome = await shaper.withUnpatched(old, (before) =>
        shaper.withUnpatched(entry, (after) => merge(run, move, [before, after], patches, settle)),
      );
      if (outcome.patches.length > 0) outcomes.push(outcome);
    } catch (error) {
      if (codeOf(error) !== 'GIT_FAILED' || (await canMerge(run.sources.context)))
        throw blame(entry.name, error);
      run.report({
        type: 'warning',
        code: 'PATCH_UNSURE',
        dependency: entry.name,
        message: `Merging takes git ${OLDEST_MERGING_GIT} or newer, so the patches are applied as they are`,
        hint: 'Upgrade git.',
      });
    }
  }
  return outcomes;
}

/** Shaping warns of a locked version that cannot be had. */
async function hasBase(shaper: Shaper, { old }: Move): Promise<boolean> {
  try {
    return await shaper.withUnpatched(old, () => true);
  } catch (error) {
    if (!asVendorError(error) || isCancellation(error)) throw error;
    return false;
  }
}

async function merge(
  run: ResolveRun,
  { old, entry }: Move,
  [before, after]: readonly [Unpatched, Unpatched],
  candidates: readonly Patch[],
  settle: Settle | undefined,
): Promise<Clean | Conflicted> {
  const tools = gitTools(run.sources.context);
  const rebase = new Rebase(before, after, candidates, tools);
  const { patches } = rebase;
  const merged = await rebase.merged();
  const warn = (paths: readonly string[], what: string): void => {
    if (paths.length === 0) return;
    const message = `${what}: ${listSome(paths)}`;
    run.report({ type: 'warning', code: 'PATCH_PARTIAL', dependency: entry.name, message });
  };
  warn(
    merged.yielded,
    'The patches conflict in files that are not vendored, and leave them alone now',
  );
  warn(await rebase.strayed(), 'Upstream has moved patched files to where they are not vendored');

  // The other files may be unfetched in one run, and fetched in the next.
  const upstream = byPath(after.tree);
  const counts = (file: TreeFile): boolean =>
    after.keeps(file) || !isSameFile(file, upstream.get(file.path));
  const digest = digestOf(requireFetched(merged.tree.filter(counts)));
  const result =
    settle?.(entry, merged.tree, digest) ?? (merged.conflicts.length === 0 && merged.tree);
  if (result) return { entry, patches, series: await rebase.series(result) };

  const conflicts: MergeConflict[] = [];
  for (const conflict of merged.conflicts) {
    const { label } = patches[await rebase.blame(conflict)] as Patch;
    conflicts.push({ name: entry.name, patch: label, ...conflict });
  }
  const body = await createPatch(after.tree, merged.tree, tools.compare);
  const marking = body.length > 0 ? withHeader(body) : undefined;
  return { entry, patches, from: describePin(old.pin), conflicts, digest, marking };
}

export function isConflicted(outcome: Clean | Conflicted): outcome is Conflicted {
  return 'conflicts' in outcome;
}

export function conflictError({ entry, from, conflicts }: Conflicted): VendorError {
  const lines = conflicts.map(({ patch, message }) => `\n  ${patch} ${oneLine(message)}`);
  const to = describePin(entry.pin);
  const way = from === to ? `to the new files of ${to}` : `from ${from} to ${to}`;
  return new VendorError(
    'PATCH_FAILED',
    `Carrying the patches of ${entry.name} ${way} gives ${plural(conflicts.length, 'conflict')}:${lines.join('')}`,
    {
      dependency: entry.name,
      file: conflicts[0]?.patch,
      path: conflicts[0]?.paths[0],
      hint: 'Nothing was changed. Run `update <name> --merge` to settle that in the copy.',
    },
  );
}
