/** What `audit --json` prints. A field may be added, but never renamed or removed. */
import type { Failure } from '../../display/problems';

export type Severity = 'critical' | 'high' | 'medium' | 'low' | 'unknown';

/** Why a package was not checked, or not wholly. */
export interface Gap {
  readonly code:
    | 'opted-out'
    | 'local'
    | 'unnamed'
    | 'private'
    | 'unknown'
    | 'no-history'
    | 'undecided'
    | 'no-ecosystem'
    | 'stale'
    | 'copy-differs'
    | 'failed';
  readonly message: string;
  readonly hint?: string;
}

export interface Fix {
  /** The first release above the locked one that has the fix. */
  readonly version: string | null;
  readonly commit: string | null;
  /** False where only the repository's history could confirm `version`, or that there is none. */
  readonly isCertain: boolean;
  /** The arguments of nx-vendor that get there. */
  readonly command: readonly string[] | null;
  /** The dependents whose constraints rule that release out. */
  readonly heldBy: readonly { readonly name: string; readonly constraint: string }[];
}

/** One vulnerability, however many records there are of it. */
export interface Finding {
  readonly id: string;
  readonly aliases: readonly string[];
  readonly summary: string;
  readonly url: string | null;
  readonly severity: Severity;
  /** The CVSS base score. */
  readonly score: number | null;
  readonly state: 'open' | 'patched' | 'ignored';
  /** The patch that settles it. */
  readonly patch: string | null;
  readonly ignore: { readonly reason: string; readonly until: string | null } | null;
  /** Null if no record names a fix. */
  readonly fix: Fix | null;
}

export interface AuditedPackage {
  readonly name: string;
  /** Set for one of that package's submodules: its path. */
  readonly submodule: string | null;
  /** Its version or commit. Empty if it has none. */
  readonly version: string;
  /** Null is the project itself. */
  readonly neededBy: readonly (string | null)[];
  /** The first that applies. `settled` has findings, but none that is open. */
  readonly state: 'vulnerable' | 'unchecked' | 'settled' | 'clean';
  readonly findings: readonly Finding[];
  readonly gaps: readonly Gap[];
}

export interface ProjectAudit {
  readonly packages: readonly AuditedPackage[];
  /** How the lock fails to match the manifest. */
  readonly staleness: readonly string[];
}

export interface DatabaseFacts {
  readonly records: number;
  /** When the newest of them last changed. */
  readonly modified: string | null;
}

export interface Audit extends ProjectAudit {
  /** Null where OSV was asked. */
  readonly database: DatabaseFacts | null;
}

export interface WorkspaceAudit extends Pick<Audit, 'database'> {
  readonly projects: readonly ({ readonly dir: string; readonly ok: boolean } & (
    ProjectAudit | { readonly errors: readonly Failure[] }
  ))[];
}

/** One question, as OSV's API takes it. */
export type OsvQuery =
  | { readonly commit: string }
  | {
      readonly package: { readonly ecosystem: string; readonly name: string };
      readonly version?: string;
    };

export interface AuditDryRun {
  readonly url: string;
  readonly queries: readonly OsvQuery[];
}
