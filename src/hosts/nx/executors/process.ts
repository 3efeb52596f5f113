/** What a single task and a batch both need of their process. */
import { join } from 'node:path';
import type { ExecutorContext } from '@nx/devkit';
import { startingFolder } from '../../../commands/perform';
import { FEATURES } from '../../../features/features';
import { IGNORE_FILE } from '../../../features/links/state-files';
import { NX_IGNORE, STATE_IGNORE_LINES } from '../../../features/nx/ignore-files';
import { Session } from '../../../project/session';
import { lstatIfPresent, readIfPresent } from '../../../system/files';
import { printFailure } from '../../execute';
import { findDaemon, stopDaemon } from '../daemon';
import type { TaskHost, VendorTask } from './task';

export function processHost(signal: AbortSignal): TaskHost {
  return { env: process.env, stdout: process.stdout, stderr: process.stderr, signal };
}

/** The session knows the projects by Nx's names, and has the lowest bound that any task asks for. */
export async function withSession<T>(
  tasks: readonly VendorTask[],
  context: ExecutorContext,
  host: TaskHost,
  work: (session: Session, hasDaemon: boolean) => Promise<T>,
): Promise<T | undefined> {
  const root = startingFolder(context.root);
  const projects = Object.entries(context.projectsConfigurations.projects);
  const bounds = tasks.flatMap(({ options }) => options.concurrency ?? []);
  const daemon = host.env.NX_DAEMON === 'false' ? undefined : findDaemon(context.root);
  const ignoreFiles = daemon && ignoreFileSizes(root, tasks);
  let session: Session | undefined;
  try {
    session = new Session({
      env: host.env,
      features: FEATURES,
      concurrency: bounds.length > 0 ? Math.min(...bounds) : undefined,
      projects: new Map(projects.map(([name, project]) => [name, join(root, project.root)])),
    });
    return await work(session, daemon !== undefined);
  } catch (error) {
    printFailure(error, { ...host, cwd: root }, false);
    return undefined;
  } finally {
    session?.close();
    if (daemon && ignoreFileSizes(root, tasks) !== ignoreFiles) await stopDaemon(root, daemon);
  }
}

/** Of the ignore files that a first ensure, a first link and a last unlink change. */
function ignoreFileSizes(root: string, tasks: readonly VendorTask[]): string {
  const isLinkStateHidden = readIfPresent(join(root, NX_IGNORE))?.includes(STATE_IGNORE_LINES[0]);
  const names = isLinkStateHidden ? [NX_IGNORE] : [NX_IGNORE, IGNORE_FILE];
  const files = tasks.flatMap(({ dir }) => names.map((name) => join(dir, name)));
  // On Nx 22, vendor folders are listed in the workspace's own file.
  return [join(root, NX_IGNORE), ...files].map((file) => lstatIfPresent(file)?.size).join();
}
