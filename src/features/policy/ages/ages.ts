import type { Manifest } from '../../../manifest/manifest';
import { minimumAgeOf } from '../../../manifest/minimum-age';
import { MINUTE } from '../../../model/duration';
import type { Pinned } from '../../../resolve/fetched-entries';
import type { Upstream } from '../../../resolve/upstream';
import { isLocal, pinKey, upstreamKey } from '../../../sources/recipe';
import { remember } from '../../../system/tasks';

/** Whether releases are as old as a project asks. */
export class ReleaseAges {
  private readonly times = new Map<string, Promise<number | undefined>>();

  constructor(
    private readonly upstream: Upstream,
    private readonly manifest: Manifest,
  ) {}

  /** A folder on this machine has no releases. */
  appliesTo({ name, recipe }: Omit<Pinned, 'pin'>): boolean {
    return !isLocal(recipe.source) && minimumAgeOf(this.manifest, name) !== undefined;
  }

  /** Undefined where its source does not tell. */
  timeOf({ name, recipe, pin }: Pinned): Promise<number | undefined> {
    const { upstream } = this;
    return remember(this.times, JSON.stringify([name, upstreamKey(recipe), pinKey(pin)]), () =>
      upstream.reach(name, recipe, (spelled) => upstream.run.sources.releaseTime(spelled, pin)),
    );
  }

  /** The minute from which a version will be old enough. Undefined if it is already, or has no known age. */
  async youngUntil(version: Pinned): Promise<Date | undefined> {
    const age = minimumAgeOf(this.manifest, version.name);
    const time = age && this.appliesTo(version) ? await this.timeOf(version) : undefined;
    if (!age || time === undefined || time + age.milliseconds <= Date.now()) return undefined;
    return new Date(Math.ceil((time + age.milliseconds) / MINUTE) * MINUTE);
  }

  /** The versions at the head of a list that are too young, up to the first that `isKept`. */
  async youngAtHead<One extends Pinned>(
    listed: readonly One[],
    isKept: (one: One) => boolean,
  ): Promise<{ version: One; until: Date }[]> {
    const young: { version: One; until: Date }[] = [];
    for (const version of listed) {
      const until = isKept(version) ? undefined : await this.youngUntil(version);
      if (!until) break;
      young.push({ version, until });
    }
    return young;
  }
}
