import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { cancelled } from '../../../../model/errors';
import { silenceMs } from '../../../../model/limits';
import { KEPT_STDERR_CHARACTERS, killTree, STDERR_GRACE_MS } from '../../../../system/process';
import { withSafeSearch } from '../../../../system/programs';
import type { SourceContext } from '../../../driver';
import { Silence } from '../../command';
import { Declined } from '../channel';
import { FLUSH, type PacketReader, readPackets } from '../packets';
import { type SshCommand, sshEnvironment } from './command';

/** One ssh, with git's upload-pack at its far end. */
export class SshProcess {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly chunks: AsyncIterator<Buffer, undefined>;
  private readonly stderrClosed: Promise<unknown>;
  private stderr = '';
  private silence: NodeJS.Timeout | undefined;
  private hasEnded = false;

  constructor(
    private readonly context: SourceContext,
    private readonly location: string,
    { program, args, isOpenSsh, isLocal }: SshCommand,
    canAsk: boolean,
  ) {
    if (context.signal.aborted) throw cancelled();
    const message = isLocal ? `git ${args.join(' ')}` : `Starting ssh for ${location}`;
    context.report({ type: 'debug', message });
    const env = withSafeSearch(sshEnvironment(context, { canAsk, isOpenSsh }));
    const child = (this.child = spawn(program, args, { cwd: context.projectDir, env }));
    // Either shows to a reader as an answer that is cut short.
    child.on('error', () => (this.hasEnded = true)).on('exit', () => (this.hasEnded = true));
    // With no descriptors left, it has no streams either.
    if (child.pid === undefined) throw new Declined('its process could not be started');
    child.stdin.on('error', () => undefined);
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.silence?.refresh();
      this.stderr = (this.stderr + text).slice(-KEPT_STDERR_CHARACTERS);
    });
    this.stderrClosed = new Promise((resolve) => child.stderr.on('close', resolve));
    this.chunks = child.stdout[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  }

  get isOpen(): boolean {
    return !this.hasEnded;
  }

  /** Sends a request, which may be empty, and reads its answer. After a failure, it must be closed. */
  async exchange(body: string, read: PacketReader): Promise<void> {
    const { context, child, location } = this;
    const { limits, signal } = context;
    if (signal.aborted) throw cancelled();
    let stopped: Error | undefined;
    const stop = (reason: Error): void => {
      stopped ??= reason;
      if (child.pid !== undefined && !this.hasEnded) killTree(child.pid);
      child.stdout.destroy();
    };
    const cancel = (): void => stop(cancelled());
    const next = async (): Promise<Buffer | undefined> => {
      const chunk = await this.chunks.next().catch(() => undefined);
      if (stopped) throw stopped;
      this.silence?.refresh();
      return chunk?.value;
    };
    this.silence = setTimeout(() => stop(new Silence(limits, location)), silenceMs(limits));
    signal.addEventListener('abort', cancel);
    try {
      child.stdin.write(body);
      await readPackets(next, read, limits, location);
    } catch (error) {
      // Past a limit, the server is still sending, and ssh would take all the rest to drop it.
      if (!(error instanceof Declined)) stop(error as Error);
      throw error;
    } finally {
      clearTimeout(this.silence);
      this.silence = undefined;
      signal.removeEventListener('abort', cancel);
    }
  }

  /** What ssh printed as it failed. A master that it left behind may hold the pipe open. */
  async complaint(): Promise<string> {
    await Promise.race([this.stderrClosed, sleep(STDERR_GRACE_MS)]);
    return this.stderr;
  }

  /** It is neither killed nor waited for, as it may be the master of others' connections. */
  close(): void {
    const { child } = this;
    this.hasEnded = true;
    if (child.stdin.writable) child.stdin.end(FLUSH, () => child.stdin.destroy());
    child.stdout.destroy();
    child.stderr.destroy();
    child.unref();
  }
}
