/** Plans an update, with the changes to vendor.toml that its versions call for. */
import type { LockedPackage } from '../../lock/lock';
import { setSelector } from '../../manifest/edit';
import type { EntryTable } from '../../manifest/entries';
import { type Entry, type Manifest, MANIFEST_FILE } from '../../manifest/manifest';
import { hasMinimumAge } from '../../manifest/minimum-age';
import { ANY, describePin, type Pin, type Selection } from '../../model/dependency';
import { VendorError } from '../../model/errors';
import { duringActivity } from '../../model/events';
import { comparePins } from '../../model/version';
import { checkKnown, loadProject, lockedOnEitherSide, type Project } from '../../project/load';
import { refuseWhileMerging } from '../../project/merge/waiting';
import { planEnsure, type PlanOptions } from '../../project/plan/ensure';
import type { Plan } from '../../project/plan/plan';
import type { Run } from '../../project/run';
import { edgesInto } from '../../resolve/graph';
import { readIntent } from '../../resolve/hooks';
import { pickVersions } from '../../resolve/relock';
import { Upstream } from '../../resolve/upstream';
import {
  hasVersions,
  isHash,
  pinSatisfies,
  type Selector,
  upstreamKey,
} from '../../sources/recipe';
import { allOrAbort } from '../../system/tasks';
import { mapFailures } from '../failures';
import { usageError } from '../options';
import { type Aim, aimAtNewest, aimAtRef, aimPastCommit, splitWord, type Subject } from './aim';
import { readsAsVersion, selectorFor } from './selector';

export interface UpdateRequest extends Omit<PlanOptions, 'update' | 'forceUpdate' | 'targets'> {
  /** Each is a name, or `<name>@<version>`. None stands for all. */
  readonly names?: readonly string[];
  readonly latest?: boolean;
  readonly forceUpdate?: boolean;
}

/** A selector in vendor.toml that is rewritten. */
export interface SelectorChange {
  readonly name: string;
  readonly table: EntryTable;
  /** Absent if the entry had none. */
  readonly from?: Selection;
  readonly to: Selection;
}

export interface UpdatePlan extends Plan {
  /** Absent if there are none. */
  readonly selectors?: readonly SelectorChange[];
}

type Aimed = Subject & Aim & { readonly table?: EntryTable; readonly ref?: string };

export async function planUpdate(run: Run, request: UpdateRequest): Promise<UpdatePlan> {
  refuseWhileMerging(run.projectDir);
  const project = await loadProject(run);
  const locked = lockedOnEitherSide(project);
  const known = [...locked, ...project.intent.roots].map(({ name }) => name);
  const refs = readWords(request, known);
  const update = refs.size > 0 ? [...refs.keys()] : 'all';
  const options: PlanOptions = {
    ...request,
    update,
    forceUpdate: request.forceUpdate ? update : undefined,
  };

  const upstream = new Upstream(run, locked);
  const aiming = (update === 'all' ? [...new Set(known)] : update).map((name) => {
    const ref = refs.get(name) ?? (request.latest ? 'latest' : undefined);
    return ref === undefined
      ? Promise.resolve(undefined)
      : aim(upstream, project, locked, name, ref, options);
  });
  const aims = (await allOrAbort(aiming, run.abort)).filter((one) => one !== undefined);
  if (aims.length === 0) return planEnsure(run, project, options);

  const isNamed = (name: string): boolean => aims.some((one) => one.name === name && one.isNamed);
  const picks = await pickWithin(run, project, aims, { ...options, locked, isNamed });
  const reached: (Aimed & { pin: Pin })[] = [];
  for (const one of aims) {
    const pin = picks.find(({ name }) => name === one.name)?.pin;
    checkReached(run, { ...one, pins: await oldEnough(upstream, project, one, pin) }, pin);
    if (pin) reached.push({ ...one, pin, pins: [pin] });
  }
  const selectors = reached.flatMap((one) => selectorChangeOf(one, one.pin) ?? []);
  const before = project.manifestBytes as Buffer;
  const after = selectors.reduce(
    (bytes, { table, name, to }) => setSelector(bytes, table, name, to),
    before,
  );
  const plan = await planEnsure(run, await loadProject(run, after), {
    ...options,
    isNamed,
    targets: new Map(reached.map((one) => [one.name, one])),
  });
  if (selectors.length === 0) return plan;
  const write = { file: project.manifestFile, before, after };
  // From the new range alone, ensure would take its newest version.
  return { ...plan, writes: [write, ...plan.writes], isJournaled: true, selectors };
}

/** What follows the @, by name. */
function readWords(
  { names = [], bound }: UpdateRequest,
  known: readonly string[],
): Map<string, string | undefined> {
  const refs = new Map<string, string | undefined>();
  for (const word of names) {
    const { name, ref } = splitWord(word, known);
    checkKnown([name], known);
    if (ref?.trim() === '')
      throw usageError(`No version is given for ${name}`, 'Write one, or "latest".');
    if (ref !== undefined && (refs.get(name) ?? ref) !== ref)
      throw usageError(`Two versions are given for ${name}`, 'Leave out one of them.');
    if (bound && ref !== undefined && ref !== 'latest')
      throw usageError(`--${bound} cannot go with ${word}`, 'Leave out one of them.');
    refs.set(name, ref ?? refs.get(name));
  }
  return refs;
}

/** The entry whose selector counts for a package. A transitive one has none, unless it is overridden. */
function entryOf(manifest: Manifest, name: string): { table?: EntryTable; written?: Selector } {
  const [own, override] = [manifest.dependencies, manifest.overrides].map((entries) =>
    entries.find((entry) => entry.name === name),
  );
  if (override?.selector) return { table: 'overrides', written: override.selector };
  return own ? { table: 'dependencies', written: own.selector } : {};
}

async function aim(
  upstream: Upstream,
  { intent, manifest }: Project,
  packages: readonly LockedPackage[],
  name: string,
  ref: string,
  { update, bound }: PlanOptions,
): Promise<Aimed | undefined> {
  const entry = packages.find((each) => each.name === name);
  const needed = edgesInto(intent, packages).get(name)?.[0]?.requirement;
  const { recipe } = (needed && !needed.deduced ? needed : (entry ?? needed)) as Subject;
  const isSameUpstream = entry && upstreamKey(entry.recipe) === upstreamKey(recipe);
  const subject = {
    name,
    recipe,
    locked: isSameUpstream ? entry.pin : undefined,
    ...entryOf(manifest, name),
  };
  if (!hasVersions(recipe)) {
    if (ref === 'latest') return undefined;
    throw usageError(
      `${name} has a ${recipe.source.kind} source, with no versions to choose from`,
      `Change its entry in ${MANIFEST_FILE}.`,
    );
  }
  if (ref !== 'latest') return { ...subject, ...(await aimAtRef(upstream, subject, ref)), ref };

  // Whoever wrote an override or a commit meant it, so only its name moves it.
  const isCommit = subject.written !== undefined && isHash(subject.written);
  if (isCommit ? update === 'all' || bound : update === 'all' && subject.table === 'overrides')
    return undefined;
  const found = await (isCommit
    ? aimPastCommit(upstream, subject)
    : aimAtNewest(upstream, subject, bound));
  if (isCommit && !found)
    heldBack(
      upstream.run,
      name,
      'Neither its newest release nor its default branch holds the commit that it is at, so it stays',
    );
  return found && { ...subject, ...found };
}

/** Solves as if the entries allowed any version, and each package had only those of its aim. */
async function pickWithin(
  run: Run,
  { manifest }: Project,
  aims: readonly Aimed[],
  options: PlanOptions & { locked: readonly LockedPackage[] },
): Promise<LockedPackage[]> {
  const targets = new Map(aims.map((one) => [one.name, one]));
  const opened = (table: EntryTable): Entry[] =>
    manifest[table].map((entry) =>
      entry.selector && targets.get(entry.name)?.table === table
        ? { ...entry, selector: ANY }
        : entry,
    );
  const open = {
    ...manifest,
    dependencies: opened('dependencies'),
    overrides: opened('overrides'),
  };
  const intent = await readIntent(run, open, options.locked);
  return duringActivity(run.report, 'Solving', () =>
    pickVersions(run, intent, { ...options, targets }),
  ).catch((error: unknown) => {
    throw mapFailures(error, (failure) => inTermsOf(aims, failure));
  });
}

/** The proof speaks of a package as if it had no other versions than those that were asked for. */
function inTermsOf(aims: readonly Aimed[], failure: VendorError): VendorError {
  const asked = aims.flatMap(({ name, ref }) => (ref === undefined ? [] : `${name} at ${ref}`));
  if (failure.code !== 'NO_SOLUTION' || asked.length === 0) return failure;
  const message = failure.message.replace(/^No/, () => `With ${asked.join(' and ')}, no`);
  const hint = `Choose a version that its dependents allow, or overrule them under [overrides] in ${MANIFEST_FILE}.`;
  return new VendorError(failure.code, message, { ...failure.facts, hint });
}

/** The solve has told of those that are too young, so they hold nothing back. */
async function oldEnough(
  upstream: Upstream,
  { manifest }: Project,
  { name, recipe, pins }: Aimed,
  picked: Pin | undefined,
): Promise<readonly Pin[]> {
  if (!picked || !hasMinimumAge(manifest)) return pins;
  const { ReleaseAges } = await import('../../features/policy/ages/ages');
  const young = await new ReleaseAges(upstream, manifest).youngAtHead(
    pins.map((pin) => ({ name, recipe, pin })),
    ({ pin }) => (comparePins(pin, picked) ?? 0) <= 0,
  );
  return pins.slice(young.length);
}

function checkReached(run: Run, { name, ref, pins }: Aimed, pin: Pin | undefined): void {
  if (!pin && ref !== undefined) {
    throw new VendorError('NO_SOLUTION', `With ${name} at ${ref}, nothing would need it`, {
      dependency: name,
      hint: `Choose a version that its dependents allow, or overrule them under [overrides] in ${MANIFEST_FILE}.`,
    });
  }
  const [best] = pins;
  if (pin && best && (comparePins(best, pin) ?? 0) > 0)
    heldBack(
      run,
      name,
      `${describePin(best)} does not fit the other packages, so it gets ${describePin(pin)}`,
    );
}

function heldBack(run: Pick<Run, 'report'>, dependency: string, message: string): void {
  run.report({ type: 'warning', code: 'HELD_BACK', dependency, message });
}

function selectorChangeOf(aimed: Aimed, pin: Pin): SelectorChange | undefined {
  const { name, recipe, table, written, typed } = aimed;
  // With no selector, the next update would take it off the branch or the commit again.
  const fits = written ? pinSatisfies(pin, written) : (typed?.kind ?? 'version') === 'version';
  if (!table || fits) return undefined;
  const isFound = typed?.kind !== 'version' || !pin.tag || readsAsVersion(pin.tag, recipe);
  return {
    name,
    table,
    from: written,
    to: typed && isFound ? typed : selectorFor(pin, recipe, written),
  };
}
