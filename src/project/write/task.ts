import type { Tree } from '../../tree/tree';
import { inspectCopy } from '../copies/inspect';
import { Layout } from '../layout/layout';
import type { Places } from '../layout/places';
import { writeTree, type Written } from './write-tree';

/** Work on one dependency's files, as data that can go to another thread. */
export type ThreadTask =
  | { readonly kind: 'write'; readonly root: string; readonly tree: Tree }
  | {
      readonly kind: 'check';
      readonly projectDir: string;
      readonly places: Places;
      readonly name: string;
      readonly digest: string;
    };

/** False unless all went well. The main thread then does the task again, and so finds out why. */
export type ResultOf<Task extends ThreadTask> =
  false | (Task extends { kind: 'write' } ? Written : true);

export function doTask(task: ThreadTask): ResultOf<ThreadTask> {
  try {
    if (task.kind === 'check') {
      const copy = inspectCopy(new Layout(task.projectDir, task.places), task.name, task.digest);
      return copy.matches && copy.listingCurrent;
    }
    // A Buffer arrives as a plain Uint8Array.
    return writeTree(
      task.root,
      task.tree.map((file) =>
        file.content instanceof Uint8Array ? { ...file, content: Buffer.from(file.content) } : file,
      ),
    );
  } catch {
    return false;
  }
}
