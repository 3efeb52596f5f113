import type { Readable } from 'node:stream';
import { isatty } from 'node:tty';
import pLimit from 'p-limit';
import { redact } from '../../model/address';
import { cancelled, codeOf, VendorError } from '../../model/errors';
import { checkLimit, LIMITS, type Limits, silenceMs } from '../../model/limits';
import { MissingProgram, runProcess } from '../../system/process';
import type { SourceContext } from '../driver';
import { arrivalMark, packetLogOf } from './arrivals';
import { gitEnvironment, type Setting } from './environment';

const PROGRESS_LINE =
  /^(remote: )?(Enumerating|Counting|Compressing|Receiving|Resolving|Unpacking|Finding|Total) /;
const SIGN_IN_FAILED =
  /Authentication fail|Git credentials for|could not read (Username|Password)|Permission denied \(|Host key verification|error: 40[137]/i;
const NO_REPOSITORY =
  /repository .*not found|does not appear to be a git repository|not a git repository|error: 404/i;
const REFUSED =
  /not our ref|unadvertised object|couldn't find remote ref|no such remote ref|does not support shallow|Cannot obtain needed/i;

export type GitContext = Pick<SourceContext, 'env' | 'signal' | 'limits' | 'report' | 'unattended'>;

export interface GitCall {
  readonly args: readonly string[];
  /** A scratch repository of ours, or with `workTree` a folder of the user's. */
  readonly folder: string;
  readonly workTree?: boolean;
  /** Where git runs, and so where relative paths in its settings start. The default is `folder`. */
  readonly cwd?: string;
  /** Beside the user's own. */
  readonly settings?: readonly Setting[];
  /** The public address, when the call talks to a server. */
  readonly remote?: string;
  readonly input?: string | Buffer;
}

/** A process has one terminal, and the questions of two gits must not mix on it. */
const atTerminal = pLimit(1);

export function streamGit<T>(
  context: GitContext,
  call: GitCall,
  read: (stdout: Readable) => Promise<T>,
): Promise<T> {
  return signingIn(context, call.remote, (canAsk) => attempt(context, call, read, canAsk));
}

/** `work` may ask nothing at first. If it then cannot sign in, it gets the terminal to itself, where there is one. */
export async function signingIn<T>(
  context: GitContext,
  remote: string | undefined,
  work: (canAsk: boolean) => Promise<T>,
): Promise<T> {
  try {
    return await work(false);
  } catch (error) {
    const canAsk = isatty(0) && !context.env.CI && !context.unattended;
    if (codeOf(error) !== 'AUTH_FAILED' || !canAsk) throw error;
  }
  return atTerminal(async () => {
    if (context.signal.aborted) throw cancelled();
    context.report({ type: 'notice', message: `Signing in to ${remote}` });
    context.report({ type: 'prompt', running: true });
    try {
      return await work(true);
    } finally {
      context.report({ type: 'prompt', running: false });
    }
  });
}

async function attempt<T>(
  context: GitContext,
  call: GitCall,
  read: (stdout: Readable) => Promise<T>,
  canAsk: boolean,
): Promise<T> {
  context.report({ type: 'debug', message: redact(`git ${call.args.join(' ')}`) });
  const { folder, cwd, settings } = call;
  const flags = call.workTree
    ? []
    : [`--git-dir=${cwd === undefined ? '.' : folder}`, '-c', 'protocol.ext.allow=never'];
  const isWatched = call.remote !== undefined && !call.workTree;
  const packetLog = isWatched ? packetLogOf(folder) : undefined;
  const result = await runProcess('git', [...flags, ...call.args], {
    cwd: cwd ?? folder,
    env: gitEnvironment(context.env, context.limits, { canAsk, settings, packetLog }),
    signOfLife: isWatched ? () => arrivalMark(folder) : undefined,
    signal: context.signal,
    input: call.input,
    silenceMs: call.remote === undefined ? undefined : silenceMs(context.limits),
    read,
  }).catch((error: unknown) => {
    if (!(error instanceof MissingProgram)) throw error;
    throw new VendorError('GIT_FAILED', error.message, { hint: 'Install git 2.29 or newer.' });
  });
  if (result.ok) return result.output;
  if (result.silent && canAsk) throw unansweredPrompt(context.limits, call.remote);
  throw result.silent ? new Silence(context.limits, call.remote) : failure(call, result.stderr);
}

export function unansweredPrompt(limits: Limits, remote: string | undefined): VendorError {
  return new VendorError(
    'AUTH_FAILED',
    `Signing in to ${remote} got no answer for ${limits.silenceSeconds} seconds`,
    { hint: 'Run again and answer the prompt, or use a credential helper or ssh-agent.' },
  );
}

export class Silence extends VendorError {
  constructor({ silenceSeconds }: Limits, remote: string | undefined) {
    super('NETWORK', `${remote} stayed silent for ${silenceSeconds} seconds`, {
      hint: `Check the server and your connection, or raise ${LIMITS.silenceSeconds.variable}.`,
    });
  }
}

/** A generous length for one line of a list of files or refs. */
const BYTES_PER_RECORD = 300;

/** The whole output. It may be a list of files or refs from upstream, so the limit on entries bounds it. */
export function runGit(context: GitContext, call: GitCall): Promise<Buffer> {
  return streamGit(context, call, async (stdout) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let records = 0;
    for await (const chunk of stdout as AsyncIterable<Buffer>) {
      size += chunk.length;
      for (let end = chunk.indexOf(0); end !== -1; end = chunk.indexOf(0, end + 1)) records++;
      checkLimit(
        context.limits,
        'entries',
        Math.max(records, size / BYTES_PER_RECORD),
        call.remote ?? 'The source',
      );
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  });
}

/** Undefined where git itself says no, as for a setting or a file that is absent. */
export function tryGit(context: GitContext, call: GitCall): Promise<Buffer | undefined> {
  return runGit(context, call).catch((error: unknown) => {
    if (codeOf(error) === 'GIT_FAILED') return undefined;
    throw error;
  });
}

function lastWords(stderr: string): string {
  const lines = redact(stderr)
    // git takes a password in an ssh address for part of the user's name, which ssh prints.
    .replace(/^([^\s:@]+):\S*@(?=\S+: )/gm, '$1@')
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(
      (line) =>
        line !== '' && !PROGRESS_LINE.test(line) && !line.includes("askpass response from 'false'"),
    );
  return [...new Set(lines)]
    .slice(-6)
    .map((line) => `\n  ${line}`)
    .join('');
}

/** The error, if this is what git or ssh prints when it cannot sign in. */
export function signInFailure(remote: string, stderr: string): VendorError | undefined {
  const said = lastWords(stderr);
  if (!SIGN_IN_FAILED.test(said)) return undefined;
  return new VendorError('AUTH_FAILED', `Could not sign in to ${remote}${said}`, {
    hint: 'Check the address, and that `git ls-remote` reaches it with no prompt: use a credential helper, or add your key to ssh-agent.',
  });
}

function failure(call: GitCall, stderr: string): VendorError {
  const said = lastWords(stderr);
  const { remote } = call;
  if (/No space left on device|quota exceeded|Read-only file system/i.test(said)) {
    return new VendorError('FILE_SYSTEM', `git could not write to the store${said}`, {
      hint: 'Free some disk space, or point NX_VENDOR_CACHE elsewhere.',
    });
  }
  if (remote === undefined)
    return new VendorError(
      'GIT_FAILED',
      `git ${call.args[0]} failed in ${call.cwd ?? call.folder}${said}`,
      {
        hint: 'Run with --verbose to see the command.',
      },
    );
  const refusal = signInFailure(remote, stderr);
  if (refusal) return refusal;
  if (NO_REPOSITORY.test(said)) {
    return new VendorError('NOT_FOUND', `There is no git repository at ${remote}${said}`, {
      hint: 'Check the address, and that you have access to it.',
    });
  }
  if (REFUSED.test(said)) {
    return new VendorError('GIT_FAILED', `${remote} refused the request${said}`);
  }
  return new VendorError('NETWORK', `Could not fetch from ${remote}${said}`, {
    hint: /certificate/i.test(said)
      ? 'To trust a private certificate authority, name its PEM file in GIT_SSL_CAINFO or http.sslCAInfo.'
      : 'Check the address and your connection, then run again.',
  });
}
