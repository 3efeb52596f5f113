import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { formatPairs, orderEntry } from './format';
import type { EntryFields, Fields, GO_KEYS, PRUNE_KEYS } from './schema';
import type { Table } from './toml';

const INSTALLED_SCHEMA = 'node_modules/nx-vendor/schemas/vendor.schema.json';

type Written<T> = { readonly [Key in keyof T]?: Readonly<T[Key]> };
type PruneRules = Written<Fields<typeof PRUNE_KEYS>>;

/** A manifest as plain data, under its TOML key names. */
interface ManifestDocument {
  readonly 'vendor-dir'?: string;
  readonly noverify?: readonly string[];
  readonly go?: Written<Fields<typeof GO_KEYS>>;
  readonly dependencies?: Readonly<Record<string, EntryFields>>;
  readonly overrides?: Readonly<Record<string, EntryFields>>;
  readonly prune?: PruneRules & { readonly project?: readonly (PruneRules & { name: string })[] };
  readonly metadata?: Table;
}

/** The relative path to the nearest installed schema. A global install has none that holds on another machine. */
export function schemaPathFrom(projectDir: string): string | undefined {
  for (let folder = resolve(projectDir), up = ''; ; folder = dirname(folder), up += '../') {
    if (existsSync(join(folder, INSTALLED_SCHEMA))) return (up || './') + INSTALLED_SCHEMA;
    if (dirname(folder) === folder) return undefined;
  }
}

function schemaLine(schemaPath: string | undefined): string {
  return schemaPath === undefined ? '' : `#:schema ${schemaPath}\n\n`;
}

export function manifestTemplate(schemaPath?: string): string {
  return `${schemaLine(schemaPath)}# Source that this project vendors. After an edit, run \`nx-vendor ensure\` (or this project's
# \`ensure\` target): it pins versions in vendor.lock and writes the files to vendor/.

# vendor-dir = "vendor"
# noverify = ["NOTES.md"]  # paths in vendor/ that are yours to edit

# Each name is a folder under vendor/. A bare version is a caret range: "1.2" allows 1.9, not 2.0.
[dependencies]
# fmt = { git = "https://github.com/fmtlib/fmt", version = "11.0", include = ["include/**"] }
# tools = { git = "https://example.com/tools", branch = "main", subdir = "scripts" }
# zlib = { url = "https://example.com/zlib-1.3.1.tar.gz" }
# htmx = { npm = "htmx.org", version = "2" }
# shared = { path = "../shared" }
# ui = { project = "ui" }

# Overrides reach the whole graph, dependencies of dependencies included.
# [overrides]
# fmt = { version = "=10.2.1" }

# [prune]
# tests = true
# docs = true
`;
}

/** Tidy text, with one line for each entry. Empty lists and tables that mean nothing are left out. */
export function formatManifest(document: ManifestDocument, schemaPath?: string): string {
  const { go, dependencies = {}, overrides = {}, prune = {}, metadata = {}, ...top } = document;
  const { project = [], ...rules } = prune;
  const settings = (table: Table): string[] =>
    formatPairs(table).filter((pair) => !/^[\w-]+ = \[\]$/.test(pair));
  const entries = (table: Readonly<Record<string, EntryFields>>): string[] =>
    Object.entries(table).flatMap(([name, fields]) => formatPairs({ [name]: orderEntry(fields) }));
  const unlessEmpty = (header: string, lines: string[]): string[] =>
    lines.length === 0 ? [] : [header, ...lines];
  const blocks = [
    settings(top),
    go ? ['[go]', ...settings(go)] : [],
    ['[dependencies]', ...entries(dependencies)],
    unlessEmpty('[overrides]', entries(overrides)),
    unlessEmpty('[prune]', settings(rules)),
    ...project.map(({ name, ...own }) => ['[[prune.project]]', ...formatPairs({ name, ...own })]),
    unlessEmpty('[metadata]', formatPairs(metadata)),
  ];
  const texts = blocks.filter((lines) => lines.length > 0).map((lines) => `${lines.join('\n')}\n`);
  return schemaLine(schemaPath) + texts.join('\n');
}
