import { compareBytes } from '../../model/text';
import type { OsvRecord } from './osv/record';

/** The records of one vulnerability. */
export interface Group<Item> {
  /** The one that people know best comes first, and stays first as records come and go. */
  readonly ids: readonly [string, ...string[]];
  readonly items: readonly Item[];
}

const rankOf = (id: string): number => (/^CVE-/.test(id) ? 0 : /^GHSA-/.test(id) ? 1 : 2);
export const compareIds = (left: string, right: string): number =>
  rankOf(left) - rankOf(right) || compareBytes(left, right);

/** An alias holds both ways, and so does an alias of an alias. `related` and `upstream` are other faults. */
export function groupByAlias<Item extends { record: OsvRecord }>(
  items: readonly Item[],
): Group<Item>[] {
  const groupOf = new Map<string, { ids: Set<string>; items: Item[] }>();
  for (const item of items) {
    const own = [item.record.id, ...item.record.aliases];
    const met = [...new Set(own.flatMap((id) => groupOf.get(id) ?? []))];
    const group = {
      ids: new Set([...own, ...met.flatMap(({ ids }) => [...ids])]),
      items: [...met.flatMap((each) => each.items), item],
    };
    for (const id of group.ids) groupOf.set(id, group);
  }
  return [...new Set(groupOf.values())].map((group) => ({
    ids: [...group.ids].sort(compareIds) as [string, ...string[]],
    items: group.items.sort((left, right) => compareIds(left.record.id, right.record.id)),
  }));
}
