import type { Lock, LockedPackage, Staleness } from '../lock/lock';
import type { Manifest } from '../manifest/manifest';
import type { Pin } from '../model/dependency';
import type { Resolved, RootedCatalog, Solved, SourceCatalog } from './catalog';
import type { Choices } from './choices';
import type { Gate } from './gate';
import { type Imports, Intent } from './intent';
import type { Hooked, PackageHooks, ResolveRun } from './run';
import type { Upstream } from './upstream';

/** A feature's part in the way from requirements to a lock. */
export interface LockHooks extends PackageHooks {
  /** Finds what the project's own code needs. It makes no request. */
  imports?(run: ResolveRun, manifest: Manifest, locked: readonly LockedPackage[]): Hooked<Imports>;
  /** Adds to the reasons why the lock must be solved again. It is offline. */
  staleness?(run: ResolveRun, intent: Intent, lock: Lock, found: Staleness[]): Hooked<Staleness[]>;
  solver?(
    upstream: Upstream,
    intent: Intent,
    isUpdated: (name: string) => boolean,
  ): Hooked<ImportSolver>;
  gate?(upstream: Upstream, intent: Intent, options: GateOptions): Hooked<Gate>;
  /** Adds to what a solve has picked, or refuses it by throwing. Nothing has been shaped yet. */
  approve?(upstream: Upstream, picked: Picked): Hooked<LockedPackage[]>;
}

export interface GateOptions {
  /** The old lock's entries. After a merge conflict a name may come twice. */
  readonly locked: readonly LockedPackage[];
  /** Whether the user has asked for this very version, which no gate keeps from them. */
  readonly isNamed?: (name: string, pin: Pin) => boolean;
}

export interface Picked {
  readonly intent: Intent;
  readonly packages: readonly LockedPackage[];
  /** The old lock's entries. */
  readonly locked: readonly LockedPackage[];
  /** Whether a package is to take what upstream has now under its locked name. */
  readonly isForced: (name: string) => boolean;
}

/** Follows imports through one solve. */
export interface ImportSolver {
  /** With the roots that took a request to find. */
  readonly intent: Intent;
  /** For a conflict that rests on no range. */
  readonly hint: string;
  solve(
    catalog: SourceCatalog,
    choices: Choices,
    solveWith: (catalog: RootedCatalog) => Promise<Solved>,
  ): Promise<Solved>;
  /** Completes the picks. Undefined asks for another solve. */
  settle(picks: readonly Resolved[]): Promise<Resolved[] | undefined>;
}

export function lockHooksOf(run: ResolveRun): readonly LockHooks[] {
  return run.features;
}

export async function readIntent(
  run: ResolveRun,
  manifest: Manifest,
  locked: readonly LockedPackage[],
): Promise<Intent> {
  let imports: Imports | undefined;
  for (const hooks of lockHooksOf(run)) imports ??= await hooks.imports?.(run, manifest, locked);
  return new Intent(run, manifest, imports);
}
