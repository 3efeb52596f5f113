import { join } from 'node:path';
import * as v from 'valibot';
import type { LockedPackage } from '../../lock/lock';
import { parseLock } from '../../lock/parse';
import { unlessFails, VendorError } from '../../model/errors';
import type { Report } from '../../model/events';
import { checked, NAME, TEXT } from '../../model/schemas';
import { listSome } from '../../model/text';
import { readIfPresent } from '../../system/files';
import { pathProblem } from '../../tree/paths';
import type { FileWrite } from '../write/file-write';
import { MERGE_FOLDER, STATE_FILE, WAYS_ON } from './waiting';

/** Holds the bytes of the copies from before the merge, end to end. */
export const SAVED_FILE = `${MERGE_FOLDER}/saved`;

const SAVED = v.object({
  path: checked((path) => !pathProblem(path), 'a path in the copy'),
  kind: v.picklist(['f', 'x', 'l']),
  hash: TEXT,
  size: v.number(),
  offset: v.number(),
});

const STATE = v.object({
  version: v.literal(1),
  /** What the solve picked, as a lock. An entry with conflicts has the digest of its files with the markers. */
  lock: TEXT,
  conflicted: v.array(
    v.object({
      name: NAME,
      from: v.string(),
      to: v.string(),
      /** Of the merged files before any filter, to see that a second merge gives the same. */
      digest: TEXT,
      conflicts: v.array(v.object({ patch: TEXT, paths: v.array(v.string()), message: TEXT })),
    }),
  ),
  /** The patches that this lock names and that are not on disk, in base64, by their paths. */
  patches: v.record(v.string(), v.string()),
  /** What each copy that was written held before. `locked` is for one that was not whole. */
  copies: v.array(
    v.object({ name: NAME, before: v.union([v.picklist(['absent', 'locked']), v.array(SAVED)]) }),
  ),
  /** Both in base64, if the command edited the manifest. */
  manifest: v.optional(v.object({ before: v.string(), after: v.string() })),
});

export type MergeState = v.InferOutput<typeof STATE>;

/** With the write that ends the merge. Undefined if none is waiting. */
export function readMerge(projectDir: string): (MergeState & { end: FileWrite }) | undefined {
  const file = join(projectDir, STATE_FILE);
  const bytes = readIfPresent(file);
  if (!bytes) return undefined;
  const state = unlessFails(() => v.parse(STATE, JSON.parse(bytes.toString())));
  if (state) return { ...state, end: { file, before: bytes, after: undefined } };
  throw new VendorError('MERGE_WAITING', 'The record of the waiting merge cannot be read', {
    file: STATE_FILE,
    hint: 'Finish it with the release that began it. Or delete that file: the lock and the patches are still as they were.',
  });
}

export function pickedBy(state: MergeState): readonly LockedPackage[] {
  return parseLock(Buffer.from(state.lock), STATE_FILE).lock.packages;
}

export function warnOfMerge(report: Report, { conflicted }: MergeState): void {
  for (const { name, from, to, conflicts } of conflicted) {
    const paths = listSome([...new Set(conflicts.flatMap(({ paths }) => paths))], 20);
    const message = `The merge from ${from} to ${to} is waiting. It had conflicts in ${paths}`;
    report({ type: 'warning', code: 'MERGE_UNFINISHED', dependency: name, message, hint: WAYS_ON });
  }
}
