import type { Shape } from './corpus';
import { LATENCY_MS } from './host';
import { type Figure, LONG_SECONDS } from './measure';
import { MEMORY_METHOD } from './memory';
import type { Goal, Outcome } from './scenario';
import { nxVendor, TOOLS } from './tools';

export interface Result extends Outcome {
  id: string;
  title: string;
}

export interface Report {
  machine: string;
  versions: Record<string, string>;
  corpus: Shape;
  seconds: number;
  results: Result[];
}

export function markdown({ machine, versions, corpus, seconds, results }: Report): string {
  const programs = Object.entries(versions).map((entry) => entry.join(' '));
  const compared = results.filter(({ comparison }) => comparison);
  const further = results.filter(({ goals }) => goals.length > 0);
  return [
    `Machine: ${machine}. Programs: ${programs.join(', ')}.`,
    `Corpus: ${corpus.repositories} repositories of ${corpus.files} files, served on the same ` +
      `machine with ${LATENCY_MS} ms added to each request. The whole run took ${Math.round(seconds)} s.`,
    ...(compared.length > 0 ? comparisonTables(compared) : []),
    ...(further.length > 0 ? [goalTable(further)] : []),
    'Times are medians of whole processes, run in turns, with the files checked after each run. ' +
      `A warm-up run comes first; unless --runs is given, one over ${LONG_SECONDS} s counts as a run. ` +
      MEMORY_METHOD,
  ].join('\n\n');
}

function comparisonTables(results: Result[]): string[] {
  const names = TOOLS.map(({ name }) => name).filter((name) =>
    results.some(({ figures }) => figures[name]),
  );
  const cells = ({ title, figures }: Result, show: (figure: Figure) => string): string[] => [
    title,
    ...names.map((name) => (figures[name] ? show(figures[name]) : '')),
  ];
  const times = results.map((result) => {
    const { peer, ratio, limit } = result.comparison ?? {};
    return [
      ...cells(result, ({ median, seconds }) => `${round(median)} (${seconds.length})`),
      ratio === undefined ? '' : `${ratio.toFixed(2)} of ${peer}`,
      limit?.toFixed(2) ?? '',
      verdict(ratio, limit),
    ];
  });
  return [
    table(['seconds (runs)', ...names, 'ratio', 'target', 'met'], times),
    table(
      ['peak memory, MB', ...names],
      results.map((result) => cells(result, ({ megabytes }) => megabytes?.toFixed(0) ?? '')),
    ),
    table(
      ['HTTP requests, or ssh connections', ...names],
      results.map((result) => cells(result, ({ requests }) => String(requests))),
    ),
  ];
}

function goalTable(results: Result[]): string {
  const rows = results.flatMap(({ title, goals, figures, runs }) =>
    goals.map(({ measure, value, limit, unit }: Goal, index) => [
      index === 0 ? title : '',
      index === 0 ? String(runs ?? figures[nxVendor.name]?.seconds.length) : '',
      measure,
      unit ? `${round(value)} ${unit}` : String(value),
      limit === undefined ? '' : `${limit} ${unit ?? ''}`.trim(),
      verdict(value, limit),
    ]),
  );
  return table(['scenario', 'runs', 'measure', 'result', 'at most', 'met'], rows);
}

function verdict(value: number | undefined, limit: number | undefined): string {
  if (value === undefined || limit === undefined) return '';
  return value <= limit ? 'yes' : '**no**';
}

function round(value: number): string {
  if (value < 1) return value.toFixed(3);
  return value < 100 ? value.toPrecision(3) : value.toFixed(0);
}

function table(head: string[], rows: string[][]): string {
  const widths = head.map((_, column) =>
    Math.max(3, ...[head, ...rows].map((row) => row[column]?.length ?? 0)),
  );
  return [head, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(' | ')} |`)
    .join('\n');
}
