import * as v from 'valibot';
import type { Refuse } from '../model/paths';
import type { Schema } from '../model/schemas';
import { declareSetting } from './setting';

/** What advisories call a package, where its source does not tell. */
export type AuditedAs =
  | { readonly git: string; readonly tag?: string }
  | { readonly ecosystem: string; readonly name: string; readonly version?: string };

const FORMS = 'true, false, { git, tag } or { ecosystem, name, version }';
const WORD = v.pipe(v.string(), v.nonEmpty(FORMS));

const SCHEMA: Schema<boolean | AuditedAs> = v.union(
  [
    v.boolean(),
    v.strictObject({ git: WORD, tag: v.optional(WORD) }),
    v.strictObject({ ecosystem: WORD, name: WORD, version: v.optional(WORD) }),
  ],
  FORMS,
);

export const audit = declareSetting({
  key: 'audit',
  about:
    'false keeps it out of an audit. true says that its source is the public one. A table says what advisories call it.',
  schema: SCHEMA,
  default: null,
  read: readAudit,
  lock: null,
  flags: {},
  status: null,
  step: null,
});

function readAudit(written: boolean | AuditedAs, refuse: Refuse): boolean | AuditedAs | undefined {
  if (typeof written === 'boolean' || !('git' in written)) return written;
  if (/^(https?|git):\/\/[^\s/@?#]+\/[^\s?#]+$/.test(written.git)) return written;
  const hint = 'Write it as advisories do, such as "https://github.com/madler/zlib".';
  return refuse('The "git" of "audit" must be a public address, with no sign-in or query', hint);
}
