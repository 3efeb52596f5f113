/** Checks and frees the store while other processes use it. It touches only its own names in its own buckets. */
import type { Stats } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { cancelled } from '../model/errors';
import {
  lstatIfPresent,
  namesIn,
  readIfPresent,
  remove,
  removeEmptyFolders,
} from '../system/files';
import { ownerState } from '../system/owner';
import { CHUNK_BYTES, readsSoundly } from '../tree/content';
import { isUnfetched } from '../tree/unfetched';
import { BUCKETS } from './location';
import { readPack } from './pack';
import { bodyOfNote, LEASE_FILE } from './store';

export interface StoreItem {
  /** A `leftover` is what a killed run had in progress. */
  readonly kind: 'tree' | 'note' | 'leftover';
  /** From the store's root. */
  readonly path: string;
  readonly bytes: number;
}

interface Entry extends StoreItem {
  readonly stats: Stats;
}

const ENTRY_NAME = /^[0-9a-f]{40}$/;
/** A process on another machine cannot be asked whether it lives. No run lasts this long. */
const LONGEST_RUN_MS = 24 * 60 * 60 * 1000;
/** File times may be this coarse. */
const CLOCK_SLACK_MS = 2000;

/** Each is looked at only when its turn comes, so that its times are fresh. */
async function* entriesOf(root: string, signal: AbortSignal): AsyncGenerator<Entry> {
  for (const kind of ['tree', 'note'] as const) {
    const bucket = BUCKETS[`${kind}s`];
    for (const name of namesIn(join(root, bucket)).sort()) {
      await nextTurn();
      if (signal.aborted) throw cancelled();
      const stats = ENTRY_NAME.test(name) && lstatIfPresent(join(root, bucket, name));
      if (stats) yield { kind, path: `${bucket}/${name}`, bytes: stats.size, stats };
    }
  }
}

function isSound(root: string, { kind, path, stats }: Entry): boolean {
  const file = join(root, path);
  if (!stats.isFile()) return false;
  if (kind === 'note') return bodyOfNote(readIfPresent(file)) !== undefined;
  const pack = readPack(file);
  if (!pack || path !== `${BUCKETS.trees}/${pack.key}`) return false;
  const files = pack.files.filter((found) => !isUnfetched(found));
  return readsSoundly(files, () => {}, Buffer.allocUnsafe(CHUNK_BYTES));
}

/** Reads every byte, and drops what is damaged. It does not count as a use. */
export async function verifyStore(
  root: string,
  options: { readonly dryRun: boolean; readonly signal: AbortSignal },
): Promise<{ sound: StoreItem[]; damaged: StoreItem[] }> {
  const sound: StoreItem[] = [];
  const damaged: StoreItem[] = [];
  for await (const entry of entriesOf(root, options.signal)) {
    const { stats, ...item } = entry;
    const file = join(root, item.path);
    if (isSound(root, entry)) sound.push(item);
    // Otherwise another process has removed or replaced it meanwhile.
    else if (lstatIfPresent(file)?.ino === stats.ino) {
      damaged.push(item);
      if (!options.dryRun) remove(file);
    }
  }
  return { sound, damaged };
}

/** Frees what was last used before `usedBefore`, but nothing that a run under way may have used. */
export async function pruneStore(
  root: string,
  options: { readonly usedBefore: number; readonly dryRun: boolean; readonly signal: AbortSignal },
): Promise<{ removed: StoreItem[]; kept: StoreItem[] }> {
  const removed: StoreItem[] = [];
  const kept: StoreItem[] = [];
  const drop = (item: StoreItem): void => {
    removed.push(item);
    if (!options.dryRun) remove(join(root, item.path));
  };
  for await (const { stats, ...item } of entriesOf(root, options.signal)) {
    // Leases are read after the entry's time, so the lease of whoever set that time is seen.
    if (stats.mtimeMs <= options.usedBefore && stats.mtimeMs < oldestLease(root)) drop(item);
    else kept.push(item);
  }

  const mutexes = namesIn(join(root, BUCKETS.mutexes))
    .filter((name) => ENTRY_NAME.test(name))
    .map((name) => `${BUCKETS.mutexes}/${name}`);
  for (const folder of [BUCKETS.scratch, ...mutexes]) {
    if (!lstatIfPresent(join(root, folder))?.isDirectory()) continue;
    for (const name of namesIn(join(root, folder))) {
      const path = `${folder}/${name}`;
      if (!isLive(join(root, folder), name))
        drop({ kind: 'leftover', path, bytes: bytesBelow(join(root, path)) });
    }
    if (!options.dryRun && folder !== BUCKETS.scratch) removeEmptyFolders(join(root, folder));
  }
  return { removed, kept };
}

function isLive(folder: string, name: string): boolean {
  const state = ownerState(name);
  if (state !== 'elsewhere') return state === 'running';
  return Date.now() - (lstatIfPresent(join(folder, name))?.mtimeMs ?? 0) < LONGEST_RUN_MS;
}

/** When the oldest run under way began to use the store. */
function oldestLease(root: string): number {
  const scratch = join(root, BUCKETS.scratch);
  const starts = namesIn(scratch)
    .filter((name) => isLive(scratch, name))
    .map((name) => lstatIfPresent(join(scratch, name, LEASE_FILE))?.mtimeMs ?? Infinity);
  return Math.min(...starts) - CLOCK_SLACK_MS;
}

function bytesBelow(path: string): number {
  const stats = lstatIfPresent(path);
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  return namesIn(path).reduce((sum, name) => sum + bytesBelow(join(path, name)), 0);
}
