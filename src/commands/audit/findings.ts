/** From what the records say to a project's report. */
import { EMPTY_LOCK } from '../../lock/lock';
import type { Ignore } from '../../manifest/manifest';
import { redact } from '../../model/address';
import { describePin } from '../../model/dependency';
import { escapeUrl } from '../../model/text';
import type { Project } from '../../project/load';
import type { Run } from '../../project/run';
import { Shaper } from '../../resolve/shaper';
import { Upstream } from '../../resolve/upstream';
import { tolerated } from '../failures';
import { warnOfGap } from '../status/status';
import { compareIds, type Group, groupByAlias } from './aliases';
import { type Backport, backportsAmong, inForce } from './backports';
import { FixFinder } from './fix';
import { noEcosystem, undecided, unknown } from './gaps';
import type { Ignores } from './ignores';
import { matchesOf } from './match';
import type { AuditedPackage, Finding, Gap } from './model';
import type { Answer, Answers, Subject } from './osv/advisories';
import { affectedIn, type OsvRecord } from './osv/record';
import { SEVERITIES, severityOf } from './osv/severity';
import { Repository } from './repository';
import { namesAny } from './settlements';
import type { Target } from './targets';

const SUMMARY_LENGTH = 200;

export interface Checking {
  readonly run: Run;
  readonly project: Project;
  readonly ignores: Ignores;
  /** Or why there are none. */
  readonly answers: Answers | Gap;
  /** Whether the records are OSV's own, and so have a page there. */
  readonly isFromOsv: boolean;
}

interface Hit {
  readonly record: OsvRecord;
  readonly subject: Subject;
  readonly fixes: FixFinder;
  readonly isSure: boolean;
  readonly obstacle?: Gap;
}

export async function check(checking: Checking, target: Target): Promise<AuditedPackage> {
  const { answers } = checking;
  const { facts, entry, submodule, subjects } = target;
  const found =
    'code' in answers
      ? { findings: [], gaps: subjects.length > 0 ? [answers] : [] }
      : await findingsOf(checking, target, answers);
  const { findings } = found;
  const gaps = [
    ...new Map([...target.gaps, ...found.gaps].map((gap) => [gap.message, gap])).values(),
  ];
  const settledOrClean = findings.length > 0 ? 'settled' : 'clean';
  const isOpen = findings.some(({ state }) => state === 'open');
  return {
    name: facts.name,
    submodule: submodule?.path ?? null,
    version: describePin(submodule ? { revision: submodule.commit } : (entry?.pin ?? {})),
    neededBy: [...new Set(facts.neededBy.map(({ name }) => name))],
    state: isOpen ? 'vulnerable' : gaps.length > 0 ? 'unchecked' : settledOrClean,
    findings,
    gaps,
  };
}

async function findingsOf(
  checking: Checking,
  target: Target,
  answers: Answers,
): Promise<{ findings: Finding[]; gaps: Gap[] }> {
  const { run, project, ignores } = checking;
  const upstream = new Upstream(run, project.lock?.packages ?? []);
  const gaps = gapsOfCoverage(target.subjects, answers);
  const hits: Hit[] = [];
  for (const subject of target.subjects) {
    const repository = new Repository(upstream, target, subject);
    const fixes = new FixFinder({ upstream, project, target, subject }, repository);
    const { affected, undecided, obstacle, gap } = await matchesOf(
      repository,
      answers.get(subject) as Answer,
    );
    hits.push(...affected.map((record) => ({ record, subject, fixes, isSure: true })));
    hits.push(...undecided.map((record) => ({ record, subject, fixes, isSure: false, obstacle })));
    if (gap) gaps.push(gap);
  }

  const backports = hits.length > 0 ? await backportsOf(checking, target) : [];
  const findings: Finding[] = [];
  const doubts: Group<Hit>[] = [];
  for (const group of groupByAlias(hits)) {
    const patch = backports.find(({ ids }) => ids.some((id) => namesAny(id, group.ids)))?.patch;
    const ignore = patch === undefined ? ignores.find(target.facts.name, group.ids) : undefined;
    const sure = group.items.filter(({ isSure }) => isSure);
    // A doubt that the project has settled is listed too, so that the package is not called clean.
    const items = sure.length > 0 ? sure : patch !== undefined || ignore ? group.items : [];
    if (items.length > 0)
      findings.push(await findingOf(checking, { ...group, items }, patch, ignore));
    else doubts.push(group);
  }
  gaps.push(...doubts.flatMap(({ items }) => items.flatMap(({ obstacle }) => obstacle ?? [])));
  const unexplained = doubts.filter(({ items }) => !items.some(({ obstacle }) => obstacle));
  if (unexplained.length > 0) gaps.push(undecided(unexplained.map(({ ids }) => ids[0])));
  return { findings: findings.sort(worstFirst), gaps };
}

/** Silence counts only for a name that advisories are known to use. */
function gapsOfCoverage(subjects: readonly Subject[], answers: Answers): Gap[] {
  const lacking = subjects.filter((subject) => answers.get(subject)?.lacksEcosystem);
  if (lacking.length > 0) return lacking.map(({ ecosystem }) => noEcosystem(ecosystem));
  const strange = subjects.filter((subject) => !subject.isPublic && !answers.get(subject)?.isKnown);
  const [first] = strange;
  return first && (first.isStated || strange.length === subjects.length) ? [unknown(first)] : [];
}

/** A patch counts while the lock and the copy both have it. */
async function backportsOf(
  { run, project }: Checking,
  { entry, facts }: Target,
): Promise<Backport[]> {
  const isApplied = facts.staleness.length === 0 && ['ok', 'missing'].includes(facts.state);
  if (!entry?.recipe.patches || !isApplied) return [];
  try {
    const shaper = new Shaper(run, (project.lock ?? EMPTY_LOCK).packages);
    const [patches, wanted] = [await shaper.readPatches(entry), await shaper.wanted(entry)];
    const backports = await backportsAmong(patches, project.layout, wanted, facts.state === 'ok');
    return inForce(backports, entry.name, run.report);
  } catch (error) {
    const message = `Its patches could not be checked, so they settle nothing. ${redact(tolerated(error)[0].message)}`;
    warnOfGap(run.report, { dependency: entry.name, message });
    return [];
  }
}

async function findingOf(
  { isFromOsv }: Checking,
  { ids: [id, ...aliases], items: hits }: Group<Hit>,
  patch: string | undefined,
  ignore: Ignore | undefined,
): Promise<Finding> {
  const records = hits.map(({ record }) => record);
  const affectedOf = ({ record, subject }: Hit): OsvRecord['affected'] =>
    affectedIn(record, subject);
  let fix: Finding['fix'] = null;
  for (const fixes of new Set(hits.map((hit) => hit.fixes))) {
    const found = await fixes.fixOf(hits.filter((hit) => hit.fixes === fixes).flatMap(affectedOf));
    if (!fix?.command) fix = found?.version || !fix ? found : fix;
  }
  return {
    id,
    aliases,
    summary: summaryOf(records),
    url: isFromOsv
      ? `https://osv.dev/vulnerability/${encodeURIComponent(records[0]?.id ?? id)}`
      : linkIn(records),
    ...(await severityOf([...records, ...hits.flatMap(affectedOf)])),
    state: patch !== undefined ? 'patched' : ignore ? 'ignored' : 'open',
    patch: patch ?? null,
    ignore: ignore ? { reason: ignore.reason, until: ignore.until ?? null } : null,
    fix,
  };
}

function summaryOf(records: readonly OsvRecord[]): string {
  const texts = [
    ...records.map(({ summary }) => summary),
    ...records.map(({ details }) => details),
  ];
  const letters = [...(texts.find((text) => text?.trim()) ?? '').replace(/\s+/g, ' ').trim()];
  return letters.length > SUMMARY_LENGTH
    ? `${letters.slice(0, SUMMARY_LENGTH - 1).join('')}…`
    : letters.join('');
}

function linkIn(records: readonly OsvRecord[]): string | null {
  const links = records
    .flatMap(({ references }) => references)
    .filter(({ url }) => url && /^https?:\/\//.test(url) && URL.canParse(url));
  const url = (links.find(({ type }) => type === 'ADVISORY') ?? links[0])?.url;
  return url ? escapeUrl(new URL(url).href) : null;
}

function worstFirst(left: Finding, right: Finding): number {
  return (
    SEVERITIES.indexOf(left.severity) - SEVERITIES.indexOf(right.severity) ||
    (right.score ?? 0) - (left.score ?? 0) ||
    compareIds(left.id, right.id)
  );
}
