import { ANY } from '../../model/dependency';
import { withoutUndefined } from '../../model/records';
import { checked } from '../../model/schemas';
import { baseName } from '../../tree/tree';
import { declareKind } from '../kind';
import { pinFields } from '../url/keys';
import { selectors, settings } from './keys';
import { identityOf, isLocation, locationProblem, readTyped, selectorOfRef } from './reference';

export const oci = declareKind({
  about: 'an artifact, a Helm chart or an image in an OCI registry, as "host/name".',
  article: 'an',
  problem: locationProblem,
  normalise: (location) => location.replace(/^oci:\/\//, ''),
  inLock: checked(isLocation, 'a repository in a registry'),
  identity: identityOf,

  selectors,
  settings,
  pinFields: { sha256: pinFields.sha256 },
  lockVersion: 2,
  pinnedBy: ['sha256'],

  hasVersions: () => true,
  exactly({ sha256, tag }) {
    if (sha256 !== undefined) return { kind: 'digest', value: `sha256:${sha256}` };
    return tag === undefined ? ANY : { kind: 'tag', value: tag };
  },
  publishedAs: ({ tag }) => (tag === undefined ? undefined : { kind: 'tag', value: tag }),
  holdToLock(listed, locked, _, isLockAllowed) {
    // A tag that is no version, such as `latest`, is meant to move.
    if (listed.version === undefined || listed.tag !== locked.tag) return listed;
    return isLockAllowed ? locked : { ...listed, sha256: locked.sha256 };
  },
  goneCodes: ['NOT_FOUND'],
  driver: async (context) => (await import('./driver')).ociDriver(context),

  prefixes: ['oci'],
  readTyped,
  inferName: baseName,
  selectorOfRef,

  advisedAs: () => undefined,
  provenance(location, { sha256, tag }) {
    const repository = identityOf(location);
    const qualifiers = withoutUndefined({ repository_url: repository, tag });
    return {
      purl: ['oci', baseName(repository), `sha256:${sha256}`, qualifiers as Record<string, string>],
      reference: { type: 'distribution', hashes: [{ alg: 'SHA-256', content: sha256 }] },
    };
  },
});
