import { type OpenFile, READ_BYTES } from '../bytes';
import { cutShort } from '../formats';
import { copyFrom, instantiate, type Memory, PAGE_BYTES, viewOf } from './instance';

interface Global {
  value: number;
}

interface Libbz2 {
  readonly BZ2_rNums: Global;
  readonly BZ2_crc32Table: Global;
  __wasm_apply_data_relocs(): void;
  BZ2_bzDecompressInit(stream: number, verbosity: number, small: number): number;
  BZ2_bzDecompress(stream: number): number;
}

declare const WebAssembly: {
  Memory: new (size: { initial: number }) => Memory;
  Table: new (size: { initial: number; element: 'anyfunc' }) => object;
  Global: new (type: { value: 'i32'; mutable: true }, value: number) => Global;
};

/** The layout of bz_stream. */
const STREAM = { nextIn: 0, availableIn: 4, nextOut: 16, availableOut: 20 };
/** From bzlib.h. */
const RESULT = { ok: 0, end: 4 };

/** Where each part of the memory starts. The stack grows down, from the library's data. */
const DATA = PAGE_BYTES;
const STATE = DATA + PAGE_BYTES;
const INPUT = STATE + PAGE_BYTES;
const OUTPUT = INPUT + READ_BYTES;
const HEAP = OUTPUT + READ_BYTES;
/** One stream needs at most 3.7 MB. */
const END = HEAP + 4 * 1024 ** 2;

/** As the bzip2 command does, it reads joined streams, and ignores what else follows them. */
export function* bunzip2(
  file: OpenFile,
  start: number = 0,
  end: number = file.size,
): Generator<Buffer> {
  const { memory, startStream, decompress } = link();
  const heap = viewOf(memory);
  const get = (field: number): number => heap.readUInt32LE(STATE + field);
  const set = (field: number, value: number): unknown => heap.writeUInt32LE(value, STATE + field);
  const isAtStream = (at: number): boolean =>
    at < end && 'BZh'.startsWith(file.read(at, 3).toString('latin1'));

  let at = start;
  do {
    startStream();
    for (let result = RESULT.ok; result !== RESULT.end;) {
      if (get(STREAM.availableIn) === 0) {
        const length = file.read(at, Math.min(READ_BYTES, end - at)).copy(heap, INPUT);
        set(STREAM.nextIn, INPUT);
        set(STREAM.availableIn, length);
        at += length;
      }
      const isStarved = get(STREAM.availableIn) === 0;
      set(STREAM.nextOut, OUTPUT);
      set(STREAM.availableOut, READ_BYTES);
      result = decompress();
      if (result < 0) throw new Error('the bzip2 data or its checksum is wrong');
      const length = READ_BYTES - get(STREAM.availableOut);
      if (result === RESULT.ok && isStarved && length === 0) throw cutShort();
      yield copyFrom(memory, OUTPUT, length);
    }
  } while (isAtStream(at - get(STREAM.availableIn)));
}

/** The build is a shared library, so it is given its memory and the little of libc that decoding uses. */
function link(): { memory: Memory; startStream: () => void; decompress: () => number } {
  const memory = new WebAssembly.Memory({ initial: END / PAGE_BYTES });
  const heap = viewOf(memory);
  const pointer = (value: number = 0): Global =>
    new WebAssembly.Global({ value: 'i32', mutable: true }, value);
  let free = HEAP;
  const env = {
    memory,
    __indirect_function_table: new WebAssembly.Table({ initial: 8, element: 'anyfunc' }),
    __stack_pointer: pointer(DATA),
    __memory_base: DATA,
    __table_base: 1,
    malloc(size: number): number {
      const address = free;
      free += Math.ceil(size / 16) * 16;
      return free > END ? 0 : address;
    },
    memset: (to: number, byte: number, size: number) => (heap.fill(byte, to, to + size), to),
    memcpy: (to: number, from: number, size: number) => (
      heap.copyWithin(to, from, from + size),
      to
    ),
  };
  const unused = (name: string) => (): never => {
    throw new Error(`the bzip2 decoder called ${name}`);
  };
  const addresses = { BZ2_rNums: pointer(), BZ2_crc32Table: pointer() };
  const bz2 = instantiate<Libbz2>('libbz2', {
    env: withDefault(env, unused),
    'GOT.mem': withDefault(addresses, () => pointer()),
  });
  addresses.BZ2_rNums.value = DATA + bz2.BZ2_rNums.value;
  addresses.BZ2_crc32Table.value = DATA + bz2.BZ2_crc32Table.value;
  bz2.__wasm_apply_data_relocs();
  return {
    memory,
    startStream() {
      // All that the stream before it allocated is free again.
      free = HEAP;
      bz2.BZ2_bzDecompressInit(STATE, 0, 0);
    },
    decompress: () => bz2.BZ2_bzDecompress(STATE),
  };
}

function withDefault(imports: Record<string, unknown>, other: (name: string) => unknown): object {
  return new Proxy(imports, { get: (_, name: string) => imports[name] ?? other(name) });
}
