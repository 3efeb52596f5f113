/**
 * A pack is one stored file for one tree: the files' bytes end to end, then a JSON index, then a
 * trailer with the index's length and SHA-256. The index holds each file's hash, which is checked
 * whenever that file is read.
 */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { VendorError } from '../model/errors';
import type { Warning } from '../model/events';
import { checkDepth, checkLimit, type Limits } from '../model/limits';
import { ifPresent, writeFully } from '../system/files';
import { CHUNK_BYTES } from '../tree/content';
import { ContentHasher, sha256 } from '../tree/hash';
import { posixPathProblem, safePath } from '../tree/paths';
import { type FileKind, hashOf, type ListedFile, type Tree, type TreeFile } from '../tree/tree';
import { unfetchedFile } from '../tree/unfetched';

const LENGTH_DIGITS = 12;
const TRAILER_BYTES = LENGTH_DIGITS + 64;
export const MAX_LINK_TARGET_BYTES = 4096;

/** Something that a source did not deliver. It is reported if shaping would have kept `path`. */
export interface Omission extends Warning {
  readonly path: string;
}

/** A file whose name no listing can hold. `shown` is that name as a message has it. */
export function unlistable(path: string, shown: string, why: 'twin' | 'not text'): Omission {
  const reason = why === 'twin' ? 'another file has the same name' : 'its name is not UTF-8';
  return { code: 'UNPORTABLE_NAME', path, message: `${shown} was left out, as ${reason}` };
}

export interface FetchedTree {
  /** Some may be unfetched, for a caller that allows it. */
  readonly files: Tree;
  readonly omissions: readonly Omission[];
  /** What an earlier release did wrong with archives like this one, as the rest of a sentence. */
  readonly misread?: string;
  /** An earlier release unpacked it, and the archive could not be had to check that. */
  readonly unchecked?: boolean;
}

type Row = [path: string, kind: FileKind, hash: string, size: number, offset: number];

/** A file that a pack has taken. */
export type Packed = Readonly<Row>;

/** `at` is the number of rows that come before it. */
type UnfetchedRow = [path: string, kind: FileKind, at: number];

interface Index {
  readonly key: string;
  readonly rows: readonly Row[];
  /** Apart from the rows, which the `cache verify` of every release reads. */
  readonly unfetched?: readonly UnfetchedRow[];
  readonly omissions: readonly Omission[];
  readonly misread?: string;
}

/** Takes a tree from a source, one file at a time. It refuses unsafe paths and enforces the limits. */
export class PackWriter {
  /** See `FetchedTree`. */
  misread: string | undefined;
  private readonly descriptor: number;
  private readonly rows = new Map<string, Row>();
  private readonly omissions: Omission[] = [];
  private unfetched: UnfetchedRow[] | undefined;
  private pending: Buffer[] = [];
  private flushed = 0;
  private length = 0;
  private entries = 0;
  private unpacked = 0;

  constructor(
    file: string,
    private readonly limits: Limits,
  ) {
    this.descriptor = openSync(file, 'wx');
  }

  /** A later file replaces an earlier one of the same path, as in tar. `content` must not change. */
  add(path: string, kind: FileKind, content: Buffer): void {
    const checked = this.admit(path);
    if (kind === 'l') checkLinkSize(checked, content.length);
    const offset = this.length;
    this.append(content);
    this.rows.set(checked, [checked, kind, hashOf(kind, content), content.length, offset]);
  }

  /** `add` for a file of any size. Calls must not overlap. */
  async addStream(path: string, kind: FileKind, chunks: AsyncIterable<Buffer>): Promise<void> {
    if (kind === 'l') {
      let target = Buffer.alloc(0);
      for await (const chunk of chunks)
        checkLinkSize(path, (target = Buffer.concat([target, chunk])).length);
      return this.add(path, kind, target);
    }
    const checked = this.admit(path);
    const offset = this.length;
    const hasher = new ContentHasher();
    for await (const chunk of chunks) {
      hasher.update(chunk);
      this.append(chunk);
    }
    this.rows.set(checked, [checked, kind, hasher.digest(), this.length - offset, offset]);
  }

  /** The file that was last added under this path. */
  fileAt(path: string): Packed | undefined {
    return this.rows.get(safePath(path));
  }

  /** Adds a copy of an earlier file, as for a hard link. */
  addCopy(path: string, [, kind, hash, size, offset]: Packed): void {
    const checked = this.admit(path);
    this.count(size);
    this.rows.set(checked, [checked, kind, hash, size, offset]);
  }

  /** The files so far, for a source whose later parts may take some away. */
  packed(): Packed[] {
    return [...this.rows.values()];
  }

  /** Takes a file away, unless another has taken its path since. */
  drop(file: Packed): void {
    if (this.rows.get(file[0]) === file) this.rows.delete(file[0]);
  }

  /** Names a file, or with a final slash a folder, that was not fetched. No limit counts it. The entry's key must say that it is a part. */
  addUnfetched(path: string, kind: FileKind): void {
    (this.unfetched ??= []).push([path, kind, this.rows.size]);
  }

  omit(omission: Omission): void {
    this.admit(omission.path);
    this.omissions.push(omission);
  }

  /** The files so far, for a source that checks them before they are published. */
  listed(): ListedFile[] {
    return [...this.rows.values()].map(([path, kind, hash]) => ({ path, kind, hash }));
  }

  finish(key: string): void {
    const { unfetched, omissions, misread } = this;
    const index: Index = { key, rows: [...this.rows.values()], unfetched, omissions, misread };
    const text = Buffer.from(JSON.stringify(index));
    this.pending.push(
      text,
      Buffer.from(String(text.length).padStart(LENGTH_DIGITS, '0') + sha256(text)),
    );
    this.flush();
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private admit(path: string): string {
    const checked = safePath(path, posixPathProblem);
    checkLimit(this.limits, 'entries', ++this.entries, 'The source');
    checkDepth(this.limits, checked, 'path');
    return checked;
  }

  private count(bytes: number): void {
    checkLimit(this.limits, 'unpackedBytes', (this.unpacked += bytes), 'The source');
  }

  private append(bytes: Buffer): void {
    this.count(bytes.length);
    this.pending.push(bytes);
    this.length += bytes.length;
    if (this.length - this.flushed >= CHUNK_BYTES / 4) this.flush();
  }

  private flush(): void {
    writeFully(
      this.descriptor,
      this.pending.length === 1 ? (this.pending[0] as Buffer) : Buffer.concat(this.pending),
    );
    this.pending = [];
    this.flushed = this.length;
  }
}

function checkLinkSize(path: string, size: number): void {
  if (size <= MAX_LINK_TARGET_BYTES) return;
  throw new VendorError(
    'UNSAFE_PATH',
    `The symlink ${path} has a target longer than any system allows`,
    { path },
  );
}

/** Undefined if the pack is absent, or its index is damaged. */
export function readPack(file: string): (FetchedTree & { readonly key: string }) | undefined {
  const index = ifPresent(() => readIndex(file));
  if (!index || index.rows.some(([path]) => posixPathProblem(path))) return undefined;
  const files = index.rows.map(([path, kind, hash, size, offset]) => ({
    path,
    kind,
    hash,
    size,
    content: { file, offset },
  }));
  const { key, unfetched, omissions, misread } = index;
  return { key, files: unfetched ? among(files, unfetched, file) : files, omissions, misread };
}

/** In the source's order, as a whole tree has them. */
function among(fetched: Tree, unfetched: readonly UnfetchedRow[], entry: string): Tree {
  const files: TreeFile[] = [];
  let next = 0;
  for (const [path, kind, at] of unfetched) {
    while (next < at) files.push(fetched[next++] as TreeFile);
    files.push(unfetchedFile(entry, path, kind));
  }
  return files.concat(fetched.slice(next));
}

function readIndex(file: string): Index | undefined {
  const descriptor = openSync(file, 'r');
  try {
    const read = (start: number, length: number): Buffer => {
      const bytes = Buffer.allocUnsafe(length);
      return bytes.subarray(0, readSync(descriptor, bytes, 0, length, start));
    };
    const end = fstatSync(descriptor).size - TRAILER_BYTES;
    if (end < 0) return undefined;
    const trailer = read(end, TRAILER_BYTES).toString('latin1');
    const length = /^\d{12}/.test(trailer) ? Number(trailer.slice(0, LENGTH_DIGITS)) : Infinity;
    if (length > end) return undefined;
    const text = read(end - length, length);
    return sha256(text) === trailer.slice(LENGTH_DIGITS)
      ? (JSON.parse(text.toString()) as Index)
      : undefined;
  } finally {
    closeSync(descriptor);
  }
}
