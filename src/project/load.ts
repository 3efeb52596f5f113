import { statSync } from 'node:fs';
import { join } from 'node:path';
import { type Lock, LOCK_FILE, type LockedPackage, type Staleness } from '../lock/lock';
import { parseLock } from '../lock/parse';
import { type Manifest, MANIFEST_FILE } from '../manifest/manifest';
import { hasMinimumAge } from '../manifest/minimum-age';
import { parseManifest } from '../manifest/parse';
import { unlessFails, VendorError } from '../model/errors';
import { checkLimit } from '../model/limits';
import { didYouMean } from '../model/suggest';
import { lockHooksOf, readIntent } from '../resolve/hooks';
import type { Intent } from '../resolve/intent';
import { findStaleness } from '../resolve/staleness';
import { Upstream } from '../resolve/upstream';
import { foldersUpFrom, ifPresent, namesIn, readIfPresent } from '../system/files';
import type { Layout } from './layout/layout';
import { isVendoredBy, layoutOf } from './layout/read';
import type { Run } from './run';

/** A project's manifest and lock, as read at one moment. */
export interface Project {
  readonly dir: string;
  readonly manifestFile: string;
  /** As on disk; undefined where a command is about to create it. */
  readonly manifestBytes?: Buffer;
  /** What `manifest` was read from, which a command may be about to write. */
  readonly manifestSource: Buffer;
  readonly manifest: Manifest;
  readonly intent: Intent;
  readonly lockFile: string;
  readonly lockBytes?: Buffer;
  readonly lock?: Lock;
  /** Present when the lock holds conflict markers: the entries of the other side. */
  readonly theirs?: readonly LockedPackage[];
  readonly layout: Layout;
}

/** The nearest folder with a manifest, going up. A vendored copy's own manifest does not count. */
export function findProjectDirIfAny(cwd: string): string | undefined {
  const holders = [...foldersUpFrom(cwd)].filter((folder) =>
    ifPresent(() => statSync(join(folder, MANIFEST_FILE), { throwIfNoEntry: false }))?.isFile(),
  );
  return holders.find(
    (folder, index) => !holders.slice(index + 1).some((above) => isVendoredBy(above, folder)),
  );
}

export function findProjectDir(cwd: string): string {
  const dir = findProjectDirIfAny(cwd);
  if (dir !== undefined) return dir;
  const misnamed = namesIn(cwd).find((name) => /^vendor\.toml(\.txt)?$/i.test(name.trim()));
  throw new VendorError('MANIFEST_MISSING', `There is no ${MANIFEST_FILE} in ${cwd} or above it`, {
    hint:
      misnamed === undefined
        ? 'Run `init` to write one, or pass -C <dir>.'
        : `Rename "${misnamed}" to ${MANIFEST_FILE}.`,
  });
}

/** Reads the manifest and the lock. `newManifest` stands in for the manifest on disk. */
export async function loadProject(run: Run, newManifest?: Buffer): Promise<Project> {
  const dir = run.projectDir;
  const manifestFile = join(dir, MANIFEST_FILE);
  const lockFile = join(dir, LOCK_FILE);
  const manifestBytes = readManifestBytes(run);
  const bytes = newManifest ?? manifestBytes;
  if (!bytes)
    throw new VendorError('MANIFEST_MISSING', `There is no ${MANIFEST_FILE} in ${dir}`, {
      hint: 'Run `init` to write one.',
    });
  const manifest = parseManifest(bytes, manifestFile);
  for (const warning of manifest.warnings) run.report({ type: 'warning', ...warning });

  const lockBytes = readIfPresent(lockFile);
  const parsed = lockBytes && parseLock(lockBytes, lockFile);
  const locked = lockedOnEitherSide(parsed ?? {});
  const earlier =
    newManifest && manifestBytes && unlessFails(() => parseManifest(manifestBytes, manifestFile));
  const layout = await layoutOf(dir, manifest, earlier);
  run.layout = layout;
  run.hasMinimumAge = hasMinimumAge(manifest);
  return {
    dir,
    manifestFile,
    manifestBytes,
    manifestSource: bytes,
    manifest,
    intent: await readIntent(run, manifest, locked),
    lockFile,
    lockBytes,
    ...parsed,
    layout,
  };
}

/** With both sides of a merge conflict, so a name may stand twice. */
export function lockedOnEitherSide({
  lock,
  theirs,
}: Pick<Project, 'lock' | 'theirs'>): LockedPackage[] {
  return [...(lock?.packages ?? []), ...(theirs ?? [])];
}

export function readManifestBytes(run: Run): Buffer | undefined {
  const file = join(run.projectDir, MANIFEST_FILE);
  checkLimit(run.session.limits, 'manifestBytes', ifPresent(() => statSync(file).size) ?? 0, file);
  return readIfPresent(file);
}

/** Why the lock must be solved again; nothing if it is fresh. Offline and read-only. */
export async function stalenessOf(
  run: Run,
  { intent, lock, theirs }: Project,
): Promise<Staleness[]> {
  if (!lock) return [{ message: `${LOCK_FILE} does not exist` }];
  if (theirs) return [{ message: `${LOCK_FILE} holds merge conflict markers` }];
  let found = await findStaleness(intent, lock, new Upstream(run, []));
  for (const hooks of lockHooksOf(run))
    found = (await hooks.staleness?.(run, intent, lock, found)) ?? found;
  return found;
}

/** Throws unless each name is one of `known`. */
export function checkKnown(names: readonly string[], known: readonly string[]): void {
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  // A name's last parts, a path in vendor/ and a Go package's import path are all natural to type.
  const holds = (whole: string, part: string): boolean => `/${whole}/`.includes(`/${part}/`);
  const meant = known.find((name) => holds(unknown, name) || holds(name, unknown));
  throw new VendorError('UNKNOWN_DEPENDENCY', `There is no dependency named "${unknown}"`, {
    hint:
      meant === undefined
        ? (didYouMean(unknown, known) ?? 'Run `status` to list them.')
        : `Did you mean "${meant}"?`,
  });
}
