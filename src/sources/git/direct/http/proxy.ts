/** The proxy that git would use. Downloads read `no_proxy` more generously than curl does. */
import { isIP } from 'node:net';
import { withoutBrackets } from '../../../../model/address';
import { Declined } from '../channel';
import { variable } from '../values';
import { type HttpAddress, parseAddress } from './address';
import type { HttpOptions } from './options';

/** curl's, for a proxy. */
const DEFAULT_PORTS = { http: 1080 };

/** Whether there is one at all, whatever `no_proxy` says. */
export function namedProxy(
  { scheme }: HttpAddress,
  { values }: HttpOptions,
  env: NodeJS.ProcessEnv,
): string | undefined {
  // As `gitEnvironment` does, HTTP_PROXY counts unless it is empty.
  const forScheme =
    variable(env, `${scheme}_proxy`) ??
    (scheme === 'https' ? env.HTTPS_PROXY : env.HTTP_PROXY || undefined);
  return (
    (values.get('proxy') ?? forScheme ?? variable(env, 'all_proxy') ?? env.ALL_PROXY) || undefined
  );
}

export function proxyOf(
  address: HttpAddress,
  options: HttpOptions,
  env: NodeJS.ProcessEnv,
): HttpAddress | undefined {
  const named = namedProxy(address, options, env);
  if (named === undefined) return undefined;
  if (isExempt(address.host, variable(env, 'no_proxy') ?? env.NO_PROXY ?? '')) return undefined;
  const full = named.includes('://') ? named : `http://${named}`;
  if (!full.startsWith('http://')) throw new Declined('its proxy is not an http one');
  const proxy = parseAddress(full, DEFAULT_PORTS);
  if (proxy.path !== '') throw new Declined("its proxy's address has a path");
  if (proxy.user !== undefined && proxy.password === undefined)
    throw new Declined("its proxy's password is with a credential helper");
  if (!/^(anyauth|basic)$/.test(options.values.get('proxyauthmethod') ?? 'anyauth'))
    throw new Declined('http.proxyAuthMethod is set');
  return proxy;
}

function isExempt(written: string, list: string): boolean {
  if (list === '*') return true;
  const host = withoutBrackets(written);
  const rules = list.split(',').map((rule) => rule.trim().toLowerCase());
  const isNumeric = isIP(host) !== 0;
  const covers = (rule: string): boolean =>
    isNumeric ? rule === host : `.${host}`.endsWith(`.${rule.replace(/^\./, '')}`);
  if (rules.some(covers)) return true;
  // Releases of curl differ on spaces, final dots, ranges and the spellings of an IP address.
  const isUnsure = (rule: string): boolean =>
    /\s|\.$/.test(rule) ||
    (isNumeric && (rule.includes('/') || host.includes(':') || host.endsWith(rule || ' ')));
  if (rules.some(isUnsure)) throw new Declined('no_proxy has a rule that is left to curl');
  return false;
}
