import { cancelled, failuresOf, isCancellation, throwAll } from '../model/errors';

/**
 * Waits for every task. The first failure calls `abort`, which is to end the others; then every
 * real failure is thrown, and the cancellations that it caused are not.
 */
export async function allOrAbort<T>(tasks: readonly Promise<T>[], abort: () => void): Promise<T[]> {
  const failures: unknown[] = [];
  const results = await Promise.all(
    tasks.map((task) =>
      task.catch((error: unknown) => {
        failures.push(...failuresOf(error));
        abort();
      }),
    ),
  );
  throwAll([...new Set(failures)].filter((error) => !isCancellation(error)));
  if (failures.length > 0) throw cancelled();
  return results as T[];
}

export function remember<Key, Value>(memory: Map<Key, Value>, key: Key, make: () => Value): Value {
  if (!memory.has(key)) memory.set(key, make());
  return memory.get(key) as Value;
}

export function groupBy<Item, Key>(
  items: Iterable<Item>,
  key: (item: Item) => Key,
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) remember(groups, key(item), () => []).push(item);
  return groups;
}
