import type { VendorError } from '../model/errors';
import type { Requirement } from '../sources/recipe';
import type { Pinned } from './fetched-entries';

/** Keeps one solve from some of the versions that a source lists. A seed is a version that is to be kept if possible. */
export interface Gate {
  /** What upstream has just listed, best first, in the order to try it. */
  order<One extends Pinned>(
    requirement: Requirement,
    listed: readonly One[],
    isSeed: (one: Pinned) => boolean,
  ): Promise<One[]>;
  /** Completes a sentence that starts with the version. It is asked before the solver tries one. */
  whyClosed(version: Pinned, isSeed: boolean): Promise<string | undefined>;
  /** The error for a conflict among these packages, in the gate's terms if it had a part in it. */
  explain(conflict: VendorError, involved: readonly string[]): VendorError;
  /** Tells what it has kept the picks from. */
  report(picks: readonly Pinned[]): Promise<void>;
}
