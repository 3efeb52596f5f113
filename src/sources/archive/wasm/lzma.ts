import { type OpenFile, READ_BYTES } from '../bytes';
import { cutShort, UnsupportedFormat } from '../formats';
import { copyFrom, instantiate, type Memory, PAGE_BYTES, viewOf } from './instance';

/** This build's names are minified, which is why package.json pins its exact version. */
interface Exports {
  readonly b: Memory;
  readonly c: () => void;
  readonly f: (stream: number, action: number) => number;
  readonly o: (stream: number, limitLow: number, limitHigh: number, flags: number) => number;
  readonly s: (size: number) => number;
}

/** The layout of lzma_stream. */
const STREAM = { nextIn: 0, availableIn: 4, nextOut: 16, availableOut: 20, bytes: 256 };
/** From lzma/base.h and lzma/container.h. */
const [RUN, FINISH] = [0, 3];
const [TELL_UNSUPPORTED_CHECK, CONCATENATED] = [0x02, 0x08];
const RESULT = { ok: 0, end: 1, unknownCheck: 3, memoryLimit: 6, options: 8, starved: 10 };

/** A dictionary of 192 MiB and the decoder's state. The build's memory ends at 256 MiB. */
const MEMORY_LIMIT = 200 * 1024 ** 2;

export function* unlzma(file: OpenFile, format: 'xz' | 'lzip' | 'lzma'): Generator<Buffer> {
  const resizeHeap = (bytes: number): boolean => {
    memory.grow(Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES));
    return true;
  };
  const exports = instantiate<Exports>('liblzma', { a: { a: resizeHeap } });
  const { b: memory, c: initialize, f: lzmaCode, o: lzmaAutoDecoder, s: malloc } = exports;
  initialize();
  const [stream, input, output] = [malloc(STREAM.bytes), malloc(READ_BYTES), malloc(READ_BYTES)];
  const get = (field: number): number => viewOf(memory).readUInt32LE(stream + field);
  const set = (field: number, value: number): unknown =>
    viewOf(memory).writeUInt32LE(value, stream + field);

  viewOf(memory).fill(0, stream, stream + STREAM.bytes);
  // An .lzma file holds one stream, and only padding can follow it.
  const flags = TELL_UNSUPPORTED_CHECK | (format === 'lzma' ? 0 : CONCATENATED);
  let result = lzmaAutoDecoder(stream, MEMORY_LIMIT, 0, flags);
  for (let at = 0; result === RESULT.ok;) {
    if (get(STREAM.availableIn) === 0) {
      const length = file.read(at, READ_BYTES).copy(viewOf(memory), input);
      set(STREAM.nextIn, input);
      set(STREAM.availableIn, length);
      at += length;
    }
    set(STREAM.nextOut, output);
    set(STREAM.availableOut, READ_BYTES);
    result = lzmaCode(stream, at < file.size ? RUN : FINISH);
    if (result !== RESULT.ok && result !== RESULT.end) break;
    yield copyFrom(memory, output, READ_BYTES - get(STREAM.availableOut));
  }
  if (result !== RESULT.end) throw failure(result, format);
}

function failure(result: number, format: string): Error {
  switch (result) {
    case RESULT.starved:
      return cutShort();
    case RESULT.memoryLimit:
      return new UnsupportedFormat(`an ${format} dictionary over 192 MiB`);
    case RESULT.unknownCheck:
    case RESULT.options:
      return new UnsupportedFormat(`an unknown ${format} filter or check`);
    default:
      return new Error(`the ${format} data or its checksum is wrong`);
  }
}
