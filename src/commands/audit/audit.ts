/** One audit of one or many projects. OSV is asked, or the database read, once for them all. */
import { resolve } from 'node:path';
import { describeFailures, type Failure } from '../../display/problems';
import { duringActivity } from '../../model/events';
import { loadProject, type Project } from '../../project/load';
import { type Call, withRun } from '../../project/run';
import { tolerated } from '../failures';
import type { AuditOptions } from './command';
import { check } from './findings';
import { failed, fails } from './gaps';
import { Ignores } from './ignores';
import type { DatabaseFacts, Gap, ProjectAudit } from './model';
import type { Answers, Subject } from './osv/advisories';
import { type Survey, survey } from './targets';

/** A project's folder, and the call whose warnings name it. */
export interface Place {
  readonly dir: string;
  /** From where the command started. Only with --all. */
  readonly label?: string;
  readonly call: Call;
}

export type Failed = Place & { readonly errors: readonly Failure[] };
export type Surveyed = Place & Survey;
export type Audited = Surveyed & {
  readonly project: Project;
  readonly audit: ProjectAudit;
  readonly ok: boolean;
};

function isOffline({ database, fetchHistory, dryRun }: AuditOptions): boolean {
  return !!dryRun || (database !== undefined && !fetchHistory);
}

/** With --all, a project that fails stops no other. */
async function inProject<T>(place: Place, work: () => Promise<T>): Promise<T | Failed> {
  try {
    return await work();
  } catch (error) {
    if (place.label === undefined) throw error;
    tolerated(error);
    return { ...place, errors: describeFailures(error).failures };
  }
}

export function surveyAll(
  places: readonly Place[],
  options: AuditOptions,
): Promise<(Surveyed | Failed)[]> {
  return Promise.all(
    places.map((place) =>
      inProject(place, async () => ({
        ...place,
        ...(await survey(place.call, place.dir, isOffline(options))),
      })),
    ),
  );
}

export function subjectsIn(surveys: readonly (Surveyed | Failed)[]): Subject[] {
  return surveys.flatMap((each) =>
    'targets' in each ? each.targets.flatMap(({ subjects }) => subjects) : [],
  );
}

export async function auditAll(
  call: Call,
  surveys: readonly (Surveyed | Failed)[],
  options: AuditOptions,
): Promise<{ reports: (Audited | Failed)[]; database: DatabaseFacts | null }> {
  const { answers, facts = null } = await lookUp(call, subjectsIn(surveys), options);
  const auditOne = (surveyed: Surveyed): Promise<Audited> =>
    withRun(surveyed.call, surveyed.dir, { offline: isOffline(options) }, async (run) => {
      const project = await loadProject(run);
      const ignores = new Ignores(project);
      const checking = { run, project, ignores, answers, isFromOsv: facts === null };
      const packages = await Promise.all(surveyed.targets.map((target) => check(checking, target)));
      const gaps = packages.flatMap((each) => each.gaps);
      ignores.warn(
        run.report,
        gaps.every(({ code }) => code === 'local'),
      );
      const { staleness } = surveyed.status.metadata;
      const ok =
        staleness.length === 0 &&
        !packages.some(({ state }) => state === 'vulnerable') &&
        !gaps.some((gap) => fails(gap, options.allowUnchecked));
      return { ...surveyed, project, audit: { packages, staleness }, ok };
    });
  const reports = await Promise.all(
    surveys.map(async (each) => ('errors' in each ? each : inProject(each, () => auditOne(each)))),
  );
  return { reports, database: facts };
}

function lookUp(
  call: Call,
  subjects: readonly Subject[],
  { database }: AuditOptions,
): Promise<{ answers: Answers | Gap; facts?: DatabaseFacts }> {
  return withRun(call, call.cwd, {}, async ({ sources: { context }, abort }) => {
    if (database !== undefined) {
      const { readDatabase } = await import('./osv/database');
      return duringActivity(call.report, `Reading ${database}`, () =>
        readDatabase(context, resolve(call.cwd, database), subjects),
      );
    }
    if (subjects.length === 0) return { answers: new Map() };
    const { OsvApi, osvAddress } = await import('./osv/api');
    const api = new OsvApi(context, osvAddress(context.env), abort);
    return { answers: await api.answers(subjects).catch(failed) };
  });
}
