import { readNoverify } from '../shaping/place';
import type { SourceKind } from '../sources/recipe';
import { type EntryReader, readEntries } from './entries';
import { readFields, readTable } from './fields';
import { Findings } from './findings';
import { readGo } from './go';
import type { Entry, Manifest, Placement } from './manifest';
import { readPlacement } from './placement';
import { readPolicy } from './policy';
import { readPrune } from './prune';
import { TOP_KEYS, TOP_TABLES } from './schema';
import { isTable, readToml, type Table } from './toml';

const OWN_KEYS = ['dest', 'exclusive', 'noverify', 'license', 'minimum-age', 'audit'];

function readDependencies(findings: Findings, data: Table, secrets: Map<string, string>): Entry[] {
  const implied = isTable(data.go) ? 'git' : 'required';
  const reader: EntryReader = { findings, secrets, impliedSource: () => implied };
  return readEntries(reader, 'dependencies', data.dependencies);
}

/** Throws MANIFEST_INVALID, or an AggregateError of several. `file` is only for messages. */
export function parseManifest(bytes: Buffer, file: string): Manifest {
  const { text, data } = readToml(bytes, file);
  const findings = new Findings(text, file);
  const top = readFields(findings, [], data, TOP_KEYS, TOP_TABLES);
  readTable(findings, ['metadata'], data.metadata);
  const go = readGo(findings, data.go);
  const secrets = new Map<string, string>();
  const dependencies = readDependencies(findings, data, secrets);
  const impliedSource = (name: string): SourceKind | undefined =>
    dependencies.find((entry) => entry.name === name)?.source?.kind;
  const overrideSecrets = new Map<string, string>();
  const overridden = (name: string): Entry | undefined => {
    const entry = dependencies.find((each) => each.name === name);
    const location = entry?.source && secrets.get(entry.source.location);
    return entry?.source && location ? { ...entry, source: { ...entry.source, location } } : entry;
  };
  const overrideReader = { findings, secrets: overrideSecrets, impliedSource, overridden };
  const manifest: Manifest = {
    ...readPlacement(data, findings),
    noverify: readNoverify(top.noverify ?? [], findings.at(['noverify']), 'the vendor folder'),
    dependencies,
    overrides: readEntries(overrideReader, 'overrides', data.overrides),
    ...readPrune(findings, data.prune, go !== undefined),
    ...(go && { go }),
    policy: readPolicy(findings, data.policy),
    secretAddresses: new Map([...secrets, ...overrideSecrets]),
    warnings: findings.warnings,
  };
  findings.throwErrors();
  return manifest;
}

/** Only a dependency's `[dependencies]` count, so a mistake or a newer key elsewhere is ignored. */
export function parseDependencyManifest(
  bytes: Buffer,
  file: string,
): Pick<Manifest, keyof Placement | 'dependencies' | 'secretAddresses'> & {
  readonly isGo: boolean;
} {
  const { text, data } = readToml(bytes, file);
  const findings = new Findings(text, file);
  const secretAddresses = new Map<string, string>();
  const placement = readPlacement(data);
  // These have no say here, so neither has a mistake in them.
  for (const fields of Object.values(isTable(data.dependencies) ? data.dependencies : {}))
    if (isTable(fields)) for (const key of OWN_KEYS) Reflect.deleteProperty(fields, key);
  const dependencies = readDependencies(findings, data, secretAddresses);
  findings.throwErrors();
  return { ...placement, dependencies, secretAddresses, isGo: isTable(data.go) };
}

/** It throws only if the text is not TOML. */
export function parsePlacement(bytes: Buffer, file: string): Placement {
  return readPlacement(readToml(bytes, file).data);
}
