import { join, relative } from 'node:path';
import { TOOL_FILES, type ToolName, toolsIn } from '../../features/importers/detect';
import type { Imported } from '../../features/importers/importer';
import type { Lock } from '../../lock/lock';
import { formatManifest, schemaPathFrom } from '../../manifest/template';
import { redact } from '../../model/address';
import { describePin } from '../../model/dependency';
import type { ErrorCode } from '../../model/error-codes';
import { throwAll, VendorError } from '../../model/errors';
import { duringActivity } from '../../model/events';
import { completePlan } from '../../project/feature';
import { loadProject, type Project } from '../../project/load';
import { planEnsure } from '../../project/plan/ensure';
import type { Plan } from '../../project/plan/plan';
import type { Run } from '../../project/run';
import { type Backup, backupFolderName, withBackups } from '../../project/write/backup';
import type { FileWrite } from '../../project/write/file-write';
import { recoverStaging } from '../../project/write/staging';
import { type Changes, changesOf } from '../../project/write/transact';
import { toSlashes } from '../../system/files';
import { mapFailures, withHint } from '../failures';
import { warnOfSecret } from '../secrets';
import type { InitOptions } from './command';
import { runImporter } from './run-importer';
import { planAdoption } from './take-over';

export interface ImportReport {
  readonly tool: ToolName;
  /** The text of the new vendor.toml, without secrets. */
  readonly manifest: string;
  readonly notCarried: readonly string[];
  readonly backups: readonly Backup[];
  /** In adopted folders: the licences and notices that were added, and git's own files that were removed. */
  readonly added: readonly string[];
  readonly removed: readonly string[];
  /** Commands that finish the switch, for the user to run. */
  readonly nextSteps: readonly string[];
}

/** Converts a tool's files. Without `apply`, it is a dry run. */
export async function importProject(
  run: Run,
  tool: ToolName,
  options: InitOptions,
  apply?: (plan: Plan) => Promise<void>,
): Promise<Changes & { imported: ImportReport }> {
  // The usual advice for these is about vendor.toml, which does not exist yet.
  const inOldTerms = (error: unknown): never => {
    const hint = `Find out why. If upstream is right, update this dependency with ${tool}, then run init again.`;
    const hints: Partial<Record<ErrorCode, string>> = {
      COMMIT_LOST: hint,
      CONTENT_CHANGED: hint,
      DEST_CLASH: `In a shared folder, each path must be free for one dependency's file. Move what is in the way, or change ${TOOL_FILES[tool][0]}, then run again.`,
    };
    throw mapFailures(error, (one) => {
      const own = hints[one.code];
      return own === undefined ? one : withHint(one, own);
    });
  };
  const imported = await duringActivity(run.report, `Importing from ${tool}`, () =>
    runImporter(run, tool).catch(inOldTerms),
  );
  refuseEmptyImport(tool, imported);
  if (!options.forceUpdate) refuseChangedContent(imported);

  const text = formatManifest(imported.manifest, schemaPathFrom(run.projectDir));
  const manifest = Buffer.from(text);
  const project = await loadImported(run, tool, manifest);
  const { dependencies, secretAddresses } = project.manifest;
  for (const { name, source } of dependencies)
    if (source && secretAddresses.has(source.location)) warnOfSecret(run, name);
  if (apply) recoverStaging(project.layout);
  const solved = await planEnsure(run, project, { imported: imported.pins, force: true }).catch(
    inOldTerms,
  );
  const backupFolder = backupFolderName(run.projectDir);
  const { backups, touchUps, ...vendorPlan } = await planAdoption(
    run,
    solved,
    imported.oldFolders,
    backupFolder,
  );
  const created = { file: project.manifestFile, before: undefined, after: manifest };
  const plan = await completePlan(run, {
    ...solved,
    ...vendorPlan,
    writes: [created, ...solved.writes],
  });
  // The manifest goes last: after a kill, one with no lock beside it would be solved afresh.
  const writes = [...solved.writes, ...touchUps, created];
  if (apply)
    await withBackups(run.projectDir, backupFolder, backups, () => apply({ ...plan, writes }));

  const inProject = ({ file }: FileWrite): string => toSlashes(relative(run.projectDir, file));
  const notCarried = [
    ...imported.notCarried,
    ...(imported.changed ?? []).map(
      ({ dependency }) =>
        `${dependency}: its locked files, as --force-update took what upstream has now`,
    ),
    ...movedPins(imported, plan.lock),
    ...toolsIn(run.projectDir)
      .filter((other) => other !== tool)
      .map(
        (other) =>
          `${TOOL_FILES[other][0]}: all of it, as a manifest is imported from one tool. --from chooses which`,
      ),
  ];
  return {
    ...changesOf(run, plan, !apply),
    imported: {
      tool,
      manifest: redact(text),
      notCarried: notCarried.map(redact),
      backups,
      added: touchUps.filter(({ after }) => after).map(inProject),
      removed: touchUps.filter(({ after }) => !after).map(inProject),
      nextSteps: imported.nextSteps ?? [],
    },
  };
}

/** A manifest with no entry would pass for a finished switch. A Go project's imports need none. */
function refuseEmptyImport(tool: ToolName, { manifest, notCarried }: Imported): void {
  if (notCarried.length === 0 || manifest.go || Object.keys(manifest.dependencies).length > 0)
    return;
  const lines = notCarried.map((line) => `\n  ${redact(line)}`).join('');
  throw new VendorError(
    'NOTHING_IMPORTED',
    `Nothing of ${TOOL_FILES[tool][0]} can be carried over:${lines}`,
    {
      hint: 'Keep that tool for these. To start an empty manifest beside it, run `init --skip-tools`.',
    },
  );
}

function refuseChangedContent({ changed = [] }: Imported): void {
  const hint =
    'Point the old manifest at the version that was locked, or take what upstream has now with `init --force-update`.';
  throwAll(
    changed.map(
      ({ dependency, message }) =>
        new VendorError('CONTENT_CHANGED', message, { dependency, hint }),
    ),
  );
}

/** A vendor.lock that is left from an earlier try has no say: the old tool's lock has. */
async function loadImported(run: Run, tool: ToolName, manifest: Buffer): Promise<Project> {
  try {
    return { ...(await loadProject(run, manifest)), lock: undefined, theirs: undefined };
  } catch (error) {
    // The lines that these name are of a file that was never written.
    const inOldFile = ({ message, facts }: VendorError): VendorError =>
      new VendorError('MANIFEST_INVALID', `This cannot be carried over. ${message}`, {
        file: join(run.projectDir, TOOL_FILES[tool][0]),
        dependency: facts.dependency,
        hint: 'Change it there, or start without it: `init --skip-tools`.',
      });
    throw mapFailures(error, (one) => (one.code === 'MANIFEST_INVALID' ? inOldFile(one) : one));
  }
}

/** No version may move unnoticed. An importer has already named those that it could foresee. */
function movedPins({ pins, notCarried }: Imported, lock: Lock): string[] {
  return lock.packages.flatMap(({ name, pin }) => {
    const old = pins.get(name);
    const isNamed = notCarried.some((note) => note.startsWith(`${name}: `));
    if (!old || old.revision === pin.revision || isNamed) return [];
    return `${name}: its locked ${describePin(old)}, which the rules no longer allow. It is now ${describePin(pin)}`;
  });
}
