import type { Pin } from '../model/dependency';

/** A path, and the id of its new content. A file that is gone has none. */
export type Change = readonly [path: string, id: string | undefined];

/** One state of a source, as what changed since another. */
export interface Snapshot {
  readonly pin: Pin;
  /** The index of an earlier snapshot. Without one, the changes are all of its files. */
  readonly parent?: number;
  /** In seconds since 1970. */
  readonly time?: number;
  readonly tags: readonly string[];
  /** Whether the default branch was once at it. */
  readonly isMainline: boolean;
  readonly changes: readonly Change[];
}

/** Many states of a source, which can be compared with files by id, with no tree written out. */
export interface Lineage {
  readonly snapshots: readonly Snapshot[];
  idOf(content: Buffer): string;
  sizesOf(ids: readonly string[]): Promise<number[]>;
  read(ids: readonly string[], take: (content: Buffer, index: number) => void): Promise<void>;
}

export interface LineageOptions {
  /** Leaves out the states that this branch has not had. */
  readonly branch?: string;
  /** Is called as the fetch begins, and gives steps to take while it runs. Those left at its end are skipped. */
  readonly meanwhile: (idOf: Lineage['idOf']) => Iterable<unknown>;
}
