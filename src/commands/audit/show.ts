import type { Line, Tone } from '../../display/lines';
import { problemLines } from '../../display/problems';
import { listSome, plural } from '../../model/text';
import { compareParts, readVersion } from '../../model/version';
import { remember } from '../../system/tasks';
import type { Audited, Failed } from './audit';
import type { AuditDryRun, AuditedPackage, DatabaseFacts, Finding, Gap, Severity } from './model';
import { commandText, fixText, neededByText, packageText, severityText } from './words';

const TONES: Readonly<Record<Severity, Tone>> = {
  critical: 'red',
  high: 'red',
  medium: 'yellow',
  low: 'cyan',
  unknown: 'yellow',
};

function findingLines(finding: Finding, dir?: string): Line[] {
  const { id, aliases, summary, url, severity, patch, ignore } = finding;
  if (patch !== null) return [['  ', ['green', 'patched'], `  ${id} by ${patch}`]];
  if (ignore)
    return [
      [
        '  ',
        ['dim', 'ignored'],
        `  ${id}${ignore.until === null ? '' : ` until ${ignore.until}`}: ${ignore.reason}`,
      ],
    ];
  const also = aliases.length > 0 ? ` (${listSome(aliases, 3)})` : '';
  return [
    ['  ', [TONES[severity], severityText(finding)], '  ', ['bold', id], ['dim', also]].filter(
      (span) => span[1] !== '',
    ) as Line,
    ...(summary === '' ? [] : [`    ${summary}`]),
    ...(url === null ? [] : [['    ', ['dim', url]] as const]),
    `    ${fixText(finding, dir)}`,
  ];
}

/** Where there are several commands to choose from. */
function highestFixLines(findings: readonly Finding[], dir?: string): Line[] {
  const reachable = findings.flatMap(({ fix }) => {
    const version = readVersion(fix?.version ?? '');
    return version && fix?.command ? { version, command: commandText(fix.command, dir) } : [];
  });
  const [highest] = reachable.sort((left, right) => compareParts(right.version, left.version));
  if (!highest || reachable.every(({ command }) => command === highest.command)) return [];
  return [`  The highest of these fixes takes ${highest.command}.`];
}

/** Packages with one hint stand together, above it. */
function uncheckedLines(packages: readonly AuditedPackage[]): Line[] {
  const byHint = new Map<Gap['hint'], Line[]>();
  for (const each of packages)
    for (const { message, hint } of each.gaps)
      remember(byHint, hint, () => []).push(['  ', ['bold', packageText(each)], `: ${message}`]);
  if (byHint.size === 0) return [];
  const blocks = [...byHint].sort(
    ([left], [right]) => Number(left === undefined) - Number(right === undefined),
  );
  return [
    [['yellow', 'Unchecked:']],
    ...blocks.flatMap(([hint, lines]): Line[] => [
      ...lines,
      ...(hint === undefined ? [] : [['    ', ['cyan', 'hint:'], ` ${hint}`] as const]),
    ]),
    '',
  ];
}

function projectLines({ audit: { packages, staleness }, label }: Audited): Line[] {
  const found = packages
    .filter(({ findings }) => findings.length > 0)
    .flatMap((each): Line[] => {
      const [open, settled] = [true, false].map((isOpen) =>
        each.findings.filter(({ state }) => (state === 'open') === isOpen),
      );
      return [
        [['bold', packageText(each)], `, ${neededByText(each)}`],
        ...[...(open ?? []), ...(settled ?? [])].flatMap((finding) => findingLines(finding, label)),
        ...highestFixLines(open ?? [], label),
        '',
      ];
    });
  const isSaid = packages.some(({ gaps }) => gaps.some(({ code }) => code === 'stale'));
  const stale =
    staleness.length === 0 || isSaid
      ? []
      : [`The lock is out of date: ${listSome(staleness, 3)}`, ''];
  return [...found, ...uncheckedLines(packages), ...stale];
}

function totalLine(packages: readonly AuditedPackage[], isOk: boolean): Line {
  const counts = (['vulnerable', 'unchecked', 'settled', 'clean'] as const).flatMap((state) => {
    const count = packages.filter((each) => each.state === state).length;
    return count > 0 ? `${count} ${state}` : [];
  });
  const text = `${plural(packages.length, 'package')}${counts.length > 0 ? ': ' : ''}${counts.join(', ')}.`;
  return [[isOk ? 'green' : 'red', text]];
}

export function auditLines(
  reports: readonly (Audited | Failed)[],
  database: DatabaseFacts | null,
  cwd: string,
): Line[] {
  const sections = reports.flatMap((report): Line[] => {
    const lines =
      'audit' in report
        ? projectLines(report)
        : [...report.errors.flatMap((error) => problemLines('error', error, cwd)), ''];
    return report.label === undefined || lines.length === 0
      ? lines
      : [[['cyan', `${report.label}:`]], ...lines];
  });
  const failing = reports.filter((report) => !('audit' in report && report.ok));
  const packages = reports.flatMap((report) => ('audit' in report ? report.audit.packages : []));
  const lines = [...sections, totalLine(packages, failing.length === 0)];
  if (failing[0]?.label !== undefined) {
    const start = `${failing.length} of ${plural(reports.length, 'project')} failed:`;
    lines.push([['red', start], ` ${failing.map(({ label }) => label).join(', ')}`]);
  }
  if (database) {
    const newest =
      database.modified === null ? '' : `, the newest from ${database.modified.slice(0, 10)}`;
    lines.push([['dim', `The database has ${plural(database.records, 'record')}${newest}.`]]);
  }
  return lines;
}

export function queryLines({ url, queries }: AuditDryRun): Line[] {
  if (queries.length === 0) return ['Nothing would be sent.'];
  return [
    `Would send ${plural(queries.length, 'query', 'queries')} to ${url}:`,
    ...queries.map((query) => `  ${JSON.stringify(query)}`),
  ];
}
