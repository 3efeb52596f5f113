import type { LockedPackage, Staleness } from '../../lock/lock';
import type { Manifest } from '../../manifest/manifest';
import { hasMinimumAge } from '../../manifest/minimum-age';
import type { Feature } from '../../project/feature';
import type { Plan } from '../../project/plan/plan';
import type { Run } from '../../project/run';
import { namesSigners, unappliedSigners } from './signers/unapplied';

function hasSigners(manifest: Manifest, packages: readonly LockedPackage[]): boolean {
  return namesSigners(manifest) || packages.some(({ recipe }) => recipe.signers);
}

/** `[policy]`, and the keys of an entry that belong with it. */
export const policy: Feature = {
  name: 'policy',
  staleness(_run, { manifest }, { packages }, found) {
    if (!hasSigners(manifest, packages)) return undefined;
    const unsigned = packages
      .filter(({ recipe, signer }) => recipe.signers && signer === undefined)
      .map(({ name }) => ({ name, problem: 'has signers, but is locked with no signer' }));
    const unapplied = unappliedSigners(manifest, packages).filter(({ isChosen }) => !isChosen);
    const reasons = [...unsigned, ...unapplied].map(({ name, problem }): Staleness => ({
      dependency: name,
      message: `${name} ${problem}`,
    }));
    return [...found, ...reasons];
  },
  async gate(upstream, intent, options) {
    if (!hasMinimumAge(intent.manifest)) return undefined;
    return new (await import('./ages/gate')).AgeGate(upstream, intent, options);
  },
  async approve(upstream, picked) {
    if (!hasSigners(picked.intent.manifest, picked.packages)) return undefined;
    return (await import('./signers/enforce')).withSigners(upstream, picked);
  },
  async plan(run, plan) {
    const { manifest } = plan.project;
    if (hasSigners(manifest, plan.lock.packages))
      await (await import('./signers/enforce')).enforceSigners(run, plan);
    if (manifest.policy.licenses)
      await (await import('./licences/enforce')).enforceLicences(run, plan);
    warnOfLinks(run, plan);
    return undefined;
  },
  async check(run, project, check) {
    if (!project.manifest.policy.licenses) return undefined;
    const problems = await (await import('./licences/enforce')).checkLicences(run, project, check);
    return { ...check, problems: [...check.problems, ...problems] };
  },
};

function warnOfLinks(run: Run, { project, lock, steps }: Plan): void {
  const { licenses, minimumAge } = project.manifest.policy;
  for (const step of steps) {
    // In a shared folder, a link is written file by file, and has no recipe.
    const isLink = step.action === 'link' || (step.action === 'write' && !step.wanted.recipe);
    if (!isLink) continue;
    const signers = lock.packages.find(({ name }) => name === step.name)?.recipe.signers;
    if (!(licenses ?? minimumAge ?? signers)) continue;
    const message = 'The working copy is used as it is: neither [policy] nor signers apply to it';
    run.report({ type: 'warning', code: 'POLICY_UNCHECKED', dependency: step.name, message });
  }
}
