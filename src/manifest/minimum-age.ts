import { type Duration, parseDuration } from '../model/duration';
import { type Manifest, unlockedSettings } from './manifest';

export function hasMinimumAge({ policy, dependencies, overrides }: Manifest): boolean {
  return (
    policy.minimumAge !== undefined ||
    [...dependencies, ...overrides].some(({ settings }) => settings.minimumAge)
  );
}

/** An entry's own, or else the policy's. Undefined if any age will do. */
export function minimumAgeOf(manifest: Manifest, name: string): Duration | undefined {
  const own = unlockedSettings(manifest, name).minimumAge;
  const age = own === undefined ? manifest.policy.minimumAge : parseDuration(own);
  return age?.milliseconds ? age : undefined;
}
