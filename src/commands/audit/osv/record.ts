/** The parts of an OSV record that are used. All of its text is from outside. */
import * as v from 'valibot';
import { type AdvisedAs, GIT } from '../../../model/advisory';
import { repositoryIdentity } from '../../../sources/git/address';

const TEXT = v.nullish(v.string());
const list = <Item extends v.GenericSchema>(
  item: Item,
): v.GenericSchema<unknown, v.InferOutput<Item>[]> => v.nullish(v.array(item), []);

const SEVERITIES = list(v.object({ score: TEXT }));
/** Each database fills these as it likes. */
const SPECIFIC = v.fallback(
  v.optional(v.object({ severity: v.optional(v.unknown()), source: v.optional(v.unknown()) })),
  undefined,
);

const RANGE = v.object({
  type: v.string(),
  repo: TEXT,
  events: list(v.object({ introduced: TEXT, fixed: TEXT, last_affected: TEXT, limit: TEXT })),
});

const AFFECTED = v.object({
  package: v.nullish(v.object({ ecosystem: TEXT, name: TEXT })),
  ranges: list(RANGE),
  versions: v.nullish(v.array(v.string())),
  severity: SEVERITIES,
  ecosystem_specific: SPECIFIC,
  database_specific: SPECIFIC,
});

export const RECORD = v.object({
  id: v.pipe(v.string(), v.nonEmpty()),
  modified: TEXT,
  withdrawn: TEXT,
  aliases: list(v.string()),
  summary: TEXT,
  details: TEXT,
  severity: SEVERITIES,
  affected: list(AFFECTED),
  references: list(v.object({ type: TEXT, url: TEXT })),
  database_specific: SPECIFIC,
});

export type OsvRecord = v.InferOutput<typeof RECORD>;
export type Affected = v.InferOutput<typeof AFFECTED>;
export type Range = v.InferOutput<typeof RANGE>;
export type EventKind = keyof Range['events'][number];

export const EVENT_KINDS: readonly EventKind[] = ['introduced', 'fixed', 'last_affected', 'limit'];

/** The `introduced` that comes before everything. */
export const START = '0';

export function isWithdrawn({ withdrawn }: OsvRecord): boolean {
  return !!withdrawn && !(Date.parse(withdrawn) > Date.now());
}

/** A `limit` of `*` is none. */
export function eventsOf({ events }: Range, ...kinds: EventKind[]): string[] {
  return events
    .flatMap((event) => kinds.flatMap((kind) => event[kind] ?? []))
    .filter((value) => !value.includes('*'));
}

/** Equal for all spellings of a package. Records write one repository in several cases. */
export function keyOf({ ecosystem, name }: Pick<AdvisedAs, 'ecosystem' | 'name'>): string {
  return `${ecosystem} ${ecosystem === GIT ? repositoryIdentity(name).toLowerCase() : name}`;
}

function keyOfRange({ type, repo }: Range): string | undefined {
  return type === GIT && repo ? keyOf({ ecosystem: GIT, name: repo }) : undefined;
}

export function keysOf({ package: named, ranges }: Affected): string[] {
  const { ecosystem, name } = named ?? {};
  const own = ecosystem && name ? [keyOf({ ecosystem, name })] : [];
  return [...own, ...ranges.flatMap((range) => keyOfRange(range) ?? [])];
}

/**
 * What a record says of one package. A record that OSV matched by commit may know the repository
 * under another name, and then all that it says of repositories counts.
 */
export function affectedIn(record: OsvRecord, subject: AdvisedAs): Affected[] {
  const key = keyOf(subject);
  const own = record.affected.filter((each) => keysOf(each).includes(key));
  if (own.length === 0 && subject.ecosystem === GIT)
    return record.affected.filter(({ ranges }) => ranges.some(keyOfRange));
  return own.map((each) => ({
    ...each,
    ranges: each.ranges.filter((range) => (keyOfRange(range) ?? key) === key),
  }));
}

export function gitRangesOf(affected: readonly Affected[]): Range[] {
  return affected.flatMap(({ ranges }) => ranges.filter(({ type }) => type === GIT));
}
