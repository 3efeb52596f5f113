import { closeSync, openSync, readSync } from 'node:fs';
import { VendorError } from '../model/errors';
import { isAbsent } from '../system/files';
import { ContentHasher } from './hash';
import { type FileSlice, hashOf, type Tree, type TreeFile } from './tree';
import { Unfetched } from './unfetched';

export const CHUNK_BYTES = 1024 * 1024;

/** A file's bytes are gone, or are not what its hash says. Fetching the tree again may mend it. */
export class DamagedContent extends VendorError {
  constructor(file: TreeFile, holder: string) {
    super('STORE_DAMAGED', `${file.path} does not match its hash in ${holder}`, {
      path: holder,
      hint: 'Run again. If it keeps happening, check the disk.',
    });
  }
}

/** Reads many files of a tree through one descriptor and one buffer, checking each one's hash. */
export class ContentReader {
  private open: { file: string; descriptor: number } | undefined;
  private windowStart = 0;
  private windowEnd = 0;

  /** A `window` is filled on each read, which suits a caller that goes through a store entry in order. */
  constructor(private window: Buffer = Buffer.alloc(0)) {}

  /** `take` must not keep a chunk. The hash of a large file is known only after its last chunk. */
  read(file: TreeFile, take: (chunk: Buffer) => void): void {
    const { content } = file;
    if (Buffer.isBuffer(content)) return take(content);
    if (content.unfetched !== undefined) throw new Unfetched([file]);
    if (file.size <= CHUNK_BYTES) {
      const bytes = this.slice(file, content, 0, file.size);
      if (hashOf(file.kind, bytes) !== file.hash) throw new DamagedContent(file, content.file);
      return take(bytes);
    }
    const hasher = new ContentHasher();
    for (let done = 0; done < file.size; done += CHUNK_BYTES) {
      const chunk = this.slice(file, content, done, Math.min(CHUNK_BYTES, file.size - done));
      hasher.update(chunk);
      take(chunk);
    }
    if (hasher.digest() !== file.hash) throw new DamagedContent(file, content.file);
  }

  close(): void {
    if (this.open) closeSync(this.open.descriptor);
    this.open = undefined;
    this.windowEnd = 0;
  }

  private slice(file: TreeFile, content: FileSlice, skip: number, length: number): Buffer {
    const start = content.offset + skip;
    if (this.open?.file !== content.file) {
      this.close();
      try {
        this.open = { file: content.file, descriptor: openSync(content.file, 'r') };
      } catch (error) {
        throw isAbsent(error) ? new DamagedContent(file, content.file) : error;
      }
    }
    if (start < this.windowStart || start + length > this.windowEnd) {
      if (this.window.length < length) this.window = Buffer.allocUnsafe(length);
      const read = readSync(this.open.descriptor, this.window, 0, this.window.length, start);
      if (read < length) throw new DamagedContent(file, content.file);
      [this.windowStart, this.windowEnd] = [start, start + read];
    }
    return this.window.subarray(start - this.windowStart, start - this.windowStart + length);
  }
}

/** Reads files to their end, and says whether each was there and matched its hash. */
export function readsSoundly(files: Tree, take: (chunk: Buffer) => void, window?: Buffer): boolean {
  const reader = new ContentReader(window);
  try {
    for (const file of files) reader.read(file, take);
    return true;
  } catch (error) {
    if (error instanceof DamagedContent) return false;
    throw error;
  } finally {
    reader.close();
  }
}

/** One whole file in memory. Check `size` first where it could be large. */
export function readContent(file: TreeFile): Buffer {
  const whole = Buffer.allocUnsafe(file.size);
  // A file of one chunk is read straight into its place.
  const reader = new ContentReader(file.size <= CHUNK_BYTES ? whole : undefined);
  let filled = 0;
  try {
    reader.read(file, (chunk) => {
      const isInPlace = chunk.buffer === whole.buffer && chunk.byteOffset === whole.byteOffset;
      filled += isInPlace ? chunk.length : chunk.copy(whole, filled);
    });
  } finally {
    reader.close();
  }
  return whole;
}
