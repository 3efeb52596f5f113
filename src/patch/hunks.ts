import { type Line, SearchableText, splitLines, usualEnding } from './text';

export interface HunkLine extends Line {
  readonly sign: ' ' | '+' | '-';
}

export interface Hunk {
  /** `@@ -1,2 +1,3 @@` */
  readonly header: string;
  /** Where the header is in the patch. */
  readonly line: number;
  readonly oldStart: number;
  /** What follows the header: the line that opens the function around the hunk. May be empty. */
  readonly heading: string;
  /** Which of several equal places it was made for, counted from 1. The `patch` command notes this. */
  readonly match?: { readonly nth: number; readonly of: number };
  readonly lines: readonly HunkLine[];
  /** The patch was saved with CR LF throughout, so its line ends say nothing about a file's. */
  readonly wasConverted: boolean;
}

export interface Misfit {
  /** Counted from 1. */
  readonly number: number;
  readonly hunk: Hunk;
  readonly cause: 'stale' | 'already applied' | 'no context' | 'spaces' | 'encoding';
}

/** Where a hunk went. Positions count the lines of `file` from 0. */
export interface Landing {
  readonly number: number;
  readonly hunk: Hunk;
  readonly file: SearchableText;
  readonly start: number;
  /** By its header, and by how far the hunk before it had moved. */
  readonly expected: number;
  /** It lies above a hunk that it used to follow. */
  readonly isOutOfOrder: boolean;
  /** The patch names this very file by its hash, so nothing can have moved. */
  readonly isCertain: boolean;
}

/** The lines that a hunk looks for (`-`), or leaves behind (`+`). */
export function sideOf(hunk: Pick<Hunk, 'lines'>, side: '-' | '+'): HunkLine[] {
  return hunk.lines.filter(({ sign }) => sign === side || sign === ' ');
}

/** Every place where one side of a hunk fits, line for line. */
function placesOf(file: SearchableText, hunk: Hunk, side: '-' | '+'): number[] {
  const wanted = sideOf(hunk, side);
  const { length } = file.lines;
  if (wanted.length === 0) return length === 0 ? [0] : [];
  // Context is missing on one side only where the file begins or ends.
  const hasContext = hunk.lines.some(({ sign }) => sign === ' ');
  const isAtStart = hasContext && hunk.lines[0]?.sign !== ' ' && hunk.oldStart <= 1;
  const isAtEnd =
    (hasContext && hunk.lines.at(-1)?.sign !== ' ') || hunk.lines.some(({ ending }) => !ending);
  return file
    .find(wanted)
    .filter(
      (start) => (!isAtStart || start === 0) && (!isAtEnd || start + wanted.length === length),
    );
}

/** The nearest place that is open, unless the hunk's header tells that it was made for another. */
function choose(
  file: SearchableText,
  hunk: Hunk,
  expected: number,
  isOpen: (start: number) => boolean,
): number | undefined {
  const { heading, match } = hunk;
  const places = placesOf(file, hunk, '-');
  const all = match ? file.find(sideOf(hunk, '-')) : [];
  const noted = match && all.length === match.of ? all[match.nth - 1] : undefined;
  const isUnder = (start: number): boolean => heading === '' || file.isUnder(heading, start);
  const likeliest = noted ?? expected;
  if (places.includes(likeliest) && isOpen(likeliest) && isUnder(likeliest)) return likeliest;
  const distance = (start: number): number => (start === noted ? -1 : Math.abs(start - expected));
  const ranked = places
    .filter(isOpen)
    .sort((left, right) => distance(left) - distance(right) || right - left);
  return ranked.find(isUnder) ?? ranked[0];
}

function diagnose(file: SearchableText, hunk: Hunk, first: number): Misfit['cause'] {
  const fits = (text: SearchableText, tried: Hunk, side: '-' | '+'): boolean =>
    placesOf(text, tried, side).some((start) => start >= first);
  const fitsWithout = (ignored: RegExp): boolean => {
    const strip = <T extends Line>(line: T): T => ({
      ...line,
      text: line.text.replace(ignored, ''),
    });
    const stripped = { ...hunk, lines: hunk.lines.map(strip) };
    return fits(new SearchableText(file.lines.map(strip)), stripped, '-');
  };
  if (fits(file, hunk, '+')) return 'already applied';
  if (hunk.lines.every(({ sign }) => sign === '+')) return 'no context';
  if (fitsWithout(/[ \t]/g)) return 'spaces';
  return fitsWithout(/[\x80-\xFF]/g) ? 'encoding' : 'stale';
}

function land(
  file: SearchableText,
  hunks: readonly Hunk[],
  isCertain: boolean,
): Landing[] | Misfit {
  const landings: Landing[] = [];
  const taken = new Uint8Array(file.lines.length);
  let [next, drift, lastStated] = [0, 0, 0];
  for (const [index, hunk] of hunks.entries()) {
    const { length } = sideOf(hunk, '-');
    // A hunk that only adds, with no context, names the line before it.
    const stated = length === 0 ? hunk.oldStart : hunk.oldStart - 1;
    const expected = stated + drift;
    const isFree = (start: number): boolean => !taken.subarray(start, start + length).includes(1);
    const follows = stated >= lastStated;
    const isAhead = (start: number): boolean => follows && start >= next && isFree(start);
    const fitsAsStated =
      length === 0
        ? stated <= file.lines.length && (isCertain || stated === file.lines.length)
        : isCertain && placesOf(file, hunk, '-').includes(stated) && isFree(stated);
    const start = fitsAsStated
      ? stated
      : (choose(file, hunk, expected, isAhead) ?? choose(file, hunk, expected, isFree));
    const number = index + 1;
    if (start === undefined) return { number, hunk, cause: diagnose(file, hunk, next) };
    const isOutOfOrder = follows && start < next;
    landings.push({ number, hunk, file, start, expected, isOutOfOrder, isCertain });
    taken.fill(1, start, start + length);
    [next, drift, lastStated] = [start + length, start - stated, stated];
  }
  return landings;
}

/**
 * Hunks may have moved, but every line must match, apart from how it ends. `isCertain` says that
 * the patch was made from this very content.
 */
export function applyHunks(
  content: Buffer,
  hunks: readonly Hunk[],
  isCertain: boolean,
): { content: Buffer; landings: Landing[] } | Misfit {
  const file = new SearchableText(splitLines(content));
  const landings = land(file, hunks, isCertain);
  if (!Array.isArray(landings)) return landings;
  const newline = usualEnding(file.lines);
  const result: string[] = [];
  let next = 0;
  const keepUntil = (end: number): void => {
    for (const { text, ending } of file.lines.slice(next, end)) result.push(text, ending);
    next = Math.max(next, end);
  };
  for (const { hunk, start } of landings.toSorted((left, right) => left.start - right.start)) {
    // Where patch and file agree on line ends, added lines keep the patch's, as with git.
    const old = sideOf(hunk, '-');
    const agrees =
      !hunk.wasConverted &&
      old.some(({ ending }) => ending !== '') &&
      old.every(({ ending }, at) => file.lines[start + at]?.ending === ending);
    keepUntil(start);
    for (const { sign, text, ending } of hunk.lines) {
      if (sign === '+') result.push(text, agrees ? ending : ending && (newline ?? ending));
      else if (sign === '-') next++;
      else keepUntil(next + 1);
    }
  }
  keepUntil(file.lines.length);
  return { content: Buffer.from(result.join(''), 'latin1'), landings };
}
