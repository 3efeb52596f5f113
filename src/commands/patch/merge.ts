/** Combines the two sides of a patch that `patch` wrote on two branches, while git is merging them. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { LockedPackage } from '../../lock/lock';
import { codeOf, VendorError } from '../../model/errors';
import { listSome, shellWord } from '../../model/text';
import { findConflict } from '../../patch/conflict';
import { isAsWritten, isWrittenByUs, patchText } from '../../patch/hash';
import { applySeries, createPatch } from '../../patch/patch';
import { readCopy, withKindsOf } from '../../project/copies/inspect';
import type { Project } from '../../project/load';
import type { Run } from '../../project/run';
import { Shaper } from '../../resolve/shaper';
import { type GitCall, streamGit } from '../../sources/git/command';
import { compareWithGit } from '../../sources/git/compare';
import { pinKey, recipeKey } from '../../sources/recipe';
import { readIfPresent } from '../../system/files';
import { readContent } from '../../tree/content';
import { byPath, fileInMemory, isSameFile, type Tree, type TreeFile } from '../../tree/tree';
import { checkSettled } from './edits';

/** A dependency whose last patch holds conflict markers. */
export interface ConflictedPatch {
  readonly name: string;
  /** All of its patches, relative to the project. */
  readonly paths: readonly string[];
  readonly path: string;
  readonly bytes: Buffer;
  readonly line: number;
}

export function findConflictedPatches({ dir, manifest }: Project): ConflictedPatch[] {
  const lists = new Map(
    [...manifest.dependencies, ...manifest.overrides].flatMap(({ name, settings }) =>
      settings.patches ? [[name, settings.patches] as const] : [],
    ),
  );
  return [...lists].flatMap(([name, paths]) => {
    const path = paths.at(-1);
    const bytes = path === undefined ? undefined : readIfPresent(join(dir, path));
    if (path === undefined || !bytes || !isWrittenByUs(bytes)) return [];
    const conflict = findConflict(patchText(bytes).split('\n'));
    return conflict ? { name, paths, path, bytes, line: conflict.at + 1 } : [];
  });
}

/** Undefined where git says no: there is no such version, no repository, or no clean merge. */
async function askGit(
  run: Run,
  folder: string,
  args: GitCall['args'],
): Promise<Buffer | undefined> {
  try {
    return await streamGit(run.sources.context, { args, folder, workTree: true }, buffer);
  } catch (error) {
    if (codeOf(error) === 'GIT_FAILED') return undefined;
    throw error;
  }
}

function cannotMerge({ name, path, line }: ConflictedPatch, reason: string): VendorError {
  return new VendorError(
    'PATCH_FAILED',
    `The patch ${path} holds merge conflict markers, and its sides cannot be combined: ${reason}`,
    {
      dependency: name,
      file: path,
      line,
      hint: `Keep one side of it, as \`git checkout --ours ${shellWord(path)}\` does, move the vendored copy away, and run \`ensure\`. Then make the other side's edits again, and run \`patch <name>\`.`,
    },
  );
}

type Version = TreeFile | undefined;

async function mergeFile(
  run: Run,
  base: Version,
  ours: Version,
  theirs: Version,
): Promise<Version | 'conflict'> {
  if (isSameFile(base, theirs) || isSameFile(ours, theirs)) return ours;
  if (isSameFile(base, ours)) return theirs;
  if (!base || !ours || !theirs || [base, ours, theirs].some(({ kind }) => kind === 'l'))
    return 'conflict';
  const kind = ours.kind === base.kind ? theirs.kind : ours.kind;
  if (base.hash === ours.hash) return { ...theirs, kind };
  if (base.hash === theirs.hash) return { ...ours, kind };
  const folder = run.session.store.scratchPath();
  mkdirSync(folder);
  for (const [name, file] of Object.entries({ base, ours, theirs }))
    writeFileSync(join(folder, name), readContent(file));
  const content = await askGit(run, folder, ['merge-file', '-p', 'ours', 'base', 'theirs']);
  return content ? fileInMemory(ours.path, kind, content) : 'conflict';
}

/** The files of the copy that are committed. git has merged these already, or the user has. */
async function mergedByGit(run: Run, { layout }: Project, name: string): Promise<Tree> {
  const { files } = readCopy(layout, name);
  const listed = files.length > 0 ? await askGit(run, layout.pathOf(name), ['ls-files', '-z']) : '';
  const committed = new Set(String(listed).normalize('NFC').split('\0'));
  return files.filter(({ path }) => committed.has(path));
}

/** The lock's entry without the patch. The two sides of the lock must agree on all else. */
function entryBefore({ lock, theirs = [] }: Project, patch: ConflictedPatch): LockedPackage {
  const [entry, ...rivals] = [...(lock?.packages ?? []), ...theirs]
    .filter(({ name }) => name === patch.name)
    .map(({ recipe, ...rest }) => {
      const patches = recipe.patches?.filter(({ path }) => path !== patch.path) ?? [];
      return { ...rest, recipe: { ...recipe, patches } };
    });
  const keyOf = ({ pin, recipe }: LockedPackage): string =>
    pinKey(pin) + recipeKey({ ...recipe, include: undefined, exclude: undefined });
  if (!entry || rivals.some((rival) => keyOf(rival) !== keyOf(entry)))
    throw cannotMerge(patch, 'they were made for different versions');
  return entry;
}

/** The body of a patch that holds the edits of both sides. */
export async function mergePatch(
  run: Run,
  project: Project,
  patch: ConflictedPatch,
): Promise<Buffer> {
  const { name, path } = patch;
  const stages = await Promise.all(
    [1, 2, 3].map((stage) => askGit(run, project.dir, ['cat-file', 'blob', `:${stage}:./${path}`])),
  );
  if (!stages[1] || !stages[2]) throw cannotMerge(patch, 'git is not merging it');
  if (stages.some((bytes) => bytes && !isAsWritten(bytes)))
    throw cannotMerge(patch, 'one was edited by hand');
  const entry = entryBefore(project, patch);
  const packages = project.lock?.packages ?? [];
  const shaper = new Shaper(run, packages);
  const inCopy = await mergedByGit(run, project, name);

  return shaper.withUnfilteredFiles(entry, async (unpatched) => {
    const trees = stages.map((content) => {
      const patches = content ? [{ label: path, content }] : [];
      return applySeries(unpatched, patches, { isAccepted: true }).tree;
    });
    const [base, ours, theirs] = trees.map(byPath);
    const settled = byPath(inCopy);
    const merged: TreeFile[] = [];
    const conflicts: string[] = [];
    for (const file of new Set(trees.flat().map((each) => each.path))) {
      const versions = [base?.get(file), ours?.get(file), theirs?.get(file)] as const;
      const result = await mergeFile(run, ...versions);
      const own = settled.get(file);
      if (own && versions.some((version) => !isSameFile(version, versions[0]))) {
        checkSettled(project, name, own, versions[0]);
        const kinds = result && result !== 'conflict' ? [result] : [];
        merged.push(...(project.layout.hasExecBit ? [own] : withKindsOf(kinds, [own])));
      } else if (result !== 'conflict') merged.push(...(result ? [result] : []));
      // Where one side has moved or deleted the file, git's copy shows whether it is to stay.
      else if (inCopy.length === 0 || (versions[1] && versions[2])) conflicts.push(file);
    }
    if (conflicts.length > 0) throw cannotMerge(patch, `both change ${listSome(conflicts)}`);
    return createPatch(unpatched, merged, compareWithGit(run.sources.context));
  });
}
