import * as v from 'valibot';
import { ANY, PRUNE_SWITCHES } from '../model/dependency';
import { mapValues, withoutUndefined } from '../model/records';
import { checked, DIGEST, NAME, type Schema, TEXT, TEXTS } from '../model/schemas';
import type { PinField } from '../sources/kind';
import { KINDS, PIN_FIELDS, SELECTOR_KEYS, SELECTORS, SETTING_LIST } from '../sources/kinds';
import {
  deducedRecipe,
  filesNamedBy,
  isLocal,
  isOnDisk,
  kindOf,
  normalRecipe,
  pinIn,
  type Recipe,
  repositoriesIn,
  type Requirement,
  SOURCE_KINDS,
} from '../sources/recipe';
import type { LockedPackage } from './lock';

/** For a table of kinds, selectors or pin fields, each of which is a text under its own key. */
const textsOf = <Key extends string>(
  table: Record<Key, PinField>,
): Record<Key, v.OptionalSchema<Schema, undefined>> =>
  mapValues(table, ({ inLock = TEXT }) => v.optional(inLock));

const settings: object = Object.fromEntries(
  SETTING_LIST.flatMap(([, { key, schema, lock }]) =>
    lock ? [[key, v.optional(lock.schema ?? schema)]] : [],
  ),
);
const shared = { name: NAME, ...textsOf(KINDS), ...settings, packages: v.optional(TEXTS) };
const requirementSchema = v.strictObject({ ...shared, ...textsOf(SELECTORS) });

const packageSchema = v.strictObject({
  ...shared,
  ...textsOf(PIN_FIELDS),
  signer: v.optional(checked(/^(SHA256:[\w+/]{43}|[\dA-F]{32,64})$/, 'a fingerprint')),
  digest: v.optional(DIGEST),
  prune: v.optional(v.array(v.picklist(PRUNE_SWITCHES)), []),
  'prune-exclude': v.optional(TEXTS, []),
  'go-get': v.optional(v.literal(true)),
  requires: v.optional(v.array(requirementSchema), []),
});

export const lockSchema = v.strictObject({
  version: v.pipe(v.number(), v.integer(), v.minValue(1)),
  go: v.optional(v.strictObject({ imports: TEXTS, ignored: v.optional(TEXTS) })),
  package: v.optional(v.array(packageSchema), []),
});

type RawRequirement = v.InferOutput<typeof requirementSchema>;
type RawPackage = v.InferOutput<typeof packageSchema>;
type Fail = (problem: string) => never;

function toRecipe(raw: RawRequirement | RawPackage, fail: Fail): Recipe {
  const [kind, ...others] = SOURCE_KINDS.filter((key) => raw[key] !== undefined);
  if (kind === undefined || others.length > 0)
    return fail(`needs exactly one source for ${raw.name}`);
  const values = SETTING_LIST.map(([name, { key }]) => [name, raw[key as keyof typeof raw]]);
  return normalRecipe({
    ...(Object.fromEntries(values) as object),
    source: { kind, location: raw[kind] ?? '' },
  });
}

function toRequirement(raw: RawRequirement, fail: Fail): Requirement {
  const kind = SELECTOR_KEYS.find((key) => raw[key] !== undefined);
  const { name, packages } = raw;
  const deduced = packages && SOURCE_KINDS.every((key) => raw[key] === undefined);
  return {
    name,
    recipe: toRecipe(deduced ? { ...raw, git: deducedRecipe(name).source.location } : raw, fail),
    selector: kind ? { kind, value: raw[kind] ?? '' } : ANY,
    ...(packages && { packages }),
    ...(deduced && { deduced }),
  };
}

export function toLockedPackage(raw: RawPackage, fail: Fail): LockedPackage {
  const recipe = toRecipe(raw, fail);
  const local = isLocal(recipe.source);
  const needed = [...kindOf(recipe.source).pinnedBy, ...(local ? [] : ['digest'])];
  const lacking = needed.find((key) => !(key in raw));
  if (lacking) fail(`lacks "${lacking}"`);

  const requires = raw.requires.map((requirement) => toRequirement(requirement, fail));
  // What a fetched manifest may not say, the lock's copy of it may not say either.
  const reaches = ({ recipe: its }: Requirement): boolean =>
    isLocal(its.source) ||
    ([its.source, ...repositoriesIn(its)].some(isOnDisk) && !isOnDisk(recipe.source)) ||
    SETTING_LIST.some(([name, { lock }]) => name in its && !lock?.fetched) ||
    filesNamedBy(its).some((file) => file.from === undefined);
  const reaching = local ? undefined : requires.find(reaches);
  if (reaching) fail(`is fetched, yet requires ${reaching.name} from this machine's disk`);

  return withoutUndefined({
    name: raw.name,
    recipe,
    pin: local ? {} : pinIn(raw),
    prune: {
      switches: PRUNE_SWITCHES.filter((rule) => raw.prune.includes(rule)),
      exclude: raw['prune-exclude'],
    },
    requires,
    packages: raw.packages,
    goGet: raw['go-get'],
    signer: recipe.signers && raw.signer,
    digest: local ? undefined : raw.digest,
  });
}
