/** The `headers` of a download. A value may be a secret, so no message quotes one. */
import * as v from 'valibot';
import { VendorError } from '../../model/errors';
import { list } from '../../model/options';
import { mapValues } from '../../model/records';
import type { Schema } from '../../model/schemas';
import { declareSetting } from '../../shaping/setting';

export type Headers = Readonly<Record<string, string>>;

const VARIABLE = /\$\{([a-z_]\w*)\}/gi;
const NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const VALUE = /^[\t\x20-\x7e]*$/;
/** They frame the request, or would have the server send something else than the whole file. */
const RESERVED =
  /^(host|connection|keep-alive|upgrade|expect|te|content-length|transfer-encoding|accept-encoding|range|proxy-authorization)$/i;
const SOUNDS_SECRET = /auth|token|key|secret|pass|cookie|session|credential|signature|jwt/i;
const EXAMPLE = 'Write headers = { Authorization = "Bearer ${TOKEN}" }.';
const TABLE = 'a table of strings';
const SCHEMA: Schema<Headers> = v.record(v.string(), v.string(TABLE), TABLE);

export const headers = declareSetting({
  key: 'headers',
  about: "headers for requests to the address's own server. ${NAME} is taken from the environment.",
  schema: SCHEMA,
  default: {},
  read(written, refuse) {
    if (Array.isArray(written)) return refuse(`"headers" must be ${TABLE}`, EXAMPLE);
    const seen = new Set<string>();
    for (const [name, value] of Object.entries(written)) {
      if (!NAME.test(name))
        return refuse('A key of "headers" is not the name of a header', EXAMPLE);
      if (RESERVED.test(name)) return refuse(`The header ${name} cannot be set`, 'Remove it.');
      if (seen.size === seen.add(name.toLowerCase()).size)
        return refuse(`The header ${name} is set twice`, 'Remove one.');
      if (!VALUE.test(value))
        return refuse(`The header ${name} is not one line of ASCII`, 'Check its value.');
      if (/\$\{|(^|\s)\$[a-z_]\w*$/i.test(value.replace(VARIABLE, 'x')))
        return refuse(`The header ${name} names a variable in an unknown way`, EXAMPLE);
    }
    return written;
  },
  lock: null,
  isSecret: true,
  toShow: (written) => mapValues(written, withoutText),
  flags: { headers: list('name:value', 'A header for a download, with ${NAME} for a secret') },
  fromFlags: ({ headers }) => headers && Object.fromEntries(headers.map(readTypedHeader)),
  status:
    'Its headers. In a value, "…" stands for all text but the variables and a scheme such as Bearer.',
  step: null,
});

/** Any text of a value may be a secret, but for its variables and a leading scheme. */
function withoutText(value: string): string {
  const kept = /(^(?:bearer|basic|token) +|\$\{[a-z_]\w*\})/i;
  return value
    .split(kept)
    .map((part, index) => (index % 2 === 1 || part === '' ? part : '…'))
    .join('');
}

function readTypedHeader(typed: string): [name: string, value: string] {
  const [, name, value = ''] = /^\s*([^\s:=]+)\s*[:=]\s*(.*?)\s*$/s.exec(typed) ?? [];
  const hint = "Write 'Authorization: Bearer ${TOKEN}' in single quotes, so the shell leaves it.";
  if (name === undefined) throw new VendorError('USAGE', 'A header has no value', { hint });
  if (SOUNDS_SECRET.test(name) && value.search(VARIABLE) === -1)
    throw new VendorError('USAGE', `The header ${name} would put a secret in vendor.toml`, {
      hint,
    });
  return [name, value];
}

/** The headers as they are sent, under names in lower case. */
export function headersToSend(written: Headers, env: NodeJS.ProcessEnv): Headers {
  const filled = Object.entries(written).map(([name, value]): [string, string] => [
    name.toLowerCase(),
    value.replace(VARIABLE, (_, variable: string) => {
      const secret = env[variable];
      const trimmed = typeof secret === 'string' ? secret.trim() : '';
      if (trimmed && VALUE.test(trimmed)) return trimmed;
      const problem = trimmed ? 'is not one line of ASCII' : 'is not set';
      throw new VendorError(
        'AUTH_FAILED',
        `The header ${name} needs ${variable}, which ${problem}`,
        {
          hint: `Set ${variable} in the environment.`,
        },
      );
    }),
  ]);
  return Object.fromEntries(filled);
}
