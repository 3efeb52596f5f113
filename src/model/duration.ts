export interface Duration {
  /** As written, such as "3d". */
  readonly text: string;
  readonly milliseconds: number;
}

const MINUTE = 60_000;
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
