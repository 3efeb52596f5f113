/** Whether a record holds a version or a tag. */
import semver from 'semver';
import { type AdvisedAs, GIT } from '../../../model/advisory';
import { compareParts, readVersion, type Version } from '../../../model/version';
import { repositoryIdentity } from '../../../sources/git/address';
import { prefixOf } from '../../../sources/tags/schemes';
import { type Affected, EVENT_KINDS, eventsOf, gitRangesOf, type Range, START } from './record';

export type Verdict = 'affected' | 'undecided' | 'clear';

/** A release at each commit that has one. */
export type TagAt = (commit: string) => string | undefined;

export function worstOf(verdicts: readonly Verdict[]): Verdict {
  return (['affected', 'undecided'] as const).find((each) => verdicts.includes(each)) ?? 'clear';
}

export function readTag(
  tag: string,
  repository: string,
): (Version & { prefix: string; length: number }) | undefined {
  const prefix = prefixOf(tag, repositoryIdentity(repository).split('/').at(-1) ?? '');
  const version = prefix === undefined ? undefined : readVersion(tag.slice(prefix.length));
  return version && { ...version, prefix: prefix ?? '' };
}

/** NaN if either cannot be read. */
export function compareFor({ ecosystem, name }: AdvisedAs, left: string, right: string): number {
  if (ecosystem !== GIT && semver.valid(left) && semver.valid(right))
    return semver.compare(left, right);
  const [ours, theirs] = [left, right].map((text) =>
    ecosystem === GIT ? readTag(text, name) : readVersion(text),
  );
  return ours && theirs ? compareParts(ours, theirs) : NaN;
}

/** As OSV's schema evaluates it. */
function inRange(subject: AdvisedAs, version: string, range: Range): Verdict {
  const compare = (left: string, right: string): number =>
    left === START || right === START
      ? Number(right === START) - Number(left === START)
      : compareFor(subject, left, right);
  const values = eventsOf(range, ...EVENT_KINDS);
  if (
    eventsOf(range, 'introduced').length === 0 ||
    values.some((value) => Number.isNaN(compare(version, value)))
  )
    return 'undecided';
  const limits = range.events.flatMap(({ limit }) => limit ?? []);
  if (
    limits.length > 0 &&
    !limits.some((limit) => limit.includes('*') || compare(version, limit) < 0)
  )
    return 'clear';
  const passed = range.events
    .flatMap((event) =>
      (['introduced', 'fixed', 'last_affected'] as const).flatMap((kind) =>
        event[kind] ? { kind, at: event[kind] } : [],
      ),
    )
    .filter(({ kind, at }) => compare(version, at) >= (kind === 'last_affected' ? 1 : 0))
    .sort((left, right) => compare(left.at, right.at));
  return passed.at(-1)?.kind === 'introduced' ? 'affected' : 'clear';
}

/** The listed versions to compare with. Where a repository has tags for several parts, those of this tag's part. */
export function listedFor(subject: AdvisedAs, version: string, { versions }: Affected): string[] {
  const prefixIn = (tag: string): string | undefined => readTag(tag, subject.name)?.prefix;
  const own = subject.ecosystem === GIT ? prefixIn(version) : undefined;
  // A bare number may be how the record spells any tag.
  const alike = (versions ?? []).filter((tag) => /^\d/.test(tag) || prefixIn(tag) === own);
  return own !== undefined && alike.some((tag) => prefixIn(tag) === own) ? alike : (versions ?? []);
}

/** Ranges of versions. In a record of some registry's package, they are not the repository's. */
export function versionRangesOf(subject: AdvisedAs, affected: Affected): Range[] {
  const isOwn = subject.ecosystem !== GIT || (affected.package?.ecosystem ?? GIT) === GIT;
  return affected.ranges.filter(({ type }) => isOwn && (type === 'SEMVER' || type === 'ECOSYSTEM'));
}

/** The same range between tags, if each of its commits is a release. */
function betweenTags(range: Range, tagAt: TagAt): Range | undefined {
  const tagOf = (commit: string): string | undefined => (commit === START ? START : tagAt(commit));
  if (!eventsOf(range, ...EVENT_KINDS).every(tagOf)) return undefined;
  const events = range.events.map((event) =>
    Object.fromEntries(EVENT_KINDS.map((kind) => [kind, event[kind] && tagOf(event[kind])])),
  );
  return { ...range, events };
}

/** A range of commits, without the history. OSV lists the tags in each range when it imports a record. */
function inCommits(
  subject: AdvisedAs,
  tag: string,
  affected: Affected,
  range: Range,
  tagAt: TagAt,
): Verdict {
  const listed = listedFor(subject, tag, affected);
  const isEnumerated = !!affected.versions || affected.database_specific?.source !== undefined;
  const isOpen = eventsOf(range, 'fixed', 'last_affected', 'limit').length === 0;
  if (isEnumerated && !isOpen) return 'clear';
  // With no fix, it holds the releases that were made after the list, too.
  const orders = listed
    .map((each) => compareFor(subject, tag, each))
    .filter((order) => !Number.isNaN(order));
  if (isOpen && orders.length > 0) {
    if (orders.every((order) => order > 0)) return 'affected';
    // One among the listed may be a later release of a maintenance branch.
    const hasStart = !eventsOf(range, 'introduced').includes(START);
    if (hasStart && orders.every((order) => order < 0)) return 'clear';
  }
  const tagged = betweenTags(range, tagAt);
  return tagged ? inRange(subject, tag, tagged) : 'undecided';
}

export function verdictOnVersion(
  subject: AdvisedAs,
  version: string,
  affected: readonly Affected[],
  tagAt: TagAt = () => undefined,
): Verdict {
  const judge = (each: Affected): Verdict => {
    const isSame = (listed: string): boolean =>
      listed === version || compareFor(subject, version, listed) === 0;
    if (listedFor(subject, version, each).some(isSame)) return 'affected';
    const ranges = versionRangesOf(subject, each);
    if (ranges.length > 0) return worstOf(ranges.map((range) => inRange(subject, version, range)));
    const commits = subject.ecosystem === GIT ? gitRangesOf([each]) : [];
    if (commits.length > 0)
      return worstOf(commits.map((range) => inCommits(subject, version, each, range, tagAt)));
    return each.versions?.length ? 'clear' : 'undecided';
  };
  return affected.length === 0 ? 'undecided' : worstOf(affected.map(judge));
}
