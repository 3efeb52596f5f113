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

/** Compares what upstream lists with the last look, once in a session. Offline, the list is no new look. */
export async function lookAt(
  context: SourceContext,
  upstream: readonly string[],
  releases: readonly string[],
): Promise<ReadonlyMap<string, Sighting>> {
  const { store, offline } = context;
  const key = ['looks', ...upstream];
  return context.once(JSON.stringify([key, offline]), () => {
    const at = Date.now();
    const last = store.readNote<LookNote>(key);
    const before = new Map(last?.seen);
    const seen = releases.map(
      (release) => [release, before.get(release) ?? { after: last?.at, by: at }] as const,
    );
    if (!offline) store.writeNote(key, { at, seen } satisfies LookNote);
    return new Map(seen);
  });
}

/** The nearest time to the claimed one at which the release can have been made. */
export function timeWithin(claimed: number, sighting: Sighting | undefined): number {
  return Math.min(Math.max(claimed, sighting?.after ?? claimed), sighting?.by ?? Infinity);
}
