/** The first release that has a fix, and the command that gets there. */
import { GIT } from '../../model/advisory';
import { describePin, type Pin } from '../../model/dependency';
import type { Project } from '../../project/load';
import { boundsOn, edgesInto } from '../../resolve/graph';
import type { Upstream } from '../../resolve/upstream';
import { describeSelector, hasVersions, pinSatisfies } from '../../sources/recipe';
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
import type { Target } from './targets';

type Route = Pick<Fix, 'command' | 'heldBy'>;

const NO_ROUTE: Route = { command: null, heldBy: [] };
/** Each release that may lack its file costs a request. */
const MOST_TRIED = 5;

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
    private readonly upstream: Upstream,
    private readonly project: Project,
    private readonly target: Target,
    private readonly repository: Repository,
  ) {
    this.subject = repository.subject;
  }

  /** `affected` is what all the records of one vulnerability say of the subject. */
  async fixOf(affected: readonly Affected[]): Promise<Fix | null> {
    if (this.subject.ecosystem === GIT) return this.inRepository(affected);
    const version = this.fixedVersions(affected, this.subject.version).find(
      (each) => verdictOnVersion(this.subject, each, affected) !== 'affected',
    );
    if (version === undefined) return null;
    return { version, commit: null, isCertain: true, ...(await this.routeTo([{ version }])) };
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
    const isEachTagged = subject.version !== undefined && named.every((id) => listed.tagAt?.(id));
    const { pins, tagAt, history, holders } =
      isEachTagged || named.length === 0 ? listed : await this.releasesWith(true);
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
    const route = (await this.alongBranch(fixes, history)) ?? (await this.routeTo(fixed));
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
    if (!this.releases.has(wantsHistory)) this.releases.set(wantsHistory, list());
    return this.releases.get(wantsHistory) as Promise<Releases>;
  }

  /** An entry that follows a branch stays on it, if that has the fix by now. */
  private async alongBranch(
    fixes: readonly string[],
    history?: History,
  ): Promise<Route | undefined> {
    const tip = history && (await ifReachable(this.repository.tipOfBranch()));
    if (!tip || !fixes.some((id) => history.holds(tip, id))) return undefined;
    return { command: ['update', this.target.facts.name], heldBy: [] };
  }

  /** To the first of these releases that the entry's own source has. */
  private async routeTo(releases: readonly Pin[]): Promise<Route> {
    const { entry, submodule } = this.target;
    if (!entry || submodule || !hasVersions(entry.recipe)) return NO_ROUTE;
    const { name } = entry;
    for (const release of releases.slice(0, MOST_TRIED)) {
      const pin = await ifReachable(this.ownPinOf(release));
      if (!pin) continue;
      const { intent, lock } = this.project;
      const heldBy = boundsOn(
        intent,
        name,
        edgesInto(intent, lock?.packages ?? []).get(name) ?? [],
      ).flatMap(({ by, selector }) =>
        by === null || pinSatisfies(pin, selector)
          ? []
          : { name: by, constraint: describeSelector(selector) },
      );
      const version = describePin({ ...pin, sha256: undefined });
      return { command: heldBy.length > 0 ? null : ['update', `${name}@${version}`], heldBy };
    }
    return NO_ROUTE;
  }

  private async ownPinOf(release: Pin): Promise<Pin | undefined> {
    const { upstream, subject } = this;
    const entry = this.target.entry as NonNullable<Target['entry']>;
    if (subject.ecosystem === 'npm' && !subject.isStated) return release;
    const selector =
      (release.tag !== undefined && subject.commit !== undefined) ||
      (release.tag !== undefined && !subject.isStated)
        ? ({ kind: 'tag', value: release.tag } as const)
        : ({ kind: 'version', value: `=${release.version}` } as const);
    const [found] = await upstream.candidates({ ...entry, selector }, entry.pin);
    // A fork may have given the same name to other code.
    const isSame = !found?.revision || !release.revision || found.revision === release.revision;
    if (!found || !isSame || (await upstream.whyUnusable({ ...entry, pin: found })))
      return undefined;
    return { ...found, version: found.version ?? release.version };
  }
}
