import { realpathSync, statSync } from 'node:fs';
import { join, posix, relative } from 'node:path';
import type { Pin } from '../../model/dependency';
import { checkLimit } from '../../model/limits';
import { isWithin, MANIFEST_FILE, STATE_PREFIX } from '../../model/names';
import { type FetchedTree, unlistable } from '../../store/pack';
import { ifPresent, lstatIfPresent, readIfPresent, toSlashes } from '../../system/files';
import { readContent } from '../../tree/content';
import { regularFileOnDisk, symlinkOnDisk } from '../../tree/disk';
import { isLegalFile } from '../../tree/legal';
import { baseName, fileInMemory, type Tree, type TreeFile } from '../../tree/tree';
import type { DriverRecipe, SourceContext, SourceDriver } from '../driver';
import { destCopiesIn } from './dest-copies';
import { hasExecBit } from './exec-bit';
import { listLocalFiles, trackedKindsOf } from './files';

/** Paths and projects. They have one state, the present one, and never enter the store. */
export class LocalDriver implements SourceDriver {
  constructor(private readonly context: SourceContext) {}

  candidates(): Promise<readonly Pin[]> {
    return Promise.resolve([{}]);
  }

  peekManifest(recipe: DriverRecipe, _pin: Pin, path: string): Promise<{ content?: Buffer }> {
    return Promise.resolve({ content: this.readManifest(recipe, path) });
  }

  async tree(recipe: DriverRecipe): Promise<FetchedTree> {
    const folder = realpathSync(this.context.folderOf(recipe.source));
    const paths = await listLocalFiles(this.context, folder, this.skipper(recipe, folder));
    checkLimit(this.context.limits, 'entries', paths.length, recipe.source.location);
    const files = paths.flatMap((path): TreeFile | [] => {
      const file = join(folder, path);
      const stats = lstatIfPresent(file);
      if (stats?.isSymbolicLink()) return symlinkOnDisk(file, path.normalize('NFC'));
      return stats?.isFile() ? regularFileOnDisk(file, path.normalize('NFC')) : [];
    });
    // Node puts U+FFFD for the bytes that it cannot decode, and then finds nothing under that name.
    const omissions = paths
      .filter((path) => path.includes('\uFFFD') && !lstatIfPresent(join(folder, path)))
      .map((path) => unlistable(path, path, 'not text'));
    const showsKinds = hasExecBit(folder, () => join(this.context.projectDir, MANIFEST_FILE));
    return { files: showsKinds ? files : await this.asTracked(folder, paths, files), omissions };
  }

  /** Without exec bits, only git knows a file's kind. It checks a symlink out as a file that holds its target. */
  private async asTracked(
    folder: string,
    paths: readonly string[],
    files: Tree,
  ): Promise<TreeFile[]> {
    const kinds = await trackedKindsOf(this.context, folder, paths);
    return files.map((file) => {
      if (file.kind === 'l') return file;
      const kind = kinds.get(file.path);
      if (kind === 'l') return fileInMemory(file.path, kind, readContent(file));
      return { ...file, kind: kind === 'x' ? 'x' : 'f' };
    });
  }

  private readManifest(recipe: DriverRecipe, path: string): Buffer | undefined {
    const file = join(this.context.folderOf(recipe.source), path);
    checkLimit(
      this.context.limits,
      'manifestBytes',
      ifPresent(() => statSync(file).size) ?? 0,
      file,
    );
    return readIfPresent(file);
  }

  /** Leaves out what shaping would drop unread, and what this very run writes, should the source hold it. */
  private skipper(recipe: DriverRecipe, folder: string): (path: string) => boolean {
    const { subdir = '', transitive } = recipe.scope;
    const project = toSlashes(relative(folder, realpathSync(this.context.projectDir)));
    const owned = [...this.context.ownedPaths(), ...destCopiesIn(this.context.projectDir)];
    const skipped = new Set(owned.map((path) => posix.join(project, path)));
    const manifestPath = posix.join(subdir, MANIFEST_FILE);
    const manifest = transitive === false ? undefined : this.readManifest(recipe, manifestPath);
    if (manifest) {
      const vendorDir = this.context.vendorDirOf(manifest, join(folder, manifestPath));
      for (const path of [vendorDir, ...destCopiesIn(join(folder, subdir))])
        skipped.add(posix.join(subdir, path));
    }
    const isOutside = (path: string): boolean =>
      subdir !== '' && !isWithin(subdir, path) && !isWithin(path, subdir) && !isLegalFile(path);
    return (path) =>
      skipped.has(path) ||
      baseName(path).startsWith(STATE_PREFIX) ||
      isOutside(path.normalize('NFC'));
  }
}
