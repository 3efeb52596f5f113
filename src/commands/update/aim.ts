/** Which versions `<name>@<version>` and --latest stand for. */
import { ANY, type Pin } from '../../model/dependency';
import { blame, VendorError } from '../../model/errors';
import { pinInRange, rangeProblem, soleVersionOf } from '../../model/range';
import { comparePins, isPrerelease, readVersion } from '../../model/version';
import { isWithinBound, type Target, type UpdateBound } from '../../resolve/choices';
import { listUsable } from '../../resolve/conflict';
import type { Upstream } from '../../resolve/upstream';
import { isHash, kindOf, pinSatisfies, type Recipe, type Selector } from '../../sources/recipe';
import { readsAsVersion } from './selector';

export interface Subject {
  readonly name: string;
  readonly recipe: Recipe;
  /** Its pin in the lock, if that is of the same upstream. */
  readonly locked?: Pin;
  /** The selector of its entry in vendor.toml. */
  readonly written?: Selector;
}

export interface Aim extends Target {
  /** A selector to write as it was typed: a range if the entry's does not fit, and any other always. */
  readonly typed?: Selector;
  /** Whether one version was asked for, and not the best of several. */
  readonly isNamed?: boolean;
}

/** Cuts `name@version`. A name may hold an @ of its own, so one that the project has goes first. */
export function splitWord(word: string, known: readonly string[]): { name: string; ref?: string } {
  const cuts = [...word.matchAll(/(?<=.)@/g)].map(({ index }) => index);
  const cut = cuts.findLast((at) => known.includes(word.slice(0, at))) ?? cuts[0];
  if (cut === undefined || known.includes(word)) return { name: word };
  return { name: word.slice(0, cut), ref: word.slice(cut + 1) };
}

function listed(upstream: Upstream, subject: Subject, selector: Selector): Promise<readonly Pin[]> {
  return upstream.candidates({ ...subject, selector }, subject.locked);
}

export async function aimAtRef(upstream: Upstream, subject: Subject, ref: string): Promise<Aim> {
  const { name, recipe } = subject;
  const isRange = rangeProblem(ref) === undefined;
  const isNumber = isRange && readVersion(ref) !== undefined;
  const releases = isRange ? await releasesIn(upstream, subject, isNumber ? `=${ref}` : ref) : [];
  // Fewer than three numbers stand for a series, unless upstream has a release with that very name.
  const named = releases.filter(({ tag }) => /\d\.\d/.test(ref) && isSpelled(tag, ref));
  const isSeries = isNumber && named.length === 0 && /^v?\d+(\.\d+)?$/.test(ref);
  if (releases.length > 0) {
    const typed = { kind: 'version', value: ref } as const;
    if (!isNumber) return { recipe, pins: releases, typed, isNamed: !!soleVersionOf(ref) };
    if (isSeries) return { recipe, pins: releases };
    return { recipe, pins: [...named, ...releases].slice(0, 1), isNamed: true };
  }

  const selector = await selectorOfRef(upstream, subject, ref);
  const isRef = selector && selector.kind !== 'version' && selector.kind !== 'any';
  const found = isRef ? await listed(upstream, subject, selector) : [];
  const [pin] = await fromFirstUsable(upstream, subject, found);
  // A release's tag is another way to name its version.
  if (pin && readsAsVersion(pin.tag, recipe)) return { recipe, pins: [pin], isNamed: true };
  if (pin) return { recipe, pins: [pin], typed: selector, isNamed: true };

  const newest = (await listed(upstream, subject, ANY)).filter(({ version }) => version);
  throw new VendorError('NOT_FOUND', `${recipe.source.location} has no version "${ref}"`, {
    dependency: name,
    hint:
      newest.length > 0
        ? `Its newest releases are ${await listUsable(upstream, subject, newest)}.`
        : 'It has no releases. Name a tag, a branch or a commit.',
  });
}

async function selectorOfRef(
  upstream: Upstream,
  subject: Subject,
  ref: string,
): Promise<Selector | undefined> {
  const { name, recipe } = subject;
  try {
    return await kindOf(recipe.source).selectorOfRef?.(ref, {
      location: recipe.source.location,
      candidates: (asked) => listed(upstream, subject, asked as Selector),
      branches: () => upstream.run.sources.branches(recipe),
    });
  } catch (error) {
    throw blame(name, error);
  }
}

function isSpelled(tag: string | undefined, version: string): boolean {
  const numbers = version.replace(/^v/, '');
  return !!tag?.endsWith(numbers) && !/\d\.?$/.test(tag.slice(0, -numbers.length));
}

/** An entry with no `tag-prefix` may still follow tags that have one, which no range finds. */
async function releasesIn(
  upstream: Upstream,
  subject: Subject,
  range: string,
): Promise<readonly Pin[]> {
  const pins = await listed(upstream, subject, { kind: 'version', value: range });
  if (pins.length > 0 || !subject.locked) return pins;
  const all = await listed(upstream, subject, ANY);
  return fromFirstUsable(
    upstream,
    subject,
    all.filter((pin) => pinInRange(pin, range)),
  );
}

/** A tag of `versions-from` may be listed, and yet have no file. */
async function fromFirstUsable(
  upstream: Upstream,
  subject: Subject,
  pins: readonly Pin[],
): Promise<readonly Pin[]> {
  for (const [at, pin] of pins.entries())
    if (!(await upstream.whyUnusable({ ...subject, pin }))) return pins.slice(at);
  return [];
}

/**
 * The releases from the newest down to the locked one. Undefined for an entry that a plain update
 * takes as far as it goes, such as one that follows a branch.
 */
export async function aimAtNewest(
  upstream: Upstream,
  subject: Subject,
  bound: UpdateBound | undefined,
): Promise<Aim | undefined> {
  const { recipe, written } = subject;
  if (written?.kind !== 'version' && written?.kind !== 'tag') return undefined;
  const allowed = await listed(upstream, subject, written);
  const current = subject.locked ?? allowed[0] ?? {};
  const all = await listed(upstream, { ...subject, locked: current }, ANY);
  const at = all.findIndex((pin) =>
    pin.tag === undefined ? comparePins(pin, current) === 0 : pin.tag === current.tag,
  );
  const from = all[at] ?? current;
  // A dist-tag, or a tag such as `nightly`, moves by itself.
  const isRelease =
    from.version !== undefined &&
    (all[at]?.tag === written.value || readsAsVersion(written.value, recipe));
  if (written.kind === 'tag' && !isRelease) return undefined;

  const isHigher = (pin: Pin): boolean => (comparePins(pin, from) ?? 1) > 0;
  // The list's own order counts first, as an old scheme may have higher numbers.
  const newer = at === -1 ? all : all.slice(0, at);
  const releases = newer.filter((pin, index) => (at > 0 && index === 0) || isHigher(pin));
  // The entry's own range may reach past those, to a prerelease.
  const [best] = allowed;
  const isAhead =
    best && isPrerelease(best.version ?? '') && (comparePins(best, releases[0] ?? from) ?? 0) > 0;
  const pins = [...(isAhead ? [best] : []), ...releases].filter(
    ({ version }) => version !== undefined && isWithinBound(from.version, version, bound),
  );
  // What is locked may be the newest already, and have been edited out of the range.
  const isOutgrown = at !== -1 && subject.locked && !pinSatisfies(subject.locked, written);
  if (pins.length === 0 && !isOutgrown) return undefined;
  return { recipe, pins: [...pins, ...(subject.locked ? [subject.locked] : allowed)] };
}

/**
 * For an entry that names a commit: the newest release, if it holds that commit, and otherwise the
 * tip of the default branch. So the code never goes back.
 */
export async function aimPastCommit(
  upstream: Upstream,
  subject: Subject,
): Promise<Aim | undefined> {
  const { name, recipe, written } = subject;
  if (!written || !isHash(written)) return undefined;
  const { sources } = upstream.run;
  const [from] = await listed(upstream, subject, written);
  const [newest] = await listed(upstream, { ...subject, locked: from ?? {} }, ANY);
  if (!from || !newest) return undefined;
  return upstream.reach(name, recipe, async (spelled) => {
    const holdsCommit = async (pin: Pin): Promise<boolean> =>
      ((await sources.history(spelled, from, pin))?.lost.length ?? 0) === 0;
    if (newest.version !== undefined && (await holdsCommit(newest)))
      return { recipe, pins: [newest] };
    const tip = await sources.head(spelled);
    return tip && (await holdsCommit(tip))
      ? { recipe, pins: [{ revision: tip.revision }] }
      : undefined;
  });
}
