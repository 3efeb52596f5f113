/** All that the plugin knows of Nx's daemon, for which Nx has no public interface. */
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { connect } from 'node:net';
import { lstatIfPresent, readIfPresent } from '../../system/files';
import { cachedGraphFile, workspaceDataFile } from './workspace-data';

export interface Daemon {
  readonly processId: number;
  readonly socketPath: string;
  readonly nxVersion: string;
}

/** Up to here, `npm run test:nx` shows that the daemon works its graph out again once the cached one is gone. */
const LAST_TESTED_MAJOR = 24;

/** The workspace's daemon, as it describes itself. It may have died since. */
export function findDaemon(workspaceRoot: string): Daemon | undefined {
  try {
    const file = workspaceDataFile(workspaceRoot, 'd/server-process.json');
    return JSON.parse(readIfPresent(file)?.toString() ?? '') as Daemon;
  } catch {
    return undefined;
  }
}

/** The daemon, if this is its process or one of its plugin workers. */
export function hostingDaemon(workspaceRoot: string): Daemon | undefined {
  const daemon = findDaemon(workspaceRoot);
  return daemon && [process.pid, process.ppid].includes(daemon.processId) ? daemon : undefined;
}

/**
 * The daemon does not watch vendored files, so its graph can hold old keys. This has it make a new
 * one before it next hashes a task, and says whether that is sure to happen.
 */
export function renewGraph(workspaceRoot: string, daemon: Daemon): boolean {
  const file = cachedGraphFile(workspaceRoot);
  if (!(parseInt(daemon.nxVersion) <= LAST_TESTED_MAJOR) || !lstatIfPresent(file)) return false;
  rmSync(file, { force: true });
  return true;
}

/**
 * The daemon stops a moment after an ignore file changes, and a run that writes to it just then
 * fails with EPIPE. This stops it now, and returns when it has closed its connections. Nx then
 * starts another unaided.
 */
export async function stopDaemon(workspaceRoot: string, daemon: Daemon): Promise<void> {
  const socket = connect(daemon.socketPath).resume();
  try {
    // Only an answer shows that the process id is still the daemon's.
    await once(socket, 'connect');
    if (findDaemon(workspaceRoot)?.processId !== daemon.processId) return;
    process.kill(daemon.processId, 'SIGTERM');
    await once(socket, 'close');
  } catch {
    // It has stopped by itself.
  } finally {
    socket.destroy();
  }
}
