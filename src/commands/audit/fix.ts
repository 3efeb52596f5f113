/** The first release that has a fix. */
import semver from 'semver';
import { GIT } from '../../model/advisory';
import { describePin, type Pin } from '../../model/dependency';
import { versionOfTag } from '../../model/version';
import { remember } from '../../system/tasks';
import { ifReachable } from './match';
import type { Fix } from './model';
import type { Subject } from './osv/advisories';
import type { History } from './osv/history';
import { type Affected, eventsOf, gitRangesOf } from './osv/record';
import {
  compareFor,
  listedFor,
  type TagAt,
  verdictOnVersion,
  versionRangesOf,
} from './osv/versions';
import type { Repository } from './repository';
import { type Route, routeTo, type Routing } from './route';

interface Releases {
  /** Above what is locked, lowest first. */
  readonly pins: readonly Pin[];
  readonly tagAt?: TagAt;
  readonly history?: History;
  /** With the history: the index of the first that holds each commit. */
  readonly holders?: ReadonlyMap<string, number>;
}

export class FixFinder {
  private readonly subject: Subject;
  private readonly releases = new Map<boolean, Promise<Releases>>();

  constructor(
    private readonly routing: Routing,
    private readonly repository: Repository,
  ) {
    this.subject = routing.subject;
  }

  /** `affected` is what all the records of one vulnerability say of the subject. */
  async fixOf(affected: readonly Affected[]): Promise<Fix | null> {
    if (this.subject.ecosystem === GIT) return this.inRepository(affected);
    const version = this.fixedVersions(affected, this.subject.version).find(
      (each) => verdictOnVersion(this.subject, each, affected) !== 'affected',
    );
    if (version === undefined) return null;
    return {
      version,
      commit: null,
      isCertain: true,
      ...(await routeTo(this.routing, pinsOf(version))),
    };
  }

  /** Those that the records' ranges of versions name. Lowest first. */
  private fixedVersions(affected: readonly Affected[], above: string | undefined): string[] {
    const { subject } = this;
    return affected
      .flatMap((each) => versionRangesOf(subject, each))
      .flatMap((range) => eventsOf(range, 'fixed'))
      .filter((version) => above !== undefined && compareFor(subject, version, above) > 0)
      .sort((left, right) => compareFor(subject, left, right));
  }

  private async inRepository(affected: readonly Affected[]): Promise<Fix | null> {
    const { subject } = this;
    const ranges = gitRangesOf(affected);
    const named = ranges
      .flatMap((range) => eventsOf(range, 'fixed'))
      .filter((id) => /^[0-9a-f]{40,64}$/.test(id));
    const listed = await this.releasesWith(false);
    const tagsTell =
      named.every((id) => listed.tagAt?.(id)) &&
      listed.pins.some(({ revision = '' }) => named.includes(revision));
    const { pins, tagAt, history, holders } =
      tagsTell || named.length === 0 ? listed : await this.releasesWith(true);
    const fixes = named.filter((id) => !(subject.commit && history?.holds(subject.commit, id)));
    const locked = subject.version ?? tagAt?.(subject.commit ?? '');
    const [byVersion] = this.fixedVersions(affected, locked);

    const isClear = ({ tag = '' }: Pin): boolean =>
      verdictOnVersion(subject, tag, affected, tagAt) !== 'affected';
    const isProven = ({ tag = '', revision = '' }: Pin, at: number): boolean =>
      fixes.some((id) => id === revision || holders?.get(id) === at) ||
      (byVersion !== undefined && compareFor(subject, tag, byVersion) >= 0);
    // Without proof, the release after the last that a record lists is likely to have the fix.
    const isPastListed = ({ tag = '' }: Pin): boolean => {
      const tags = affected.flatMap((each) => listedFor(subject, tag, each));
      return tags.length > 0 && !tags.some((each) => compareFor(subject, tag, each) <= 0);
    };
    const proven = pins.findIndex(isProven);
    const isUnreleased = proven === -1 && fixes.length > 0 && fixes.every((id) => history?.has(id));
    const hasEnd = ranges.some((range) => eventsOf(range, 'fixed', 'last_affected').length > 0);
    const likely =
      hasEnd && !isUnreleased && locked !== undefined ? pins.findIndex(isPastListed) : -1;
    const first = proven === -1 ? likely : proven;
    const fixed = first === -1 ? [] : pins.slice(first).filter(isClear);

    const [release] = fixed;
    const commit =
      fixes.find(
        (id) => id === release?.revision || (first !== -1 && holders?.get(id) === first),
      ) ??
      fixes[0] ??
      null;
    const version = release ? describePin(release) : (byVersion ?? null);
    if (version === null && commit === null) return null;
    const isCertain = release ? proven !== -1 : isUnreleased || byVersion !== undefined;
    const route =
      (await this.alongBranch(fixes, history)) ??
      (await routeTo(this.routing, release ? fixed : pinsOf(byVersion)));
    return { version, commit, isCertain, ...route };
  }

  private releasesWith(wantsHistory: boolean): Promise<Releases> {
    const list = async (): Promise<Releases> => {
      const { repository, subject } = this;
      const { commit } = subject;
      const tagAt = await ifReachable(repository.tagAt());
      const history = wantsHistory ? await ifReachable(repository.history()) : undefined;
      const locked = subject.version ?? tagAt?.(commit ?? '');
      const all = (await ifReachable(repository.releasesAbove(locked))) ?? [];
      const isBelow = ({ revision = '' }: Pin): boolean =>
        !!commit && !!history?.holds(commit, revision);
      const pins =
        locked !== undefined ? all : history ? all.slice(all.findLastIndex(isBelow) + 1) : [];
      return {
        pins,
        tagAt,
        history,
        holders: history?.firstHolders(pins.map(({ revision = '' }) => revision)),
      };
    };
    return remember(this.releases, wantsHistory, list);
  }

  /** An entry that follows a branch stays on it, if that has the fix by now. */
  private async alongBranch(
    fixes: readonly string[],
    history?: History,
  ): Promise<Route | undefined> {
    const tip = history && (await ifReachable(this.repository.tipOfBranch()));
    if (!tip || !fixes.some((id) => history.holds(tip, id))) return undefined;
    return { command: ['update', this.routing.target.facts.name], heldBy: [] };
  }
}

/** A version as a record writes it. */
function pinsOf(written: string = ''): Pin[] {
  const version = semver.valid(written) ?? versionOfTag(written);
  return version === undefined ? [] : [{ version }];
}
