/** The store remembers a run of ensure that had nothing to do, so that the next need not even parse the manifest. */
import { isUnchanged, type Snapshot } from '../../project/copies/snapshot';
import type { Changes } from '../../project/write/transact';
import type { Store, StoreKey } from '../../store/store';

export interface IdleNote {
  readonly changes: Changes;
  /** Of all that the result was worked out from. */
  readonly snapshots: readonly Snapshot[];
}

/** The note is this installation's own: another may judge the same files otherwise. */
export function idleKey(projectDir: string): StoreKey {
  return ['idle', __filename, projectDir];
}

export function recallIdle(store: Store, projectDir: string): Changes | undefined {
  const note = store.readNote<IdleNote>(idleKey(projectDir));
  return note?.snapshots.every(isUnchanged) ? note.changes : undefined;
}
