/** Finds a file for each patch that a merge has changed, and lists them in the manifest. */
import { join, resolve } from 'node:path';
import type { LockedPackage } from '../../lock/lock';
import type { PatchRef } from '../../model/dependency';
import { isWithin, MANIFEST_FILE, parentsOf, STATE_PREFIX } from '../../model/names';
import { hashPatch } from '../../patch/hash';
import type { Carried } from '../../patch/rebase';
import type { Patch } from '../../patch/series';
import { normalRecipe } from '../../sources/recipe';
import { lstatIfPresent, readIfPresent } from '../../system/files';
import { manifestIn } from '../graph/local-sources';
import { destOf, isVendored } from '../layout/places';
import type { Project } from '../load';
import type { Run } from '../run';
import type { FileWrite } from '../write/file-write';
import { isOwnFile } from '../write/journal';
import type { Clean, Conflicted } from './carry';
import { freePatchPath, stemOfCopy } from './file';
import { isListedOnlyFor, listedInManifest } from './list';
import type { RebasedPatch } from './outcome';

function withPatches(entry: LockedPackage, patches: readonly PatchRef[]): LockedPackage {
  return { ...entry, recipe: normalRecipe({ ...entry.recipe, patches }) };
}

export class Rewrite {
  readonly writes: FileWrite[] = [];
  readonly rebased: RebasedPatch[] = [];
  manifest: Buffer;
  /** With the solve's packages in place of the lock's, as their manifests may list patches too. */
  private readonly project: Project;
  private readonly taken: string[] = [];

  constructor(
    private readonly run: Run,
    project: Project,
    picked: readonly LockedPackage[],
  ) {
    this.project = { ...project, lock: { packages: picked } };
    this.manifest = project.manifestSource;
  }

  /** The entry with its new patches. `all` are its patches until now, merged or not. */
  clean({ entry, series }: Clean, all: readonly Patch[]): LockedPackage {
    const { name } = entry;
    const steps = (entry.recipe.patches ?? []).map((ref, at) => ({
      ref,
      patch: all[at] as Patch,
      carried: series[at] ?? 'kept',
      isOwn: this.isOwn(name, ref),
    }));
    const changesList = steps.some(
      ({ carried, isOwn }) => carried === 'dropped' || (carried !== 'kept' && !isOwn),
    );
    const refs = steps.flatMap(({ ref, patch, carried, isOwn }): PatchRef[] => {
      const row = { name, path: patch.label, outcome: outcomeOf(carried) };
      // The project's own list cannot name a file in a fetched tree.
      const stays = carried === 'kept' && !(changesList && ref.from !== undefined);
      if (stays || carried === 'dropped') {
        if (!stays && isOwn) this.write(ref.path, undefined);
        this.rebased.push(row);
        return stays ? [ref] : [];
      }
      const content = carried === 'kept' ? patch.content : carried;
      const path = isOwn ? ref.path : this.pathForCopy(name, ref, content);
      this.write(path, content);
      this.rebased.push(isOwn ? row : { ...row, copy: path });
      return [{ path, sha256: hashPatch(content) }];
    });
    if (changesList) {
      const paths = refs.map(({ path }) => path);
      this.manifest = listedInManifest(this.project, this.manifest, name, paths);
    }
    return withPatches(entry, refs);
  }

  /** The entry whose files hold the conflict markers. It is for the copy alone: no lock is written with it. */
  conflicted({ entry, patches, conflicts, marking }: Conflicted): LockedPackage {
    const { name } = entry;
    for (const { label: path } of patches)
      if (conflicts.some(({ patch }) => patch === path))
        this.rebased.push({ name, path, outcome: 'conflict' });
    if (!marking) return withPatches(entry, []);
    const path = `${STATE_PREFIX}/merge/${name}.patch`;
    this.run.pendingFiles.set(join(this.project.dir, path), marking);
    return withPatches(entry, [{ path, sha256: hashPatch(marking) }]);
  }

  private write(path: string, after: Buffer | undefined): void {
    const file = join(this.project.dir, path);
    this.writes.push({
      file,
      before: this.run.pendingFiles.get(file) ?? readIfPresent(file),
      after,
    });
    if (after) this.run.pendingFiles.set(file, after);
  }

  private pathForCopy(name: string, { path }: PatchRef, content: Buffer): string {
    const stem = stemOfCopy(name, path);
    const copy = freePatchPath(this.project.dir, stem, this.taken, content);
    this.taken.push(copy);
    return copy;
  }

  /** Whether the file is this dependency's alone, in this project, so that it may be rewritten. */
  private isOwn(name: string, ref: PatchRef): boolean {
    const { dir, layout } = this.project;
    const { path } = ref;
    const isInOwnDest = !!destOf(layout.places, name) && isWithin(layout.labelOf(name), path);
    return (
      isListedOnlyFor(this.project, name, ref) &&
      isOwnFile(dir, path) &&
      (!isVendored(layout.places, path) || isInOwnDest) &&
      !parentsOf(path).some((folder) => lstatIfPresent(join(dir, folder, MANIFEST_FILE))) &&
      !this.isListedByNeighbour(join(dir, path))
    );
  }

  private isListedByNeighbour(file: string): boolean {
    const { dir } = this.project;
    return [...this.run.session.projectsAround(dir).values()].some((other) => {
      const manifest = other === dir ? undefined : manifestIn(other);
      return [...(manifest?.dependencies ?? []), ...(manifest?.overrides ?? [])].some(
        ({ settings }) => settings.patches?.some((path) => resolve(other, path) === file),
      );
    });
  }
}

function outcomeOf(carried: Carried): RebasedPatch['outcome'] {
  return typeof carried === 'string' ? carried : 'merged';
}
