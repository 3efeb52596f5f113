/**
 * Every decoder works on demand, so that memory stays small however much a few bytes expand. A
 * checksum comes after its data, so it is checked only for a caller that reads to the end.
 */
import { pipeline, Readable, type Transform } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { type Chunks, type OpenFile, READ_BYTES } from './bytes';
import type { Compression } from './formats';

export async function* decompress(
  file: OpenFile,
  compression: Compression | undefined,
): AsyncGenerator<Buffer> {
  yield* await decoded(file, compression);
}

async function decoded(file: OpenFile, compression: Compression | undefined): Promise<Chunks> {
  switch (compression) {
    case 'gzip':
      return through(file.chunks(), createGunzip({ chunkSize: READ_BYTES }));
    case 'xz':
    case 'lzip':
    case 'lzma':
      return (await import('./wasm/lzma')).unlzma(file, compression);
    case 'bzip2':
      return (await import('./wasm/bzip2')).bunzip2(file);
    case 'zstd':
      return (await import('./wasm/zstd')).unzstd(file);
    case undefined:
      return file.chunks();
  }
}

export function through(chunks: Iterable<Buffer>, decoder: Transform): AsyncIterable<Buffer> {
  // A failure reaches whoever reads the decoder.
  return pipeline(Readable.from(chunks, { objectMode: false }), decoder, () => undefined);
}
