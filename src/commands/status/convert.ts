/** Between the lock's types and the status model's. */
import type { Lock, LockedPackage } from '../../lock/lock';
import { redact } from '../../model/address';
import { ANY, type PatchRef, type Pin, type PruneSwitch } from '../../model/dependency';
import type { VendorError } from '../../model/errors';
import { mapValues, withoutUndefined } from '../../model/records';
import { PIN_FIELDS, SETTING_LIST } from '../../sources/kinds';
import {
  deducedRecipe,
  type FullPin,
  normalRecipe,
  type Recipe,
  type Requirement,
  type SettingFacts,
  shownValue,
} from '../../sources/recipe';
import type { Status, StatusPackage, StatusPin, StatusProblem, StatusRequirement } from './model';

type FileFacts = StatusPackage['patches'][number];
type RecipeFacts = Pick<StatusPackage, 'source' | 'settings' | 'patches' | 'signers'>;
type EntryFacts = RecipeFacts &
  Pick<StatusPackage, 'signer' | 'digest' | 'prune' | 'goPackages' | 'goGet' | 'requires'>;

/** Every key must be given, so a field that the lock gains does not compile until the model has it. */
type Whole<T> = T & Record<keyof T, unknown>;

export function pinFacts(pin: FullPin): StatusPin {
  return mapValues(PIN_FIELDS, (_, key) => pin[key] ?? null);
}

function withoutNull(facts: object): object {
  return Object.fromEntries(Object.entries(facts).filter(([, value]) => value !== null));
}

export function pinOf(facts: StatusPin): Pin {
  return withoutNull(facts);
}

function fileFacts({ path, from, sha256 }: PatchRef): FileFacts {
  return { path, from: from ?? null, sha256 };
}

function fileOf(facts: FileFacts): Whole<PatchRef> {
  return { ...facts, from: facts.from ?? undefined };
}

function recipeFacts(recipe: Recipe): RecipeFacts {
  const { source, patches = [], signers } = recipe;
  return {
    source: { kind: source.kind, location: source.location },
    settings: Object.fromEntries(
      SETTING_LIST.flatMap(([name, setting]) =>
        setting.status ? [[name, shownValue(setting, recipe[name]) ?? setting.default]] : [],
      ),
    ) as SettingFacts,
    patches: patches.map(fileFacts),
    signers: signers ? fileFacts(signers) : null,
  };
}

export function recipeOf({ source, settings, patches, signers }: RecipeFacts): Recipe {
  return normalRecipe({
    ...withoutNull(settings),
    source,
    patches: patches.map(fileOf),
    signers: signers ? fileOf(signers) : undefined,
  });
}

function requirementFacts(requirement: Requirement): StatusRequirement {
  const { name, recipe, selector, packages, deduced } = requirement;
  const { source, ...shape } = recipeFacts(recipe);
  return {
    name,
    source: deduced ? null : source,
    selector: selector.kind === 'any' ? null : { kind: selector.kind, value: selector.value },
    ...shape,
    goPackages: packages ?? null,
  };
}

function requirementOf(facts: StatusRequirement): Requirement {
  const { name, source, selector, goPackages } = facts;
  return withoutUndefined<Whole<Requirement>>({
    name,
    recipe: recipeOf({ ...facts, source: source ?? deducedRecipe(name).source }),
    selector: selector ?? ANY,
    packages: goPackages ?? undefined,
    deduced: source ? undefined : true,
  });
}

export function entryFacts(entry: Omit<LockedPackage, 'name' | 'pin'>): EntryFacts {
  return {
    ...recipeFacts(entry.recipe),
    signer: entry.signer ?? null,
    digest: entry.digest ?? null,
    prune: { rules: entry.prune.switches, exclude: entry.prune.exclude },
    goPackages: entry.packages ?? null,
    goGet: entry.goGet ?? false,
    requires: entry.requires.map(requirementFacts),
  };
}

/** The lock, from the model alone. */
export function lockOf({ packages, metadata }: Status): Lock {
  const entryOf = (facts: StatusPackage, locked: StatusPin): Whole<LockedPackage> => ({
    name: facts.name,
    recipe: recipeOf(facts),
    pin: pinOf(locked),
    prune: { switches: facts.prune.rules as PruneSwitch[], exclude: facts.prune.exclude },
    requires: facts.requires.map(requirementOf),
    packages: facts.goPackages ?? undefined,
    goGet: facts.goGet || undefined,
    signer: facts.signer ?? undefined,
    digest: facts.digest ?? undefined,
  });
  return {
    packages: packages.flatMap((facts) => (facts.locked ? entryOf(facts, facts.locked) : [])),
    goImports: metadata.go?.imports ?? undefined,
    goIgnored: metadata.go?.ignored ?? undefined,
  } satisfies Whole<Lock>;
}

export function problemFacts({ code, message }: VendorError): StatusProblem {
  return { code, message: redact(message) };
}
