import { resolve } from 'node:path';
import type { Line } from '../../display/lines';
import { formatLock } from '../../lock/format';
import type { Report } from '../../model/events';
import { listSome } from '../../model/text';
import { findProjectDir } from '../../project/load';
import type { Call } from '../../project/run';
import { decodeText } from '../../system/encoding';
import { readIfPresent } from '../../system/files';
import type { Outcome } from '../command';
import { usageError } from '../options';
import { outputFile } from '../output-file';
import type { StatusOptions } from './command';
import { lockOf } from './convert';
import type { Status, WorkspaceStatus } from './model';
import { dotOf, mermaidOf, treeLines } from './show/graph';
import {
  isForecastWhole,
  isMissing,
  isOld,
  readStatus,
  type StatusScope,
  warnOfGap,
  warnOfStaleLock,
  withLock,
} from './status';

export async function run(
  call: Call,
  options: StatusOptions,
): Promise<Outcome<Status | WorkspaceStatus | { document: string }>> {
  const output = outputFile(call.cwd, options.out, options.lock);
  if (options.notices) {
    const { readNotices } = await import('./notices');
    const { ok, document } = await readNotices(call, options.all ?? false);
    return { ok, result: { document }, document, output };
  }
  const render = await templateOf(call.cwd, options);
  const scope = scopeOf(options, options.json === true || render !== undefined);
  const model = options.all
    ? await (await import('./workspace')).readWorkspaceStatus(call, scope)
    : await readStatus(call, findProjectDir(call.cwd), scope);
  const projects = 'projects' in model ? model.projects : [model];

  const result =
    'projects' in model
      ? { ...model, projects: model.projects.map((project) => narrowed(project, options)) }
      : narrowed(model, options);
  const ok =
    !('failures' in model && model.failures.length > 0) &&
    // An empty list must not pass for "nothing is outdated".
    (!options.old || projects.every(isForecastWhole));
  const outcome = { ok, result, asked: true, output };

  if (render) return { ...outcome, document: render(result) };
  for (const project of projects) {
    const isGraph = options.tree || options.dot || options.mermaid;
    const isList = (options.old || options.missing) && !options.json;
    if (isGraph || (isList && project.metadata.lock === 'conflicted'))
      warnOfStaleLock(project, call.report);
  }
  if (options.dot || options.mermaid) {
    for (const { dir, error } of 'failures' in model ? model.failures : [])
      warnOfGap(call.report, { message: `${dir} is left out: ${error.message}` });
    return { ...outcome, document: (options.dot ? dotOf : mermaidOf)(projects) };
  }
  if ('packages' in model && options.lock)
    return { ...outcome, document: formatLock(lockOf(withLock(model))) };
  if ('packages' in model && options.sbom) {
    const { sbomOf } = await import('./show/sbom');
    warnOfOtherCopies(model, call.report);
    const ok = isSbomWhole(withLock(model), call.report);
    const { readStatements } = await import('../audit/vex');
    const statements = await readStatements(call, findProjectDir(call.cwd));
    return { ...outcome, ok, document: sbomOf(model, statements) };
  }
  return { ...outcome, show: ({ columns }) => linesOf(model, options, columns) };
}

function scopeOf(options: StatusOptions, showsModel: boolean): StatusScope {
  const { offline, old, missing, detail } = options;
  if (options.sbom) return { copies: true, licences: true };
  if (options.lock || options.dot || options.mermaid || options.tree) return {};
  const copies = showsModel || !(old || missing);
  return { copies, licences: showsModel || detail, latest: !missing, offline };
}

function narrowed<Model extends Status>(status: Model, { old, missing }: StatusOptions): Model {
  if (!old && !missing) return status;
  return { ...status, packages: status.packages.filter(old ? isOld : isMissing) };
}

async function templateOf(
  cwd: string,
  { template, templateFile }: StatusOptions,
): Promise<((model: object) => string) | undefined> {
  const text = templateFile === undefined ? template : readTemplate(cwd, templateFile);
  return text === undefined ? undefined : (await import('./show/template')).compileTemplate(text);
}

function readTemplate(cwd: string, file: string): string {
  const bytes = readIfPresent(resolve(cwd, file));
  const decoded = bytes ? decodeText(bytes) : { problem: 'There is no such file' };
  if ('text' in decoded) return decoded.text;
  throw usageError(`${file}: ${decoded.problem}`, 'Check the value of --template-file.');
}

async function linesOf(
  model: Status | WorkspaceStatus,
  options: StatusOptions,
  columns?: number,
): Promise<Line[]> {
  const report = await import('./show/text');
  const ofProject = (status: Status): Line[] => {
    if (options.tree) return treeLines(status);
    if (options.old) return report.oldLines(status, columns);
    if (options.missing) return report.missingLines(status, columns);
    return (options.detail ? report.detailLines : report.statusLines)(status, columns);
  };
  return 'projects' in model ? report.workspaceLines(model, ofProject, columns) : ofProject(model);
}

/** An SBOM is of the lock, but its reader takes it for what was built. */
function warnOfOtherCopies({ packages }: Status, report: Report): void {
  for (const { name: dependency, state } of packages) {
    if (!['linked', 'replaced', 'edited'].includes(state)) continue;
    const message = `Its copy is ${state}, but the SBOM describes it as locked`;
    warnOfGap(report, { dependency, message, hint: 'Run `verify`.' });
  }
}

/** An SBOM that another machine could print differently is still printed, but does not pass. */
function isSbomWhole({ packages, metadata }: Status, report: Report): boolean {
  const unread = packages
    .filter(({ locked, license }) => locked && !license)
    .map(({ name }) => name);
  const gaps = [
    metadata.lock === 'stale' && `The SBOM is of a stale lock: ${listSome(metadata.staleness, 3)}`,
    unread.length > 0 &&
      `The SBOM lacks the licences of ${listSome(unread)}, whose files are neither vendored nor in the store`,
  ].filter((gap) => gap !== false);
  for (const message of gaps) warnOfGap(report, { message, hint: 'Run `ensure` first.' });
  return gaps.length === 0;
}
