import { GIT } from '../../model/advisory';
import { ANY } from '../../model/dependency';
import { checked } from '../../model/schemas';
import { escapeUrl } from '../../model/text';
import { declareKind } from '../kind';
import { addressProblem } from './address';
import { mismatch } from './check';
import { pinFields, selectors, settings, type UrlPin } from './keys';
import { fillIn } from './template';
import { inferName, readTyped } from './typed';

export const url = declareKind({
  about: 'a tar or zip archive, or one plain file, by http(s) address.',
  problem: addressProblem,
  inLock: checked(/^https?:\/\//i, 'an http or https address'),

  selectors,
  settings,
  mismatch,
  pinFields,
  lockVersion: 1,
  pinnedBy: ['sha256'],

  hasVersions: ({ versionsFrom }) => !!versionsFrom,
  takes: (selector, { versionsFrom }) => (selector === 'sha256') === !versionsFrom,
  exactly({ tag, sha256, unpacked }: UrlPin) {
    if (tag !== undefined) return { kind: 'tag', value: tag };
    return sha256 !== undefined && unpacked === undefined ? { kind: 'sha256', value: sha256 } : ANY;
  },
  publishedAs({ tag, unpacked }: UrlPin) {
    if (tag !== undefined) return { kind: 'tag', value: tag };
    return unpacked === undefined ? undefined : ANY;
  },
  holdToLock(listed: UrlPin, locked: UrlPin, selector) {
    if (listed.tag !== undefined)
      return listed.tag === locked.tag ? { ...listed, ...locked } : listed;
    if (selector.kind === 'sha256' || listed.sha256 === locked.sha256) return listed;
    return listed.unpacked === locked.unpacked ? locked : undefined;
  },
  goneCodes: [],
  driver: async (context) => (await import('./driver')).urlDriver(context),

  prefixes: [],
  readTyped,
  inferName,

  advisedAs: (_, { tag }, { versionsFrom }) =>
    versionsFrom ? { ecosystem: GIT, name: versionsFrom, version: tag } : undefined,
  provenance(location, pin, name) {
    const { version, tag, sha256 } = pin;
    const url = escapeUrl(fillIn(location, pin));
    return {
      purl: ['generic', name, version ?? tag, { download_url: url, checksum: `sha256:${sha256}` }],
      reference: { type: 'distribution', url, hashes: [{ alg: 'SHA-256', content: sha256 }] },
    };
  },
});
