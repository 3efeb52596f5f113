import { closeSync, fstatSync, openSync, readlinkSync, readSync } from 'node:fs';
import { CHUNK_BYTES } from './content';
import { ContentHasher, hashContent } from './hash';
import { fileInMemory, type TreeFile } from './tree';

let buffer: Buffer | undefined;

/** Reads and hashes a regular file of any size, in constant memory. */
function hashOpenFile(descriptor: number, expectedSize: number): { hash: string; size: number } {
  buffer ??= Buffer.allocUnsafe(CHUNK_BYTES);
  let hasher: ContentHasher | undefined;
  let size = 0;
  for (let filled = 0; ;) {
    const read = readSync(descriptor, buffer, filled, CHUNK_BYTES - filled, null);
    filled += read;
    size += read;
    // A short read that ends at the size on record needs no second one to find the end.
    const atEnd = read === 0 || (size === expectedSize && filled < CHUNK_BYTES);
    if (!atEnd && filled < CHUNK_BYTES) continue;
    const chunk = buffer.subarray(0, filled);
    if (atEnd && !hasher) return { hash: hashContent(chunk), size };
    (hasher ??= new ContentHasher()).update(chunk);
    if (atEnd) return { hash: hasher.digest(), size };
    filled = 0;
  }
}

export function regularFileOnDisk(file: string, path: string): TreeFile {
  const descriptor = openSync(file, 'r');
  try {
    // Asking of an open file spares the system a second walk of its path.
    const stats = fstatSync(descriptor);
    const { hash, size } = hashOpenFile(descriptor, stats.size);
    return { path, kind: stats.mode & 0o100 ? 'x' : 'f', hash, size, content: { file, offset: 0 } };
  } finally {
    closeSync(descriptor);
  }
}

export function symlinkOnDisk(file: string, path: string): TreeFile {
  const target = readlinkSync(file, 'buffer');
  // Windows turns the slashes of a target around.
  const portable =
    process.platform === 'win32' ? Buffer.from(target.toString().replaceAll('\\', '/')) : target;
  return fileInMemory(path, 'l', portable);
}
