/** The settings by which an entry departs from `[policy]`. They are not locked, so no dependency can give them. */
import { DURATION_HINT, parseDuration } from '../model/duration';
import { text } from '../model/options';
import { TEXT } from '../model/schemas';
import { parseExpression } from '../model/spdx';
import { declareSetting } from './setting';

export const license = declareSetting({
  key: 'license',
  about: 'Its licence, as an SPDX expression, where its files do not tell.',
  schema: TEXT,
  default: null,
  read(written, refuse, isOverride) {
    if ((written === '' && isOverride) || parseExpression(written)) return written;
    return refuse(
      `The license ${JSON.stringify(written)} is not an SPDX expression`,
      'Write one such as "MIT", "MIT OR Apache-2.0" or, for terms of its own, "LicenseRef-Acme".',
    );
  },
  lock: null,
  flags: { license: text('expression', 'Its licence, where its files do not tell') },
  status: "The licence that the project's manifest states for it.",
  step: null,
});

export const minimumAge = declareSetting({
  key: 'minimum-age',
  about: 'How old a release of it must be, in place of what [policy] says. "0d" allows any.',
  schema: TEXT,
  default: null,
  read: (written, refuse) =>
    parseDuration(written)
      ? written
      : refuse(`The minimum-age ${JSON.stringify(written)} is not a length of time`, DURATION_HINT),
  lock: null,
  flags: { minimumAge: text('age', 'How old a release of it must be, such as 3d') },
  status: 'How old a release of it must be, if its own entry says.',
  step: null,
});
