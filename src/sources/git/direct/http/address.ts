/** Addresses so plain that git, curl and Node all read them alike, and the settings that apply to one. */
import { unlessFails } from '../../../../model/errors';
import type { Setting } from '../../environment';
import { Declined } from '../channel';

const PLAIN_ADDRESS =
  /^(https?):\/\/(?:([^\s/\\?#@:]+)(?::([^\s/\\?#@]*))?@)?([\w.*-]+|\[[\da-f:]+\])(?::([1-9]\d{0,4}))?(\/(?:[\w.~+@:=,/-]|%[\da-f]{2})*)?$/i;
const DEFAULT_PORTS: Readonly<Record<string, number>> = { http: 80, https: 443 };

export interface HttpAddress {
  readonly scheme: string;
  readonly user?: string;
  readonly password?: string;
  /** In lower case. An IPv6 address is in brackets. */
  readonly host: string;
  readonly port: number;
  /** The host and any port, as they were written. Credential helpers are given this. */
  readonly authority: string;
  /** With no final slash. */
  readonly path: string;
}

/** The host may hold wildcards. */
function parsePattern(text: string, ports = DEFAULT_PORTS): HttpAddress | undefined {
  const [, scheme, user, password, host, port, path = ''] = PLAIN_ADDRESS.exec(text) ?? [];
  if (scheme === undefined || host === undefined || /\/(\.|%2e){1,2}(\/|$)|\/\//i.test(path))
    return undefined;
  return unlessFails(() => ({
    scheme: scheme.toLowerCase(),
    user: user && decodeURIComponent(user),
    password: password && decodeURIComponent(password),
    host: host.toLowerCase(),
    port: Number(port ?? ports[scheme.toLowerCase()]),
    authority: port === undefined ? host : `${host}:${port}`,
    path: path.replace(/\/$/, ''),
  }));
}

export function parseAddress(text: string, ports = DEFAULT_PORTS): HttpAddress {
  const address = parsePattern(text, ports);
  // Node would read a host such as 0x7f.1 as another.
  const hostname = unlessFails(() => new URL(text).hostname);
  const isPlain = address && address.host === hostname && !/\*|\.$/.test(address.host);
  if (!isPlain || /\p{Cc}|:/u.test(address.user ?? '') || /\p{Cc}/u.test(address.password ?? ''))
    throw new Declined('an address has an unusual form');
  return address;
}

export function originOf({ scheme, host, port }: HttpAddress): string {
  return `${scheme}://${host}${port === DEFAULT_PORTS[scheme] ? '' : `:${port}`}`;
}

export interface ScopedSetting {
  /** The key's last part. */
  readonly name: string;
  readonly value: string;
  /** How closely its scope fits, greater for closer. Undefined if that cannot be told. */
  readonly fit: number | undefined;
}

/** The settings `<section>.<name>` and `<section>.<url>.<name>` that apply, or may. See http.<url>.* in git-config(1). */
export function settingsFor(
  address: HttpAddress,
  section: string,
  settings: readonly Setting[],
): ScopedSetting[] {
  return settings.flatMap(({ key, value }): ScopedSetting[] => {
    if (!key.startsWith(`${section}.`)) return [];
    const dot = key.lastIndexOf('.');
    const name = key.slice(dot + 1);
    if (dot === section.length) return [{ name, value, fit: 0 }];
    const scope = key.slice(section.length + 1, dot);
    const pattern = parsePattern(scope);
    if (pattern) {
      const fit = fitOf(pattern, address);
      return fit === undefined ? [] : [{ name, value, fit }];
    }
    // A credential's scope may also be any part of an address, such as a host or a path alone.
    const host = /^(?:[^/]*:\/\/)?(?:[^/]*@)?([\w.-]+)(?::\d*)?(?:\/|$)/.exec(scope)?.[1];
    const isElsewhere =
      host !== undefined && host.toLowerCase().replace(/\.$/, '') !== address.host;
    const isIgnored = section === 'http' && !scope.includes('://');
    return isElsewhere || isIgnored ? [] : [{ name, value, fit: undefined }];
  });
}

/** The length of the host counts first, then that of the path, then whether a user is named. */
function fitOf(pattern: HttpAddress, address: HttpAddress): number | undefined {
  const [wanted, labels] = [pattern.host.split('.'), address.host.split('.')];
  if (wanted.at(-1) === '') wanted.pop();
  const path = normalPath(pattern.path);
  const fits =
    pattern.scheme === address.scheme &&
    pattern.port === address.port &&
    (pattern.user === undefined || pattern.user === address.user) &&
    wanted.length === labels.length &&
    wanted.every((label, index) => label === '*' || label === labels[index]) &&
    `${normalPath(address.path)}/`.startsWith(`${path}/`);
  if (!fits) return undefined;
  return pattern.host.length * 2 ** 32 + path.length * 2 + Number(pattern.user !== undefined);
}

function normalPath(path: string): string {
  return path.replace(/%(..)/g, (escape, code: string) => {
    const character = String.fromCharCode(parseInt(code, 16));
    return /[\w.~-]/.test(character) ? character : escape.toUpperCase();
  });
}
