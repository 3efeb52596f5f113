import { isUtf8 } from 'node:buffer';
import { VendorError } from '../../model/errors';
import { ChunkReader } from '../../system/chunk-reader';
import { CHUNK_BYTES } from '../../tree/content';
import type { FileKind } from '../../tree/tree';
import { type GitContext, runGit, streamGit } from './command';

export interface GitEntry {
  readonly path: string;
  readonly kind: FileKind | 'submodule';
  readonly id: string;
  /** False where `path` could not be decoded as UTF-8. */
  readonly readable: boolean;
  /** Set for one that is not kept. It is only named in the tree, or may be. */
  readonly fetch?: 'never' | 'if it fits';
}

/** A small blob comes whole. A large one is a stream, which must be read to its end. */
export interface Blob {
  readonly size: number;
  readonly content: Buffer | AsyncIterable<Buffer>;
}

/** Committed content, untouched by attributes and filters. */
export interface GitObjects {
  list(commit: string): Promise<readonly GitEntry[]>;
  /** An absent blob is given as undefined. */
  read(
    ids: readonly string[],
    take: (blob: Blob | undefined, index: number) => Promise<void> | void,
  ): Promise<void>;
}

export function kindOfMode(mode: number): GitEntry['kind'] {
  if (mode === 0o160000) return 'submodule';
  if ((mode & 0o170000) === 0o120000) return 'l';
  return mode & 0o100 ? 'x' : 'f';
}

function toEntry(mode: number, id: string, path: Buffer): GitEntry {
  return { path: path.toString(), kind: kindOfMode(mode), id, readable: isUtf8(path) };
}

function unexpected(what: string): VendorError {
  return new VendorError(
    'GIT_FAILED',
    `git gave an unexpected answer: ${JSON.stringify(what.slice(0, 100))}`,
    {
      hint: 'The repository may be damaged. Check it with `git fsck`.',
    },
  );
}

/** Reads the output of `git ls-tree -r -z`. */
export function parseTreeEntries(output: Buffer): GitEntry[] {
  const entries: GitEntry[] = [];
  for (let start = 0; start < output.length;) {
    const end = output.indexOf(0, start);
    const record = output.subarray(start, end === -1 ? undefined : end);
    const [head, mode, id] =
      /^([0-7]{6}) \w+ ([0-9a-f]{40,64})\t/.exec(record.toString('latin1', 0, 90)) ?? [];
    if (end === -1 || head === undefined || mode === undefined || id === undefined)
      throw unexpected(record.toString());
    entries.push(toEntry(parseInt(mode, 8), id, record.subarray(head.length)));
    start = end + 1;
  }
  return entries;
}

/** The objects of a scratch repository. Blobs of up to `wholeBytes` come whole. */
export function objectsOnDisk(
  context: GitContext,
  folder: string,
  wholeBytes: number = CHUNK_BYTES,
): GitObjects {
  return {
    async list(commit) {
      const args = ['ls-tree', '-r', '-z', `${commit}^{commit}`];
      return parseTreeEntries(await runGit(context, { args, folder }));
    },
    read(ids, take) {
      const input = ids.map((id) => `${id}\n`).join('');
      const args = ['cat-file', '--batch', '--buffer'];
      return streamGit(context, { args, folder, input }, async (stdout) => {
        const chunks = stdout[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
        const reader = new ChunkReader(chunks, () => unexpected('an object that was cut short'));
        for (let index = 0; index < ids.length; index++) {
          const header = await reader.line();
          if (header.endsWith(' missing')) {
            await take(undefined, index);
            continue;
          }
          const size = Number(/^[0-9a-f]+ blob (\d+)$/.exec(header)?.[1]);
          if (Number.isNaN(size)) throw unexpected(header);
          const content = size > wholeBytes ? reader.stream(size) : await reader.exactly(size);
          await take({ size, content }, index);
          await reader.line();
        }
        if (!(await chunks.next()).done) throw unexpected('more objects than were asked for');
      });
    },
  };
}
