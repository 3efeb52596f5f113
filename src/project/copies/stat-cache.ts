import type { Store, StoreKey } from '../../store/store';
import { namesIn } from '../../system/files';
import { entriesBelow } from '../layout/scan';
import { isUnchanged, type Snapshot, takeSnapshot } from './snapshot';

/** A snapshot of all that is below a folder. It leaves out the folder itself, and so outlasts its rename. */
export interface Stamp {
  readonly entries: readonly string[];
  readonly hash: string;
}

/**
 * Remembers which digest a copy had when its files had certain inodes, sizes and times, so that
 * they need not be read again. It lives in the store, and verify never uses it.
 */
export class StatCache {
  /** By folder, for each copy that this instance has vouched for or recorded. */
  readonly snapshots = new Map<string, Snapshot>();
  private readonly key: StoreKey;
  private readonly known: Map<string, Stamp & { readonly digest: string }>;
  private changed = false;

  /** With `takesOnTrust`, an answer holds only for as long as `snapshots` are unchanged, which the caller sees to. */
  constructor(
    private readonly store: Store,
    vendorDir: string,
    private readonly takesOnTrust: boolean = false,
  ) {
    this.key = ['stamps', vendorDir];
    this.known = new Map(store.readNote<[string, Stamp & { digest: string }][]>(this.key));
  }

  /** How many paths it knows. */
  get size(): number {
    return [...this.known.values()].reduce((sum, { entries }) => sum + entries.length, 0);
  }

  vouches(name: string, folder: string, digest: string): boolean {
    const known = this.known.get(name);
    if (!known) return false;
    const snapshot: Snapshot = {
      files: [],
      folders: [[folder, known.entries]],
      hash: known.hash,
    };
    const entries = new Set(known.entries);
    const holds =
      known.digest === digest &&
      namesIn(folder).every((entry) => entries.has(entry)) &&
      (this.takesOnTrust || isUnchanged(snapshot));
    if (holds) this.snapshots.set(folder, snapshot);
    else this.forget(name);
    return holds;
  }

  /** For a copy that was found to have the digest, by a read that began at `readAt`. */
  recordRead(name: string, folder: string, digest: string, readAt: number): void {
    const entries = entriesBelow(folder);
    const snapshot = entries && takeSnapshot({ files: [], folders: [[folder, entries]] }, readAt);
    if (!snapshot) return;
    this.record(name, { entries, hash: snapshot.hash }, digest);
    this.snapshots.set(folder, snapshot);
  }

  record(name: string, { entries, hash }: Stamp, digest: string): void {
    this.known.set(name, { entries, hash, digest });
    this.changed = true;
  }

  forget(name: string): void {
    if (this.known.delete(name)) this.changed = true;
  }

  save(): void {
    if (this.changed) this.store.writeNote(this.key, [...this.known]);
    this.changed = false;
  }
}
