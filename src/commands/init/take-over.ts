import { realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { LockedPackage } from '../../lock/lock';
import { isWithin, nameProblem } from '../../model/names';
import {
  compareFiles,
  isGitSettingsFile,
  readCopy,
  withKindsOf,
} from '../../project/copies/inspect';
import { nameAt, placeOfFile } from '../../project/layout/places';
import { findStrays } from '../../project/layout/strays';
import type { Plan } from '../../project/plan/plan';
import type { Step, VendorPlan } from '../../project/plan/steps';
import type { Run } from '../../project/run';
import type { Backup } from '../../project/write/backup';
import type { FileWrite } from '../../project/write/file-write';
import { Upstream } from '../../resolve/upstream';
import { contains, ifPresent } from '../../system/files';
import { readContent } from '../../tree/content';
import { isLegalFile } from '../../tree/legal';
import { digestOf, formatListing } from '../../tree/listing';
import { baseName, byPath, type Tree, type TreeFile } from '../../tree/tree';
import { requireFetched } from '../../tree/unfetched';

interface AdoptionPlan extends VendorPlan {
  /** To be made before the steps run. With them, the steps lose nothing. */
  readonly backups: readonly Backup[];
  /** In adopted folders: licences that the old tool left out, and git's own files, which it kept. */
  readonly touchUps: readonly FileWrite[];
}

interface Decision {
  readonly step: Step;
  readonly touchUps?: readonly FileWrite[];
  /** Why the folder must be backed up, each as `<name>/<path>`. */
  readonly differences?: readonly string[];
}

/** Turns a forced plan into one that adopts each folder that matches, and backs up each that differs. */
export async function planAdoption(
  run: Run,
  plan: Plan,
  oldFolders: readonly string[],
  backupFolder: string,
): Promise<AdoptionPlan> {
  const { layout } = plan.project;
  const names = [...plan.lock.packages, ...plan.steps].map(({ name }) => name);
  const unneeded = oldFolders
    .map((folder) => nameAt(layout.places, folder))
    .filter(
      (old) =>
        !nameProblem(old) &&
        !layout.isUsers(old) &&
        readCopy(layout, old).presence !== 'absent' &&
        !names.some((name) => isWithin(name, old) || isWithin(old, name)),
    );
  const decisions = unneeded.map((name): Decision => ({
    step: { action: 'remove', name, reason: 'unneeded', keep: [], discards: [], forced: true },
    differences: [name],
  }));
  for (const step of plan.steps) decisions.push(await decide(run, plan, step));
  return {
    steps: decisions.map(({ step }) => step),
    strays: findStrays(layout, [...names, ...unneeded]),
    touchUps: decisions.flatMap(({ touchUps = [] }) => touchUps),
    backups: decisions.flatMap(({ step: { name }, differences = [] }) => {
      if (differences.length === 0) return [];
      const inProject = (path: string): string => placeOfFile(layout.places, name, path);
      const backupOf = (path: string, inside: readonly string[]): Backup => ({
        from: inProject(path),
        to: `${backupFolder}/${path}`,
        differences: inside.map(inProject),
      });
      // The rest of a shared folder stays where it is.
      if (layout.isShared(name)) return differences.map((path) => backupOf(path, [path]));
      return backupOf(name, differences);
    }),
  };
}

async function decide(run: Run, plan: Plan, step: Step): Promise<Decision> {
  const { layout } = plan.project;
  const { name } = step;
  if (step.action === 'remove')
    return { step: { ...step, discards: [] }, differences: step.discards };
  if (step.action === 'write' && layout.isShared(name)) {
    const replaced = (step.replaces ?? []).map((path) => `${name}/${path}`);
    return { step: { ...step, discards: [] }, differences: [...step.discards, ...replaced] };
  }
  if (!('wanted' in step) || layout.isShared(name)) return { step };
  const { wanted } = step;
  const copy = readCopy(layout, name);
  const keep = step.action === 'write' ? step.keep : [];
  const found = digestOf(copy.files);
  const rewrite: Step = {
    action: 'write',
    name,
    reason: 'new',
    wanted,
    keep,
    discards: [],
    found,
    forced: false,
  };
  if (step.action === 'adopt') {
    // A link to another folder of the project would change whenever that one does.
    const isAlias =
      copy.presence === 'symlink' &&
      contains(realpathSync(run.projectDir), realpathSync(layout.pathOf(name)));
    return { step: isAlias ? rewrite : step };
  }
  if (copy.presence === 'other') return { step: rewrite, differences: [name] };
  if (copy.files.length === 0) return { step: rewrite };

  const target = await wanted.withTree(({ files }) => files);
  const [present, coming] = [byPath(copy.files), byPath(target)];
  const all = compareFiles(
    layout.hasExecBit ? target : withKindsOf(copy.files, target),
    copy.files,
  ).filter(({ kind, path }) => kind === 'missing' || !layout.isUsers(name, path));
  const isDropped = await droppedOnPurpose(run, plan, name);
  const differences = all.filter(({ kind, path }) => {
    const [old, fresh] = [present.get(path) as TreeFile, coming.get(path) as TreeFile];
    if (kind === 'missing') return !isLegalFile(path);
    if (kind === 'added') return !isDropped(old);
    // vendir drops the exec bit of what it unpacks.
    return old.hash !== fresh.hash || old.kind !== 'f' || fresh.kind !== 'x';
  });
  if (differences.length > 0)
    return { step: rewrite, differences: differences.map(({ path }) => `${name}/${path}`) };

  const isPlain = all.every(
    ({ kind, path }) => kind !== 'changed' && (present.get(path) ?? coming.get(path))?.kind === 'f',
  );
  // A touch-up is renamed into place from the project's folder.
  const isNear =
    ifPresent(() => statSync(layout.pathOf(name)).dev) === statSync(run.projectDir).dev;
  if (copy.presence !== 'folder' || !isPlain || !isNear) return { step: rewrite };

  const contentIn = (files: Tree, path: string): Buffer | undefined => {
    const file = files.find((each) => each.path === path);
    return file && readContent(file);
  };
  return wanted.withTree(({ files }) => ({
    step: { action: 'adopt', name, reason: 'unlisted', wanted, listing: formatListing(files) },
    touchUps: all.map(({ path }) => ({
      file: join(layout.pathOf(name), path),
      before: contentIn(copy.files, path),
      after: contentIn(files, path),
    })),
  }));
}

/** What nx-vendor never writes is no loss, as long as it can be had again. */
async function droppedOnPurpose(
  run: Run,
  { lock }: Plan,
  name: string,
): Promise<(file: TreeFile) => boolean> {
  const entry = lock.packages.find((each) => each.name === name) as LockedPackage;
  const upstream = await new Upstream(run, lock.packages).withTree(entry, ({ files }) => {
    requireFetched(files.filter(({ path }) => isGitSettingsFile(path)));
    return new Set(files.map(({ hash }) => hash));
  });
  return (file) => {
    // A submodule's history is not in this file, but in the repository that it points at.
    if (baseName(file.path) === '.git')
      return (
        file.kind !== 'l' && file.size < 4096 && readContent(file).toString().startsWith('gitdir: ')
      );
    return isGitSettingsFile(file.path) && upstream.has(file.hash);
  };
}
