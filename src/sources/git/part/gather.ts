import { setImmediate as nextTurn } from 'node:timers/promises';
import type { TreeFile } from '../../../tree/tree';
import type { Received } from '../direct/inbox';
import type { GitEntry, GitObjects } from '../objects';
import { Withheld } from '../outline';
import { blobOf } from './stored-blobs';

/** Makes one request of all that is asked for at the same moment, as for two folders of one commit. */
export class BlobBatches {
  private open: { readonly ids: Set<string>; readonly received: Promise<Received> } | undefined;

  constructor(private readonly request: (ids: readonly string[]) => Promise<Received>) {}

  /** Others may share what it gives, so a scratch repository stays until the session ends. */
  fetch(wanted: readonly string[]): Promise<Received> {
    if (!this.open) {
      const ids = new Set<string>();
      const received = nextTurn().then(() => {
        this.open = undefined;
        return this.request([...ids]);
      });
      this.open = { ids, received };
    }
    for (const id of wanted) this.open.ids.add(id);
    return this.open.received;
  }
}

/** The chosen entries, with each blob from the store or else from what was fetched. */
export function gathered(
  entries: readonly GitEntry[],
  stored: ReadonlyMap<string, TreeFile>,
  fetched: GitObjects | undefined,
): GitObjects {
  return {
    list: () => Promise.resolve(entries),
    async read(ids, take) {
      let next = 0;
      const giveStored = async (end: number): Promise<void> => {
        for (; next < end; next++) {
          const id = ids[next] as string;
          await take(blobOf(stored.get(id) as TreeFile, id), next);
        }
      };
      const places = ids.flatMap((id, at) => (stored.has(id) ? [] : at));
      const lacking = places.map((at) => ids[at] as string);
      if (lacking.length > 0)
        await (fetched as GitObjects).read(lacking, async (blob, at) => {
          if (!blob) throw new Withheld(`the blob ${lacking[at]} is missing`);
          await giveStored(places[at] as number);
          await take(blob, next++);
        });
      await giveStored(ids.length);
    },
  };
}
