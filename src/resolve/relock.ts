import type { Lock, LockedPackage } from '../lock/lock';
import { type Manifest, pruneFor } from '../manifest/manifest';
import type { Pin } from '../model/dependency';
import { codeOf } from '../model/errors';
import type { Report } from '../model/events';
import { sortedBy } from '../model/text';
import { isLocal, isPinned, kindOf, pinKey, recipeKey } from '../sources/recipe';
import { allOrAbort } from '../system/tasks';
import { caseTwins } from '../tree/portability';
import type { Seed, Target, UpdateBound } from './choices';
import type { Gate } from './gate';
import { type GateOptions, type ImportSolver, lockHooksOf } from './hooks';
import type { Intent } from './intent';
import { Resolver } from './resolver';
import type { ResolveRun } from './run';
import { Shaper } from './shaper';
import { Upstream } from './upstream';

export interface RelockOptions extends GateOptions {
  /** Pins to keep for names that are not locked, as from another tool's lock. */
  readonly imported?: ReadonlyMap<string, Pin>;
  readonly update?: 'all' | readonly string[];
  readonly bound?: UpdateBound;
  /** For packages that are updated, the versions to choose from in place of all that upstream lists. */
  readonly targets?: ReadonlyMap<string, Target>;
  /** The packages that take what upstream has now under their locked tag, version or address. */
  readonly forceUpdate?: 'all' | readonly string[];
  /** Without it, patches are applied as they are. */
  readonly carry?: Carry;
}

/** Gives the picked packages patches that fit them. `proven` counts, by name, the leading ones that come from a merge. */
export type Carry = (
  picked: readonly LockedPackage[],
  upstream: Upstream,
) => Promise<{ packages: readonly LockedPackage[]; proven: ReadonlyMap<string, number> }>;

/** Picks versions and gives the entries of a new lock, but for their digests. */
export async function pickVersions(
  run: ResolveRun,
  intent: Intent,
  options: RelockOptions,
  upstream: Upstream = new Upstream(run, options.locked),
): Promise<LockedPackage[]> {
  const { locked, update = [] } = options;
  const acceptsNewContent = forcedNames(options);
  const refreshed = locked.map(async (entry) =>
    acceptsNewContent(entry.name) ? refresh(upstream, entry) : [entry],
  );
  const seeds: Seed[] = [
    ...(await allOrAbort(refreshed, run.abort)).flat(),
    ...[...(options.imported ?? [])].map(([name, pin]) => ({ name, pin })),
  ];
  const isUpdated = (name: string): boolean => update === 'all' || update.includes(name);
  let solver: ImportSolver | undefined;
  let gate: Gate | undefined;
  for (const hooks of lockHooksOf(run)) {
    solver ??= await hooks.solver?.(upstream, intent, isUpdated);
    gate ??= await hooks.gate?.(upstream, intent, options);
  }
  const resolving = { ...options, solver, gate, seeds, isUpdated, acceptsNewContent };
  const resolved = await new Resolver(solver?.intent ?? intent, upstream, resolving).resolve();
  await gate?.report(resolved);
  return sortedBy(resolved, ({ name }) => name).map((entry) => ({
    ...entry,
    prune: pruneFor(intent.manifest, entry.name),
  }));
}

/** Solves, and shapes what is new to learn its digest. */
export async function relock(
  run: ResolveRun,
  intent: Intent,
  options: RelockOptions,
): Promise<Lock> {
  const upstream = new Upstream(run, options.locked);
  let pinned: LockedPackage[] = await allOrAbort(
    (await pickVersions(run, intent, options, upstream)).map(async (entry) => ({
      ...entry,
      pin: await upstream.pinToLock(entry),
    })),
    run.abort,
  );
  const isForced = forcedNames(options);
  for (const hooks of lockHooksOf(run)) {
    const picks = { intent, packages: pinned, locked: options.locked, isForced };
    pinned = (await hooks.approve?.(upstream, picks)) ?? pinned;
  }
  const carried = await options.carry?.(pinned, upstream);
  const picked = carried?.packages ?? pinned;
  const shaper = new Shaper(run, picked, options.locked);
  // git merges by line, so beside a digest that is in conflict stand the changes of both sides.
  const isDisputed = ({ name, digest }: LockedPackage): boolean =>
    options.locked.some((rival) => rival.name === name && rival.digest !== digest);
  const digests = new Map(
    options.locked
      .filter((entry) => !isForced(entry.name) && !isDisputed(entry))
      .map((entry) => [shapeKey(entry), entry.digest]),
  );
  const idlePruneRules = new Map<string, readonly string[]>();

  const withDigest = async (entry: LockedPackage): Promise<LockedPackage> => {
    const known = digests.get(shapeKey(entry));
    if (known !== undefined) return { ...entry, digest: known };
    const shaped = await shaper.shape(entry, carried?.proven.get(entry.name));
    idlePruneRules.set(entry.name, shaped.idlePruneRules);
    for (const warning of shaped.warnings)
      run.report({ type: 'warning', ...warning, dependency: entry.name });
    return isLocal(entry.recipe.source) ? entry : { ...entry, digest: shaped.digest };
  };
  const packages = await allOrAbort(picked.map(withDigest), run.abort);
  warnOfIdleRules(run.report, intent.manifest, packages, idlePruneRules);
  warnOfCaseTwins(run.report, packages);
  return { packages, ...intent.imports?.lockFields() };
}

function forcedNames({ forceUpdate = [] }: RelockOptions): (name: string) => boolean {
  return (name) => forceUpdate === 'all' || forceUpdate.includes(name);
}

/** Equal for entries that give the same files. */
function shapeKey({ name, recipe, pin, prune, packages }: LockedPackage): string {
  return JSON.stringify([name, recipeKey(recipe), pinKey(pin), prune, packages]);
}

/** The same version with the content that upstream has now; none if it is gone. */
async function refresh(upstream: Upstream, entry: LockedPackage): Promise<Seed[]> {
  const { name, recipe, pin } = entry;
  const kind = kindOf(recipe.source);
  const selector = kind.publishedAs(pin);
  const [now] = selector ? await upstream.candidates({ name, recipe, selector }) : [];
  if (now && !isPinned(recipe, now)) return [{ name, recipe, pin: now }];
  if (now?.revision !== undefined && now.revision === pin.revision) return [entry];
  if (now) return [{ name, recipe, pin: { ...pin, ...now } }];
  if (kind.goneCodes.length === 0) return [entry];
  try {
    return await upstream.withTree(entry, () => [entry]);
  } catch (error) {
    if (kind.goneCodes.some((code) => code === codeOf(error))) return [];
    throw error;
  }
}

function warnOfCaseTwins(report: Report, packages: readonly LockedPackage[]): void {
  for (const [one, other] of caseTwins(
    packages.map(({ name }) => ({ path: name, kind: 'f', hash: '' })),
  )) {
    report({
      type: 'warning',
      code: 'UNPORTABLE_NAME',
      message: `The folders ${one} and ${other} differ only in case, so Windows and macOS cannot hold both`,
      hint: 'Spell that folder the same way in every name.',
    });
  }
}

function warnOfIdleRules(
  report: Report,
  manifest: Manifest,
  packages: readonly LockedPackage[],
  idle: ReadonlyMap<string, readonly string[]>,
): void {
  const warn = (message: string): void => report({ type: 'warning', code: 'NO_EFFECT', message });
  const names = new Set(packages.map(({ name }) => name));
  for (const { name } of manifest.overrides)
    if (!names.has(name)) warn(`[overrides] names ${name}, which nothing needs`);

  const rulesOf = (table: Manifest['prune']): string[] => [
    ...Object.entries(table.switches).flatMap(([rule, on]) => (on ? rule : [])),
    ...(table.exclude ?? []),
  ];
  for (const [name, table] of manifest.projectPrune) {
    if (!names.has(name)) warn(`[[prune.project]] names ${name}, which nothing needs`);
    for (const rule of rulesOf(table))
      if (idle.get(name)?.includes(rule))
        warn(`The prune rule "${rule}" of ${name} removes nothing`);
  }
  // A package that was not shaped in this run may be the one that a rule is for.
  for (const rule of rulesOf(manifest.prune)) {
    const subject = packages.filter(({ prune }) =>
      [...prune.switches, ...prune.exclude].includes(rule),
    );
    if (subject.length > 0 && subject.every(({ name }) => idle.get(name)?.includes(rule)))
      warn(`The prune rule "${rule}" removes nothing`);
  }
}
