import { join } from 'node:path';
import type { ExecutorContext, Target } from '@nx/devkit';
import type { Command, Options } from '../../../commands/command';
import { usageError } from '../../../commands/options';
import { startingFolder } from '../../../commands/perform';
import { findCommand } from '../../../commands/table';
import { verifiableToolsIn } from '../../../features/importers/detect';
import { MANIFEST_FILE } from '../../../manifest/manifest';
import { VendorError } from '../../../model/errors';
import { shellWord } from '../../../model/text';
import { findProjectDirIfAny } from '../../../project/load';
import type { Session } from '../../../project/session';
import { execute, type Host, printFailure } from '../../execute';
import { NOTES_VARIABLE } from '../cache-contract';
import { checkRun, type GuardedTask, type KeyPromise, watchKeys } from './cache-guard';
import { type RawOptions, readTaskOptions } from './options';

export type TaskHost = Omit<Host, 'cwd' | 'session'>;

export interface VendorTask extends GuardedTask {
  readonly dir: string;
  readonly options: Options;
  /** Set when Nx will store what an ensure writes, or what others make of it. */
  readonly promise?: KeyPromise;
}

/** Reads what Nx asks for. If that cannot be run, it says why and gives nothing. */
export function readTask(
  name: Target,
  merged: RawOptions,
  context: ExecutorContext,
  host: TaskHost,
): VendorTask | undefined {
  try {
    const project = context.projectsConfigurations.projects[name.project];
    const target = project?.targets?.[name.target];
    const command = findCommand(target?.executor?.split(':').at(-1) ?? '');
    const id = `${name.project}:${name.target}`;
    if (!project || !target || !command) throw usageError(`${id} names no executor of nx-vendor`);

    const workspaceRoot = startingFolder(context.root);
    const dir = join(workspaceRoot, project.root);
    const configuration = name.configuration ?? target.defaultConfiguration ?? '';
    const options = readTaskOptions(command, {
      merged,
      configured: {
        ...(target.options as RawOptions),
        ...(target.configurations?.[configuration] as RawOptions),
      },
      isVerbose: context.isVerbose || host.env.NX_VERBOSE_LOGGING === 'true',
      workspaceRoot,
      projectDir: dir,
    });
    if (options.cwd === undefined) checkOwnsManifest(command, id, name.project, dir);
    const task = { id, name, command, target, project, dir, options };
    return { ...task, promise: checkRun(task, options, context, host.env) };
  } catch (error) {
    printFailure(error, { ...host, cwd: context.root }, merged.json === true);
    return undefined;
  }
}

/** The command looks upwards for a manifest, but a target means its own project. */
function checkOwnsManifest(command: Command, id: string, project: string, dir: string): void {
  const found = findProjectDirIfAny(dir);
  const work = command.effects.withoutManifest;
  if (found === undefined || found === dir) return;
  if (work === 'verifies' ? verifiableToolsIn(dir).length > 0 : work) return;
  throw new VendorError('MANIFEST_MISSING', `The project of ${id} has no ${MANIFEST_FILE}`, {
    hint: `Write one with \`nx generate nx-vendor:manifest ${shellWord(project)}\`.`,
  });
}

/** Whether it succeeded. It never throws. */
export async function performTask(
  task: VendorTask,
  session: Session,
  taskHost: TaskHost,
): Promise<boolean> {
  const host = { ...taskHost, session, cwd: task.dir };
  const checkKeys = task.promise && (await watchKeys(task.promise, session, task.dir));
  if ((await execute(task.command, task.options, host)) !== 0) return false;
  try {
    await checkKeys?.();
    return true;
  } catch (error) {
    return printFailure(error, host, false) === 0;
  }
}

/** Prints what the hook had to say, unless it could do so itself. */
export function printNotes({ env, stderr }: TaskHost): void {
  if (env[NOTES_VARIABLE]) stderr.write(env[NOTES_VARIABLE]);
}
