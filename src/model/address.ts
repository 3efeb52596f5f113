import { createHash } from 'node:crypto';

// Narrow on purpose: `key=lib-2.tgz` or `design=b` taken for a secret would hide a change of file.
const SECRET_PARAMETER =
  /(token|signature|password|secret|credentials?|expires|(api|access|private)[-_]?key(id)?)$|(^|[-_])(sig|auth|authorization|pass|jwt)$|^x-(amz|goog)-/i;
const REDACTED_QUERY = '?redacted=';
/** Scheme, sign-in, host and path, and query. */
export const URL_PARTS = /^([a-z][a-z0-9+.-]*:\/\/)(?:([^/?#]*)@)?([^?#]*)(?:\?([^#]*))?/i;

/**
 * The form of an address that may be stored and printed. Credentials go. Any part of a query
 * could be a secret, so it becomes a short hash: a new query still makes the lock stale, while
 * rotating a parameter that is plainly a token does not.
 */
export function publicAddress(address: string): string {
  const parts = URL_PARTS.exec(address);
  if (!parts) return address;
  const [, scheme = '', user, rest = '', query] = parts;
  const login = user !== undefined && /ssh/i.test(scheme) ? `${user.split(':')[0]}@` : '';
  const bare = `${scheme}${login}${rest}`;
  if (!query) return bare;
  if (/^redacted=[0-9a-f]{12}$/.test(query)) return `${bare}?${query}`;
  const identifying = query
    .split('&')
    .filter((pair) => !SECRET_PARAMETER.test(pair.split('=')[0] ?? ''));
  const hash = createHash('sha256').update(identifying.join('&')).digest('hex');
  return `${bare}${REDACTED_QUERY}${hash.slice(0, 12)}`;
}

/** Whether a public address is useless without the manifest that spelled it out. */
export function hasRedactedQuery(location: string): boolean {
  return location.includes(REDACTED_QUERY);
}

/** Removes credentials and queries from every address in a text, such as git's output. */
export function redact(text: string): string {
  return text
    .replace(/\b(https?:\/\/)[^\s/?]*@/gi, '$1')
    .replace(/\b([a-z+]{3,12}:\/\/[^\s/:@?]*):[^\s/?]*@/gi, '$1@')
    .replace(/\b(https?:\/\/[^\s?'"]*)\?(?!redacted=[0-9a-f]{12}(?![\w&]))[^\s'"]+/gi, '$1?…');
}

/** A host as a socket takes it. A URL has an IPv6 address in brackets. */
export function withoutBrackets(host: string): string {
  return host.replace(/^\[|\]$/g, '');
}
