import type { Pin, Prune } from '../model/dependency';
import { KINDS, SETTING_LIST } from '../sources/kinds';
import type { Recipe, Requirement } from '../sources/recipe';

export const LOCK_FILE = 'vendor.lock';
/** The newest format that this release reads. */
export const LOCK_VERSION = Math.max(
  ...Object.values(KINDS).map((kind) => kind.lockVersion),
  ...SETTING_LIST.map(([, { lock }]) => lock?.version ?? 1),
);

export interface LockedPackage {
  readonly name: string;
  readonly recipe: Recipe;
  readonly pin: Pin;
  readonly prune: Prune;
  /** What its manifest declares, before overrides, so that staleness is known offline. Sorted by name. */
  readonly requires: readonly Requirement[];
  /** The Go packages in use, as sorted folders; `.` is its root. */
  readonly packages?: readonly string[];
  /** Its address is from a go-get page, which is not read again until it is updated. */
  readonly goGet?: true;
  /** The fingerprint of the key, among its recipe's `signers`, that signed its pin. */
  readonly signer?: string;
  /** Of the shaped tree. A path or a project has none. */
  readonly digest?: string;
}

export interface Lock {
  /** Sorted by name. */
  readonly packages: readonly LockedPackage[];
  /** The root's external Go imports, sorted. Present when the manifest has a `[go]` table. */
  readonly goImports?: readonly string[];
  /** `[go] ignored`, sorted, where it is not empty. It bears on every package's imports. */
  readonly goIgnored?: readonly string[];
}

export const EMPTY_LOCK: Lock = { packages: [] };

/** One reason why a lock no longer stands for its manifest. */
export interface Staleness {
  readonly dependency?: string;
  /** A whole line that names its subject, without a final stop. */
  readonly message: string;
}
