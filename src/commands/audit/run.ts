import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Line, printableJson } from '../../display/lines';
import { wayTo } from '../../features/links/records';
import { publicAddress } from '../../model/address';
import { findProjectsBelow } from '../../project/graph/projects';
import { findProjectDir } from '../../project/load';
import type { Call } from '../../project/run';
import type { Outcome } from '../command';
import { usageError } from '../options';
import { outputFile } from '../output-file';
import { reportIn, warnOfGap } from '../status/status';
import {
  auditAll,
  type Audited,
  type Failed,
  type Place,
  subjectsIn,
  surveyAll,
  type Surveyed,
} from './audit';
import type { AuditOptions } from './command';
import type { Audit, AuditDryRun, WorkspaceAudit } from './model';
import { auditLines, queryLines } from './show';

export async function run(
  call: Call,
  options: AuditOptions,
): Promise<Outcome<Audit | WorkspaceAudit | AuditDryRun>> {
  checkOptions(call, options);
  const sarifFile = outputFile(call.cwd, options.sarif);
  const surveys = await surveyAll(placesOf(call, options), options);
  if (options.dryRun) return dryRun(call, surveys);

  const { reports, database } = await auditAll(call, surveys, options);
  const ok = reports.every((report) => 'audit' in report && report.ok);
  const projects = reports.map(({ label: dir = '.', ...report }) =>
    'audit' in report
      ? { dir, ok: report.ok, ...report.audit }
      : { dir, ok: false, errors: report.errors },
  );
  const result = options.all
    ? { projects, database }
    : { ...(reports[0] as Audited).audit, database };
  const show = (): Line[] => auditLines(reports, database, call.cwd);
  if (options.sarif === undefined) return { ok, result, show };

  const sarif = printableJson((await import('./sarif')).sarifOf(reports, call.cwd));
  sarifFile?.write(sarif);
  if (sarifFile) return { ok, result, show };
  return {
    ok,
    result,
    asked: true,
    bytes: Buffer.from(sarif),
    show: () => sarif.trimEnd().split('\n'),
  };
}

function checkOptions(
  { cwd }: Call,
  { database, offline, fetchHistory, dryRun, sarif, json }: AuditOptions,
): void {
  if (database === undefined && ((offline && !dryRun) || fetchHistory))
    throw usageError(
      `--${offline ? 'offline' : 'fetch-history'} needs a database`,
      'Name one with --database.',
    );
  if (database !== undefined && (database === '' || !existsSync(resolve(cwd, database))))
    throw usageError(
      `There is nothing at ${JSON.stringify(database)}`,
      'Check the value of --database.',
    );
  if (sarif === '-' && json)
    throw usageError(
      'The SARIF and the JSON cannot both go to stdout',
      'Choose a file for the SARIF.',
    );
}

function placesOf(call: Call, { all }: AuditOptions): Place[] {
  if (!all) return [{ dir: findProjectDir(call.cwd), call }];
  return findProjectsBelow(call.cwd).map((dir) => {
    const label = wayTo(call.cwd, dir);
    return { dir, label, call: { ...call, report: reportIn(label, call.report) } };
  });
}

async function dryRun(
  call: Call,
  surveys: readonly (Surveyed | Failed)[],
): Promise<Outcome<AuditDryRun>> {
  const { osvAddress } = await import('./osv/api');
  const { allQueries } = await import('./osv/queries');
  for (const each of surveys) {
    const { report } = each.call;
    if ('errors' in each)
      warnOfGap(report, { message: `It is left out: ${each.errors[0]?.message}` });
    for (const { facts, gaps } of 'targets' in each ? each.targets : []) {
      if (!gaps.some(({ code }) => code === 'no-history')) continue;
      const message =
        "Its submodules' addresses and commits would be sent too, once they are fetched";
      warnOfGap(report, { dependency: facts.name, message });
    }
  }
  const url = `${publicAddress(osvAddress(call.session.env))}/v1/querybatch`;
  const result = { url, queries: allQueries(subjectsIn(surveys)) };
  return {
    ok: !surveys.some((each) => 'errors' in each),
    result,
    asked: true,
    show: () => queryLines(result),
  };
}
