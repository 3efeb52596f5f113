/** What an exchange does for the steps that cannot swap a whole folder. */
import { join } from 'node:path';
import { foldCase } from '../../model/names';
import { lstatIfPresent } from '../../system/files';
import type { Aliases } from '../../tree/dest-listing';
import { byPath, isSameFile } from '../../tree/tree';
import { isUnedited, readAt } from '../copies/inspect';
import { placesHeldBy } from '../layout/former';
import { listingPlaceOf, placeOf } from '../layout/places';
import type { Transfer } from './exchange';
import type { Slot } from './staging';

export interface SharedChange {
  readonly slot: Slot;
  readonly aliases?: Aliases;
  readonly replaces?: readonly string[];
  readonly spared?: ReadonlySet<string>;
}

/** Makes shared folders hold what is staged. A file that is right already is not touched. */
export function sharedTransfers(changes: readonly SharedChange[]): Transfer[] {
  const leaving = new Set(
    changes.flatMap(({ slot: { layout, name }, spared }) => [
      ...placesHeldBy({ name, at: layout }).filter((place) => !spared?.has(place)),
      ...(layout.readListing(name) === undefined ? [] : [listingPlaceOf(layout.places, name)]),
    ]),
  );
  const folded = new Set([...leaving].map(foldCase));
  const arriving = changes.flatMap(
    ({ slot, aliases = slot.layout.aliasesOf(slot.name), replaces }) => {
      const { layout, name, tree } = slot;
      const replaced = new Set(replaces);
      const placeOfFile = (path: string): string =>
        placeOf(layout.places, name, aliases.get(path) ?? path);
      const present = byPath(readAt(layout, tree, placeOfFile));
      const files = tree.flatMap((file): Transfer | [] => {
        const to = placeOfFile(file.path);
        // Where case is ignored, a file that upstream has respelled is found under its new name too.
        const isRespelled = !leaving.has(to) && folded.has(foldCase(to));
        const found = isRespelled ? undefined : present.get(file.path);
        if (isSameFile(found, file)) {
          leaving.delete(to);
          return [];
        }
        if (found && (isUnedited(file, found) || replaced.has(file.path))) leaving.add(to);
        return { to, staged: join(slot.staged, file.path) };
      });
      return [...files, ...listingTransfer(slot)];
    },
  );
  return [...[...leaving].map((from) => ({ from })), ...arriving];
}

/** None where no listing is staged. */
export function listingTransfer(slot: Slot): Transfer[] {
  const staged = slot.pathOf('listing');
  const to = listingPlaceOf(slot.layout.places, slot.name);
  return lstatIfPresent(staged) ? [{ to, staged }] : [];
}
