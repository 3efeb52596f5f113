import { throwAll } from '../../model/errors';
import type { Report } from '../../model/events';
import { foldCase, isWithin } from '../../model/names';
import { sortedBy } from '../../model/text';
import type { Wanted } from '../../resolve/wanted';
import { lstatIfPresent } from '../../system/files';
import type { Aliases } from '../../tree/dest-listing';
import { digestOf, formatListing } from '../../tree/listing';
import type { ListedFile } from '../../tree/tree';
import { editedError, type Edits, type Origins, type Remedy, sortEdits } from '../copies/edits';
import {
  compareFiles,
  type DifferingCopy,
  inspectCopy,
  readCopy,
  withExecBitsBack,
  withKindsOf,
} from '../copies/inspect';
import type { StatCache } from '../copies/stat-cache';
import { type FormerCopy, placesHeldBy } from '../layout/former';
import type { Layout } from '../layout/layout';
import type { MoveStep } from '../layout/moves';
import { placeOf } from '../layout/places';
import { findStrays } from '../layout/strays';
import type { Renames } from '../write/renames';
import type { Slot } from '../write/staging';
import type { DestMoveStep } from './dest-moves';

export type StepReason =
  | 'new'
  | 'outdated'
  | 'missing'
  | 'exec-bit'
  | 'edited'
  | 'unlisted'
  | 'unneeded'
  | (FeatureStep | MoveStep)['reason'];

interface StepOfFolder extends Edits {
  readonly name: string;
  readonly reason: StepReason;
  readonly forced: boolean;
  /** In a shared folder, the places that other packages have listed, which stay. */
  readonly spared?: ReadonlySet<string>;
}

export type Step = CopyStep | FeatureStep | MoveStep | DestMoveStep;

/** A step that a feature plans, and carries out itself. */
export interface FeatureStep {
  readonly action: 'link' | 'unlink';
  readonly reason: 'linked' | 'unlinked';
  readonly name: string;
  readonly discards: readonly string[];
  /** The layout to take its place from, if that has changed since it was linked. */
  readonly at?: Layout;
  /** For the progress line. */
  readonly label: string;
  stage(slot: Slot): void;
  /** It may only rename. */
  swap(slot: Slot, renames: Renames): void;
}

type CopyStep =
  | (StepOfFolder & {
      readonly action: 'write';
      readonly wanted: Wanted;
      readonly aliases?: Aliases;
      /** In a shared folder, the paths at which an unlisted file gives way. The caller backs those up. */
      readonly replaces?: readonly string[];
    })
  | (StepOfFolder & {
      readonly action: 'remove';
      /** Of a former copy: the layout in which it has its place. */
      readonly at?: Layout;
    })
  /** The files are right already, and only the listing is written. */
  | {
      readonly action: 'adopt';
      readonly name: string;
      readonly reason: 'unlisted';
      readonly wanted: Wanted;
      readonly listing: string;
      readonly aliases?: Aliases;
    };

export interface VendorPlan {
  /** Removals come first, as a new name may nest with an old one. */
  readonly steps: readonly Step[];
  /** From the project. */
  readonly strays: readonly string[];
}

/**
 * What a command with names is about. Any other copy neither stops it nor is forced: it follows the
 * lock if that loses nothing, and is otherwise left as it is.
 */
export interface Scope {
  /** The copies to check in any case. */
  readonly named: readonly string[];
  /** The copies to check if they were not written from what is wanted now. */
  readonly changed: readonly string[];
}

export interface PlanOptions {
  readonly force: boolean;
  readonly statCache?: StatCache;
  /** Names that are neither wanted nor to be removed. */
  readonly alsoOwned?: readonly string[];
  /** Without one, the command is about every copy. */
  readonly scope?: Scope;
  /** The copies that are just being moved here, which keep their edits if they can. */
  readonly moving?: readonly string[];
  /** Copies at places that they no longer have, which are to be removed. */
  readonly formers?: readonly FormerCopy[];
  /** The places that copies are being moved away from. */
  readonly vacated?: readonly string[];
  readonly origins?: Origins;
  readonly report?: Report;
}

export function isInScope(scope: Scope | undefined, name: string): boolean {
  return !scope || scope.named.includes(name) || scope.changed.includes(name);
}

/** Whether the copy is there and was written from what is wanted, whatever has been done to it since. */
export function isListed(layout: Layout, { name, digest }: Wanted): boolean {
  return layout.listedDigestOf(name) === digest && !!lstatIfPresent(layout.pathOf(name));
}

/** The least work that makes vendor/ hold what is wanted. It throws VENDOR_EDITED where that would lose an edit. */
export async function planVendor(
  layout: Layout,
  wanted: readonly Wanted[],
  options: PlanOptions,
): Promise<VendorPlan> {
  const { scope, force, moving = [] } = options;
  const owned = new Set([...wanted.map(({ name }) => name), ...(options.alsoOwned ?? [])]);
  const unneeded = findUnneeded(layout, owned, options.origins);
  const steps: CopyStep[] = [];
  const left: { name: string; why: string; at?: Layout }[] = [];

  const vacated = [...(options.vacated ?? [])];

  for (const copy of [
    ...unneeded.map((name) => ({ name, at: layout })),
    ...(options.formers ?? []),
  ]) {
    const { name, at } = copy;
    const held = placesHeldBy(copy);
    const isInTheWay = (other: Wanted): boolean =>
      held.some((place) => overlap(placeOf(layout.places, other.name), place)) &&
      !isListed(layout, other);
    const isSubject = isInScope(scope, name) || wanted.some(isInTheWay);
    const edits = await sortEdits(at, name, readCopy(at, name), undefined, options.origins);
    const forced = force && isSubject;
    if (!isSubject && edits.discards.length > 0) {
      left.push({ name, at, why: 'is no longer needed, but has edits, so it stays' });
      continue;
    }
    const step = { action: 'remove', name, reason: 'unneeded', ...edits, forced } as const;
    steps.push(at === layout ? step : { ...step, at });
    vacated.push(...held);
  }
  for (const target of wanted) {
    const { name } = target;
    if (scope && !scope.named.includes(name) && isListed(layout, target)) continue;
    const isSubject = isInScope(scope, name);
    const step = await planFolder(layout, target, vacated, {
      ...options,
      force: force && isSubject,
    });
    if (!step) continue;
    const undoesEdits = step.reason === 'edited' || step.reason === 'missing';
    if (undoesEdits && !force && moving.includes(name) && isListed(layout, target))
      left.push({ name, why: 'has edits, which move with it' });
    else if (step.reason === 'edited' && !isSubject)
      left.push({ name, why: 'is not what the lock holds, but has edits, so it stays as it is' });
    else steps.push(step);
  }
  options.statCache?.save();

  if (!force) throwAll(steps.flatMap((step) => refusalOf(layout, step, options)));
  for (const { name: dependency, why, at = layout } of left) {
    const message = `${at.labelOf(dependency)} ${why}`;
    const hint = 'Run `ensure` to see them, and how to keep them.';
    options.report?.({ type: 'warning', code: 'COPY_LEFT', dependency, message, hint });
  }
  const going = [...vacated, ...(options.formers ?? []).flatMap(placesHeldBy)];
  const strays = findStrays(layout, [...owned, ...unneeded]).filter(
    (stray) => !going.some((place) => isWithin(stray, place)),
  );
  return { steps, strays };
}

/** A folder with no listing is ours only if the lock's digest vouches for it. */
function findUnneeded(
  layout: Layout,
  owned: ReadonlySet<string>,
  origins: Origins | undefined,
): string[] {
  const listed = layout.listedNames();
  const unlisted = [...(origins?.locked ?? [])].flatMap(([name, { digest }]) => {
    if (owned.has(name) || listed.includes(name)) return [];
    const { presence, files } = readCopy(layout, name);
    const isOurs = presence === 'folder' && digestOf(files) === digest;
    return isOurs &&
      ![...owned].some((other) =>
        overlap(placeOf(layout.places, name), placeOf(layout.places, other)),
      )
      ? name
      : [];
  });
  return sortedBy([...listed, ...unlisted], (name) => name).filter((name) => !owned.has(name));
}

function overlap(coming: string, going: string): boolean {
  return isWithin(foldCase(going), foldCase(coming)) || isWithin(coming, going);
}

async function planFolder(
  layout: Layout,
  wanted: Wanted,
  vacated: readonly string[],
  options: PlanOptions,
): Promise<CopyStep | undefined> {
  const { name } = wanted;
  // What lies in a folder that is about to be removed is that folder's business.
  const place = placeOf(layout.places, name);
  // A copy that is being moved here is still read at its old place, and a shared one by its listing.
  const isApart = options.moving?.includes(name) || layout.isShared(name);
  const leaving = isApart ? [] : vacated.filter((other) => overlap(place, other));
  if (leaving.some((other) => other.length <= place.length))
    return { action: 'write', name, reason: 'new', wanted, keep: [], discards: [], forced: false };

  const inspected = inspectCopy(layout, name, wanted.digest, options);
  if (inspected.matches && leaving.length === 0) {
    const listing = inspected.files && formatListing(inspected.files);
    if (listing === undefined) return undefined;
    return { action: 'adopt', name, reason: 'unlisted', wanted, listing };
  }
  const whole = inspected.matches ? readCopy(layout, name) : inspected;
  const isLeaving = (file: ListedFile): boolean =>
    leaving.some((other) => isWithin(other, `${place}/${file.path}`));
  const copy = { ...whole, files: whole.files.filter((file) => !isLeaving(file)) };

  const differences = compareFiles(copy.listed ?? [], copy.files);
  const hasEdits = differences.some(({ kind }) => kind !== 'missing');
  // An edit that the new version happens to hold too is no loss, so then its files are needed.
  const target = copy.listingCurrent
    ? copy.listed
    : hasEdits
      ? await wanted.withTree(({ files }) => files)
      : [];

  const allUsers = differences.every(({ path }) => layout.isUsers(name, path));
  if (copy.listingCurrent && allUsers && copy.presence !== 'absent' && copy.presence !== 'other')
    return undefined;

  const comparable = layout.hasExecBit || !target ? target : withKindsOf(copy.files, target);
  const edits = await sortEdits(layout, name, copy, comparable, options.origins);
  const [keptIn, forced] = [layout.pathOf(name), options.force];
  const step = { action: 'write', name, wanted, ...edits, keptIn, forced } as const;
  if (edits.discards.length > 0) return { ...step, reason: 'edited' };
  const mended = mendedFrom(copy, wanted);
  if (mended) return { ...step, reason: 'exec-bit', wanted: mended };
  if (copy.listingCurrent && differences.some(({ kind }) => kind === 'missing'))
    return { ...step, reason: 'missing' };
  return { ...step, reason: copy.listed ? 'outdated' : 'new' };
}

/** A copy that lacks only exec bits, as one committed on Windows does, is written from itself, with no download. */
function mendedFrom(copy: DifferingCopy, wanted: Wanted): Wanted | undefined {
  const files = copy.listingCurrent ? withExecBitsBack(copy.listed ?? [], copy.files) : [];
  if (files.length === 0 || digestOf(files) !== wanted.digest) return undefined;
  return { ...wanted, withTree: async (use) => use({ files, warnings: [] }) };
}

function refusalOf(layout: Layout, step: CopyStep, options: PlanOptions): Error | [] {
  if (step.action === 'adopt' || step.discards.length === 0) return [];
  // `ensure --force` would discard the edits in every other copy too.
  const forcing = options.scope ? 'run this command again with --force' : 'run `ensure --force`';
  const at = (step.action === 'remove' && step.at) || layout;
  return editedError(at, step, remedyOf(layout, step, options), forcing);
}

function remedyOf(layout: Layout, step: CopyStep, { origins, moving = [] }: PlanOptions): Remedy {
  if (step.action === 'remove') return 'move';
  if (layout.readListing(step.name) === undefined && !moving.includes(step.name)) return 'adopt';
  const isUsers = (path: string): boolean =>
    layout.isUsers(step.name, path.slice(step.name.length + 1));
  if (step.action === 'write' && step.discards.every(isUsers)) return 'exclude';
  const entry = origins?.locked.get(step.name);
  const isAsLocked =
    entry && layout.listedDigestOf(step.name) === (entry.digest ?? step.wanted.digest);
  return isAsLocked && !moving.includes(step.name) ? 'patch' : 'redo';
}
