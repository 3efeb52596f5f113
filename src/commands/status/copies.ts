import { readRecords } from '../../features/links/records';
import { EMPTY_LOCK } from '../../lock/lock';
import { unlockedSettings } from '../../manifest/manifest';
import { findingsOfCopy } from '../../project/copies/findings';
import { inspectCopy } from '../../project/copies/inspect';
import { StatCache } from '../../project/copies/stat-cache';
import { checkFeatures } from '../../project/feature';
import { unbackedNames } from '../../project/graph/unbacked';
import type { Layout } from '../../project/layout/layout';
import { sizeOf, statTarget } from '../../project/layout/scan';
import { type Project, stalenessOf } from '../../project/load';
import { readMerge, warnOfMerge } from '../../project/merge/state';
import type { Run } from '../../project/run';
import { Shaper } from '../../resolve/shaper';
import type { Wanted } from '../../resolve/wanted';
import type { Recipe } from '../../sources/recipe';
import { isSameFile, type ListedFile } from '../../tree/tree';
import { tolerated } from '../failures';
import type { Status, StatusPackage } from './model';

/** Adds the state and size of each vendored copy and, if asked, the licences. `run` must be offline. */
export async function withCopies(
  run: Run,
  project: Project,
  status: Status,
  options: { readonly licences?: boolean; readonly only?: string },
): Promise<Status> {
  const { layout, lock = EMPTY_LOCK } = project;
  const shaper = new Shaper(run, lock.packages);
  const statCache = new StatCache(run.session.store, layout.home);
  const staleness =
    status.metadata.lock === 'ok' ? [] : await orUnknown(() => stalenessOf(run, project));
  const unbacked = unbackedNames(run, project, staleness);
  const check = await orUnknown(() => checkFeatures(run, project, unbacked, { allowLinks: true }));
  const merge = await orUnknown(() => readMerge(project.dir));
  if (merge) warnOfMerge(run.report, merge);
  const isOverridden = check?.wanted && readRecords(project.dir).overriddenBy.length > 0;

  const stateOf = async (
    { name, link }: StatusPackage,
    locked: Wanted | undefined,
  ): Promise<StatusPackage['state']> => {
    if (merge?.copies.some((copy) => copy.name === name)) return 'merging';
    const isAbsent = !statTarget(layout.pathOf(name));
    if (link && !check?.problems.some(({ dependency }) => dependency === name)) return 'linked';
    if (link) return isAbsent ? 'missing' : 'out-of-sync';
    const wanted = check?.wanted?.find((each) => each.name === name) ?? locked;
    if (!wanted) return isAbsent ? 'missing' : 'unknown';
    const copy = inspectCopy(layout, name, wanted.digest, { statCache });
    const kinds = (await findingsOfCopy(layout, wanted, copy))
      .filter(({ isAllowed }) => !isAllowed)
      .map(({ kind }) => kind);
    const isReplaced = isOverridden && locked && wanted.digest !== locked.digest;
    if (kinds.length === 0) return isReplaced ? 'replaced' : 'ok';
    // A copy that is as ensure wrote it was not edited, whatever its source has become.
    if (!copy.matches && !copy.listingCurrent && copy.listed && !isAbsent) {
      const written = new Map(copy.listed.map((file) => [file.path, file]));
      const isEdit = (file: ListedFile): boolean =>
        !isSameFile(written.get(file.path), file) && !layout.isUsers(name, file.path);
      return copy.files.some(isEdit) ? 'edited' : 'out-of-sync';
    }
    if (kinds.includes('changed') || kinds.includes('added')) return 'edited';
    return kinds.includes('missing') ? 'missing' : 'out-of-sync';
  };

  const packages: StatusPackage[] = [];
  for (const facts of status.packages) {
    const { name } = facts;
    if (name !== (options.only ?? name)) {
      packages.push(facts);
      continue;
    }
    const entry = lock.packages.find((each) => each.name === name && !unbacked.includes(name));
    const wanted = entry && (await orUnknown(() => shaper.wanted(entry)));
    packages.push({
      ...facts,
      state: (await orUnknown(() => stateOf(facts, wanted))) ?? 'unknown',
      size: (facts.link ? null : await orUnknown(() => sizeOfCopy(layout, name))) ?? null,
      license:
        (wanted && options.licences
          ? await orUnknown(() => lockedLicence(project, wanted, entry.recipe))
          : null) ?? null,
      licenseProblem:
        check?.problems.find(({ kind, dependency }) => kind === 'license' && dependency === name)
          ?.message ?? null,
    });
  }
  return { ...status, packages };

  async function orUnknown<T>(work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      for (const { message } of tolerated(error)) run.report({ type: 'debug', message });
      return undefined;
    }
  }
}

function sizeOfCopy(layout: Layout, name: string): StatusPackage['size'] {
  return statTarget(layout.pathOf(name))?.isDirectory() ? sizeOf(layout.scanCopy(name)) : null;
}

async function lockedLicence(
  { layout, manifest }: Project,
  wanted: Wanted,
  recipe: Recipe,
): Promise<StatusPackage['license']> {
  const { licenceOf, licenceTestOf } = await import('../../features/policy/licences/detect');
  const { withLockedFiles } = await import('../../project/copies/locked-files');
  const { license } = unlockedSettings(manifest, wanted.name);
  return withLockedFiles(layout, wanted, licenceTestOf(recipe), (top) => licenceOf(top, license));
}
