import { join, relative } from 'node:path';
import { LOCK_FILE } from '../../lock/lock';
import { type Manifest, unlockedSettings } from '../../manifest/manifest';
import { parentsOf } from '../../model/names';
import { compareFiles, type Copy, inspectCopy } from '../../project/copies/inspect';
import { StatCache } from '../../project/copies/stat-cache';
import { formerCopiesOf } from '../../project/layout/former';
import type { Layout } from '../../project/layout/layout';
import { findOldVendorDirs } from '../../project/layout/old-vendor-dirs';
import { DEST_HOME, LISTINGS, ownedPlacesOf } from '../../project/layout/places';
import { readEntry, scanFolder } from '../../project/layout/scan';
import { filesBeside, findStrays } from '../../project/layout/strays';
import { type Project, stalenessOf } from '../../project/load';
import { isMergeWaiting } from '../../project/merge/waiting';
import { wantedBy } from '../../project/plan/plan';
import type { Run } from '../../project/run';
import { isBusy } from '../../project/write/transact';
import { lstatIfPresent, toSlashes } from '../../system/files';
import { sha256 } from '../../tree/hash';
import { digestOf } from '../../tree/listing';
import { mayHaveLinks } from '../links/feature';
import { WIT_MARKER } from '../wit/feature';

/** A vendor folder of which it is known what it holds once ensure has run. */
export interface KnownState {
  /** Stands for all that the folder then holds. */
  readonly key: string;
  /** Either ensure has nothing to do, or none of its files is there yet. */
  readonly isWritten: boolean;
  /** Whether copying ensure's outputs from a cache does just what running it would. */
  readonly isRestorable: boolean;
}

/** A vendor folder that may hold anything by the time that a task reads it. */
export interface UnknownState {
  readonly key?: undefined;
  /** Completes a sentence that starts with "because". */
  readonly reason: string;
}

export type VendorState = KnownState | UnknownState;

/** It is offline, and changes nothing in the project. */
export async function vendorStateOf(run: Run, project: Project): Promise<VendorState> {
  const { lock, layout } = project;
  if (isMergeWaiting(project.dir)) return { reason: 'a merge is waiting' };
  if (mayHaveLinks(project)) return { reason: 'it takes part in a link' };
  if (isBusy(project.dir) || layout.stagingFolders().length > 0)
    return { reason: `a write to ${layout.vendorDir}/ has not ended` };
  if (!lock || (await stalenessOf(run, project)).length > 0)
    return { reason: `${LOCK_FILE} is out of date` };

  const wanted = await wantedBy(run, lock);
  const names = wanted.map(({ name }) => name);
  const outputs = ownedPlacesOf(layout.places, names).map((place) => join(project.dir, place));
  const isAbsent = outputs.every((output) => !lstatIfPresent(output));
  if (isAbsent && (await findOldVendorDirs(run, project, lock)).length > 0)
    return { reason: 'its vendored files are still where `vendor-dir` was before' };
  if (formerCopiesOf(layout).length > 0)
    return { reason: 'a copy is still where its `dest` was before' };
  const isSharing = names.some((name) => layout.isShared(name));
  // Without a listing, the user's edits that ensure will keep there cannot be told from other files.
  if (isAbsent && isSharing && hasNoverify(project.manifest))
    return { reason: 'its shared folders have not been written yet' };
  const statCache = new StatCache(run.session.store, layout.home);
  const copies = (isAbsent ? [] : wanted).map(({ name, digest }) => ({
    name,
    copy: inspectCopy(layout, name, digest, { statCache }),
  }));
  statCache.save();
  const unsettled =
    copies.find(({ name, copy }) => !isLeftByEnsure(layout, name, copy))?.name ??
    layout.listedNames().find((name) => !names.includes(name));
  if (unsettled !== undefined)
    return { reason: `${layout.labelOf(unsettled)} is not what ${LOCK_FILE} calls for` };

  const usersEdits = copies.flatMap(({ name, copy }) =>
    copy.matches ? [] : [[name, digestOf(copy.files)]],
  );
  // A restore replaces whole folders, and does not ask what is in its way.
  const isRestorable =
    !isSharing &&
    usersEdits.length === 0 &&
    !hasSymlinkOnTheWay(project.dir, outputs) &&
    (isAbsent || countListings(layout) === names.length) &&
    findStrays(layout, names).length === 0;
  const key = sha256(
    JSON.stringify([
      layout.places,
      wanted.map(({ name, digest }) => [name, digest]),
      usersEdits,
      digestOf(filesBeside(layout, names).map(readEntry)),
      ...licenceRulesOf(project.manifest, names),
    ]),
  );
  return { key, isWritten: !isAbsent || names.length === 0, isRestorable };
}

/** They decide whether ensure passes, so its result under other rules must not be replayed. */
function licenceRulesOf(manifest: Manifest, names: readonly string[]): unknown[] {
  const { licenses } = manifest.policy;
  return licenses ? [licenses, names.map((name) => unlockedSettings(manifest, name).license)] : [];
}

function hasNoverify({ noverify, dependencies, overrides }: Manifest): boolean {
  return noverify.length > 0 || [...dependencies, ...overrides].some((it) => it.settings.noverify);
}

/** Whether the copy is the locked one, apart from what `noverify` lets the user change. */
function isLeftByEnsure(layout: Layout, name: string, copy: Copy): boolean {
  if (!copy.listingCurrent || copy.matches) return copy.listingCurrent;
  return (
    copy.presence === 'folder' &&
    compareFiles(copy.listed ?? [], copy.files).every(({ path }) => layout.isUsers(name, path))
  );
}

/** A restore would replace such a link, or write through it. */
export function hasSymlinkOnTheWay(projectDir: string, outputs: readonly string[]): boolean {
  const paths = outputs.map((output) => toSlashes(relative(projectDir, output)));
  return [...new Set([...paths, ...paths.flatMap(parentsOf)])].some((path) =>
    lstatIfPresent(join(projectDir, path))?.isSymbolicLink(),
  );
}

function countListings(layout: Layout): number {
  const files = [join(layout.home, LISTINGS), join(layout.projectDir, DEST_HOME)].flatMap((it) =>
    scanFolder(it),
  );
  return files.filter(({ path }) => path !== WIT_MARKER).length;
}
