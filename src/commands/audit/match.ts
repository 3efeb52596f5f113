/** Which records hold one subject, and what could not be told. */
import { GIT } from '../../model/advisory';
import { codeOf } from '../../model/errors';
import { tolerated } from '../failures';
import { failed, noHistory, unnamed } from './gaps';
import type { Gap } from './model';
import type { Answer, Subject } from './osv/advisories';
import type { History } from './osv/history';
import { type Affected, affectedIn, eventsOf, gitRangesOf, type OsvRecord } from './osv/record';
import { compareFor, type TagAt, type Verdict, verdictOnVersion, worstOf } from './osv/versions';
import type { Repository } from './repository';

export interface Matches {
  readonly affected: readonly OsvRecord[];
  readonly undecided: readonly OsvRecord[];
  /** Why those are undecided, if that is not the records' fault. */
  readonly obstacle?: Gap;
  /** It holds whatever the records say. */
  readonly gap?: Gap;
}

type Judge = (affected: readonly Affected[]) => Verdict;

/** What a repository could add is done without where it cannot be asked. */
export async function ifReachable<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => void tolerated(error));
}

class Sorting {
  readonly affected: OsvRecord[];
  undecided: readonly OsvRecord[];

  constructor(
    private readonly subject: Subject,
    { byCommit, byVersion, toMatch }: Answer,
  ) {
    const { ecosystem, version = '' } = subject;
    // OSV compares only the numbers in tags, and so takes 1.1.1w for 1.1.1a.
    const isMistaken = (record: OsvRecord): boolean => {
      const affected = affectedIn(record, subject);
      const lists = affected.every(({ versions }) =>
        versions?.some((tag) => !Number.isNaN(compareFor(subject, version, tag))),
      );
      return ecosystem === GIT && lists && verdictOnVersion(subject, version, affected) === 'clear';
    };
    this.affected = [...byCommit, ...byVersion.filter((record) => !isMistaken(record))];
    const ids = new Set(this.affected.map(({ id }) => id));
    this.undecided = toMatch.filter(({ id }) => !ids.has(id));
  }

  /** Gives whether any record is left undecided. */
  by(judge: Judge): boolean {
    const verdicts = this.undecided.map((record) => judge(affectedIn(record, this.subject)));
    this.affected.push(...this.undecided.filter((_, at) => verdicts[at] === 'affected'));
    this.undecided = this.undecided.filter((_, at) => verdicts[at] === 'undecided');
    return this.undecided.length > 0;
  }
}

export async function matchesOf(repository: Repository, answer: Answer): Promise<Matches> {
  const { subject } = repository;
  const { ecosystem, name, version } = subject;
  const sorting = new Sorting(subject, answer);
  const matches = (more?: Partial<Matches>): Matches => ({
    affected: sorting.affected,
    undecided: sorting.undecided,
    ...more,
  });
  if (version !== undefined) sorting.by((affected) => verdictOnVersion(subject, version, affected));
  if (ecosystem !== GIT) {
    if (version !== undefined || !answer.isKnown) return matches();
    const gap: Gap = {
      code: 'undecided',
      message: `The advisories of ${name} go by version, and it is at none`,
    };
    return matches({ undecided: [], gap });
  }
  const gap = answer.isKnown ? await checkStatedTag(repository) : undefined;
  const obstacle =
    sorting.undecided.length > 0 ? await sortByRepository(repository, sorting) : undefined;
  return matches({ gap, obstacle });
}

/** A mistyped tag is in no advisory. */
async function checkStatedTag(repository: Repository): Promise<Gap | undefined> {
  const { subject } = repository;
  const { isStated, version, name } = subject;
  if (!isStated || version === undefined) return undefined;
  const refs = await ifReachable(repository.refs());
  const isThere = refs?.tags.some(
    ([tag]) => tag === version || compareFor(subject, tag, version) === 0,
  );
  return isThere === false ? unnamed(`${name} has no tag ${version}`) : undefined;
}

/** From the cheapest evidence to the dearest: the commit's id, the tags, and then the history. */
async function sortByRepository(
  repository: Repository,
  sorting: Sorting,
): Promise<Gap | undefined> {
  const { subject } = repository;
  if (
    subject.commit !== undefined &&
    !sorting.by((affected) => verdictOnId(subject.commit as string, affected))
  )
    return undefined;
  try {
    const tagAt = await repository.tagAt();
    const tag = subject.version ?? tagAt(subject.commit ?? '');
    if (
      tag !== undefined &&
      !sorting.by((affected) => verdictOnVersion(subject, tag, affected, tagAt))
    )
      return undefined;

    const tags = new Map((await repository.refs()).tags);
    const tagged = tags.get(subject.version ?? '');
    const commit = (subject.isStated ? tagged : undefined) ?? subject.commit ?? tagged;
    if (commit === undefined) return undefined;
    const history = await repository.history();
    const bases = history.basesOf(commit, await repository.tips());
    if (bases.length === 0) return unnamed(`It shares no history with ${subject.name}`);
    sorting.by((affected) =>
      worstOf(
        bases.map((base) =>
          verdictFromBase({ subject, history, tags, tagAt, commit, base }, affected),
        ),
      ),
    );
    return undefined;
  } catch (error) {
    if (codeOf(error) !== 'OFFLINE') return failed(error);
    return noHistory(`Only the history of ${subject.name} tells which advisories apply`);
  }
}

function verdictOnId(commit: string, affected: readonly Affected[]): Verdict {
  const verdicts = gitRangesOf(affected).map((range): Verdict => {
    if (eventsOf(range, 'fixed').includes(commit)) return 'clear';
    return eventsOf(range, 'introduced', 'last_affected').includes(commit)
      ? 'affected'
      : 'undecided';
  });
  return verdicts.length === 0 ? 'undecided' : worstOf(verdicts);
}

interface Position {
  readonly subject: Subject;
  readonly history: History;
  readonly tags: ReadonlyMap<string, string>;
  readonly tagAt: TagAt;
  readonly commit: string;
  /** Where the commit leaves the default branch and the releases. */
  readonly base: string;
}

/** A commit off the lines that records describe has what its base has, until it takes in a fix. */
function verdictFromBase(
  { subject, history, tags, tagAt, commit, base }: Position,
  affected: readonly Affected[],
): Verdict {
  const ranges = gitRangesOf(affected);
  const listed = affected
    .flatMap(({ versions }) => versions ?? [])
    .flatMap((tag) => tags.get(tag) ?? []);
  const verdictOn = (one: string): Verdict =>
    ranges.length === 0
      ? 'undecided'
      : worstOf(ranges.map((range) => history.verdictOn(one, range, listed)));
  if (verdictOn(commit) === 'affected') return 'affected';
  const fixes = ranges.flatMap((range) => eventsOf(range, 'fixed'));
  if (fixes.some((fix) => history.holds(commit, fix) && !history.holds(base, fix))) return 'clear';
  const tag = tagAt(base);
  const byTag = tag === undefined ? 'undecided' : verdictOnVersion(subject, tag, affected, tagAt);
  const byHistory = verdictOn(base);
  return byTag === 'affected' || byHistory === 'undecided' ? byTag : byHistory;
}
