import { spawn, spawnSync } from 'node:child_process';
import { isAbsolute } from 'node:path';
import type { Readable } from 'node:stream';
import { cancelled, unlessFails } from '../model/errors';
import { namesIn } from './files';
import { bytesReadBy, processState } from './process-state';
import { findProgram, withSafeSearch } from './programs';

export const KEPT_STDERR_CHARACTERS = 16_000;
export const STDERR_GRACE_MS = 100;
const LOOKS_PER_SILENCE = 8;

export interface ProcessOptions<T> {
  readonly cwd: string;
  readonly env: NodeJS.ProcessEnv;
  readonly signal: AbortSignal;
  readonly input?: string | Buffer;
  /** Ends the process once it has shown no life for this long: printed nothing, and read nothing. */
  readonly silenceMs?: number;
  /** A value that changes while the process gets on, whether it prints or not. */
  readonly signOfLife?: () => string;
  /** Must read the stream to its end, or throw. */
  readonly read: (stdout: Readable) => Promise<T>;
}

export type ProcessResult<T> =
  | { readonly ok: true; readonly output: T }
  | { readonly ok: false; readonly stderr: string; readonly silent: boolean };

export class MissingProgram extends Error {
  constructor(program: string) {
    super(`${program} is not installed, or is not on PATH`);
  }
}

/** Runs a program from PATH, or at an absolute path, without a shell. It settles only when the program and its children have ended. */
export async function runProcess<T>(
  program: string,
  args: readonly string[],
  options: ProcessOptions<T>,
): Promise<ProcessResult<T>> {
  const { cwd, env, signal, input, silenceMs } = options;
  if (signal.aborted) throw cancelled();
  const file = isAbsolute(program) ? program : findProgram(program, env);
  if (file === undefined) throw new MissingProgram(program);
  const child = spawn(file, args, { cwd, env: withSafeSearch(env), windowsHide: true });
  const closed = new Promise<number | null>((resolve, reject) =>
    child.on('error', reject).on('close', resolve),
  );
  if (child.pid === undefined) await closed;

  const stop = (): void => {
    if (child.pid !== undefined && child.exitCode === null && child.signalCode === null)
      killTree(child.pid);
    // A daemon that the program started, such as an ssh master, may hold the pipes open.
    child.stdout.destroy();
    child.stderr.destroy();
  };
  let stderr = '';
  let silent = false;
  const signs = (): string => `${bytesReadBy(child.pid ?? 0)} ${options.signOfLife?.()}`;
  const watchdog =
    silenceMs === undefined
      ? undefined
      : watchSilence(silenceMs, signs, () => ((silent = true), stop()));
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    watchdog?.heard();
    stderr = (stderr + text).slice(-KEPT_STDERR_CHARACTERS);
  });
  // An ssh master that outlives the program holds its stderr open. What was written is read first.
  child.on('exit', () =>
    setTimeout(() => setImmediate(() => child.stderr.destroy()), STDERR_GRACE_MS).unref(),
  );
  child.stdin.on('error', () => undefined).end(input);
  signal.addEventListener('abort', stop);

  const reading = options.read(child.stdout).catch((error: unknown) => {
    stop();
    throw error;
  });
  const [read, exit] = await Promise.allSettled([reading, closed]);
  watchdog?.end();
  signal.removeEventListener('abort', stop);

  if (signal.aborted) throw cancelled();
  const code = exit.status === 'fulfilled' ? exit.value : null;
  if (read.status === 'fulfilled' && code === 0) return { ok: true, output: read.value };
  // A reader that throws ends the program. A program that fails by itself cuts the reader short.
  if (read.status === 'rejected' && !silent && !(code && stderr)) throw read.reason;
  return { ok: false, stderr, silent };
}

/** Calls `onSilence` once `signs` has given the same, and `heard` was not called, for `limitMs`. */
function watchSilence(
  limitMs: number,
  signs: () => string,
  onSilence: () => void,
): { heard(): void; end(): void } {
  let last: string | undefined;
  let quietLooks = 0;
  const timer = setInterval(() => {
    const now = signs();
    quietLooks = now === last ? quietLooks + 1 : 0;
    last = now;
    if (quietLooks === LOOKS_PER_SILENCE) onSilence();
  }, limitMs / LOOKS_PER_SILENCE);
  return { heard: () => (last = undefined), end: () => clearInterval(timer) };
}

/** git leaves its transport helpers running when it is killed, so the whole family is ended. */
export function killTree(root: number): void {
  // It may have ended already.
  const send = (pid: number, signal: NodeJS.Signals): void =>
    void unlessFails(() => process.kill(pid, signal));
  if (process.platform === 'win32') {
    runSystemTool('taskkill', ['/pid', String(root), '/T', '/F']);
    return send(root, 'SIGKILL');
  }
  // Each generation is stopped before its children are listed, so that none can start another.
  const family: number[] = [];
  for (let generation = [root]; generation.length > 0; generation = childrenOf(generation)) {
    for (const pid of generation) send(pid, 'SIGSTOP');
    family.push(...generation);
  }
  for (const pid of family) send(pid, 'SIGKILL');
}

function childrenOf(parents: readonly number[]): number[] {
  if (process.platform !== 'linux')
    return runSystemTool('pgrep', ['-P', parents.join(',')])
      .split('\n')
      .filter(Boolean)
      .map(Number);
  return namesIn('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map(Number)
    .filter((pid) => parents.includes(processState(pid)?.parent ?? -1));
}

/** The tool's output, which is empty if it is absent. */
function runSystemTool(name: string, args: readonly string[]): string {
  const file = findProgram(name, process.env);
  if (file === undefined) return '';
  return spawnSync(file, args, { encoding: 'utf8', windowsHide: true }).stdout ?? '';
}
