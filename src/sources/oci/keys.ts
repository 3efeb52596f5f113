/** The selectors and the setting of an oci entry. */
import { text } from '../../model/options';
import { checked, TEXT } from '../../model/schemas';
import { declareSetting, type SettingValues } from '../../shaping/setting';
import type { SelectorRules } from '../kind';
import { tag, versionOfTags } from '../selectors';
import { DIGEST, TAG } from './reference';

export const selectors = {
  version: versionOfTags,
  tag: {
    ...tag,
    about: 'a tag. An update follows it, unless it is a full version.',
    read: (name) =>
      TAG.test(name)
        ? name
        : [
            'is not a tag of a registry',
            'Use letters, digits, ".", "-" and "_". Write "+" as "_".',
          ],
  },
  digest: {
    about: 'the digest of an artifact or an image, as "sha256:…".',
    read: (digest) =>
      DIGEST.test(digest.toLowerCase())
        ? digest.toLowerCase()
        : ['is not a digest', 'Write "sha256:" and 64 hex digits.'],
    inLock: checked(DIGEST, 'a digest'),
    isMet: (pin, digest) => `sha256:${pin.sha256}` === digest,
    isHash: true,
    flags: { digest: text('digest', 'The digest of an OCI artifact, as sha256:<hex>') },
  },
} satisfies Record<string, SelectorRules<never>>;

export const settings = {
  platform: declareSetting({
    key: 'platform',
    about: 'which image to take where there are several, such as "linux/amd64".',
    schema: TEXT,
    default: null,
    read: (platform, refuse) =>
      /^[\w.-]+(\/[\w.-]+){1,2}$/.test(platform)
        ? platform
        : refuse(
            `The platform ${JSON.stringify(platform)} is not a system and an architecture`,
            'Write it as in "linux/amd64" or "linux/arm/v7".',
          ),
    lock: { version: 2, fetched: true },
    flags: { platform: text('os/arch', 'Which image to take from an OCI index') },
    status: 'Which image of an OCI index is taken, if set.',
    step: null,
  }),
};

export type OciSettings = SettingValues<typeof settings>;
