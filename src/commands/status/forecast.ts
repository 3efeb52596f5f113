import type { LockedPackage } from '../../lock/lock';
import type { Manifest } from '../../manifest/manifest';
import { hasMinimumAge } from '../../manifest/minimum-age';
import type { Pin } from '../../model/dependency';
import type { VendorError } from '../../model/errors';
import type { Project } from '../../project/load';
import type { Run } from '../../project/run';
import type { Pinned } from '../../resolve/fetched-entries';
import { lockHooksOf } from '../../resolve/hooks';
import type { Intent } from '../../resolve/intent';
import { pickVersions } from '../../resolve/relock';
import type { ResolveRun } from '../../resolve/run';
import { Shaper } from '../../resolve/shaper';
import { Upstream } from '../../resolve/upstream';
import { pinKey, type Requirement } from '../../sources/recipe';
import { tolerated } from '../failures';

/** Upstreams, of which one that has failed is not asked again. */
class PatientUpstream extends Upstream {
  readonly failures = new Map<string, VendorError>();

  constructor(
    context: ResolveRun,
    private readonly entries: readonly LockedPackage[],
  ) {
    super(context, entries);
  }

  /** A locked package whose upstream has failed offers nothing new, so the solver leaves it where it is. */
  override candidates(requirement: Requirement, locked?: Pin): Promise<readonly Pin[]> {
    const failure = this.failures.get(requirement.name);
    if (!failure) return super.candidates(requirement, locked);
    const isLocked = this.entries.some(({ name }) => name === requirement.name);
    return isLocked ? Promise.resolve([]) : Promise.reject(failure);
  }

  override defaultBranch(pinned: Omit<Pinned, 'pin'>): Promise<string | undefined> {
    return this.failures.has(pinned.name)
      ? Promise.resolve(undefined)
      : super.defaultBranch(pinned);
  }
}

export type Solution = { picks: LockedPackage[] } | { error: VendorError };

/** Asks upstreams what `update` would do. A failure is kept by package, and does not stop the others. */
export class Forecast {
  private readonly context: ResolveRun;
  private readonly upstream: PatientUpstream;
  private readonly locked: readonly LockedPackage[];
  private readonly manifest: Manifest;

  constructor(run: Run, { manifest, lock, theirs = [] }: Project) {
    this.manifest = manifest;
    this.locked = [...(lock?.packages ?? []), ...theirs];
    this.context = {
      ...run,
      abort: () => undefined,
      // The model has moved tags, and idle rules are for ensure to tell of.
      report: (event) => event.type !== 'warning' && run.report(event),
    };
    this.upstream = new PatientUpstream(this.context, this.locked);
  }

  get failures(): ReadonlyMap<string, VendorError> {
    return this.upstream.failures;
  }

  /** Best first; none if the upstream fails. */
  async candidates(requirement: Requirement, locked?: Pin): Promise<readonly Pin[]> {
    return (await this.ask(requirement.name, this.upstream.candidates(requirement, locked))) ?? [];
  }

  defaultBranch(requirement: Requirement): Promise<string | undefined> {
    return this.ask(requirement.name, this.upstream.defaultBranch(requirement));
  }

  /** Those of the pins, best first, that `minimum-age` rules out ahead of the first that it allows. */
  async tooYoung(
    { name, recipe }: Requirement,
    pins: readonly Pin[],
    locked?: Pin,
  ): Promise<{ pin: Pin; until: Date }[]> {
    if (!hasMinimumAge(this.manifest) || this.failures.has(name)) return [];
    const { ReleaseAges } = await import('../../features/policy/ages/ages');
    // What is listed may lack a hash that the lock has, or have that of a tag that has moved.
    const isLocked = ({ pin }: Pinned): boolean =>
      !!locked && (pin.version ? pin.version === locked.version : pinKey(pin) === pinKey(locked));
    const versions = pins.map((pin) => ({ name, recipe, pin }));
    const young = new ReleaseAges(this.upstream, this.manifest).youngAtHead(versions, isLocked);
    const found = (await this.ask(name, young)) ?? [];
    return found.map(({ version: { pin }, until }) => ({ pin, until }));
  }

  /** Why a feature would refuse what `update` picks, as for want of a signature. */
  async refusal(intent: Intent, packages: LockedPackage[]): Promise<VendorError | undefined> {
    const picked = { intent, packages, locked: this.locked, isForced: () => false };
    try {
      for (const hooks of lockHooksOf(this.context)) await hooks.approve?.(this.upstream, picked);
      return undefined;
    } catch (error) {
      return tolerated(error)[0];
    }
  }

  /** The first patch that cannot be carried to a version that `update` would move to. */
  async failingPatch(picks: readonly LockedPackage[]): Promise<VendorError | undefined> {
    const shaper = new Shaper(this.context, picks, this.locked, this.upstream);
    const moves = ({ name, pin }: LockedPackage): boolean =>
      !this.locked.some((entry) => entry.name === name && pinKey(entry.pin) === pinKey(pin));
    for (const pick of picks.filter((each) => each.recipe.patches?.length && moves(each))) {
      try {
        const { conflictError, isConflicted, mergeMoved } =
          await import('../../project/patches/carry');
        const olds = this.locked.filter(({ name }) => name === pick.name);
        const [merged] = await mergeMoved(this.upstream, picks, olds);
        if (!merged) await shaper.shape(pick);
        else if (isConflicted(merged)) return conflictError(merged);
      } catch (error) {
        const failure = tolerated(error).find(({ code }) => code === 'PATCH_FAILED');
        if (failure) return failure;
      }
    }
    return undefined;
  }

  /** The solve that `update` runs. */
  async solve(intent: Intent): Promise<Solution> {
    const { context, upstream, locked } = this;
    for (;;) {
      try {
        return { picks: await pickVersions(context, intent, { locked, update: 'all' }, upstream) };
      } catch (error) {
        const errors = tolerated(error);
        const known = upstream.failures.size;
        for (const failure of errors) {
          const name = failure.facts.dependency;
          const isConflict = failure.code === 'NO_SOLUTION' || failure.code === 'TOO_YOUNG';
          if (name !== undefined && !isConflict && !this.failures.has(name))
            upstream.failures.set(name, failure);
        }
        if (upstream.failures.size > known) continue;
        // A package that has no version because its upstream is down is no conflict.
        return { error: this.failures.get(errors[0].facts.dependency ?? '') ?? errors[0] };
      }
    }
  }

  private async ask<T>(name: string, answer: Promise<T>): Promise<T | undefined> {
    try {
      return await answer;
    } catch (error) {
      this.upstream.failures.set(name, tolerated(error)[0]);
      return undefined;
    }
  }
}
