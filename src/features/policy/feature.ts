import type { Feature } from '../../project/feature';

/** `[policy]`, and the keys of an entry that belong with it. */
export const policy: Feature = {
  name: 'policy',
  async plan(run, plan) {
    if (!plan.project.manifest.policy.licenses) return undefined;
    await (await import('./licences/enforce')).enforceLicences(run, plan);
    return undefined;
  },
  async check(run, project, check) {
    if (!project.manifest.policy.licenses) return undefined;
    const problems = await (await import('./licences/enforce')).checkLicences(run, project, check);
    return { ...check, problems: [...check.problems, ...problems] };
  },
};
