export interface Duration {
  /** As written, such as "3d". */
  readonly text: string;
  readonly milliseconds: number;
}

export const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;

// There is no "m", which some would read as months.
const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^min(ute)?s?$/, MINUTE],
  [/^(h|hours?)$/, 60 * MINUTE],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
];

export function parseDuration(text: string): Duration | undefined {
  const [, count, unit = ''] = /^(\d{1,5}) ?([a-z]+)$/.exec(text) ?? [];
  const size = UNITS.find(([names]) => names.test(unit))?.[1];
  return size === undefined ? undefined : { text, milliseconds: Number(count) * size };
}

export const DURATION_HINT = 'Write a whole number with min, h, d or w, such as "3d".';

/** `2027-03-01 14:05 UTC` */
export function formatMinute(time: Date): string {
  return `${time.toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}
