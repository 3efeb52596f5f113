/**
 * No symlink can stand for a shared folder, or show files at other paths than they have. There each
 * file of the copy becomes a symlink, and is written like any other.
 */
import { readlinkSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import type { LockedPackage } from '../../lock/lock';
import type { Layout } from '../../project/layout/layout';
import { placeOf } from '../../project/layout/places';
import type { Run } from '../../project/run';
import { Shaper } from '../../resolve/shaper';
import type { Wanted } from '../../resolve/wanted';
import { movesFiles } from '../../shaping/path-map';
import { normalRecipe } from '../../sources/recipe';
import { contains, toSlashes } from '../../system/files';
import { digestOf } from '../../tree/listing';
import { fileInMemory } from '../../tree/tree';
import { type Link, wayTo } from './records';
import { linkTargetOf, realFolder } from './steps';

export function isLinkedByFile(layout: Layout, name: string, entry?: LockedPackage): boolean {
  return layout.isShared(name) || movesFiles(entry?.recipe.map ?? {});
}

/** Whether a copy on disk is a link of either sort to this working copy. */
export function leadsTo(layout: Layout, name: string, dir: string): boolean {
  const target = linkTargetOf(layout, name);
  if (target !== undefined) return target === dir;
  const endOf = (link: string): string => resolve(realFolder(dirname(link)), readlinkSync(link));
  return layout
    .scanCopy(name)
    .some(({ file, type }) => type === 'symlink' && contains(dir, endOf(file)));
}

/** The entry's `map` and filters choose the files. What would change their text is left out. */
export async function linksToFiles(
  run: Run,
  layout: Layout,
  entry: LockedPackage,
  link: Link,
): Promise<Wanted> {
  const { name, prune } = entry;
  const { map, include, exclude, excludeLicenses, transitive } = entry.recipe;
  const source = { kind: 'path', location: wayTo(run.projectDir, link.dir) } as const;
  const recipe = normalRecipe({ source, map, include, exclude, excludeLicenses, transitive });
  const copy = await new Shaper(run, []).wanted({ name, recipe, pin: {}, prune, requires: [] });
  // The place itself may still be a symlink, from before the entry had its `map`.
  const place = join(layout.projectDir, placeOf(layout.places, name));
  const folder = join(realFolder(dirname(place)), basename(place));
  const files = await copy.withTree((tree) =>
    tree.files.map((file) => {
      if (file.kind === 'l' || Buffer.isBuffer(file.content)) return file;
      const way = relative(dirname(join(folder, file.path)), file.content.file);
      return fileInMemory(file.path, 'l', Buffer.from(toSlashes(way)));
    }),
  );
  return {
    name,
    label: '',
    digest: digestOf(files),
    local: true,
    withTree: async (use) => use({ files, warnings: [] }),
  };
}
