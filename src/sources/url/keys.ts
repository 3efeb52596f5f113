/** The selectors, settings and pin of a url entry. */
import { publicAddress } from '../../model/address';
import type { Pin } from '../../model/dependency';
import { count, flag, list, text } from '../../model/options';
import { checked, COUNT, DIGEST, FLAG, SHA256, TEXT, TEXTS } from '../../model/schemas';
import { declareSetting, type SettingValues } from '../../shaping/setting';
import { gitAddressProblem, isDiskAddress } from '../git/address';
import { settings as gitSettings } from '../git/keys';
import type { SelectorRules } from '../kind';
import { tag, versionOfTags } from '../selectors';
import { addressProblem } from './address';
import { headers } from './headers';

export const pinFields = {
  sha256: { about: 'The hash of a download as published, or of an OCI manifest.', inLock: SHA256 },
  // A written `sha256` has none, as it is to let no other archive pass.
  unpacked: {
    about: "The digest of a download's files, by which a repacked archive passes.",
    inLock: DIGEST,
  },
};

export type UrlPin = Pin & Partial<Record<keyof typeof pinFields, string>>;

export const selectors = {
  version: versionOfTags,
  tag: { ...tag, about: 'an exact tag.' },
  sha256: {
    about: 'the SHA-256 that the download must have.',
    read: (hash) =>
      /^[0-9a-f]{64}$/i.test(hash)
        ? hash.toLowerCase()
        : ['is not a SHA-256', 'Write the 64 hex digits that sha256sum prints.'],
    inLock: SHA256,
    isMet: (pin: UrlPin, hash) => pin.sha256 === hash && pin.unpacked === undefined,
    isHash: true,
    flags: { sha256: text('hex', 'The SHA-256 that a download must have') },
  },
} satisfies Record<string, SelectorRules<never>>;

export const settings = {
  versionsFrom: declareSetting({
    key: 'versions-from',
    about: 'a git repository whose tags are the versions. They fill in {tag} and {version}.',
    schema: TEXT,
    default: null,
    read(address, refuse, isOverride) {
      if (address === '' && isOverride) return address;
      const problem = repositoryProblem(address);
      if (problem === undefined) return address;
      const hint = 'Write an address such as "https://host/repo", and leave the sign-in to git.';
      return refuse(`The value of "versions-from" ${problem}`, hint);
    },
    lock: {
      version: 2,
      fetched: true,
      choosesVersions: true,
      schema: checked((address) => !repositoryProblem(address), 'the address of a repository'),
    },
    isRepository: true,
    flags: {
      versionsFrom: text('repository', "Whose tags fill in a download's {tag} or {version}"),
    },
    status: 'The repository whose tags are the versions of a download.',
    step: null,
  }),
  tagPrefix: gitSettings.tagPrefix,
  strip: declareSetting({
    key: 'strip',
    about: 'how many leading folders to drop. Default: a single top folder.',
    schema: COUNT,
    default: null,
    lock: { version: 1, fetched: true },
    flags: { strip: count(0, 'How many leading folders to drop from an archive') },
    status: 'How many top folders of an archive are dropped, if set.',
    step: null,
  }),
  unpack: declareSetting({
    key: 'unpack',
    about: 'set to false to vendor an archive as one file.',
    schema: FLAG,
    default: true,
    lock: { version: 2, fetched: true },
    flags: { noUnpack: flag('Vendor an archive as one file') },
    fromFlags: ({ noUnpack }) => (noUnpack ? false : undefined),
    status: 'Whether a download is unpacked if it is an archive.',
    step: null,
  }),
  mirrors: declareSetting({
    key: 'mirrors',
    about: 'other addresses of the same file, tried in order if its own fails.',
    schema: TEXTS,
    default: [],
    read(addresses, refuse) {
      for (const [index, address] of addresses.entries()) {
        const [problem] = addressProblem(address) ?? [];
        if (problem) refuse(`A mirror ${problem}`, 'Write the full address of the file.', index);
      }
      return addresses;
    },
    lock: null,
    isOffered: true,
    toShow: (addresses) => addresses.map(publicAddress),
    flags: { mirrors: list('address', 'Another address of the same download') },
    status: "The other addresses that the project's manifest gives a download, without secrets.",
    step: null,
  }),
  headers,
};

function repositoryProblem(address: string): string | undefined {
  const problem = gitAddressProblem(address);
  if (problem !== undefined || isDiskAddress(address)) return problem;
  if (/^(github|gitlab|bitbucket):|^git\+http|#/i.test(address)) return 'is not a plain address';
  return publicAddress(address) === address
    ? undefined
    : 'holds a sign-in or a query, which would go into the lock';
}

export type UrlSettings = SettingValues<typeof settings>;
