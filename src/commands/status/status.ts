import { VendorError } from '../../model/errors';
import { duringActivity, type Report, type Warning } from '../../model/events';
import { listSome } from '../../model/text';
import { loadProject } from '../../project/load';
import { type Call, withRun } from '../../project/run';
import { describeProject } from './describe';
import type { Status, StatusPackage } from './model';

/** The parts of the model that cost something. A format asks only for those that it shows. */
export interface StatusScope {
  /** Read the vendored copies. */
  readonly copies?: boolean;
  /** Needs `copies`. */
  readonly licences?: boolean;
  /** Read the copy of this package alone. */
  readonly only?: string;
  /** Ask the upstreams. Nothing else makes a request. */
  readonly latest?: boolean;
  readonly offline?: boolean;
}

/** The status of the project in `dir`. It writes nothing there. */
export async function readStatus(call: Call, dir: string, scope: StatusScope): Promise<Status> {
  const status = await withRun(call, dir, { offline: true }, async (run) => {
    const project = await loadProject(run);
    const described = await describeProject(run, project);
    if (!scope.copies) return described;
    return (await import('./copies')).withCopies(run, project, described, scope);
  });
  if (!scope.latest) return status;
  if (scope.offline) return { ...status, packages: status.packages.map(asOffline) };
  const { withLatest } = await import('./latest');
  return withRun(call, dir, {}, (run) =>
    duringActivity(run.report, 'Asking upstreams', async () =>
      withLatest(run, await loadProject(run), status),
    ),
  );
}

function asOffline(facts: StatusPackage): StatusPackage {
  if (facts.upstream.state === 'local') return facts;
  return { ...facts, upstream: { state: 'offline', error: null } };
}

export function withLock(status: Status): Status {
  const { lock, staleness } = status.metadata;
  if (lock === 'ok' || lock === 'stale') return status;
  throw new VendorError('LOCK_STALE', staleness.join(), { hint: 'Run `ensure` first.' });
}

/** For one project among several. A warning with a file names its project already. */
export function reportIn(dir: string, report: Report): Report {
  return (event) =>
    report(
      event.type === 'warning' && event.file === undefined
        ? { ...event, message: `In ${dir}: ${event.message}` }
        : event,
    );
}

/** For a report that has no place of its own to say so. */
export function warnOfStaleLock(
  { metadata, dir }: Status & { dir?: string },
  report: Report,
): void {
  if (metadata.lock === 'ok') return;
  const start = dir === undefined ? 'The' : `In ${dir}: The`;
  const message = `${start} lock is out of date: ${listSome(metadata.staleness, 3)}`;
  warnOfGap(report, { message, hint: 'Run `ensure` first.' });
}

export function warnOfGap(report: Report, gap: Omit<Warning, 'code'>): void {
  report({ type: 'warning', code: 'REPORT_INCOMPLETE', ...gap });
}

export function isOld({ outdated, movedTag, deletedBranch }: StatusPackage): boolean {
  return outdated === true || movedTag !== null || deletedBranch !== null;
}

export function isMissing({ locked, neededBy }: StatusPackage): boolean {
  return !locked || neededBy.some(({ met }) => !met);
}

/** Whether the model says all that `update` would do. */
export function isForecastWhole({ packages, metadata }: Status): boolean {
  const error = metadata.update?.error;
  return (
    (!error || error.code === 'PATCH_FAILED' || error.code === 'SIGNATURE_REFUSED') &&
    packages.every(({ upstream }) => upstream.state === 'ok' || upstream.state === 'local')
  );
}
