/** Finds blobs by their ids among the trees that the store has of one repository. */
import { createHash, type Hash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import type { Store, StoreKey } from '../../../store/store';
import { remember } from '../../../system/tasks';
import { CHUNK_BYTES, DamagedContent, readContent, readsSoundly } from '../../../tree/content';
import type { FileSlice, TreeFile } from '../../../tree/tree';
import type { Blob, GitEntry } from '../objects';
import { algorithmOfId } from '../scratch';

/** Older trees are forgotten past either bound, so that a search stays quick. */
const MOST_TREES = 500;
const MOST_IDS = 300_000;

interface Noted {
  readonly key: StoreKey;
  readonly ids: number;
  readonly isWhole: boolean;
}

/** The notes are only hints: a file counts once its content has given the id. */
export class StoredBlobs {
  private readonly pathsById = new Map<string, Record<string, string>>();

  constructor(
    private readonly store: Store,
    private readonly repository: string,
  ) {}

  /** Whether a whole tree was large enough to be noted. */
  hasWholeTree(): boolean {
    return this.noted().some(({ isWhole }) => isWhole);
  }

  note(key: StoreKey, entries: readonly GitEntry[], isWhole: boolean): void {
    const files = entries.filter(({ kind, fetch }) => kind !== 'submodule' && fetch !== 'never');
    const paths = Object.fromEntries(files.map(({ id, path }) => [id, path.normalize('NFC')]));
    this.store.writeNote(['git', 'blob ids', ...key], paths);
    const others = this.noted().filter((it) => JSON.stringify(it.key) !== JSON.stringify(key));
    let room = MOST_IDS - files.length;
    const kept = others.slice(0, MOST_TREES).filter(({ ids }) => (room -= ids) >= 0);
    this.store.writeNote(this.listKey(), [{ key, ids: files.length, isWhole }, ...kept]);
  }

  find(ids: readonly string[]): Map<string, TreeFile> {
    const found = new Map<string, TreeFile>();
    const sought = new Set(ids);
    for (const { key } of this.noted()) {
      if (sought.size === 0) break;
      const paths = remember(
        this.pathsById,
        JSON.stringify(key),
        () => this.store.readNote<Record<string, string>>(['git', 'blob ids', ...key]) ?? {},
      );
      const held = [...sought].filter((id) => id in paths);
      if (held.length === 0) continue;
      const files = new Map(this.store.findTree(key)?.files.map((file) => [file.path, file]));
      for (const id of held) {
        const file = files.get(paths[id] as string);
        if (!file || !hasId(file, id)) continue;
        found.set(id, file);
        sought.delete(id);
      }
    }
    return found;
  }

  private noted(): Noted[] {
    return this.store.readNote<Noted[]>(this.listKey()) ?? [];
  }

  private listKey(): StoreKey {
    return ['git', 'trees with blob ids', this.repository];
  }
}

function blobHash({ size }: TreeFile, id: string): Hash {
  return createHash(algorithmOfId(id)).update(`blob ${size}\0`);
}

/** Not so for a damaged file, or for the content behind an LFS pointer. */
function hasId(file: TreeFile, id: string): boolean {
  if ((file.content as FileSlice).unfetched !== undefined) return false;
  const hash = blobHash(file, id);
  return readsSoundly([file], (chunk) => hash.update(chunk)) && hash.digest('hex') === id;
}

export function blobOf(file: TreeFile, id: string): Blob {
  const { size } = file;
  return { size, content: size > CHUNK_BYTES ? stream(file, id) : readContent(file) };
}

async function* stream(file: TreeFile, id: string): AsyncGenerator<Buffer> {
  const { file: entry, offset } = file.content as FileSlice;
  const hash = blobHash(file, id);
  const chunks = createReadStream(entry, { start: offset, end: offset + file.size - 1 });
  for await (const chunk of chunks as AsyncIterable<Buffer>) {
    hash.update(chunk);
    yield chunk;
  }
  if (hash.digest('hex') !== id) throw new DamagedContent(file, entry);
}
