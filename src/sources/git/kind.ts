import { GIT } from '../../model/advisory';
import { ANY } from '../../model/dependency';
import { checked } from '../../model/schemas';
import { escapeUrl } from '../../model/text';
import { declareKind, type Problem } from '../kind';
import { ENCODING_HINT, pathParts } from '../typed';
import {
  gitAddressProblem,
  isDiskAddress,
  isRelativeAddress,
  repositoryIdentity,
  resolveRelativeAddress,
} from './address';
import { pinFields, selectors, settings } from './keys';
import { FORGES, readTyped, selectorOfRef } from './typed';

const SHORTHAND = /^(github|gitlab|bitbucket)(?::|\.com\/|\.org\/)([\w.-]+\/[\w./-]+)/;
const PURL_TYPE_OF_HOST = new Map([
  ['github.com', 'github'],
  ['bitbucket.org', 'bitbucket'],
]);

const isFolderPath = (address: string): boolean =>
  isDiskAddress(address) && !/^file:/i.test(address);

export const git = declareKind({
  about: 'a git repository, by https, ssh or file address, or by path.',
  problem,
  normalise: (address) => (isFolderPath(address) ? address.replaceAll('\\', '/') : address),
  inLock: checked((address) => !gitAddressProblem(address), 'an address that git may be given'),
  identity: repositoryIdentity,
  isPath: isRelativeAddress,
  isOnDisk: isDiskAddress,
  resolvePath: resolveRelativeAddress,

  selectors,
  settings,
  pinFields,
  lockVersion: 1,
  pinnedBy: ['revision'],

  hasVersions: () => true,
  exactly: ({ revision }) => (revision === undefined ? ANY : { kind: 'revision', value: revision }),
  publishedAs: ({ tag }) => (tag === undefined ? undefined : { kind: 'tag', value: tag }),
  holdToLock(listed, locked, _, isLockAllowed) {
    if (locked.tag === undefined || listed.tag !== locked.tag) return listed;
    // However its tag reads now, a lock that is right keeps its bytes.
    return isLockAllowed ? locked : { ...listed, revision: locked.revision };
  },
  goneCodes: ['COMMIT_LOST'],
  // A patch may touch a submodule that the filter rules out, and release 0.1.0 locked their licences.
  widerScope: ({ submodules, lfs, scope }) =>
    (submodules || lfs) && (scope.include?.length || scope.exclude?.length)
      ? { ...scope, include: undefined, exclude: undefined }
      : undefined,
  driver: async (context) => new (await import('./driver')).GitDriver(context),

  prefixes: Object.keys(FORGES),
  readTyped,
  inferName: (address) => (pathParts(address).at(-1) ?? '').replace(/\.git$/, ''),
  selectorOfRef,

  advisedAs: (name, { tag, revision }) => ({
    ecosystem: GIT,
    name,
    version: tag,
    commit: revision,
  }),
  provenance(location, { version, revision }, name, isGo) {
    if (isFolderPath(location)) return undefined;
    const url = escapeUrl(
      location.includes('://') ? location : `ssh://${location.replace(/:\/?(?!.*\])/, '/')}`,
    );
    const reference = { type: 'vcs', url, comment: `Commit ${revision}` };
    const origin = { vcs_url: `${/^git[+:]/.test(url) ? '' : 'git+'}${url}@${revision}` };
    if (isGo && name.includes('/'))
      return { reference, purl: ['golang', name, version ? `v${version}` : revision, origin] };
    const [host = '', ...path] = repositoryIdentity(location).split('/');
    const type = path.length === 2 && PURL_TYPE_OF_HOST.get(host);
    return {
      reference,
      purl: type
        ? [type, path.join('/'), revision]
        : ['generic', name, version ?? revision, origin],
    };
  },
});

function problem(address: string): Problem | undefined {
  const [, site, repository] = SHORTHAND.exec(address) ?? [];
  if (site !== undefined) {
    const host = `${site}.${site === 'bitbucket' ? 'org' : 'com'}`;
    return ['must be a full address', `Write git = "https://${host}/${repository}".`];
  }
  if (/^git\+(https?|file):/i.test(address)) return ['starts with "git+"', 'Leave that out.'];
  const found = gitAddressProblem(address);
  if (found !== undefined) {
    const hint = 'Write an address such as "https://host/repo" or "git@host:repo.git".';
    return [found, /valid/.test(found) ? ENCODING_HINT : hint];
  }
  if (address.includes('#') && !isDiskAddress(address)) {
    return ['has a "#" part', 'Choose a ref with "tag", "branch" or "revision".'];
  }
  return undefined;
}
