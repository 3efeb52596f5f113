/** git's `http.*` settings and variables for one address. */
import type { Setting } from '../../environment';
import { Declined } from '../channel';
import { isTrue, variable } from '../values';
import { type HttpAddress, settingsFor } from './address';

const OBEYED =
  /^(extraheader|useragent|followredirects|proxy|proxyauthmethod|ssl(verify|cainfo|capath|cert|key|backend))$/;
/** They tune curl, or are for a server, and change neither who is asked nor what is sent. */
const WITHOUT_SAY =
  /^(version|postbuffer|lowspeed(limit|time)|maxrequests|minsessions|keepalive\w+|retryafter|maxretr(ies|ytime)|noepsv|ssltry|schannel\w+|getanyfile|uploadpack|receivepack)$/;
const VARIABLES: Readonly<Record<string, string>> = {
  GIT_HTTP_USER_AGENT: 'useragent',
  GIT_HTTP_PROXY_AUTHMETHOD: 'proxyauthmethod',
  GIT_SSL_CAINFO: 'sslcainfo',
  GIT_SSL_CAPATH: 'sslcapath',
  GIT_SSL_CERT: 'sslcert',
  GIT_SSL_KEY: 'sslkey',
};
const HEADER = /^([\w!#$%&'*+.^`|~-]+):[ \t]*([!-~][ -~\t]*)$/;
/** curl lets an extra header take the place of its own, or adds it to git's. */
const OWN_HEADER =
  /^(host|accept(-encoding)?|content-.*|transfer-encoding|te|connection|upgrade|expect|user-agent|git-protocol|proxy-.*)$/;

export interface HttpOptions {
  /** By the last part of the key. A variable has taken the place of its setting. */
  readonly values: ReadonlyMap<string, string>;
  /** Names are in lower case. */
  readonly extraHeaders: ReadonlyMap<string, string[]>;
  readonly followsRedirects: boolean;
}

export function httpOptions(
  address: HttpAddress,
  settings: readonly Setting[],
  env: NodeJS.ProcessEnv,
): HttpOptions {
  const values = new Map<string, string>();
  const closest = new Map<string, number>();
  let lines: string[] = [];
  for (const { name, value, fit } of settingsFor(address, 'http', settings)) {
    if (WITHOUT_SAY.test(name)) continue;
    if (!OBEYED.test(name) || fit === undefined) throw new Declined(`http.${name} is set`);
    // This holds for the list of headers too: a looser scope adds nothing after a closer one.
    if (fit < (closest.get(name) ?? 0)) continue;
    closest.set(name, fit);
    if (name === 'extraheader') lines = value === '' ? [] : [...lines, value];
    else values.set(name, value);
  }
  for (const [name, setting] of Object.entries(VARIABLES)) {
    const value = variable(env, name);
    if (value !== undefined) values.set(setting, value);
  }
  if (variable(env, 'GIT_SSL_NO_VERIFY') !== undefined) values.set('sslverify', 'false');
  if (!/^[ -~]+$/.test(values.get('useragent') ?? 'git'))
    throw new Declined('http.userAgent has an unusual form');

  const redirects = values.get('followredirects') ?? 'initial';
  return {
    values,
    extraHeaders: parseHeaders(lines),
    followsRedirects: redirects === 'initial' || isTrue(redirects),
  };
}

function parseHeaders(lines: readonly string[]): Map<string, string[]> {
  const headers = new Map<string, string[]>();
  for (const line of lines) {
    const [, written, value] = HEADER.exec(line) ?? [];
    const name = written?.toLowerCase();
    if (name === undefined || value === undefined || OWN_HEADER.test(name))
      throw new Declined('an extra header has an unusual form');
    headers.set(name, [...(headers.get(name) ?? []), value]);
  }
  return headers;
}
