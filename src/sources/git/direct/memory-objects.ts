import type { Limits } from '../../../model/limits';
import type { GitObjects } from '../objects';
import { contentOf, listFiles, type Objects } from '../outline';

/** The files of a pack in memory. It throws `Withheld` for what the pack lacks. */
export function objectsInMemory(objects: Objects, limits: Limits): GitObjects {
  return {
    list: (commit) => Promise.resolve().then(() => listFiles(objects, commit, limits)),
    async read(ids, take) {
      for (const [index, id] of ids.entries()) {
        const content = contentOf(objects, id, 'blob');
        await take({ size: content.length, content }, index);
      }
    },
  };
}
