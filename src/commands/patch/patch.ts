import { join } from 'node:path';
import { VendorError } from '../../model/errors';
import type { Report } from '../../model/events';
import { listSome } from '../../model/text';
import { withHeader } from '../../patch/hash';
import { applySeries, createPatch } from '../../patch/patch';
import { completePlan } from '../../project/feature';
import { foldersHolding } from '../../project/layout/places';
import { findProjectDir, loadProject, type Project } from '../../project/load';
import { freePatchPath, PATCHES_FOLDER, stemOfCopy } from '../../project/patches/file';
import { listedInManifest, rewritable } from '../../project/patches/list';
import { planEnsure } from '../../project/plan/ensure';
import { idlePlan, type Plan } from '../../project/plan/plan';
import type { Step } from '../../project/plan/steps';
import { type Call, type Run, withRun } from '../../project/run';
import type { FileWrite } from '../../project/write/file-write';
import { asOnlyWriter, type Changes, changesOf } from '../../project/write/transact';
import { readFetchedPatch } from '../../resolve/fetched-entries';
import { compareWithGit } from '../../sources/git/compare';
import { pinKey } from '../../sources/recipe';
import { readIfPresent, removeEmptyFolders } from '../../system/files';
import { byPath } from '../../tree/tree';
import { requireFetched } from '../../tree/unfetched';
import type { PatchOptions } from './command';
import { checkSettled, type Edit, type EditedCopy, readEditedCopy, withEdits } from './edits';
import { type ConflictedPatch, findConflictedPatches, mergePatch } from './merge';
import { ifHarmless, keepingFiles, warnOfLeftovers, refuseLeftOut } from './steps';

export interface PatchFile {
  /** Relative to the project. */
  readonly path: string;
  /** `copy`: a dependent's patch, which an override could not name where it lies. `merge`: two branches' versions became one. */
  readonly action: 'create' | 'rewrite' | 'delete' | 'copy' | 'merge';
  /** Of a copy: the dependent. */
  readonly from?: string;
}

export interface PatchResult extends Changes {
  readonly name: string;
  /** The edits since the copy was last written or patched. */
  readonly edits: readonly Edit[];
  /** Edited paths that `noverify` keeps out of the patch. */
  readonly skipped: readonly string[];
  /** New files that were left out, as tools leave such files behind. */
  readonly leftovers: readonly string[];
  readonly patches: readonly PatchFile[];
}

type PatchWrite = PatchFile & FileWrite;

interface PatchPlan {
  readonly plan: Plan;
  readonly files: readonly PatchWrite[];
}

/** Turns the edits in one vendored copy into a patch file, and records it in manifest and lock. */
export function patch(call: Call, options: PatchOptions): Promise<PatchResult> {
  const { name, dryRun = false } = options;
  // Progress would speak of writing a copy, when only its listing changes.
  const report: Report = (event) => {
    if (event.type !== 'step') call.report(event);
  };
  return withRun({ ...call, report }, findProjectDir(call.cwd), options, (run) => {
    async function work(apply?: (plan: Plan) => Promise<void>): Promise<PatchResult> {
      const project = await loadProject(run);
      const conflicted = findConflictedPatches(project);
      const isMerge = conflicted.some((each) => each.name === name);
      const copy = isMerge ? undefined : await readEditedCopy(run, project, name);
      const { edits = [], skipped = [], leftovers = [] } = copy ?? {};
      const { plan: planned, files } = copy
        ? await planPatch(run, project, copy)
        : await planMerge(run, project, conflicted);
      warnOfLeftovers(run.report, name, leftovers);
      const plan = await completePlan(run, planned);
      await apply?.(plan);
      if (apply && files.some(({ action }) => action === 'delete'))
        removeEmptyFolders(join(project.dir, PATCHES_FOLDER));
      const patches = files.map(({ path, action, from }) => ({ path, action, from }));
      return { ...changesOf(run, plan, dryRun), name, edits, skipped, leftovers, patches };
    }
    return dryRun ? work() : asOnlyWriter(run, work);
  });
}

async function planPatch(run: Run, project: Project, copy: EditedCopy): Promise<PatchPlan> {
  if (copy.edits.length === 0) return { plan: idlePlan(project), files: [] };
  const { files, paths } = await patchFiles(run, project, copy);
  const before = project.manifestBytes as Buffer;
  const manifest = listedInManifest(project, before, copy.entry.name, paths);
  const plan = await planWith(run, project, files, manifest);
  return { files, plan: { ...plan, steps: await stepsFor(plan, copy) } };
}

/** All conflicted patches are merged at once, as no lock can be made while one is left. */
async function planMerge(
  run: Run,
  project: Project,
  conflicted: readonly ConflictedPatch[],
): Promise<PatchPlan> {
  const files: PatchWrite[] = [];
  let manifest = project.manifestBytes as Buffer;
  for (const each of conflicted) {
    const { name, path, paths, bytes } = each;
    const body = await mergePatch(run, project, each);
    const after = body.length > 0 ? withHeader(body) : undefined;
    const action = after ? 'merge' : 'delete';
    files.push({ path, action, file: join(project.dir, path), before: bytes, after });
    if (!after) manifest = listedInManifest(project, manifest, name, paths.slice(0, -1));
  }
  const plan = await planWith(run, project, files, manifest);
  const steps = plan.steps.flatMap((step) => {
    const [harmless] = ifHarmless(step);
    if (harmless || !conflicted.some(({ name }) => name === step.name)) return harmless ?? [];
    const discards = 'discards' in step ? step.discards : [];
    throw new VendorError(
      'VENDOR_EDITED',
      `These files in ${foldersHolding(project.layout.places, [step.name]).join()} have edits that neither side of the merge has: ${listSome(discards)}`,
      {
        dependency: step.name,
        hint: 'Move them away, run `patch <name>` to finish the merge, and then put them back.',
      },
    );
  });
  return { files, plan: { ...plan, steps } };
}

/** What `ensure --force` would do once these files and this manifest are written. Its steps may discard edits. */
async function planWith(
  run: Run,
  project: Project,
  files: readonly PatchWrite[],
  after: Buffer,
): Promise<Plan> {
  for (const write of files) if (write.after) run.pendingFiles.set(write.file, write.after);
  const before = project.manifestBytes as Buffer;
  // Forced, so that edits elsewhere do not stop it.
  const plan = await planEnsure(run, await loadProject(run, after), { force: true });
  const writes = [
    ...files.filter((write) => write.after),
    ...(after.equals(before) ? [] : [{ file: project.manifestFile, before, after }]),
    ...plan.writes,
    ...files.filter((write) => !write.after),
  ];
  return { ...plan, writes };
}

/** The files to write, and the dependency's list of patches afterwards. */
async function patchFiles(
  run: Run,
  project: Project,
  copy: EditedCopy,
): Promise<{ files: PatchWrite[]; paths: string[] }> {
  const { entry, shaper } = copy;
  const { name, recipe } = entry;
  const all = recipe.patches ?? [];
  const own = rewritable(project, name, all.at(-1));
  const earlier = own ? all.slice(0, -1) : all;
  // Unfiltered, as the patch may also change files that `include` leaves out by now.
  const beforeOwn = { ...entry, recipe: { ...recipe, patches: earlier } };
  const body = await shaper.withUnfilteredFiles(beforeOwn, (base) => {
    const rewritten = own ? [{ label: own.path, content: own.bytes }] : [];
    const { tree } = applySeries(base, rewritten, { isAccepted: true });
    const [before, after] = [byPath(tree), withEdits(tree, copy)];
    // Upstream's own file, put back where the filter drops it, would make no hunk.
    const added = new Set(copy.edits.flatMap(({ kind, path }) => (kind === 'added' ? path : [])));
    requireFetched(tree.filter(({ path }) => added.has(path)));
    const restored = after.filter(
      ({ path, hash }) => added.has(path) && before.get(path)?.hash === hash,
    );
    refuseLeftOut(
      project,
      name,
      restored.map(({ path }) => path),
    );
    for (const file of after)
      if (file !== before.get(file.path)) checkSettled(project, name, file, before.get(file.path));
    return createPatch(base, after, compareWithGit(run.sources.context));
  });

  const files: PatchWrite[] = [];
  const paths: string[] = [];
  const write = (file: PatchFile, after?: Buffer, before?: Buffer): void => {
    files.push({ ...file, file: join(project.dir, file.path), before, after });
    if (after) paths.push(file.path);
  };
  const create = (stem: string, file: Omit<PatchFile, 'path'>, content: Buffer): void => {
    const path = freePatchPath(project.dir, stem, paths, content);
    // A run that was killed may have written it already.
    write({ path, ...file }, content, readIfPresent(join(project.dir, path)));
  };
  for (const { path, from } of earlier) {
    const holder = project.lock?.packages.find((locked) => locked.name === from);
    if (!holder) paths.push(path);
    else {
      const stem = stemOfCopy(name, path);
      create(stem, { action: 'copy', from }, await readFetchedPatch(run, holder, path));
    }
  }
  if (!own) create(name, { action: 'create' }, withHeader(body));
  else if (body.length > 0)
    write({ path: own.path, action: 'rewrite' }, withHeader(body), own.bytes);
  else write({ path: own.path, action: 'delete' }, undefined, own.bytes);
  return { files, paths };
}

/** The copy's new listing, and whatever else the new lock calls for. Other copies stay as they are. */
async function stepsFor(plan: Plan, copy: EditedCopy): Promise<Step[]> {
  const { name, pin } = copy.entry;
  const now = plan.lock.packages.find((entry) => entry.name === name);
  if (!now || pinKey(now.pin) !== pinKey(pin)) {
    throw new VendorError('NOT_PATCHABLE', 'Other changes would move it to another version', {
      dependency: name,
      hint: 'Undo the changes to vendor.toml or to imports for now, and run `patch` again.',
    });
  }
  const steps: Step[] = [];
  for (const step of plan.steps) {
    const isOwn = step.name === name;
    if (!isOwn && !plan.lockChanges.some((change) => change.name === step.name)) continue;
    if (step.action === 'write' && isOwn) steps.push(await keepingFiles(plan.project, step, copy));
    else steps.push(...ifHarmless(step));
  }
  return steps;
}
