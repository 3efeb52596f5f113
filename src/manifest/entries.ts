import { publicAddress } from '../model/address';
import { findNameClash, foldCase, nameProblem } from '../model/names';
import type { Refuse } from '../model/paths';
import { withoutUndefined } from '../model/records';
import { KINDS, SELECTOR_KEYS, type SelectorKey, SELECTORS, SETTING_LIST } from '../sources/kinds';
import {
  kindOf,
  type Selector,
  type Settings,
  type Source,
  SOURCE_KINDS,
  type SourceKind,
} from '../sources/recipe';
import { remember } from '../system/tasks';
import { MOVE_TO_TOP_HINT, readFields, readTable } from './fields';
import type { Findings } from './findings';
import type { Entry } from './manifest';
import { ENTRY_KEYS, TOP_KEYS } from './schema';
import type { KeyPath } from './syntax-tree';
import { formatKey, formatString, isTable, type Table } from './toml';

export type EntryTable = 'dependencies' | 'overrides';

export interface EntryReader {
  readonly findings: Findings;
  readonly secrets: Map<string, string>;
  /** The kind of source of an entry that names none: `required` if it must, undefined if unknown. */
  readonly impliedSource: (name: string) => SourceKind | 'required' | undefined;
  /** For overrides: the project's own entry of that name, with its address as written. */
  readonly overridden?: (name: string) => Entry | undefined;
}

/** The keys that fit only some kinds of source. */
export const SOURCES_OF_KEY = new Map<string, SourceKind[]>();
for (const kind of SOURCE_KINDS) {
  const { selectors, settings } = kindOf({ kind });
  for (const key of [...Object.keys(selectors), ...Object.values(settings).map(({ key }) => key)])
    remember(SOURCES_OF_KEY, key, () => []).push(kind);
}

const EMPTY = ['is empty', 'Say where the dependency comes from.'] as const;

/** Adds to `secrets` where the address as written holds more than may be printed. */
function readSource(
  { findings, secrets }: EntryReader,
  path: KeyPath,
  kind: SourceKind,
  written: string,
): Source | undefined {
  const rules = KINDS[kind];
  const problem = written === '' ? EMPTY : rules.problem(written);
  if (problem) return findings.error(path, `The value of "${kind}" ${problem[0]}`, problem[1]);
  const address = rules.normalise?.(written) ?? written;
  const location = publicAddress(address);
  if (location !== address) {
    if ((secrets.get(location) ?? address) !== address) {
      const message = `Two entries use ${location} with different credentials`;
      return findings.error(path, message, 'Write the address the same way in both.');
    }
    secrets.set(location, address);
  }
  return { kind, location };
}

/** `source` is undefined in an override that keeps the source of a transitive dependency. */
function readSelector(
  refuse: Refuse,
  kind: SelectorKey,
  value: string,
  source: SourceKind | undefined,
): Selector | undefined {
  const rules = (source && kindOf({ kind: source }).selectors[kind]) ?? SELECTORS[kind];
  const read = rules.read(value);
  if (Array.isArray(read))
    return refuse(`The ${kind} ${JSON.stringify(value)} ${read[0]}`, read[1]);
  return typeof read === 'string' ? { kind, value: read } : read;
}

function readSettings(findings: Findings, path: KeyPath, fields: Table): Settings {
  const settings: Record<string, unknown> = {};
  for (const [name, setting] of SETTING_LIST) {
    const { key } = setting;
    const written = fields[key];
    settings[name] =
      written !== undefined && setting.read
        ? setting.read(written, findings.at([...path, key]), path[0] === 'overrides')
        : written;
  }
  return withoutUndefined(settings);
}

/** The one key of `keys` that the table has. */
function onlyOne<Key extends string>(
  findings: Findings,
  path: KeyPath,
  table: Table,
  keys: readonly Key[],
  what: string,
): Key | undefined {
  const [first, second] = Object.keys(table).filter((key): key is Key => keys.includes(key as Key));
  if (second === undefined) return first;
  const message = `"${path[1]}" has both "${first}" and "${second}"`;
  return findings.error([...path, second], message, `An entry has one ${what}. Remove the other.`);
}

function checkKeysFit(findings: Findings, path: KeyPath, table: Table, kind: SourceKind): void {
  for (const key of Object.keys(table)) {
    const kinds = SOURCES_OF_KEY.get(key);
    if (!kinds || kinds.includes(kind)) continue;
    const message = `"${key}" does not apply to ${KINDS[kind].article ?? 'a'} ${kind} source`;
    findings.error([...path, key], message, `Remove it. It is for ${kinds.join(' and ')} sources.`);
  }
}

function readEntry(reader: EntryReader, path: KeyPath, name: string, table: Table): Entry {
  const { findings } = reader;
  const errorsBefore = findings.errorCount;
  const fields = readFields(findings, path, table, ENTRY_KEYS);
  const sourceKey = onlyOne(findings, path, table, SOURCE_KINDS, 'source');
  // A mistyped or doubled source is already reported, and nothing can be said to fit it.
  const isSourceKnown = sourceKey !== undefined || findings.errorCount === errorsBefore;
  let kind = isSourceKnown ? (sourceKey ?? reader.impliedSource(name)) : undefined;
  if (kind === 'required') {
    const hint = `Add one of ${SOURCE_KINDS.join(', ')}. To change a transitive dependency, use [overrides].`;
    kind = findings.error(path, `"${name}" has no source`, hint);
  }
  if (kind) checkKeysFit(findings, path, table, kind);
  const location = sourceKey && fields[sourceKey];
  const source =
    sourceKey &&
    location !== undefined &&
    readSource(reader, [...path, sourceKey], sourceKey, location);
  const selectorKey = onlyOne(findings, path, table, SELECTOR_KEYS, 'selector');
  const value = selectorKey && fields[selectorKey];
  const selector =
    selectorKey &&
    value !== undefined &&
    readSelector(findings.at([...path, selectorKey]), selectorKey, value, kind);
  const settings = readSettings(findings, path, fields);
  const entry = { name, ...(source && { source }), ...(selector && { selector }), settings };
  if (findings.errorCount === errorsBefore) checkKeysAgree(reader, path, entry);
  return entry;
}

function checkKeysAgree(reader: EntryReader, path: KeyPath, entry: Entry): void {
  const base = reader.overridden?.(entry.name);
  const source = entry.source ?? base?.source;
  // Where an override changes the source, the entry's keys that no longer fit are dropped.
  const [key, message = '', hint = ''] =
    (source &&
      kindOf(source).mismatch?.({
        address: reader.secrets.get(source.location) ?? source.location,
        selector: entry.selector?.kind,
        settings: entry.source ? entry.settings : { ...base?.settings, ...entry.settings },
        isComplete: !reader.overridden || !entry.source,
      })) ??
    [];
  if (key !== undefined) reader.findings.error([...path, key], message, hint);
}

/** The settings whose values may be tables. */
const TABLE_KEYS = new Set(
  SETTING_LIST.flatMap(([, { key, schema }]) => (/^(record|union)$/.test(schema.type) ? key : [])),
);

/** `a.b = { … }` makes a table `a` that holds only tables. This gives back the name `a.b`. */
function dottedName(name: string, table: Table): string | undefined {
  const [first, ...others] = Object.entries(table);
  if (
    !first ||
    TABLE_KEYS.has(first[0]) ||
    !isTable(first[1]) ||
    !others.every(([, value]) => isTable(value))
  )
    return undefined;
  return dottedName(`${name}.${first[0]}`, first[1]) ?? `${name}.${first[0]}`;
}

function notATableHint(name: string, value: unknown): string {
  if (Object.hasOwn(TOP_KEYS, name)) return MOVE_TO_TOP_HINT;
  if (Array.isArray(value) && isTable(value[0])) return 'Write its header in single brackets.';
  const isRange = typeof value === 'string' && /^[\^~=<>]*\d[\d.]*$/.test(value);
  return `Write ${formatKey(name)} = { git = "…", version = "${isRange ? value : '…'}" }.`;
}

export function checkName(findings: Findings, path: KeyPath, name: string): void {
  const problem = nameProblem(name);
  if (problem === undefined) return;
  const hint = 'A name is a folder under vendor/, such as "fmt" or "github.com/pkg/errors".';
  findings.error(path, `The name ${JSON.stringify(name)} ${problem}`, hint);
}

export function readEntries(reader: EntryReader, tableName: EntryTable, value: unknown): Entry[] {
  const { findings } = reader;
  const entries: Entry[] = [];
  const paths = new Map<string, KeyPath>();
  for (const [key, table] of Object.entries(readTable(findings, [tableName], value))) {
    const path = [tableName, key];
    const name = key.normalize('NFC');
    checkName(findings, path, name);
    const dotted = isTable(table) ? dottedName(name, table) : undefined;
    if (!isTable(table)) {
      findings.error(path, `${JSON.stringify(name)} must be a table`, notATableHint(name, table));
    } else if (dotted !== undefined) {
      const message = `TOML reads the dots in ${formatString(dotted)} as nested tables`;
      findings.error(path, message, `Put the name in quotes: ${formatString(dotted)}.`);
    } else if (paths.has(name)) {
      const message = `${JSON.stringify(name)} is defined twice, in two Unicode forms`;
      findings.error(path, message, 'Remove one.');
    } else {
      paths.set(name, path);
      entries.push(readEntry(reader, path, name, table));
      if (tableName === 'overrides' && Object.keys(table).length === 0) {
        findings.noEffect(path, `The override of "${name}" sets nothing`);
      }
    }
  }
  const clash = findNameClash(paths.keys());
  if (clash) {
    const how = foldCase(clash[0]) === foldCase(clash[1]) ? 'differ only in case' : 'nest';
    const message = `The names ${clash.map(formatString).join(' and ')} ${how}`;
    const hint = 'Each name is a folder under vendor/. Rename one of them.';
    findings.error(paths.get(clash[1]) ?? [tableName], message, hint);
  }
  return entries;
}
