/** The versions that `add` was asked for by name, which `minimum-age` lets through. */
import type { Pin } from '../../model/dependency';
import type { VendorError } from '../../model/errors';
import { soleVersionOf } from '../../model/range';
import { withHint } from '../failures';
import type { Addition } from './source';

/** A branch, a dist-tag, a range and the address of the latest release each leave the version open. */
export function namedBy(
  additions: readonly Addition[],
  typed: readonly string[],
): (name: string, pin: Pin) => boolean {
  const isTyped = (tag: string): boolean =>
    typed.some((source) => source.includes(tag) || source.includes(encodeURIComponent(tag)));
  return (name, pin) => {
    const { fields, start } = additions.find((addition) => addition.name === name) ?? {};
    if (!fields) return false;
    if (start?.tag !== undefined) return pin.tag === start.tag && isTyped(start.tag);
    if (fields.version === undefined)
      return !!(fields.revision ?? fields.digest ?? (fields.npm === undefined && fields.tag));
    const version = soleVersionOf(fields.version);
    return version !== undefined && version === pin.version?.replace(/\+.*/, '');
  };
}

/** The entry was not written, so `update` would not know it. */
export function withAgeHint(error: VendorError, additions: readonly Addition[]): VendorError {
  const isOwn = additions.some(({ name }) => name === error.facts.dependency);
  if (error.code !== 'TOO_YOUNG' || !isOwn) return error;
  return withHint(
    error,
    'Wait until then, or take it now: name that version or commit after an @.',
  );
}
