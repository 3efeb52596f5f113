/** What a person has changed in one vendored copy. */
import { join } from 'node:path';
import { checkOwn } from '../../features/links/known';
import { readRecords, wayTo } from '../../features/links/records';
import type { LockedPackage } from '../../lock/lock';
import { VendorError } from '../../model/errors';
import { isGitFolderName, isWithin, nameProblem } from '../../model/names';
import { listSome, shellWord } from '../../model/text';
import { MOST_BINARY_BYTES } from '../../patch/binary';
import { taking } from '../../patch/three-way';
import { lockedFilesOf } from '../../project/copies/edits';
import { compareFiles, isGitSettingsFile, readCopy } from '../../project/copies/inspect';
import type { Layout } from '../../project/layout/layout';
import { destOf } from '../../project/layout/places';
import { type Project, stalenessOf } from '../../project/load';
import type { Run } from '../../project/run';
import { Shaper } from '../../resolve/shaper';
import { isLocal } from '../../sources/recipe';
import { isFolder } from '../../system/files';
import { readContent } from '../../tree/content';
import { digestOf } from '../../tree/listing';
import { pathProblem } from '../../tree/paths';
import { byPath, type ListedFile, type Tree, type TreeFile } from '../../tree/tree';
import { isLeftover } from './leftovers';

export interface Edit {
  readonly kind: 'changed' | 'added' | 'deleted';
  /** Within the dependency's folder. */
  readonly path: string;
}

export interface CopyEdits {
  /** All that the folder holds now. */
  readonly files: Tree;
  readonly edits: readonly Edit[];
  /** Edited paths that `noverify` lists. */
  readonly skipped: readonly string[];
  /** New files that a build, an editor or a merge has left behind. */
  readonly leftovers: readonly string[];
}

export interface EditedCopy extends CopyEdits {
  readonly entry: LockedPackage;
  readonly shaper: Shaper;
}

/** Throws unless the copy was written from the lock's entry, as only then are its differences edits. */
export async function readEditedCopy(
  run: Run,
  project: Project,
  name: string,
): Promise<EditedCopy> {
  const { layout, intent, lock } = project;
  const packages = lock?.packages ?? [];
  const known = [...packages, ...intent.roots];
  if (!known.some((each) => each.name === name)) checkNotUnadopted(project, name);
  checkOwn(project.dir, name, known);
  const folder = layout.labelOf(name);
  const refuse = (problem: string, hint: string): never => {
    throw new VendorError('NOT_PATCHABLE', `${folder} ${problem}`, {
      dependency: name,
      path: folder,
      hint,
    });
  };
  const moveAway = destOf(layout.places, name)
    ? `Move its files out of ${folder}/`
    : `Move the folder out of ${layout.vendorDir}/`;
  const copy = readCopy(layout, name);
  const { links, overriddenBy } = readRecords(project.dir);
  if (links.some((link) => link.name === name))
    refuse(
      'is linked to a working copy',
      'Commit the change there, or run `unlink <name>` and edit the copy.',
    );
  if (copy.presence === 'symlink' || copy.presence === 'other')
    refuse('is a symlink or a file, not a vendored copy', 'Move it away, and run `ensure`.');
  const entry = packages.find((locked) => locked.name === name);
  const adopting = `Run \`adopt ${shellWord(folder)}\` to find its version and keep the edits.`;
  if (!entry && !copy.listed && copy.files.length > 0) refuse('is in no lock yet', adopting);
  if (!entry || copy.files.length === 0)
    return refuse('is not vendored', 'Run `ensure`, edit the files, and run `patch` again.');

  const stale = (await stalenessOf(run, project)).find(({ dependency }) => dependency === name);
  if (stale || project.theirs) {
    refuse(
      `is out of date: ${stale?.message ?? 'the lock holds merge conflict markers'}`,
      stale
        ? 'Undo that change for now, run `patch <name>`, and then make it again.'
        : 'Run `ensure --no-vendor` to mend the lock, and run `patch` again.',
    );
  }
  const shaper = new Shaper(run, packages);
  const { digest } = await shaper.wanted(entry);
  const listed = copy.listed ?? lockedFilesOf(copy, digest);
  if (overriddenBy[0] !== undefined && copy.listed && digestOf(copy.listed) !== digest) {
    const dependent = wayTo(project.dir, overriddenBy[0]);
    refuse(
      `holds the version of ${dependent}, which links this project with --override-deps`,
      `${moveAway}, and run \`ensure\`. Then patch it in ${dependent}, or unlink there first.`,
    );
  }
  if (!listed || digestOf(listed) !== digest) {
    const origin = isLocal(entry.recipe.source) ? 'its source' : 'the lock';
    return refuse(
      copy.listed
        ? `is out of date: ${origin} has changed since it was written`
        : 'has no listing, so its edits cannot be told from another version',
      copy.listed
        ? `${moveAway}, run \`ensure\`, make the edits again, and run \`patch <name>\`.`
        : adopting,
    );
  }

  const edits = editsIn(layout, name, copy.listed ?? copy.files, copy.files);
  return { ...edits, entry, shaper, files: copy.files };
}

/** A folder that no entry names may be a copy that was made by hand. */
function checkNotUnadopted({ dir, layout }: Project, name: string): void {
  const folder = layout.labelOf(name);
  const isUnlisted = !nameProblem(name) && layout.readListing(name) === undefined;
  if (!isUnlisted || !isFolder(join(dir, folder)) || readCopy(layout, name).files.length === 0)
    return;
  if (layout.listedNames().some((other) => isWithin(name, other) || isWithin(other, name))) return;
  throw new VendorError('UNKNOWN_DEPENDENCY', `There is no dependency named "${name}"`, {
    hint: `To take over ${folder} with its edits, run \`adopt ${shellWord(folder)} <source>\`.`,
  });
}

/** How a copy's files differ from those that were written. Throws for what no patch can carry. */
export function editsIn(
  layout: Layout,
  name: string,
  listed: readonly ListedFile[],
  files: Tree,
): CopyEdits {
  const all = compareFiles(listed, files).map(({ kind, path }): Edit => ({
    kind: kind === 'missing' ? 'deleted' : kind,
    path,
  }));
  const isUsers = ({ path }: Edit): boolean => layout.isUsers(name, path);
  const onDisk = byPath(files);
  const isLeft = (edit: Edit): boolean =>
    edit.kind === 'added' &&
    !isUsers(edit) &&
    isLeftover(onDisk.get(edit.path) as TreeFile, listed);
  const edits = all.filter((edit) => !isUsers(edit) && !isLeft(edit));
  const unfit = edits.filter(({ path }) => !fitsInPatch(onDisk.get(path)));
  if (unfit.length > 0) {
    const paths = new Set(unfit.map(({ path }) => path.replace(/(?<=(^|\/)\.git)\/.*/s, '')));
    const path = layout.labelOf(name);
    throw new VendorError(
      'NOT_PATCHABLE',
      `${path} holds what no patch can carry: ${listSome([...paths])}`,
      { dependency: name, path, hint: 'Remove that, or list it under `noverify`.' },
    );
  }
  return {
    files,
    edits,
    skipped: all.filter(isUsers).map(({ path }) => path),
    leftovers: all.filter(isLeft).map(({ path }) => path),
  };
}

/** A pipe or a device is read as a link with no target. */
export function fitsInPatch(file: TreeFile | undefined): boolean {
  if (!file) return true;
  const isSpecial = file.kind === 'l' && file.size === 0;
  const isGits = isGitSettingsFile(file.path) || file.path.split('/').some(isGitFolderName);
  return !isSpecial && !isGits && !pathProblem(file.path);
}

/** Throws if a file has gained a merge conflict. Upstream may have one of its own, as in a test. */
export function checkSettled(
  { layout }: Project,
  name: string,
  file: TreeFile,
  earlier: TreeFile | undefined,
): void {
  const lineOfConflict = (version?: TreeFile): number | undefined => {
    const text =
      version && version.size <= MOST_BINARY_BYTES ? readContent(version).toString('latin1') : '';
    const at = text.search(/^<{7} /m);
    const isWhole =
      at !== -1 && [/^={7}\r?$/m, /^>{7} /m].every((marker) => marker.test(text.slice(at)));
    return isWhole ? text.slice(0, at).split('\n').length : undefined;
  };
  const line = lineOfConflict(file);
  if (line === undefined || lineOfConflict(earlier) !== undefined) return;
  const path = layout.labelOf(name, file.path);
  throw new VendorError('NOT_PATCHABLE', `${path} holds merge conflict markers`, {
    dependency: name,
    file: path,
    line,
    hint: 'Settle the conflict there, and run `patch <name>` again.',
  });
}

/** `tree` with the copy's edits made to it. */
export function withEdits(tree: Tree, { files, edits }: CopyEdits): Tree {
  return taking(
    tree,
    edits.map(({ path }) => path),
    files,
  );
}
