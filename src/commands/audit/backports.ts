/** The patches that name advisories, and whether a package's files have what they change. */
import type { Report } from '../../model/events';
import { parentsOf } from '../../model/names';
import { listSome } from '../../model/text';
import { type Hunk, sideOf } from '../../patch/hunks';
import { type FileChange, parsePatch } from '../../patch/parse';
import type { Patch } from '../../patch/series';
import { SearchableText, splitLines } from '../../patch/text';
import { type FileTest, fileInCopy, withLockedFiles } from '../../project/copies/locked-files';
import type { Layout } from '../../project/layout/layout';
import type { Wanted } from '../../resolve/wanted';
import { readContent } from '../../tree/content';
import { byPath, type Tree } from '../../tree/tree';
import { idsFixedBy } from './settlements';

export interface Backport {
  readonly patch: string;
  readonly ids: readonly string[];
  /** Why it settles nothing. It completes a sentence that starts with the patch. */
  readonly flaw?: string;
}

/** With `isOnDisk`, the copy counts as it is, since `noverify` lets its files differ from the lock. */
export async function backportsAmong(
  patches: readonly Patch[],
  layout: Layout,
  wanted: Wanted,
  isOnDisk: boolean = false,
): Promise<Backport[]> {
  const backports: Backport[] = [];
  for (const patch of patches) {
    const ids = idsFixedBy(patch);
    if (ids.length === 0) continue;
    const changes = parsePatch(patch.content, patch.label);
    const names = new Set(changes.flatMap(namesOf));
    const isChanged: FileTest = ({ path }) => names.has(path);
    const onDisk = (): Tree =>
      layout
        .listedFilesOf(wanted.name)
        .filter(isChanged)
        .flatMap(({ path }) => fileInCopy(layout, wanted.name, path) ?? []);
    const flaw = isOnDisk
      ? flawIn(onDisk(), changes)
      : await withLockedFiles(layout, wanted, isChanged, (files) => flawIn(files, changes));
    backports.push({ patch: patch.label, ids, flaw });
  }
  return backports;
}

/** Warns of the others. */
export function inForce(
  backports: readonly Backport[],
  dependency: string,
  report: Report,
): Backport[] {
  for (const { patch, ids, flaw } of backports) {
    if (flaw === undefined) continue;
    const message = `The patch ${patch} ${flaw}, so it does not settle ${listSome(ids)}`;
    const hint =
      'Bring the fix into the copy, or ignore the advisory if the faulty code is not vendored.';
    report({ type: 'warning', code: 'NO_EFFECT', dependency, message, hint });
  }
  return backports.filter(({ flaw }) => flaw === undefined);
}

/** What the changed file may be called in the copy, longest first: a patch's paths may start with more folders. */
function namesOf({ paths, destination }: FileChange): string[] {
  return (destination === undefined ? paths : [destination])
    .map((path) => path.replace(/^\.\//, '').normalize('NFC'))
    .flatMap((path) => [path, ...parentsOf(path).map((top) => path.slice(top.length + 1))])
    .sort((left, right) => right.length - left.length);
}

/** A later change to the same lines is no flaw, unless it puts the old ones back. */
function flawIn(files: Tree, changes: readonly FileChange[]): string | undefined {
  const filesByPath = byPath(files);
  const edits = changes.filter(({ action }) => action !== 'delete' && action !== 'move out');
  const kept = edits.flatMap((change) => {
    const [file] = namesOf(change).flatMap((name) => filesByPath.get(name) ?? []);
    return file ? { file, hunks: change.hunks } : [];
  });
  if (edits.length === changes.length && kept.length === 0) return 'changes no file of the copy';
  const undone = kept.find(({ file, hunks }) => {
    const text = new SearchableText(splitLines(readContent(file)));
    return hunks.some((hunk) => isUndone(text, hunk));
  });
  return undone && `is undone in ${undone.file.path}`;
}

function isUndone(text: SearchableText, hunk: Hunk): boolean {
  const [before, after] = [sideOf(hunk, '-'), sideOf(hunk, '+')];
  const olds = text.find(before);
  // What a hunk leaves that only removes the first or last lines is part of the old text too.
  const isPartOfOld = (start: number): boolean =>
    olds.some((old) => old <= start && start + after.length <= old + before.length);
  return olds.length > 0 && text.find(after).every(isPartOfOld);
}
