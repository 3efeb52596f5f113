import { remember } from '../../../system/tasks';
import binaries from './binaries.cjs';

type Library = keyof typeof binaries;

export const PAGE_BYTES = 64 * 1024;

export interface Memory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): number;
}

// TypeScript has these types only together with the browser's.
declare const WebAssembly: {
  Module: new (bytes: Buffer) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

const compiled = new Map<Library, object>();

/** Each instance has a memory of its own, which is collected with it, so nothing in it need be freed. */
export function instantiate<Exports>(library: Library, imports: object): Exports {
  const module = remember(
    compiled,
    library,
    () => new WebAssembly.Module(Buffer.from(binaries[library], 'base64')),
  );
  return new WebAssembly.Instance(module, imports).exports as Exports;
}

/** Any call into the library may grow its memory, which empties the views made before. */
export function viewOf(memory: Memory): Buffer {
  return Buffer.from(memory.buffer);
}

export function copyFrom(memory: Memory, start: number, length: number): Buffer {
  return Buffer.from(viewOf(memory).subarray(start, start + length));
}
