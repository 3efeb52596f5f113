import { type Prune, PRUNE_SWITCHES, type PruneSwitch } from '../model/dependency';
import type { Duration } from '../model/duration';
import type { Warning } from '../model/events';
import {
  pickSettings,
  type Recipe,
  type Selector,
  type Settings,
  type Source,
} from '../sources/recipe';

export { MANIFEST_FILE } from '../model/names';
export const DEFAULT_VENDOR_DIR = 'vendor';

/** A dependency or an override, as written. Paths are `/`-separated, relative to the manifest. */
export interface Entry {
  readonly name: string;
  /** Absent in an override that keeps the source, and in an entry named by Go import path. */
  readonly source?: Source;
  readonly selector?: Selector;
  readonly settings: Settings;
}

export interface PruneTable {
  readonly switches: Readonly<Partial<Record<PruneSwitch, boolean>>>;
  readonly exclude?: readonly string[];
}

export interface GoSettings {
  readonly root?: string;
  readonly required: readonly string[];
  readonly ignored: readonly string[];
}

export interface Ignore {
  readonly id: string;
  readonly reason: string;
  /** The first day on which it no longer holds, as `2027-03-01`. */
  readonly until?: string;
  /** Without one, it holds for every package. */
  readonly dependency?: string;
  /** For the SBOM, in CycloneDX's words. */
  readonly state?: 'not_affected' | 'false_positive' | 'in_triage' | 'exploitable';
}

/** The `[policy]` table. Only the project's own counts, never a dependency's. */
export interface Policy {
  readonly minimumAge?: Duration;
  /** SPDX ids, as written. An empty list allows nothing. */
  readonly licenses?: readonly string[];
  readonly ignore?: readonly Ignore[];
}

export interface Placement {
  /** Normalised, and never the project's own folder or one above it. */
  readonly vendorDir: string;
  /** By name and after overrides, for the entries that set `dest` or `exclusive = false`. */
  readonly dests: ReadonlyMap<string, { readonly path: string; readonly exclusive: boolean }>;
}

export interface Manifest extends Placement {
  /** Paths or globs, relative to the vendor folder. */
  readonly noverify: readonly string[];
  readonly dependencies: readonly Entry[];
  readonly overrides: readonly Entry[];
  readonly prune: PruneTable;
  readonly projectPrune: ReadonlyMap<string, PruneTable>;
  /** Present when the manifest has a `[go]` table. */
  readonly go?: GoSettings;
  readonly policy: Policy;
  /** From each public address to the address as written, where that held more. Never print it. */
  readonly secretAddresses: ReadonlyMap<string, string>;
  readonly warnings: readonly Warning[];
}

/** A project's table inherits what it does not set. */
export function pruneFor(manifest: Manifest, name: string): Prune {
  const own = manifest.projectPrune.get(name);
  return {
    switches: PRUNE_SWITCHES.filter((rule) => own?.switches[rule] ?? manifest.prune.switches[rule]),
    exclude: own?.exclude ?? manifest.prune.exclude ?? [],
  };
}

/** The settings that stay out of the lock, which only the project's own manifest has. */
export function unlockedSettings(
  { dependencies, overrides }: Manifest,
  name: string,
): Partial<Recipe> {
  const [own, override] = [dependencies, overrides].map(
    (entries) => entries.find((entry) => entry.name === name)?.settings,
  );
  return pickSettings(
    { ...own, ...override, patches: undefined, signers: undefined },
    ({ lock }) => !lock,
  );
}

/** Under `[go]`, such an entry adds nothing by itself: it governs its project wherever that is imported. */
export function isGoEntry({ name, source }: Entry): boolean {
  return source === undefined || /^[^/]+\.[^/]+\//.test(name);
}
