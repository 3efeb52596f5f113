import { withoutUndefined } from '../model/records';
import { lockedSettings, pinIn, type Requirement } from '../sources/recipe';
import type { LockedPackage } from './lock';
import type { Fields } from './value';

function unlessEmpty<T>(list: readonly T[]): readonly T[] | undefined {
  return list.length > 0 ? list : undefined;
}

export function requirementFields(requirement: Requirement): Fields {
  const { name, recipe, selector, packages, deduced } = requirement;
  return {
    name,
    ...(!deduced && { [recipe.source.kind]: recipe.source.location }),
    ...(selector.kind === 'any' ? {} : { [selector.kind]: selector.value }),
    ...(lockedSettings(recipe) as Fields),
    ...(packages && { packages }),
  };
}

export function packageFields(entry: LockedPackage): Fields {
  const { name, recipe, prune, digest } = entry;
  const settings = lockedSettings(recipe) as Fields;
  return withoutUndefined({
    name,
    [recipe.source.kind]: recipe.source.location,
    'go-get': entry.goGet,
    ...pinIn(entry.pin),
    // Next to the pin, so that git does not merge one branch's keys with another's version.
    signers: settings.signers,
    signer: entry.signer,
    digest,
    ...settings,
    prune: unlessEmpty(prune.switches),
    'prune-exclude': unlessEmpty(prune.exclude),
    packages: entry.packages,
    requires: unlessEmpty(entry.requires.map(requirementFields)),
  }) as Fields;
}
