/** What the project has changed in its dependencies: patches and unsaved edits together. */
import { join } from 'node:path';
import { checkOwn } from '../../features/links/known';
import type { LockedPackage } from '../../lock/lock';
import { describePin } from '../../model/dependency';
import { VendorError } from '../../model/errors';
import type { WarningCode } from '../../model/error-codes';
import { listSome } from '../../model/text';
import type { Layout } from '../../project/layout/layout';
import { loadProject, type Project, stalenessOf } from '../../project/load';
import { pickedBy, readMerge, warnOfMerge } from '../../project/merge/state';
import type { Run } from '../../project/run';
import { Shaper } from '../../resolve/shaper';
import { unshape } from '../../shaping/unshape';
import { diffTrees } from '../../sources/git/diff';
import { allOrAbort } from '../../system/tasks';
import { usageError } from '../options';
import type { DiffOptions } from './command';
import { copyFinder, unsavedEdits, withEdits } from './edits';
import { type Comparison, inProject, type PackageDiff } from './package-diff';

export async function diffOurs(run: Run, options: DiffOptions): Promise<Comparison> {
  const { name } = options;
  const project = await loadProject(run);
  const packages = mergingPackages(run) ?? (await lockedPackages(run, project, name));
  if (name !== undefined) checkOwn(project.dir, name, [...packages, ...project.intent.roots]);

  const shaper = new Shaper(run, packages);
  const layoutOf = await copyFinder(run, project);
  const chosen = packages.filter((entry) => (name ?? entry.name) === entry.name);
  const all = await allOrAbort(
    chosen.map((entry) => diffOne(run, project, layoutOf(entry.name), shaper, entry, options)),
    run.abort,
  );
  const diffs = all.flatMap(({ diff }) => (diff?.files.length ? diff : []));
  if (options.upstream && diffs.length > 1) {
    throw usageError(
      `Each upstream needs a diff of its own, and several have changes: ${listSome(diffs.map((one) => one.name))}`,
      'Name one of them.',
    );
  }
  return { diffs, isWhole: all.every(({ isWhole }) => isWhole) };
}

/** While a merge waits, the copies are of the versions that it has picked, with their patches as merged. */
function mergingPackages(run: Run): readonly LockedPackage[] | undefined {
  const merge = readMerge(run.projectDir);
  if (!merge) return undefined;
  warnOfMerge(run.report, merge);
  for (const [path, patch] of Object.entries(merge.patches))
    run.pendingFiles.set(join(run.projectDir, path), Buffer.from(patch, 'base64'));
  return pickedBy(merge);
}

async function lockedPackages(
  run: Run,
  project: Project,
  name: string | undefined,
): Promise<readonly LockedPackage[]> {
  const stale = (await stalenessOf(run, project)).filter(
    ({ dependency }) => name === undefined || (dependency ?? name) === name,
  );
  if (stale.length === 0) return project.lock?.packages ?? [];
  const reasons = stale.map(({ message }) => `\n  ${message}`).join('');
  throw new VendorError('LOCK_STALE', `The lock is out of date:${reasons}`, {
    hint: 'Run `ensure`, so that there is a version to compare with.',
  });
}

async function diffOne(
  run: Run,
  project: Project,
  layout: Layout,
  shaper: Shaper,
  entry: LockedPackage,
  { upstream, stat }: DiffOptions,
): Promise<{ diff?: PackageDiff; isWhole: boolean }> {
  const { name, recipe, pin } = entry;
  const warn = (code: WarningCode, message: string): void =>
    run.report({ type: 'warning', code, dependency: name, message });
  const wanted = await shaper.wanted(entry);
  const edits = await unsavedEdits(project, layout, wanted);
  const isWhole = edits.obstacle === undefined;
  if (!isWhole)
    warn(
      'REPORT_INCOMPLETE',
      `${layout.labelOf(name)} ${edits.obstacle}, so only its patches are shown`,
    );
  if (edits.leftovers.length > 0)
    warn(
      'PATCH_LEFTOVERS',
      `Left out, as no patch would take them in: ${listSome(edits.leftovers, 20)}`,
    );
  if (!recipe.patches && edits.paths.size === 0) return { isWhole };

  // This holds the fetched files to the lock's digest.
  await wanted.withTree(() => undefined);
  const { context } = run.sources;
  const diff = await shaper.withStages(entry, async ({ source, unpatched, patched }) => {
    const ours = await withEdits(run, patched, edits);
    if (!upstream) {
      const [before, after] = [inProject(layout, name, unpatched), inProject(layout, name, ours)];
      return diffTrees(context, before, after, { format: stat ? 'none' : 'text' });
    }
    const { tree, inexact } = await unshape(source, recipe, ours);
    if (inexact.length > 0)
      warn(
        'DIFF_INEXACT',
        `These changes have no exact form in upstream's paths and text: ${listSome(inexact, 20)}`,
      );
    return diffTrees(context, source, tree, {
      format: stat ? 'none' : 'binary',
      idLength: pin.revision?.length,
    });
  });
  return { diff: { name, from: describePin(pin) || undefined, ...diff }, isWhole };
}
