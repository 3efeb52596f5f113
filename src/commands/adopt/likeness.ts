/** How far apart two files are: the bytes of the lines that only one of them has. */
import type { Rule } from '../../shaping/rule';
import { readContent } from '../../tree/content';
import { decodeLosslessly, encodeLosslessly } from '../../tree/text';
import type { TreeFile } from '../../tree/tree';

const [LF, CR, COMMA, SEMICOLON] = [0x0a, 0x0d, 0x2c, 0x3b];
/** A file whose lines are longer on average is taken for minified, and is cut at `,` and `;` too. */
const LONGEST_USUAL_LINE = 200;
/** A larger file counts only as equal or not. */
export const MOST_COMPARED_BYTES = 64 * 1024 * 1024;

/** Gives each piece's FNV-1a hash and length. No CR counts, so line ends make no difference. */
function eachPiece(
  content: Buffer,
  isDense: boolean,
  take: (hash: number, length: number) => void,
): void {
  const start = 0x811c9dc5 | 0;
  let [hash, length] = [start, 0];
  for (let at = 0; at < content.length; at++) {
    const byte = content[at] as number;
    if (byte === CR) continue;
    hash = Math.imul(hash ^ byte, 0x01000193);
    length++;
    if (byte === LF || (isDense && (byte === COMMA || byte === SEMICOLON))) {
      // 31 bits, which V8 keeps unboxed.
      take(hash >> 1, length);
      hash = start;
      length = 0;
    }
  }
  if (length > 0) take(Math.imul(hash ^ LF, 0x01000193) >> 1, length);
}

function countOf(byte: number, content: Buffer): number {
  let count = 0;
  for (let at = 0; at < content.length; at++) if (content[at] === byte) count++;
  return count;
}

/** The lines of one file, in no order, to hold other files against. */
export class Lines {
  /** In bytes, without CRs. */
  private readonly size: number;
  private readonly isDense: boolean;
  private readonly indexes = new Map<number, number>();
  private readonly counts: number[] = [];

  constructor(content: Buffer) {
    this.isDense = content.length > (countOf(LF, content) + 1) * LONGEST_USUAL_LINE;
    let size = 0;
    eachPiece(content, this.isDense, (hash, length) => {
      size += length;
      const index = this.indexes.get(hash);
      if (index === undefined) this.indexes.set(hash, this.counts.push(1) - 1);
      else (this.counts[index] as number)++;
    });
    this.size = size;
  }

  /** The bytes of the lines that only one of the two has, and the share of all bytes that the rest make. */
  compare(other: Buffer): { distance: number; likeness: number } {
    const left = this.counts.slice();
    let [shared, total] = [0, this.size];
    eachPiece(other, this.isDense, (hash, length) => {
      total += length;
      const index = this.indexes.get(hash);
      if (index !== undefined && (left[index] as number)-- > 0) shared += 2 * length;
    });
    return { distance: Math.max(0, total - shared), likeness: total === 0 ? 1 : shared / total };
  }
}

/** The least distance from `content` of another file, given only its size. It may have any line ends. */
export function leastDistanceFrom(content: Buffer): (size: number) => number {
  const smallest = content.length - countOf(CR, content);
  const largest = smallest + countOf(LF, content);
  // Half of what it has more may be the CRs of empty lines.
  return (size) => Math.max(1, smallest - size, (size - largest) >> 1);
}

/** Compares the folder's files with upstream's, and cuts each of the former into lines only once. */
export class Comparer {
  private readonly lines = new Map<TreeFile, Lines>();

  /** Upstream's text is compared as these rules of `replace` leave it. */
  constructor(private readonly rules: readonly Rule[] = []) {}

  /** Whether a rule may change upstream's file, so that its id and size say little. */
  rewrites(ours: TreeFile): boolean {
    return this.rules.some((rule) => rule.covers(ours));
  }

  compare(ours: TreeFile, theirs: Buffer): ReturnType<Lines['compare']> {
    if (!this.rewrites(ours) || theirs.includes(0)) return this.linesOf(ours).compare(theirs);
    const text = this.rules
      .filter((rule) => rule.covers(ours))
      .reduce((sofar, rule) => rule.apply(sofar) ?? sofar, decodeLosslessly(theirs));
    return this.linesOf(ours).compare(encodeLosslessly(text));
  }

  linesOf(ours: TreeFile): Lines {
    let lines = this.lines.get(ours);
    if (!lines) this.lines.set(ours, (lines = new Lines(contentOf(ours))));
    return lines;
  }

  /** From 0, for no line in common, to 1. */
  likeness(ours: TreeFile, theirs: TreeFile): number {
    if (ours.hash === theirs.hash) return 1;
    if (Math.max(ours.size, theirs.size) > MOST_COMPARED_BYTES) return 0;
    return this.compare(ours, readContent(theirs)).likeness;
  }
}

function contentOf(file: TreeFile): Buffer {
  return file.size > MOST_COMPARED_BYTES ? Buffer.alloc(0) : readContent(file);
}
