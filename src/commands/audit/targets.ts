/** What there is to check in a project. */
import type { LockedPackage } from '../../lock/lock';
import { type Manifest, unlockedSettings } from '../../manifest/manifest';
import { GIT } from '../../model/advisory';
import { codeOf } from '../../model/errors';
import { loadProject } from '../../project/load';
import { type Call, type Run, withRun } from '../../project/run';
import { Upstream } from '../../resolve/upstream';
import type { SubmodulePin } from '../../sources/git/submodule-pins';
import { isLocal, type Recipe } from '../../sources/recipe';
import type { Status, StatusPackage } from '../status/model';
import { readStatus, withLock } from '../status/status';
import { copyDiffers, failed, noHistory, OPTED_OUT, stale } from './gaps';
import type { Gap } from './model';
import type { Subject } from './osv/advisories';
import { subjectsOf } from './subjects';

/** A package, or one of its submodules. */
export interface Target {
  readonly facts: StatusPackage;
  readonly entry?: LockedPackage;
  readonly submodule?: SubmodulePin;
  readonly subjects: readonly Subject[];
  /** Those that are known before any advisory is read. */
  readonly gaps: readonly Gap[];
}

export interface Survey {
  readonly dir: string;
  readonly status: Status;
  readonly targets: readonly Target[];
}

/** Only submodules take a request, and only the first time. */
export async function survey(call: Call, dir: string, offline: boolean): Promise<Survey> {
  const status = withLock(await readStatus(call, dir, { copies: true }));
  return withRun(call, dir, { offline }, async (run) => {
    const { manifest, lock } = await loadProject(run);
    const upstream = new Upstream(run, lock?.packages ?? []);

    const targetsOf = async (facts: StatusPackage): Promise<Target[]> => {
      const entry = lock?.packages.find(({ name }) => name === facts.name);
      const audit = auditKeyOf(manifest, facts.name);
      const nothing = { facts, entry, subjects: [] };
      if (audit === false) return [{ ...nothing, gaps: [OPTED_OUT] }];
      const gaps = gapsOfCopy(facts);
      // An entry that is gone may have opted out.
      if (!entry || facts.neededBy.length === 0)
        return [{ ...nothing, gaps: [stale(entry ? 'Nothing needs it' : 'It is not locked')] }];
      const named = await subjectsOf(run.sources.context, entry, audit);
      if (!Array.isArray(named)) return [{ ...nothing, gaps: [named, ...gaps] }];
      const own = { facts, entry, subjects: named, gaps };
      return entry.recipe.submodules ? withSubmodules(run, upstream, own, audit === true) : [own];
    };
    return { dir, status, targets: (await Promise.all(status.packages.map(targetsOf))).flat() };
  });
}

/** What an entry says of its source does not hold for the one that an override puts in its place. */
function auditKeyOf(manifest: Manifest, name: string): Recipe['audit'] {
  const { audit } = unlockedSettings(manifest, name);
  const override = manifest.overrides.find((entry) => entry.name === name);
  return override?.source && audit !== false ? override.settings.audit : audit;
}

/** Advisories are matched with the lock, so that has to be what the project builds. */
function gapsOfCopy({ staleness, state, source }: StatusPackage): Gap[] {
  if (staleness.length > 0) return staleness.map(stale);
  return ['ok', 'missing'].includes(state) || isLocal(source) ? [] : [copyDiffers(state)];
}

async function withSubmodules(
  run: Run,
  upstream: Upstream,
  own: Target & { entry: LockedPackage },
  isPublic: boolean,
): Promise<Target[]> {
  const { name, recipe, pin } = own.entry;
  const { GitDriver } = await import('../../sources/git/driver');
  try {
    const pins = await upstream.reach(name, recipe, (spelled) =>
      new GitDriver(run.sources.context).submodules({ ...spelled, scope: spelled }, pin),
    );
    const targetOf = (submodule: SubmodulePin): Target => {
      const subject = {
        ecosystem: GIT,
        name: submodule.location,
        commit: submodule.commit,
        isPublic,
      };
      return { ...own, submodule, subjects: [subject] };
    };
    return [own, ...pins.map(targetOf)];
  } catch (error) {
    const gap =
      codeOf(error) === 'OFFLINE'
        ? noHistory("Only its repository has its submodules' commits")
        : failed(error);
    return [{ ...own, gaps: [...own.gaps, gap] }];
  }
}
