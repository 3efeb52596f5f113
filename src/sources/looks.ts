/** What the store has seen of an upstream over time, which bounds the dates that its authors claim. */
import type { SourceContext } from './driver';

/** A release came into being between two looks. Times are in milliseconds since 1970. */
export interface Sighting {
  /** The last look that lacked it. Absent if the first had it. */
  readonly after?: number;
  /** The first look that had it. */
  readonly by: number;
}

interface LookNote {
  readonly at: number;
  readonly seen: readonly (readonly [release: string, sighting: Sighting])[];
}

interface Look {
  readonly at: number;
  readonly releases: readonly string[];
}

function withLook(last: LookNote | undefined, { at, releases }: Look): LookNote {
  const before = new Map(last?.seen);
  return { at, seen: releases.map((one) => [one, before.get(one) ?? { after: last?.at, by: at }]) };
}

/**
 * Compares what upstream lists with the last look, once in a session. Offline, the list is no new look.
 * `earlier` is one that a project with no `minimum-age` may have taken since.
 */
export async function lookAt(
  context: SourceContext,
  upstream: readonly string[],
  releases: readonly string[],
  earlier?: Look,
): Promise<ReadonlyMap<string, Sighting>> {
  const { store, offline } = context;
  const key = ['looks', ...upstream];
  return context.once(JSON.stringify([key, offline]), () => {
    const noted = store.readNote<LookNote>(key);
    const last = earlier && earlier.at > (noted?.at ?? 0) ? withLook(noted, earlier) : noted;
    const note = withLook(last, { at: Date.now(), releases });
    if (!offline) store.writeNote(key, note);
    return new Map(note.seen);
  });
}

/** The nearest time to the claimed one at which the release can have been made. */
export function timeWithin(claimed: number, sighting: Sighting | undefined): number {
  return Math.min(Math.max(claimed, sighting?.after ?? claimed), sighting?.by ?? Infinity);
}
