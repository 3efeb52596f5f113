import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { unlessFails, VendorError } from '../model/errors';
import type { Limits } from '../model/limits';
import { ifPresent, namesIn, readIfPresent, remove, rename, touch } from '../system/files';
import { withMutex } from '../system/mutex';
import { newOwnerId, ownerState } from '../system/owner';
import { sha256 } from '../tree/hash';
import { blameStore, BUCKETS, homelessStore } from './location';
import { type FetchedTree, PackWriter, readPack } from './pack';

/** Names an entry. Only its hash reaches the disk. */
export type StoreKey = readonly (string | boolean | number | undefined)[];

type Pack = NonNullable<ReturnType<typeof readPack>>;
type Fill = (writer: PackWriter) => Promise<void>;

const LONG_INDEX = 10_000;

/** In a run's scratch folder. While the run lasts, `cache prune` spares all that was used since this file's time. */
export const LEASE_FILE = 'lease';

/** A note's JSON, unless its checksum is wrong. */
export function bodyOfNote(bytes: Buffer | undefined): string | undefined {
  const text = bytes?.toString() ?? '';
  const body = text.slice(64);
  return text.startsWith(sha256(body)) ? body : undefined;
}

function hashKey(key: StoreKey): string {
  return sha256(JSON.stringify(key)).slice(0, 40);
}

/**
 * The cache that all projects and processes share. An entry appears whole, by rename, or not at all.
 * Its modification time is its last use, which `cache prune` goes by. A read-only store still serves.
 */
export class Store {
  private scratchRoot: string | undefined;
  private scratchCount = 0;
  /** By file. A run reads a tree several times, and each copy of a long index takes much memory. */
  private readonly longPacks = new Map<string, WeakRef<Pack>>();

  constructor(
    private readonly location: string | undefined,
    private readonly limits: Limits,
  ) {}

  /** A store that has no place fails only the commands that need it. */
  get root(): string {
    if (this.location === undefined) throw homelessStore();
    return this.location;
  }

  findTree(key: StoreKey): FetchedTree | undefined {
    const file = this.pathOf('trees', key);
    const pack = this.longPacks.get(file)?.deref() ?? this.access(() => this.read(file));
    if (pack?.key !== hashKey(key)) return undefined;
    // A store that cannot take a lease cannot be pruned either.
    unlessFails(() => this.ownScratch());
    touch(file);
    return pack;
  }

  /** The stored tree, or else the one that `fill` makes. Of many callers, one fills and the rest wait. */
  async tree(key: StoreKey, signal: AbortSignal, fill: Fill): Promise<FetchedTree> {
    return (
      this.findTree(key) ??
      this.exclusively(
        key,
        signal,
        async () => this.findTree(key) ?? this.saveTree(fill, () => key),
      )
    );
  }

  /** Runs `work` while no other caller, in any process, works on this key. */
  exclusively<T>(key: StoreKey, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    return withMutex(this.pathOf('mutexes', key), { signal }, work).catch((error: unknown) => {
      throw blameStore(this.root, error);
    });
  }

  /** Stores a tree whose key is known only once it is complete. Nothing is stored if `fill` throws. */
  async saveTree(
    fill: Fill,
    keyOf: (writer: PackWriter) => StoreKey,
    limits: Limits = this.limits,
  ): Promise<FetchedTree> {
    const staged = this.scratchPath();
    const writer = new PackWriter(staged, limits);
    let key: StoreKey;
    try {
      await fill(writer);
      key = keyOf(writer);
      writer.finish(hashKey(key));
    } finally {
      writer.close();
    }
    const file = this.pathOf('trees', key);
    this.access(() => publish(staged, file));
    const tree = this.read(file);
    if (tree) return tree;
    throw new VendorError('STORE_DAMAGED', `${file} could not be read back`, {
      path: file,
      hint: 'Run again.',
    });
  }

  /** Drops the entry that holds a tree's files, so that it is fetched again. */
  evict(tree: FetchedTree): void {
    const content = tree.files.find((file) => !Buffer.isBuffer(file.content))?.content;
    if (!content || Buffer.isBuffer(content)) return;
    this.longPacks.delete(content.file);
    if (dirname(content.file) === join(this.root, BUCKETS.trees)) remove(content.file);
  }

  /** A small JSON value, such as a list of tags for offline use. Undefined if absent or damaged. */
  readNote<T>(key: StoreKey): T | undefined {
    return unlessFails(() => {
      const file = this.pathOf('notes', key);
      const body = bodyOfNote(readIfPresent(file));
      if (body === undefined) return undefined;
      touch(file);
      return JSON.parse(body) as T;
    });
  }

  /** Notes only save work, so a store that cannot take one is no failure. */
  writeNote(key: StoreKey, value: unknown): void {
    unlessFails(() => {
      const staged = this.scratchPath();
      const body = JSON.stringify(value);
      writeFileSync(staged, sha256(body) + body);
      publish(staged, this.pathOf('notes', key));
    });
  }

  /** An unused path for a temporary file or folder. It is removed by `close`, or after a kill by a later run. */
  scratchPath(): string {
    const scratch = this.access(() => this.ownScratch());
    return join(scratch, String(this.scratchCount++));
  }

  close(): void {
    if (this.scratchRoot !== undefined) removeQuietly(this.scratchRoot);
    this.scratchRoot = undefined;
  }

  private read(file: string): Pack | undefined {
    const pack = readPack(file);
    if (pack && pack.files.length >= LONG_INDEX) this.longPacks.set(file, new WeakRef(pack));
    return pack;
  }

  private access<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw blameStore(this.root, error);
    }
  }

  private ownScratch(): string {
    if (this.scratchRoot === undefined) {
      const bucket = join(this.root, BUCKETS.scratch);
      for (const name of namesIn(bucket))
        if (ownerState(name) === 'gone') removeQuietly(join(bucket, name));
      const root = join(bucket, newOwnerId());
      mkdirSync(root, { recursive: true });
      this.scratchRoot = root;
      writeFileSync(join(root, LEASE_FILE), '');
    }
    return this.scratchRoot;
  }

  private pathOf(bucket: keyof typeof BUCKETS, key: StoreKey): string {
    return join(this.root, BUCKETS[bucket], hashKey(key));
  }
}

function publish(staged: string, file: string): void {
  mkdirSync(dirname(file), { recursive: true });
  try {
    renameSync(staged, file);
  } catch (error) {
    if (process.platform !== 'win32') throw error;
    // Windows does not replace a file that another run has open, but lets it be moved aside.
    ifPresent(() => rename(file, `${staged}.replaced`));
    rename(staged, file);
  }
}

function removeQuietly(path: string): void {
  // Another process may be removing it too, or else a later run will.
  unlessFails(() => remove(path));
}
