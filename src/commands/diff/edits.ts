/** The unsaved edits in a copy, as `patch` would record them. */
import { readRecords } from '../../features/links/records';
import { EMPTY_LOCK } from '../../lock/lock';
import { applySeries, createPatch } from '../../patch/patch';
import {
  compareFiles,
  type DifferingCopy,
  inspectCopy,
  isGitSettingsFile,
} from '../../project/copies/inspect';
import { formerCopiesOf, isReachable } from '../../project/layout/former';
import type { Layout } from '../../project/layout/layout';
import { findOldVendorDirs } from '../../project/layout/old-vendor-dirs';
import type { Project } from '../../project/load';
import type { Run } from '../../project/run';
import type { Wanted } from '../../resolve/wanted';
import { compareWithGit } from '../../sources/git/compare';
import { readContent } from '../../tree/content';
import { digestOf } from '../../tree/listing';
import { byPath, type ListedFile, type Tree } from '../../tree/tree';
import { fitsInPatch } from '../patch/edits';
import { isLeftover } from '../patch/leftovers';

export interface UnsavedEdits {
  /** Of the files that were changed, added or deleted. */
  readonly paths: ReadonlySet<string>;
  /** What is at those paths now. */
  readonly files: Tree;
  /** New files that are no edits, such as those that a build leaves behind. */
  readonly leftovers: readonly string[];
  /** Completes a sentence about the copy, if it may hold edits that cannot be told. */
  readonly obstacle?: string;
}

const NONE: UnsavedEdits = { paths: new Set(), files: [], leftovers: [] };

/** Finds each copy where it is now. After a change of `dest` or `vendor-dir`, that is not yet its place. */
export async function copyFinder(run: Run, project: Project): Promise<(name: string) => Layout> {
  const { layout, lock = EMPTY_LOCK } = project;
  const oldDirs = (await findOldVendorDirs(run, project, lock)).filter((old) => old.isCertain);
  const formers = formerCopiesOf(layout).filter(isReachable);
  return (name) =>
    [
      layout,
      ...formers.filter((former) => former.name === name).map(({ at }) => at),
      ...oldDirs.map(({ folder }) => folder),
    ].find((at) => at.readListing(name) !== undefined) ?? layout;
}

export async function unsavedEdits(
  project: Project,
  at: Layout,
  wanted: Wanted,
): Promise<UnsavedEdits> {
  const { name, digest } = wanted;
  if (readRecords(project.dir).links.some((link) => link.name === name))
    return { ...NONE, obstacle: 'is linked to a working copy' };
  const copy = inspectCopy(at, name, digest);
  if (copy.matches) return NONE;
  if (copy.presence === 'symlink' || copy.presence === 'other')
    return { ...NONE, obstacle: 'is a symlink or a file, not a vendored copy' };
  if (copy.files.length === 0) return NONE;

  const listed = copy.listed ?? (await wanted.withTree(({ files }) => files));
  const edits = editsSince(project, name, copy, listed);
  return digestOf(listed) === digest || edits.paths.size === 0
    ? edits
    : { ...NONE, obstacle: 'has edits, but was written from another version than is locked' };
}

function editsSince(
  { layout }: Project,
  name: string,
  copy: DifferingCopy,
  listed: readonly ListedFile[],
): UnsavedEdits {
  const onDisk = byPath(copy.files);
  const paths = new Set<string>();
  const leftovers: string[] = [];
  for (const { kind, path } of compareFiles(listed, copy.files)) {
    const file = onDisk.get(path);
    if (layout.isUsers(name, path) || (!copy.listed && isGitSettingsFile(path))) continue;
    if (file && (!fitsInPatch(file) || (kind === 'added' && isLeftover(file, listed))))
      leftovers.push(path);
    else paths.add(path);
  }
  return { paths, files: copy.files.filter(({ path }) => paths.has(path)), leftovers };
}

/** `tree` with the edits made. A file keeps its line ends, whatever a checkout or an editor did to them. */
export async function withEdits(run: Run, tree: Tree, edits: UnsavedEdits): Promise<Tree> {
  const originals = byPath(tree);
  const inDoubt = edits.files.filter((file) => {
    const original = originals.get(file.path);
    return original && [original, file].some((one) => readContent(one).includes('\r\n'));
  });
  const base = inDoubt.flatMap(({ path }) => originals.get(path) ?? []);
  const content = await createPatch(base, inDoubt, compareWithGit(run.sources.context));
  const patches = content.length > 0 ? [{ label: 'of the edits', content }] : [];
  const recorded = byPath(applySeries(base, patches, { isAccepted: true }).tree);
  return [
    ...tree.filter(({ path }) => !edits.paths.has(path)),
    ...edits.files.map((file) => recorded.get(file.path) ?? file),
  ];
}
