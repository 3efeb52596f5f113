import { join } from 'node:path';
import type { LockedPackage } from '../../lock/lock';
import { removeEntry } from '../../manifest/edit';
import { type Manifest, MANIFEST_FILE } from '../../manifest/manifest';
import { parseManifest } from '../../manifest/parse';
import { describePin } from '../../model/dependency';
import { VendorError } from '../../model/errors';
import { listSome, shellWord } from '../../model/text';
import { sizeOf } from '../../project/layout/scan';
import {
  checkKnown,
  findProjectDir,
  loadProject,
  type Project,
  readManifestBytes,
} from '../../project/load';
import { planEnsure } from '../../project/plan/ensure';
import type { Plan } from '../../project/plan/plan';
import { type Call, type Run, withRun } from '../../project/run';
import { type Changes, transact } from '../../project/write/transact';
import { dependentsOf } from '../../resolve/graph';
import { pickVersions } from '../../resolve/relock';
import { lstatIfPresent } from '../../system/files';
import type { RemoveOptions } from './command';

export interface RemovedPackage {
  readonly name: string;
  readonly version?: string;
  /** `dependent`: it needs one that was named. `unneeded`: only what goes needed it. */
  readonly reason: 'named' | 'dependent' | 'unneeded';
  /** Of its vendored copy; 0 where there is none. */
  readonly files: number;
  readonly bytes: number;
}

export interface KeptPackage {
  readonly name: string;
  /** The packages that need it directly. */
  readonly neededBy: readonly string[];
  /** Whether the project's own Go code imports it. */
  readonly imported: boolean;
}

interface Removal {
  /** The entries that leave the manifest. */
  readonly entries: readonly string[];
  readonly removed: readonly RemovedPackage[];
  /** Those of the entries that stay in the lock. */
  readonly kept: readonly KeptPackage[];
  /** Patch files that nothing uses now. They are never deleted. */
  readonly unusedPatches: readonly string[];
}

export type RemoveResult = Changes & Removal;

/** Deletes entries, and whatever only they needed. */
export function remove(call: Call, options: RemoveOptions): Promise<RemoveResult> {
  return withRun(call, findProjectDir(call.cwd), options, async (run) => {
    let removal: Removal = { entries: [], removed: [], kept: [], unusedPatches: [] };
    const changes = await transact(run, options.dryRun ?? false, async () => {
      const { force, noVendor, cascade = false } = options;
      const file = join(run.projectDir, MANIFEST_FILE);
      const before = readManifestBytes(run) ?? Buffer.alloc(0);
      // Only parsed, so that an entry whose folder or patch is gone can still be removed.
      const manifest = parseManifest(before, file);
      const names = [...new Set(options.names)];
      const entries = await entriesToRemove(run, before, manifest, names, cascade);
      const after = entries.reduce(removeEntry, before);
      const project = await loadProject(run, after);
      const plan = await planEnsure(run, project, { force, noVendor, about: entries });
      removal = describe(plan, manifest, names, entries);
      if (!noVendor) warnOfUnlisted(run, plan, manifest, removal);
      return { ...plan, writes: [{ file, before, after }, ...plan.writes], isNarrow: true };
    });
    return { ...changes, ...removal };
  });
}

async function entriesToRemove(
  run: Run,
  bytes: Buffer,
  manifest: Manifest,
  names: readonly string[],
  cascade: boolean,
): Promise<string[]> {
  const declared = manifest.dependencies.map(({ name }) => name);
  const named = names.filter((name) => declared.includes(name));
  if (named.length === names.length && !cascade) return named;

  const rest = await loadProject(run, named.reduce(removeEntry, bytes));
  const graph = cascade ? await graphOf(run, rest) : (rest.lock?.packages ?? []);
  checkKnown(names, [...declared, ...graph.map(({ name }) => name)]);
  const entriesNeeding = (name: string): string[] => {
    const dependents = dependentsOf(name, graph);
    return declared.filter((entry) => dependents.has(entry));
  };
  for (const name of names.filter((one) => !declared.includes(one))) {
    const needing = entriesNeeding(name);
    if (cascade && needing.length > 0) continue;
    const isImported = needing.length === 0 && rest.intent.imports !== undefined;
    throw new VendorError(
      'UNKNOWN_DEPENDENCY',
      `${name} has no entry in ${MANIFEST_FILE}${needing.length > 0 ? `; it is here because of ${listSome(needing)}` : ''}`,
      {
        hint:
          needing.length > 0
            ? `To remove it with what needs it, run \`remove ${shellWord(name)} --cascade\`.`
            : `${isImported ? 'Stop importing it, and run' : 'Run'} \`ensure\`, which removes what nothing needs.`,
      },
    );
  }
  return [...new Set([...named, ...names.flatMap(entriesNeeding)])];
}

/** Who needs whom: by the lock, unless that lacks an entry. */
async function graphOf(run: Run, { lock, intent }: Project): Promise<readonly LockedPackage[]> {
  const locked = lock?.packages ?? [];
  const isComplete = intent.roots.every((root) => locked.some(({ name }) => name === root.name));
  return isComplete ? locked : pickVersions(run, intent, { locked });
}

function describe(
  { project, lock, steps }: Plan,
  old: Manifest,
  names: readonly string[],
  entries: readonly string[],
): Removal {
  const stays = (name: string): boolean => lock.packages.some((entry) => entry.name === name);
  const pins = new Map(project.lock?.packages.map(({ name, pin }) => [name, pin]));
  // A lock that is missing or stale does not name every folder that goes.
  const folders = steps.filter(({ action }) => action === 'remove').map(({ name }) => name);
  const gone = [...new Set([...names, ...entries, ...pins.keys(), ...folders])].filter(
    (name) => !stays(name),
  );
  const used = lock.packages.flatMap(({ recipe }) => recipe.patches ?? []).map(({ path }) => path);
  const patches = [...old.dependencies, ...old.overrides]
    .filter(({ name }) => gone.includes(name) || entries.includes(name))
    .flatMap(({ settings }) => settings.patches ?? []);
  return {
    entries,
    removed: gone.map((name) => ({
      name,
      version: describePin(pins.get(name) ?? {}) || undefined,
      reason: names.includes(name) ? 'named' : entries.includes(name) ? 'dependent' : 'unneeded',
      ...freedSize(project, steps, name),
    })),
    kept: [...new Set([...names, ...entries])].filter(stays).map((name) => ({
      name,
      neededBy: lock.packages
        .filter(({ requires }) => requires.some((needed) => needed.name === name))
        .map((dependent) => dependent.name),
      imported: project.intent.isDirect(name),
    })),
    unusedPatches: [...new Set(patches)].filter(
      (path) => !used.includes(path) && lstatIfPresent(join(project.dir, path)),
    ),
  };
}

/** What lies behind a link is not freed, and neither are the user's files. */
function freedSize(
  { layout }: Project,
  steps: Plan['steps'],
  name: string,
): { files: number; bytes: number } {
  const step = steps.filter((it) => it.action === 'remove').find((it) => it.name === name);
  const at = step?.at ?? layout;
  const kept = new Set(step?.keep.map(({ path }) => path));
  const files = lstatIfPresent(at.pathOf(name))?.isDirectory() ? at.scanCopy(name) : [];
  return sizeOf(files.filter(({ path }) => !kept.has(path)));
}

/** Only its listing vouches for a copy with a `dest`, and that is easily left out of a commit. */
function warnOfUnlisted(run: Run, plan: Plan, old: Manifest, { removed }: Removal): void {
  const { dir, lock } = plan.project;
  for (const { name } of removed) {
    const dest = old.dests.get(name);
    const wasLocked = lock?.packages.some((entry) => entry.name === name);
    if (!dest || !wasLocked || plan.steps.some((step) => step.name === name)) continue;
    if (!lstatIfPresent(join(dir, dest.path))) continue;
    run.report({
      type: 'warning',
      code: 'COPY_LEFT',
      dependency: name,
      message: `It has no listing, so any files of it in ${dest.path}/ stay`,
      hint: 'Delete them yourself.',
    });
  }
}
