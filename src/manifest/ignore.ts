/** `[[policy.ignore]]`: the advisories that a project has decided to live with. */
import { isAdvisoryId } from '../model/advisory';
import { readFields } from './fields';
import type { Findings } from './findings';
import type { Ignore } from './manifest';
import { IGNORE_KEYS } from './schema';
import type { KeyPath } from './syntax-tree';
import { isTable, type Table } from './toml';

const PATH = ['policy', 'ignore'];

export function readIgnores(findings: Findings, value: unknown): Ignore[] {
  if (Array.isArray(value) && value.every(isTable))
    return value.flatMap((table, index) => readIgnore(findings, [...PATH, index], table) ?? []);
  const hint =
    'Start each with [[policy.ignore]], in double brackets, and give it "id" and "reason".';
  findings.error(PATH, 'policy.ignore must be a list of tables', hint);
  return [];
}

function readIgnore(findings: Findings, path: KeyPath, table: Table): Ignore | undefined {
  const errorsBefore = findings.errorCount;
  const { until: date, reason: words, ...rest } = table;
  // A reason may run over several lines.
  const spaced = typeof words === 'string' ? words.replace(/\s+/g, ' ') : words;
  const others = spaced === undefined ? rest : { ...rest, reason: spaced };
  const { id, reason, dependency, state } = readFields(findings, path, others, IGNORE_KEYS);
  const until = date === undefined ? undefined : readDay(findings, [...path, 'until'], date);
  if (findings.errorCount > errorsBefore) return undefined;
  if (id === undefined || !isAdvisoryId(id)) {
    const message = 'An ignore needs the id of one advisory';
    const hint = 'Write one such as id = "CVE-2024-0001".';
    return findings.error(id === undefined ? path : [...path, 'id'], message, hint);
  }
  if (!reason) {
    const hint = 'Say why it does no harm here, as in reason = "The parser is not built".';
    return findings.error(path, `The ignore of ${id} needs a reason`, hint);
  }
  return { id, reason, until, dependency: dependency?.normalize('NFC'), state };
}

function readDay(findings: Findings, path: KeyPath, value: unknown): string | undefined {
  // TOML's own dates are read as written, since the parser takes February 30 for a day in March.
  const day = typeof value === 'string' ? value : (findings.writtenValue(path) ?? '');
  const time = /^\d{4}-\d\d-\d\d$/.test(day) ? Date.parse(day) : NaN;
  if (!Number.isNaN(time) && new Date(time).toISOString().startsWith(day)) return day;
  return findings.error(path, '"until" must be a day', 'Write one such as until = 2027-03-01.');
}
