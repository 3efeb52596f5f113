import type { LockedPackage } from '../../../lock/lock';
import type { Manifest } from '../../../manifest/manifest';
import { kindOf } from '../../../sources/recipe';

export interface Unapplied {
  readonly name: string;
  /** Completes a sentence that starts with the package. */
  readonly problem: string;
  /** Whether the project's own override chose that source. Otherwise a dependent did. */
  readonly isChosen: boolean;
}

export function namesSigners({ dependencies, overrides }: Manifest): boolean {
  return [...dependencies, ...overrides].some(({ settings }) => settings.signers);
}

/** The packages for which the manifest names signers, and whose recipes drop them, as their source is not git. */
export function unappliedSigners(
  manifest: Manifest,
  packages: readonly LockedPackage[],
): Unapplied[] {
  if (!namesSigners(manifest)) return [];
  return packages.flatMap(({ name, recipe: { source } }) => {
    const [own, override] = [manifest.dependencies, manifest.overrides].map((entries) =>
      entries.find((entry) => entry.name === name),
    );
    const signers = override?.settings.signers ?? own?.settings.signers;
    if (!signers || 'signers' in kindOf(source).settings) return [];
    const problem = `has signers, but comes from the ${source.kind} ${source.location}, which has no signature to check`;
    return { name, problem, isChosen: override?.source !== undefined };
  });
}
