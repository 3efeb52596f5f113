/** Applies a dependency's patches, and stops where one may have gone to the wrong place. */
import { unlessFails, VendorError } from '../model/errors';
import type { Warning } from '../model/events';
import { parentsOf } from '../model/names';
import { listSome } from '../model/text';
import { digestOf } from '../tree/listing';
import type { Tree } from '../tree/tree';
import { isUnfetched, Unfetched } from '../tree/unfetched';
import { type Applied, applyChanges, type FileLanding, MISFIT_HINTS } from './apply';
import { hashPatch, isWrittenByUs } from './hash';
import { type Doubt, doubtAlone, doubtSince } from './lookalikes';
import { parsePatch } from './parse';
import { otherReadings, PLAUSIBLE, type Reading, type Whereabouts } from './roots';

export interface Patch {
  /** Names it in messages. */
  readonly label: string;
  readonly content: Buffer;
  /** A merge has shown that it gives the right files, so no doubt stops it. */
  readonly isProven?: boolean;
}

/** Where the hunks of each patch went in some version, by the patch's hash. */
export type Precedent = ReadonlyMap<string, readonly FileLanding[]>;

export interface SeriesOptions extends Whereabouts {
  /** The result was accepted before, as a lock's digest shows, so no doubt stops it. */
  readonly isAccepted?: boolean;
  /** Of the version that is locked. */
  readonly precedent?: Precedent;
}

export interface PatchedTree {
  readonly tree: Tree;
  readonly warnings: readonly Warning[];
}

type Outcome = Applied & Reading;

function attempt(tree: Tree, reading: Reading, label: string): Outcome | VendorError {
  try {
    return { ...reading, ...applyChanges(tree, reading.changes, label) };
  } catch (error) {
    if (!(error instanceof VendorError) || error.code === 'STORE_DAMAGED') throw error;
    return error;
  }
}

/** Applies a patch in the one way that its paths can be meant. */
function applyOne(tree: Tree, { label, content }: Patch, options: SeriesOptions): Outcome {
  const changes = parsePatch(content, label);
  const others = isWrittenByUs(content) ? [] : otherReadings(changes, tree, options);
  const readings = [{ changes, outside: [], rank: PLAUSIBLE }, ...others];
  const results = readings.map((reading) => attempt(tree, reading, label));
  const [best, ...rest] = results
    .filter((result): result is Outcome => !(result instanceof VendorError))
    .sort((left, right) => right.rank - left.rank);
  if (!best) {
    // The failure that tells most is that of the reading which finds the most files.
    const files = new Set(tree.map(({ path }) => path));
    const found = readings.map(
      (reading) => reading.changes.filter(({ paths }) => paths.some((p) => files.has(p))).length,
    );
    throw results[found.indexOf(Math.max(...found))] as VendorError;
  }
  const rival = rest.find(
    (other) => other.rank === best.rank && digestOf(other.tree) !== digestOf(best.tree),
  );
  if (!rival || options.isAccepted) return best;
  const [one, other] = [best, rival].map((reading) =>
    listSome(reading.changes.map(({ paths, destination }) => destination ?? paths[0] ?? '')),
  );
  throw new VendorError(
    'PATCH_FAILED',
    `The paths in the patch ${label} are ambiguous: it may change ${one}, or else ${other}`,
    {
      file: label,
      line: changes[0]?.line,
      hint: 'Take the leading folders off its paths. If they are meant, take it out of `patches`, make the change in the vendored copy, and run `patch <name>`.',
    },
  );
}

function refusal(label: string, { path, hunk, number, start }: FileLanding, doubt: Doubt): Error {
  const subject = `The patch ${label} does not apply: hunk ${number} (${hunk.header})`;
  const facts = { file: label, line: hunk.line, path };
  if (doubt.kind !== 'look-alike') {
    const message = `${subject} is in ${path} already, and only fits a look-alike at line ${start + 1}`;
    return new VendorError('PATCH_FAILED', message, {
      ...facts,
      hint: MISFIT_HINTS['already applied'],
    });
  }
  const { rightStart } = doubt;
  return new VendorError(
    'PATCH_FAILED',
    `${subject} fits ${path} at line ${start + 1}, but that may only look like the place that it was made for`,
    {
      ...facts,
      hint:
        rightStart === undefined
          ? MISFIT_HINTS.stale
          : `That place is now at line ${rightStart + 1}. Write that number after the "-" in the hunk's header.`,
    },
  );
}

/** Throws for a hunk that is likely in the wrong place, and warns of those that may be. */
function review(
  { label, isProven }: Patch,
  { landings, outside }: Outcome,
  earlier: readonly FileLanding[] = [],
): Warning[] {
  const before = new Map(earlier.map((landing) => [landing.hunk.line, landing]));
  const unsure: string[] = [];
  for (const landing of isProven ? [] : landings) {
    const old = before.get(landing.hunk.line);
    let doubt = old ? doubtSince(old, landing) : doubtAlone(landing);
    if (old && old.path !== landing.path) doubt = { kind: 'look-alike' };
    if (doubt?.kind === 'unsure') unsure.push(`${landing.path}:${landing.start + 1}`);
    else if (doubt) throw refusal(label, landing, doubt);
  }
  const warnings: Warning[] = [];
  if (unsure.length > 0) {
    warnings.push({
      code: 'PATCH_UNSURE',
      message: `Hunks of the patch ${label} have moved, and may be in the wrong place: ${listSome(unsure)}`,
      hint: 'Check the vendored files there.',
    });
  }
  if (outside.length > 0) {
    warnings.push({
      code: 'PATCH_PARTIAL',
      message: `The patch ${label} also changes files outside the dependency, which were passed over: ${listSome(outside)}`,
    });
  }
  return warnings;
}

/** Release 0.1.0 noted no headings, and may have locked a hunk in the wrong place. */
function reviewAccepted({ label }: Patch, { landings }: Outcome): Warning[] {
  return landings
    .filter(({ hunk }) => hunk.heading === '' && !hunk.match)
    .filter((landing) => doubtAlone(landing)?.kind === 'already applied')
    .map(({ path, start, hunk }) => ({
      code: 'PATCH_UNSURE',
      message: `The patch ${label} changes ${path} at line ${start + 1}, as is locked, but upstream seems to have made that change elsewhere in the file`,
      file: label,
      line: hunk.line,
      hint: 'If so, take the hunk out of the patch, or drop the patch.',
    }));
}

/** Adds all that the patches may change, so that one request does. A reading only takes folders off a path's start. */
function forWholeSeries({ files }: Unfetched, patches: readonly Patch[], tree: Tree): Unfetched {
  const ends = new Set(
    patches
      .flatMap(({ content, label }) => unlessFails(() => parsePatch(content, label)) ?? [])
      .flatMap(({ paths }) => paths)
      .flatMap((path) => [path, ...parentsOf(path).map((top) => path.slice(top.length + 1))]),
  );
  return new Unfetched([...files, ...tree.filter((it) => ends.has(it.path) && isUnfetched(it))]);
}

export function applySeries(
  unpatched: Tree,
  patches: readonly Patch[],
  options: SeriesOptions = {},
): PatchedTree {
  try {
    return applyInTurn(unpatched, patches, options);
  } catch (error) {
    throw error instanceof Unfetched ? forWholeSeries(error, patches, unpatched) : error;
  }
}

function applyInTurn(
  unpatched: Tree,
  patches: readonly Patch[],
  options: SeriesOptions,
): PatchedTree {
  let tree = unpatched;
  const warnings: Warning[] = [];
  for (const patch of patches) {
    const outcome = applyOne(
      tree,
      patch,
      patch.isProven ? { ...options, isAccepted: true } : options,
    );
    const earlier = options.precedent?.get(hashPatch(patch.content));
    warnings.push(
      ...(options.isAccepted ? reviewAccepted(patch, outcome) : review(patch, outcome, earlier)),
    );
    tree = outcome.tree;
  }
  return { tree, warnings };
}

/** Where these patches go in another version. One that does not apply there is left out. */
export function precedentIn(
  unpatched: Tree,
  patches: readonly Patch[],
  whereabouts: Whereabouts,
): Precedent {
  let tree = unpatched;
  const precedent = new Map<string, readonly FileLanding[]>();
  for (const patch of patches) {
    try {
      const outcome = applyOne(tree, patch, { ...whereabouts, isAccepted: true });
      precedent.set(hashPatch(patch.content), outcome.landings);
      tree = outcome.tree;
    } catch (error) {
      if (error instanceof Unfetched) throw forWholeSeries(error, patches, unpatched);
      if (!(error instanceof VendorError) || error.code === 'STORE_DAMAGED') throw error;
    }
  }
  return precedent;
}
