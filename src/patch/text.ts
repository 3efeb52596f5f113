import { remember } from '../system/tasks';

/** One line of a file, with one character for each byte. Only the last has no ending. */
export interface Line {
  readonly text: string;
  readonly ending: string;
}

/** `diff -p` cuts a heading at 40 bytes and git at 80, and both then trim it. */
const SHORTEST_CUT_HEADING = 36;

/** Up to this many lines are looked for one by one, which is quicker than an index of all. */
const MOST_SCANS = 32;

export function splitLines(content: Buffer): Line[] {
  const all = content.toString('latin1');
  const lines: Line[] = [];
  for (let start = 0; start < all.length;) {
    const next = all.indexOf('\n', start) + 1;
    let end = next === 0 ? all.length : next - 1;
    while (next > 0 && end > start && all[end - 1] === '\r') end--;
    lines.push({ text: all.slice(start, end), ending: all.slice(end, next) });
    start = next || all.length;
  }
  return lines;
}

/** The ending that most lines have. */
export function usualEnding(lines: readonly Line[]): string | undefined {
  const ended = lines.filter(({ ending }) => ending !== '');
  if (ended.length === 0) return undefined;
  return ended.filter(({ ending }) => ending === '\n').length * 2 >= ended.length ? '\n' : '\r\n';
}

export function indentOf(text: string): number {
  return text.search(/[^ \t]|$/);
}

/** A line as a hunk's header shows it. It ends where ASCII does, so that no character is cut in two. */
export function asHeading(text: string): string {
  return (/^[ -~\t]*/.exec(text.slice(0, 80))?.[0] ?? '').trim();
}

/** The lines of a file, indexed so that a run of lines is found quickly wherever it occurs. */
export class SearchableText {
  private readonly positions = new Map<string, number[]>();
  private isIndexed = false;
  /** Thousands of hunks may all look for the same lines. */
  private readonly found = new Map<string, readonly number[]>();

  constructor(readonly lines: readonly Line[]) {}

  textAt(at: number): string {
    return this.lines[at]?.text ?? '';
  }

  positionsOf(text: string): readonly number[] {
    const { lines, positions } = this;
    if (!this.isIndexed && !positions.has(text)) {
      this.isIndexed = positions.size === MOST_SCANS;
      if (this.isIndexed) positions.clear();
      else positions.set(text, []);
      lines.forEach((line, at) => {
        if (this.isIndexed || line.text === text) remember(positions, line.text, () => []).push(at);
      });
    }
    return positions.get(text) ?? [];
  }

  /** Where each occurrence starts, in order. How lines end does not count, but whether they do. */
  find(wanted: readonly Line[]): readonly number[] {
    const key = wanted.map(({ text, ending }) => (ending ? `${text}\n` : `${text}\0`)).join('');
    return remember(this.found, key, () => this.search(wanted));
  }

  private search(wanted: readonly Line[]): number[] {
    let [offset, rarest]: [number, readonly number[] | undefined] = [0, undefined];
    for (const [at, { text, ending }] of wanted.entries()) {
      const found = ending === '' ? [this.lines.length - 1] : this.positionsOf(text);
      if (!rarest || found.length < rarest.length) [offset, rarest] = [at, found];
    }
    return (rarest ?? []).map((at) => at - offset).filter((start) => this.holds(wanted, start));
  }

  /** Whether the line at `start` lies in the function or other block that `heading` opens. */
  isUnder(heading: string, start: number): boolean {
    let depth = Infinity;
    for (let at = start - 1; at >= 0 && depth > 0; at--) {
      const text = this.textAt(at);
      const indent = indentOf(text);
      if (indent >= depth) continue;
      const shown = asHeading(text);
      if (heading.length < SHORTEST_CUT_HEADING ? shown === heading : shown.startsWith(heading))
        return true;
      // A label stands at the margin, but opens no block.
      if (/^[a-z_$]/i.test(shown) && !/^\w+:$/.test(shown)) depth = indent;
    }
    return false;
  }

  private holds(wanted: readonly Line[], start: number): boolean {
    return wanted.every(({ text, ending }, index) => {
      const line = this.lines[start + index];
      if (!line || (line.ending === '') !== (ending === '')) return false;
      // In a patch, a last line that ends in a lone CR looks like a converted one.
      return line.text === text || (ending === '' && line.text === `${text}\r`);
    });
  }
}
