/** Settings and variables, read as git reads them. A value that is not understood is `Declined`. */
import type { Setting } from '../environment';
import { Declined } from './channel';

export function lastValue(settings: readonly Setting[], key: string): string | undefined {
  return settings.findLast((setting) => setting.key === key)?.value;
}

/** On Windows, the case of a variable's name does not count. */
export function variable(env: NodeJS.ProcessEnv, name: string): string | undefined {
  if (process.platform !== 'win32') return env[name];
  return Object.entries(env).find(([other]) => other.toUpperCase() === name.toUpperCase())?.[1];
}

export function isTrue(value: string): boolean {
  if (/^(true|yes|on|1)$/i.test(value)) return true;
  if (/^(false|no|off|0|)$/i.test(value)) return false;
  throw new Declined('a setting is neither true nor false');
}

/** For http, https and ssh, which are allowed by default. A redirect is not from the user. */
export function isProtocolAllowed(
  protocol: string,
  settings: readonly Setting[],
  env: NodeJS.ProcessEnv,
  isFromUser: boolean,
): boolean {
  const allowed = variable(env, 'GIT_ALLOW_PROTOCOL');
  if (allowed !== undefined) return allowed.split(':').includes(protocol);
  const policy =
    lastValue(settings, `protocol.${protocol}.allow`) ?? lastValue(settings, 'protocol.allow');
  return /^always$/i.test(policy ?? 'always') || (isFromUser && /^user$/i.test(policy ?? ''));
}
