import { ANY, type Selection } from '../../model/dependency';
import { VendorError } from '../../model/errors';
import { COMMIT_ID, refProblem } from '../../model/names';
import { rangeProblem } from '../../model/range';
import { didYouMean } from '../../model/suggest';
import type { Lookup } from '../kind';
import { FOLDER_START, FORGE_REPOSITORY, refuse, SCP_START, splitRef, URL_START } from '../typed';
import { ARCHIVE_END, isDownload } from '../url/typed';
import { gitAddressProblem } from './address';
import { readFullRef } from './keys';

type Typed = ReturnType<typeof splitRef>;

export const FORGES: Readonly<Record<string, string>> = {
  github: 'github.com',
  gitlab: 'gitlab.com',
  bitbucket: 'bitbucket.org',
};
const BARE_SIGN_IN = /^[^/@]*:[^/]*@[^/]*(:|\.[a-z]+(\/|$))|^[^/@:]+@[^/:]*\.[a-z]{2,}\//i;

export function readTyped(text: string, asked?: string): Typed | undefined {
  if (asked) {
    const { location, ref } = splitRef(text);
    if (!/^[\w.-]+(\/[\w.-]+)+\/?$/.test(location))
      refuse('names no repository', `Write ${asked}:<owner>/<repository>.`);
    return { location: `https://${FORGES[asked]}/${location.replace(/\/$/, '')}`, ref };
  }
  if (URL_START.test(text)) return readUrl(text, asked !== undefined);
  if (FOLDER_START.test(text)) return undefined;
  // Taken for host:path@ref or name@ref, the secret would be printed as a path or a name.
  if (BARE_SIGN_IN.test(text))
    refuse('looks like a sign-in without a scheme', 'Start it with https:// or ssh://.');
  const scp = SCP_START.exec(text)?.[0];
  if (scp !== undefined) return splitAddress(text, scp.length);
  return FORGE_REPOSITORY.test(text) ? readUrl(`https://${text}`, asked !== undefined) : undefined;
}

/** Unless git is asked for, a web address that looks like a download is left to the url kind. */
function readUrl(typed: string, isAsked: boolean): Typed | undefined {
  const address = typed.replace(/^git\+(?=https?:|file:)/i, '');
  const [origin = '', signIn = ''] = /^([^/]*\/\/(?:[^/?#]*@)?)[^/?#]*/.exec(address) ?? [];
  const place = address.slice(signIn.length);
  if (isAsked || !/^https?:/i.test(typed)) return splitAddress(address, origin.length);
  const repository = FORGE_REPOSITORY.exec(place)?.[0];
  const route = repository === undefined ? '' : place.slice(repository.length);
  if (/^\/(-\/)?(tree|blob|commit)\//.test(route)) {
    refuse(
      'is a web page about a repository',
      "Give the repository's own address, with @<branch>, --subdir or --include.",
    );
  }
  if (isDownload(place)) return undefined;
  const split = splitAddress(address, origin.length);
  if (repository || !ARCHIVE_END.test(split.location)) return split;
  return refuse('is a download, which has no versions', 'Leave out the @ and what follows it.');
}

function splitAddress(address: string, pathStart: number): Typed {
  // A query may hold an @ of its own.
  const hasQuery = /^[^@#]*\?/.test(address.slice(pathStart));
  const parts = hasQuery ? { location: address } : splitRef(address, pathStart);
  const problem = gitAddressProblem(parts.location);
  if (problem === undefined) return parts;
  return refuse(
    problem,
    'Write an address such as https://host/repo. In a password, percent-encode / ? # and @.',
  );
}

type GitSelector = 'branch' | 'version' | 'tag' | 'revision' | 'ref';

/** `v1.2.3`, and what only a tag would be: `1.2.3.1`, `1.1.1w`, `1_2`, `1.2.3+r1`. */
const SPELLED_OUT = /^v\d+\.\d+\.\d|^v?\d[\d.]*(\d[a-z_+]|\.[a-w])|^(\d+\.){3}/i;

export const SHORT_ID_HINT =
  'If the id is ambiguous, or no branch or tag reaches the commit, the full id still works.';

export async function selectorOfRef(
  ref: string,
  upstream: Lookup,
): Promise<Selection<GitSelector>> {
  if (COMMIT_ID.test(ref.toLowerCase())) return { kind: 'revision', value: ref.toLowerCase() };
  if (refProblem(ref) !== undefined) return { kind: 'version', value: ref };

  if (ref.startsWith('refs/')) {
    const read = readFullRef(ref);
    return typeof read === 'object' && !Array.isArray(read) ? read : { kind: 'ref', value: ref };
  }

  const isRange = rangeProblem(ref) !== 'invalid';
  // Whoever spells out v1.2.3 has that release in mind, and not the newest that is compatible.
  const kinds: GitSelector[] = SPELLED_OUT.test(ref) ? ['tag', 'branch'] : ['branch'];
  if (isRange) kinds.push('version');
  kinds.push('tag');
  if (/^[0-9a-f]{7,}$/i.test(ref)) kinds.push('revision');
  for (const kind of kinds) {
    const value = kind === 'revision' ? ref.toLowerCase() : ref;
    const [pin] = await upstream.candidates({ kind, value });
    if (pin) return { kind, value: (kind === 'revision' && pin.revision) || ref };
  }
  // The solver says best which versions there are.
  if (isRange) return { kind: 'version', value: ref };
  if (ref === 'latest') return ANY;
  const branches = (await upstream.branches()).flatMap(({ branch }) => branch ?? []);
  throw new VendorError('NOT_FOUND', `${upstream.location} has no branch, tag or commit "${ref}"`, {
    hint: kinds.includes('revision')
      ? SHORT_ID_HINT
      : (didYouMean(ref, branches) ?? 'Leave it out to get the newest release.'),
  });
}
