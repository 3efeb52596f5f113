/** All that OSV is told. */
import { GIT } from '../../../model/advisory';
import { isDiskAddress, repositoryIdentity } from '../../../sources/git/address';
import type { OsvQuery } from '../model';
import type { Subject } from './advisories';

export interface Queries {
  readonly byCommit: readonly OsvQuery[];
  readonly byVersion: readonly OsvQuery[];
  /** With no version, OSV gives all its records of a package. That tells whether it knows the name. */
  readonly byName: readonly OsvQuery[];
}

/** OSV minds the case of an address, and some of its sources write every one in lower case. */
function spellingsOf({ ecosystem, name }: Subject): string[] {
  if (ecosystem !== GIT) return [name];
  if (isDiskAddress(name)) return [];
  const [host, ...parts] = repositoryIdentity(name).split('/');
  const path = parts.join('/');
  const start = name.toLowerCase().lastIndexOf(path.toLowerCase());
  const written = start === -1 ? path : name.slice(start, start + path.length);
  return [...new Set([written, path.toLowerCase()])].map((each) => `https://${host}/${each}`);
}

export function queriesOf(subject: Subject): Queries {
  const { ecosystem, version, commit, isPublic } = subject;
  const named = spellingsOf(subject).map((name) => ({ package: { ecosystem, name } }));
  return {
    byCommit: commit === undefined ? [] : [{ commit }],
    byVersion: version === undefined ? [] : named.map((query) => ({ ...query, version })),
    byName: isPublic && version !== undefined ? [] : named,
  };
}

/** Each once, however many projects have the package. */
export function allQueries(subjects: readonly Subject[]): OsvQuery[] {
  const all = subjects
    .map(queriesOf)
    .flatMap(({ byCommit, byVersion, byName }) => [...byCommit, ...byVersion, ...byName]);
  return [...new Map(all.map((query) => [JSON.stringify(query), query])).values()];
}
