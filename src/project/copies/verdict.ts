import type { Wanted } from '../../resolve/wanted';
import type { Finding } from './findings';

export interface VerifyOptions {
  readonly skipLock?: boolean;
  readonly skipVendor?: boolean;
  readonly followSymlinks?: boolean;
  readonly allowLinks?: boolean;
}

export interface Problem {
  /** `stale` is about the lock, `license` about `[policy]`, and the others about vendor/. */
  readonly kind:
    | 'stale'
    | 'license'
    | 'linked'
    | 'merging'
    | 'unverifiable'
    | Exclude<Finding['kind'], 'exec-bit'>;
  /** Set on a `changed` file that has lost its exec bit and nothing else, which `ensure` mends. */
  readonly lostExecBit?: true;
  readonly dependency?: string;
  /** Relative to the project. */
  readonly path?: string;
  readonly message: string;
}

export interface Verdict {
  readonly ok: boolean;
  readonly packages: number;
  readonly problems: readonly Problem[];
  /** The differences that `noverify` allows. */
  readonly ignored: readonly Problem[];
  /** Present where other tools' locks were checked, for want of a vendor.toml. */
  readonly locks?: readonly { readonly tool: string; readonly file: string }[];
}

/** What the features say before the copies are compared. */
export interface Check {
  readonly problems: readonly Problem[];
  /** The copies not to compare. */
  readonly untouched: readonly string[];
  /** What the others should hold, if not what the lock says. Null where only a solve could tell. */
  readonly wanted?: readonly Wanted[] | null;
}
