import { lstatSync, type Stats, statSync } from 'node:fs';
import { sep } from 'node:path';
import { sha256 } from '../../tree/hash';

/**
 * What some paths looked like at one moment, without their content. It includes the inode and
 * ctime, which a program cannot set, so any later change shows.
 */
export interface Snapshot {
  /** Absolute paths, seen through symlinks. They may be absent. */
  readonly files: readonly string[];
  /** Each with paths relative to it. A folder among those shows what is added to it. */
  readonly folders: readonly (readonly [folder: string, entries: readonly string[]])[];
  /** Of each path's inode, mode, size and times. */
  readonly hash: string;
}

/** A file that changes twice within one tick of the file system's clock keeps its times. */
export const SETTLING_MS = 50;
const SETTLING_IN_WHOLE_SECONDS_MS = 2500;
const ABSENT = { ino: 0, mode: 0, size: 0, mtimeMs: 0, ctimeMs: 0 };

/** Makes the hash of a snapshot, path by path. */
export class Tally {
  /** After this moment, any change to those paths shows in it. */
  settledAt = 0;
  private readonly numbers: number[] = [];

  add(stats: Stats | undefined): void {
    const { ino, mode, size, mtimeMs, ctimeMs } = stats ?? ABSENT;
    this.numbers.push(ino, mode, size, mtimeMs, ctimeMs);
    const wait = ctimeMs % 1000 === 0 ? SETTLING_IN_WHOLE_SECONDS_MS : SETTLING_MS;
    this.settledAt = Math.max(this.settledAt, ctimeMs + wait, mtimeMs + wait);
  }

  get hash(): string {
    return sha256(new Uint8Array(new Float64Array(this.numbers).buffer));
  }
}

type Paths = Omit<Snapshot, 'hash'>;

function tallyOf({ files, folders }: Paths): Tally | undefined {
  const tally = new Tally();
  const ifPresent = { throwIfNoEntry: false };
  try {
    for (const file of files) tally.add(statSync(file, ifPresent));
    for (const [folder, entries] of folders)
      for (const entry of entries) tally.add(lstatSync(folder + sep + entry, ifPresent));
    return tally;
  } catch {
    // The full check meets the same fault, and reports it.
    return undefined;
  }
}

/** Undefined if any of the paths may have changed after `since`. */
export function takeSnapshot(paths: Paths, since: number): Snapshot | undefined {
  const tally = tallyOf(paths);
  return tally && tally.settledAt < since ? { ...paths, hash: tally.hash } : undefined;
}

export function isUnchanged(snapshot: Snapshot): boolean {
  return tallyOf(snapshot)?.hash === snapshot.hash;
}
