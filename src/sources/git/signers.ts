import * as v from 'valibot';
import type { KeyFileRef } from '../../model/dependency';
import { ALWAYS, text } from '../../model/options';
import { isAbsolute, normalisePath } from '../../model/paths';
import { withoutUndefined } from '../../model/records';
import { NAME, type Schema, SHA256, TEXT } from '../../model/schemas';
import { declareSetting } from '../../shaping/setting';

const LOCKED: Schema<KeyFileRef> = v.strictObject({
  path: TEXT,
  from: v.optional(NAME),
  sha256: SHA256,
});

export const signers = declareSetting({
  key: 'signers',
  about: 'a file of SSH or GPG public keys, one of which must have signed the tag or the commit.',
  schema: TEXT,
  default: null,
  read(written, refuse, isOverride) {
    if (written === '' && isOverride) return written;
    const path = normalisePath(written);
    const isKey = /^-----BEGIN |(^| )(ssh|ecdsa|sk)-\S+ AAAA/.test(written);
    if (path !== '.' && !isAbsolute(path) && !written.includes('://') && !isKey) return path;
    return refuse(
      'The value of "signers" is not a relative path to a file',
      'Keep the public keys in a file, and write its path, such as "keys/zlib".',
    );
  },
  lock: {
    version: 2,
    fetched: true,
    schema: LOCKED,
    write: ({ path, from, sha256 }) => withoutUndefined({ path, from, sha256 }),
  },
  flags: {
    signers: { ...text('file', 'Keys, one of which must have signed it'), isPath: ALWAYS },
  },
  // It has a field of its own there.
  status: null,
  step: null,
});
