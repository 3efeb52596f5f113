/** A project's solve, with the patches carried over to what it picks. */
import type { Lock, LockedPackage } from '../../lock/lock';
import { parseManifest } from '../../manifest/parse';
import { throwAll } from '../../model/errors';
import { readIntent } from '../../resolve/hooks';
import { type Carry, relock, type RelockOptions } from '../../resolve/relock';
import { Shaper } from '../../resolve/shaper';
import { lockedOnEitherSide, type Project } from '../load';
import type { Run } from '../run';
import type { FileWrite } from '../write/file-write';
import type { Conflicted, Settle } from './carry';
import type { RebasedPatch } from './outcome';
import type { Rewrite } from './rewrite';

export interface MergeOptions {
  /** Give a dependency with conflicts the files with the markers, and do not fail. */
  readonly merge?: boolean;
  /** Takes up a merge that was waiting: the packages that its solve picked, and how it was settled. */
  readonly resume?: { readonly picked: readonly LockedPackage[]; readonly settle: Settle };
}

export interface Relocked {
  /** As it will be once `writes` are made. */
  readonly project: Project;
  readonly lock: Lock;
  /** Of patches and the manifest. The new patches are in `run.pendingFiles` too. */
  readonly writes: readonly FileWrite[];
  readonly rebased: readonly RebasedPatch[];
  /** If there are any, `lock` stands for their markers, and must not be written. */
  readonly conflicted: readonly Conflicted[];
}

/** Carries patches for one solve, and keeps what is to be written for that. */
class Carrier {
  rewrite: Rewrite | undefined;
  conflicted: readonly Conflicted[] = [];

  constructor(
    private readonly run: Run,
    private readonly project: Project,
    private readonly options: MergeOptions = {},
  ) {}

  readonly carry: Carry = async (picked, upstream) => {
    const { run, project, options } = this;
    const proven = new Map<string, number>();
    const locked = lockedOnEitherSide(project);
    if (!locked.some(({ recipe }) => recipe.patches?.length)) return { packages: picked, proven };

    const { conflictError, isConflicted, mergeMoved } = await import('./carry');
    const outcomes = await mergeMoved(upstream, picked, locked, options.resume?.settle);
    this.conflicted = outcomes.filter(isConflicted);
    if (!options.merge) throwAll(this.conflicted.map(conflictError));

    const shaper = new Shaper(run, picked, locked, upstream);
    // All are read before any is rewritten.
    const before = await Promise.all(outcomes.map(({ entry }) => shaper.readPatches(entry)));
    const rewrite = (this.rewrite = new (await import('./rewrite')).Rewrite(run, project, picked));
    const changed = outcomes.map((outcome, at) => {
      const all = before[at] ?? [];
      const isClean = !isConflicted(outcome);
      const entry = isClean ? rewrite.clean(outcome, all) : rewrite.conflicted(outcome);
      const unmerged = isClean ? all.length - outcome.patches.length : 0;
      proven.set(entry.name, (entry.recipe.patches?.length ?? 0) - unmerged);
      return entry;
    });
    const packages = picked.map(
      (entry) => changed.find(({ name }) => name === entry.name) ?? entry,
    );
    return { packages, proven };
  };
}

export async function relockProject(
  run: Run,
  project: Project,
  options: Omit<RelockOptions, 'locked'> & MergeOptions,
): Promise<Relocked> {
  const locked = options.resume?.picked ?? lockedOnEitherSide(project);
  const carrier = new Carrier(run, project, options);
  const lock = await relock(run, project.intent, { ...options, locked, carry: carrier.carry });
  const { rewrite, conflicted } = carrier;
  const solved = { project, lock, writes: [], rebased: rewrite?.rebased ?? [], conflicted };
  if (!rewrite || conflicted.length > 0) return solved;

  const { manifest: after } = rewrite;
  const { manifestFile: file, manifestSource: before } = project;
  const writes = [...rewrite.writes, ...(after.equals(before) ? [] : [{ file, before, after }])];
  if (writes.length === 0) return solved;
  const manifest = parseManifest(after, file);
  // A command may have added to the imports of the intent that it gave.
  const { go } = project.intent.manifest;
  const intent = await readIntent(run, { ...manifest, go }, lock.packages);
  // Imports were read before the merge, and the merged files may have others.
  const final = intent.imports ? await relock(run, intent, { locked: lock.packages }) : lock;
  return {
    ...solved,
    project: { ...project, manifest, manifestSource: after, intent },
    lock: final,
    writes,
  };
}
