import * as v from 'valibot';
import { didYouMean } from '../model/suggest';
import type { Findings } from './findings';
import { ENTRY_KEYS, type Fields, TOP_KEYS } from './schema';
import type { KeyPath } from './syntax-tree';
import { BACKSLASH_HINT, codePointName, formatKeyPath, isTable, type Table } from './toml';

/** What other tools call our keys, where spelling alone would not find them. */
const SYNONYMS = new Map([
  ['commit', 'revision'],
  ['rev', 'revision'],
  ['sha', 'revision'],
  ['repo', 'git'],
  ['repository', 'git'],
  ['source', 'git'],
  ['checksum', 'sha256'],
  ['hash', 'sha256'],
  ['urls', 'mirrors'],
  ['extract', 'unpack'],
  ['prefix', 'tag-prefix'],
  ['directory', 'subdir'],
  ['subdirectory', 'subdir'],
  ['strip-components', 'strip'],
  ['files', 'include'],
  ['licence', 'license'],
  ['licences', 'licenses'],
  ['minimumreleaseage', 'minimum-age'],
  ['minimum-release-age', 'minimum-age'],
  ['cooldown', 'minimum-age'],
  ['deps', 'dependencies'],
  ['constraint', 'dependencies'],
  ['resolutions', 'overrides'],
]);

export const MOVE_TO_TOP_HINT = 'Move it to the top of the file, above the first [table].';

function describeType(value: unknown): string {
  if (Array.isArray(value)) return 'a list';
  if (isTable(value)) return 'a table';
  return typeof value === 'object' ? 'a date' : `a ${typeof value}`;
}

function unknownKeyHint(key: string, value: unknown, path: KeyPath, known: string[]): string {
  if (Object.hasOwn(TOP_KEYS, key)) return MOVE_TO_TOP_HINT;
  const synonym = SYNONYMS.get(key.toLowerCase());
  if (synonym !== undefined && known.includes(synonym)) return `Did you mean "${synonym}"?`;
  const isEntry =
    isTable(value) && Object.keys(value).some((own) => Object.hasOwn(ENTRY_KEYS, own));
  const misplaced = isEntry && path[0] !== 'prune' ? 'Put it under [dependencies].' : undefined;
  return didYouMean(key, known) ?? misplaced ?? `The keys here are ${known.join(', ')}.`;
}

function reportType(findings: Findings, path: KeyPath, value: unknown, wanted: string): void {
  const key = String(path.at(-1));
  const written = findings.writtenValue(path) ?? '…';
  let hint = `Make it ${wanted}.`;
  if (wanted === 'a string' && /^[\w.:+-]+$/.test(written)) {
    hint = `Put it in quotes: ${key} = "${written}".`;
  } else if (wanted.startsWith('a list')) {
    hint = `Write ${key} = [${typeof value === 'string' ? written : '"…", "…"'}].`;
  } else if (typeof value === 'string' && /^(true|false|\d+)$/i.test(value)) {
    hint = `Make it ${wanted}, without quotes.`;
  }
  const found = wanted.includes(describeType(value).slice(2)) ? '' : `, not ${describeType(value)}`;
  findings.error(path, `"${key}" must be ${wanted}${found}`, hint);
}

type OptionalTables = v.OptionalSchema<
  v.ArraySchema<v.ObjectSchema<v.ObjectEntries, undefined>, undefined>,
  undefined
>;

/** The mistake may lie in one table of a list, such as a rule of `replace`. */
function reportIssue(
  findings: Findings,
  path: KeyPath,
  value: unknown,
  schema: v.GenericSchema,
  issue: v.GenericIssue,
): void {
  const [item, field] = issue.path ?? [];
  if (item?.type !== 'array' || field?.type !== 'object')
    return reportType(findings, path, value, issue.message);
  const { entries } = v.unwrap(schema as OptionalTables).item;
  const errorsBefore = findings.errorCount;
  readFields(findings, [...path, item.key], field.input, entries);
  if (findings.errorCount === errorsBefore)
    findings.error(
      [...path, item.key],
      `A table in "${path.at(-1)}" lacks "${field.key}"`,
      'Add it.',
    );
}

/** Drops spaces around a string. A tab is not trimmed: in "\tools" it stands for two characters. */
function cleanText(findings: Findings, path: KeyPath, text: string): string | undefined {
  const odd = /[\p{Cc}\u200B\u2060\uFEFF]/u.exec(text)?.[0];
  if (odd === undefined) return text.trim();
  const key = path.findLast((part) => typeof part === 'string');
  const hint = findings.writtenValue(path)?.includes('\\') ? BACKSLASH_HINT : 'Delete it.';
  return findings.error(path, `"${key}" holds the invisible character ${codePointName(odd)}`, hint);
}

function clean(findings: Findings, path: KeyPath, value: unknown): unknown {
  if (typeof value === 'string') return cleanText(findings, path, value);
  if (!Array.isArray(value)) return value;
  const items = value.map((item, index) => clean(findings, [...path, index], item));
  return items.includes(undefined) ? undefined : items;
}

/** An absent table reads as an empty one, and so does a wrong value once it is reported. */
export function readTable(findings: Findings, path: KeyPath, value: unknown): Table {
  if (isTable(value)) return value;
  if (value !== undefined) {
    const name = formatKeyPath(path);
    const message = `${name} must be a table, not ${describeType(value)}`;
    findings.error(path, message, `Start it with [${name}], in single brackets.`);
  }
  return {};
}

/**
 * The keys of a table that have the right type. Validating key by key reports every mistake, and
 * sees keys such as `__proto__`, which the library's object schemas pass over. `subtables` are
 * keys that the caller reads itself.
 */
export function readFields<Keys extends v.ObjectEntries>(
  findings: Findings,
  path: KeyPath,
  table: Table,
  keys: Keys,
  subtables: readonly string[] = [],
): Fields<Keys> {
  const fields: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(table)) {
    const schema = Object.hasOwn(keys, key) ? keys[key] : undefined;
    if (schema) {
      const issue = v.safeParse(schema, value).issues?.[0];
      if (issue) reportIssue(findings, [...path, key], value, schema, issue);
      else fields[key] = clean(findings, [...path, key], value);
    } else if (!subtables.includes(key)) {
      const where = path.length === 0 ? '' : ` in ${formatKeyPath(path)}`;
      const hint = unknownKeyHint(key, value, path, [...Object.keys(keys), ...subtables]);
      findings.error([...path, key], `Unknown key ${JSON.stringify(key)}${where}`, hint);
    }
  }
  return fields;
}
