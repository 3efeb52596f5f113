/** A file as text, such that every byte comes back, whatever its encoding. */
import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { ifPresent } from '../system/files';
import { DamagedContent } from './content';
import { isText, TEXT_PROBE_BYTES } from './hash';
import type { TreeFile } from './tree';
import { requireFetched } from './unfetched';

/** In Latin-1: a character of two to four bytes of UTF-8, or else one byte that is none. */
const BEYOND_ASCII =
  /([\xc2-\xdf]|\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f]|(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf])[\x80-\xbf]|[\x80-\xff]/g;

/** A byte that is not UTF-8 stands as this plus its value: half a surrogate pair, which no text holds. */
const STRAY_BYTE = 0xdc00;

export function decodeLosslessly(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes
    .toString('latin1')
    .replace(BEYOND_ASCII, (found) =>
      found.length > 1
        ? Buffer.from(found, 'latin1').toString()
        : String.fromCharCode(STRAY_BYTE + found.charCodeAt(0)),
    );
}

export function encodeLosslessly(text: string): Buffer {
  const parts = text.split(/([\udc80-\udcff])/u);
  return Buffer.concat(
    parts.map((part, index) =>
      index % 2 === 0 ? Buffer.from(part) : Buffer.of(part.charCodeAt(0) - STRAY_BYTE),
    ),
  );
}

/** By git's rule, for which only the start of a file is read. */
export function holdsText(file: TreeFile): boolean {
  const { content } = file;
  if (Buffer.isBuffer(content)) return isText(content);
  requireFetched([file]);
  const start = Buffer.alloc(Math.min(file.size, TEXT_PROBE_BYTES));
  const descriptor = ifPresent(() => openSync(content.file, 'r'));
  if (descriptor === undefined) throw new DamagedContent(file, content.file);
  try {
    readSync(descriptor, start, 0, start.length, content.offset);
    return isText(start);
  } finally {
    closeSync(descriptor);
  }
}
