import * as v from 'valibot';
import type { PruneSwitch } from '../model/dependency';
import { mapValues, withoutUndefined } from '../model/records';
import { FLAG, TEXT, TEXTS } from '../model/schemas';
import type { Kind } from '../sources/kind';
import {
  KINDS,
  type SelectorKey,
  SELECTORS,
  SETTING_LIST,
  type SettingName,
  type SETTINGS,
  SOURCE_KINDS,
  type SourceKind,
} from '../sources/kinds';
import type { Settings } from '../sources/recipe';
import { remember } from '../system/tasks';

/** The keys and types of each table. The descriptions are what an editor shows. */

export function optional<Schema extends v.GenericSchema>(
  schema: Schema,
  description: string,
): v.OptionalSchema<v.GenericSchema<v.InferOutput<Schema>>, undefined> {
  return v.optional(v.pipe(schema, v.description(description)));
}

/** "git and npm: a range." Kinds that say the same are named together. */
function aboutByKind(aboutIn: (kind: Kind) => string | undefined): string {
  const kinds = new Map<string, SourceKind[]>();
  for (const kind of SOURCE_KINDS) {
    const about = aboutIn(KINDS[kind]);
    if (about) remember(kinds, about, () => []).push(kind);
  }
  return [...kinds].map(([about, names]) => `${names.join(' and ')}: ${about}`).join(' ');
}

export const ENTRY_KEYS = {
  ...mapValues(KINDS, ({ about }) => optional(TEXT, `Source: ${about}`)),
  ...mapValues(SELECTORS, (_, key) =>
    optional(
      TEXT,
      aboutByKind((kind) => kind.selectors[key]?.about),
    ),
  ),
  ...Object.fromEntries(
    SETTING_LIST.map(([name, { key, schema, about }]) => [
      key,
      optional(schema, aboutByKind((kind) => kind.settings[name]?.about) || about),
    ]),
  ),
};

export const PRUNE_KEYS = {
  tests: optional(FLAG, 'Leave out tests.'),
  docs: optional(FLAG, 'Leave out documentation.'),
  'nested-vendor': optional(FLAG, 'Leave out vendor folders inside dependencies.'),
  'non-go': optional(FLAG, 'Leave out files that a Go build does not use. Needs [go].'),
  'go-tests': optional(FLAG, 'Leave out *_test.go files. Needs [go].'),
  'unused-packages': optional(FLAG, 'Leave out Go packages that nothing imports. Needs [go].'),
  exclude: optional(TEXTS, 'Globs of the files to leave out.'),
} satisfies Record<PruneSwitch | 'exclude', v.GenericSchema>;

export const PROJECT_PRUNE_KEYS = {
  name: v.pipe(TEXT, v.description('The dependency that these rules are for.')),
  ...PRUNE_KEYS,
};

export const GO_KEYS = {
  root: optional(TEXT, "This project's own import path."),
  required: optional(TEXTS, 'Packages to vendor although nothing imports them.'),
  ignored: optional(TEXTS, 'Packages to leave out of the graph. A trailing * makes a prefix.'),
};

export const POLICY_KEYS = {
  'minimum-age': optional(TEXT, 'A solve passes over releases younger than this, such as "3d".'),
  licenses: optional(TEXTS, 'The SPDX ids of the licences that a dependency may have.'),
};

export const IGNORE_KEYS = {
  id: v.pipe(TEXT, v.description('The advisory, by any of its ids.')),
  reason: v.pipe(TEXT, v.description('Why it may stay.')),
  until: optional(TEXT, 'The first day on which this no longer holds, in UTC.'),
  dependency: optional(TEXT, 'The one package that this is for. Default: all.'),
  state: optional(
    v.picklist(
      ['not_affected', 'false_positive', 'in_triage', 'exploitable'],
      '"not_affected", "false_positive", "in_triage" or "exploitable"',
    ),
    'What the SBOM says of it. Default: "not_affected".',
  ),
};

export const TOP_KEYS = {
  'vendor-dir': optional(TEXT, 'Where dependencies go, relative to this file. Default: "vendor".'),
  noverify: optional(TEXTS, 'Paths in the vendor folder that are yours to edit.'),
};

export const TOP_TABLES = [
  'dependencies',
  'overrides',
  'prune',
  'go',
  'policy',
  'metadata',
] as const;

export type Fields<Keys extends v.ObjectEntries> = {
  -readonly [Key in keyof Keys]?: v.InferOutput<Keys[Key]>;
};

/** A dependency or an override under its TOML key names. */
export type EntryFields = Readonly<Partial<Record<SourceKind | SelectorKey, string>>> & {
  readonly [Name in SettingName as (typeof SETTINGS)[Name]['key']]?: Settings[Name];
};

/** Settings under their TOML key names. */
export function fieldsOf(settings: Settings): EntryFields {
  return withoutUndefined(
    Object.fromEntries(SETTING_LIST.map(([name, { key }]) => [key, settings[name]])),
  );
}
