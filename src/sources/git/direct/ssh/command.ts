/** The ssh command that git would run for an address. */
import { basename, resolve } from 'node:path';
import { silenceMs } from '../../../../model/limits';
import { runProcess } from '../../../../system/process';
import { findProgram } from '../../../../system/programs';
import type { SourceContext } from '../../../driver';
import { gitEnvironment, usersVariables } from '../../environment';
import { Declined, type Route } from '../channel';
import { lastValue } from '../values';

// No part can be an option, and the path holds nothing that a shell would read within quotes.
const HOST = String.raw`((?:\w[\w.+-]*@)?\w[\w.-]*)`;
const PATH = String.raw`[\w.~+@=,/ -]`;
const URL_FORM = new RegExp(
  String.raw`^(?:ssh|git\+ssh|ssh\+git)://${HOST}(?::([1-9]\d{0,4}))?(/${PATH}+)$`,
);
const SCP_FORM = new RegExp(`^${HOST}:()(?!-|//)(${PATH}+)$`);
const FIRST_WORD = /^(?:'([^']*)'|"([^"\\]*)"|([^\s'"\\]+))(?:\s|$)/;
/** git keeps these from ssh. */
const SETTINGS_VARIABLE = /^GIT_(CONFIG_(PARAMETERS|COUNT|KEY_\d+|VALUE_\d+)|NO_REPLACE_OBJECTS)$/;

export interface SshCommand {
  /** An absolute path. */
  readonly program: string;
  readonly args: readonly string[];
  /** Whether it is OpenSSH, or takes its options. Only then can it ask for version 2. */
  readonly isOpenSsh: boolean;
  /** Whether it is git's upload-pack itself, which costs little to start again. */
  readonly isLocal?: boolean;
}

export async function sshCommand(
  context: SourceContext,
  { target, settings }: Route,
): Promise<SshCommand> {
  // Git for Windows brings its own ssh and shell, which are not on PATH.
  if (process.platform === 'win32') throw new Declined('on Windows only git knows its ssh');
  const [, host, port, written] = URL_FORM.exec(target) ?? SCP_FORM.exec(target) ?? [];
  if (host === undefined || written === undefined || Number(port) > 65_535)
    throw new Declined('its address has an unusual form');
  const path = written[1] === '~' ? written.slice(1) : written;

  const env = usersVariables(context.env);
  const line = env.GIT_SSH_COMMAND ?? lastValue(settings, 'core.sshcommand');
  const name =
    line === undefined ? (env.GIT_SSH ?? 'ssh') : FIRST_WORD.exec(line)?.slice(1).join('');
  if (!name) throw new Declined('the ssh command has an unusual form');
  const program = line === undefined ? locate(context, name) : '/bin/sh';
  const start = line === undefined ? [] : ['-c', `${line} "$@"`, line];
  const options = ['-o', 'SendEnv=GIT_PROTOCOL', ...(port ? ['-p', port] : [])];

  let variant = env.GIT_SSH_VARIANT ?? lastValue(settings, 'ssh.variant') ?? 'auto';
  if (variant === 'auto')
    variant =
      /^(ssh|(tortoise)?plink)(?=(\.exe)?$)/.exec(basename(name).toLowerCase())?.[0] ?? 'auto';
  if (variant === 'auto') {
    const takesOptions = await succeeds(context, program, [...start, '-G', ...options, host]);
    variant = takesOptions ? 'ssh' : 'simple';
  }
  if (/^(plink|putty|tortoiseplink)$/.test(variant) || (variant === 'simple' && port))
    throw new Declined(`its ssh is of the variant ${variant}`);
  const isOpenSsh = variant !== 'simple';
  const args = [...start, ...(isOpenSsh ? options : []), host, `git-upload-pack '${path}'`];
  return { program, args, isOpenSsh };
}

export function sshEnvironment(
  { env, limits }: SourceContext,
  { canAsk, isOpenSsh }: { canAsk: boolean; isOpenSsh: boolean },
): NodeJS.ProcessEnv {
  const all = Object.entries(gitEnvironment(env, limits, { canAsk }));
  return {
    ...Object.fromEntries(all.filter(([name]) => !SETTINGS_VARIABLE.test(name))),
    ...(isOpenSsh && { GIT_PROTOCOL: 'version=2' }),
  };
}

function locate({ projectDir, env }: SourceContext, name: string): string {
  const program = name.includes('/') ? resolve(projectDir, name) : findProgram(name, env);
  if (program === undefined) throw new Declined('ssh is not on PATH');
  return program;
}

/** git's test of a program that it does not know by name, made once for each host. */
function succeeds(context: SourceContext, program: string, args: string[]): Promise<boolean> {
  const { projectDir: cwd, signal, limits } = context;
  return context.once(JSON.stringify(['ssh variant', cwd, program, args]), async () => {
    const result = await runProcess(program, args, {
      cwd,
      env: sshEnvironment(context, { canAsk: false, isOpenSsh: true }),
      signal,
      silenceMs: silenceMs(limits),
      read: (stdout) => stdout.toArray(),
    }).catch((error: unknown) => {
      throw signal.aborted ? error : new Declined('its ssh cannot be run');
    });
    return result.ok;
  });
}
