import { join, resolve } from 'node:path';
import { mayHaveLinks } from '../../features/links/feature';
import { MANIFEST_FILE } from '../../manifest/manifest';
import { STATE_PREFIX } from '../../model/names';
import { takeSnapshot } from '../../project/copies/snapshot';
import type { StatCache } from '../../project/copies/stat-cache';
import { isRespelled } from '../../project/layout/dests';
import { entriesOf } from '../../project/layout/strays';
import type { Plan } from '../../project/plan/plan';
import { type Changes, MUTEX_FOLDER } from '../../project/write/transact';
import { isLocal } from '../../sources/recipe';
import type { Store } from '../../store/store';
import { foldersUpFrom, lstatIfPresent } from '../../system/files';
import { idleKey, type IdleNote } from './idle';

/** Notes an empty plan that was begun at `since`, unless it warns, or rests on more than the project's own files. */
export function rememberIdle(
  store: Store,
  plan: Plan,
  changes: Changes,
  since: number,
  { snapshots: copies }: StatCache,
): void {
  const { project, lock } = plan;
  const { dir, manifest, layout } = project;
  // What lies behind a symlink would go unseen.
  const isRealFolder = (place: string): boolean =>
    !!lstatIfPresent(join(dir, place))?.isDirectory();
  const isPlain =
    !manifest.go &&
    !plan.hasOldVendorDir &&
    !isRespelled(manifest, layout.places) &&
    manifest.warnings.length + plan.strays.length === 0 &&
    !mayHaveLinks(project) &&
    lock.packages.every(
      ({ name, recipe }) =>
        !isLocal(recipe.source) &&
        [...layout.wayTo(name), layout.labelOf(name)].every(isRealFolder),
    );
  if (!isPlain) return;

  const named = [...manifest.dependencies, ...manifest.overrides].flatMap(({ settings }) =>
    [settings.patches ?? [], settings.signers || []].flat(),
  );
  const files = [
    ...[...foldersUpFrom(dir)].map((folder) => join(folder, MANIFEST_FILE)),
    ...[project.lockFile, STATE_PREFIX, MUTEX_FOLDER, ...named].map((path) => resolve(dir, path)),
    ...layout.folders().map((folder) => folder.dir),
    __filename,
  ];
  const folders = entriesOf(layout, (folder) => copies.has(folder));
  const snapshot = folders && takeSnapshot({ files, folders }, since);
  if (!snapshot) return;
  const note: IdleNote = { changes, snapshots: [snapshot, ...copies.values()] };
  store.writeNote(idleKey(dir), note);
}
