import type { Pin } from '../../model/dependency';

/** A ref's short name, and the commit that it points at. */
export type Ref = readonly [name: string, commit: string];

export interface Refs {
  readonly tags: readonly Ref[];
  readonly branches: readonly Ref[];
  /** When they were listed, in milliseconds since 1970. */
  readonly at?: number;
}

const REF_LINE =
  /^([0-9a-f]{40}|[0-9a-f]{64})\trefs\/(tags|heads)\/([^\0-\x20\x7f^]+)(\^\{\})?\r?$/;

/** Reads the output of `git ls-remote`. An annotated tag counts as its commit. */
export function parseRefs(output: string): Refs {
  const tags = new Map<string, string>();
  const branches = new Map<string, string>();
  for (const line of output.split('\n')) {
    const [, commit, kind, name, peeled] = REF_LINE.exec(line) ?? [];
    if (commit === undefined || name === undefined) continue;
    const refs = kind === 'tags' ? tags : branches;
    if (peeled || !refs.has(name)) refs.set(name, commit);
  }
  return { tags: [...tags], branches: [...branches] };
}

/** The commit of one ref in the output of `git ls-remote`, which also lists refs that only end or start so. */
export function commitOfRef(output: string, ref: string): string | undefined {
  const lines = [...output.matchAll(/^([0-9a-f]{40}|[0-9a-f]{64})\t([^\r\n]+)/gm)];
  const idOf = (name: string): string | undefined => lines.find((line) => line[2] === name)?.[1];
  return idOf(`${ref}^{}`) ?? idOf(ref);
}

/** Reads the output of `git ls-remote --symref <address> HEAD`. Undefined for an empty repository. */
export function parseHead(output: string): Pin | undefined {
  const revision = /^([0-9a-f]{40}|[0-9a-f]{64})\tHEAD$/m.exec(output)?.[1];
  const branch = /^ref: refs\/heads\/(\S+)\tHEAD$/m.exec(output)?.[1];
  if (revision === undefined) return undefined;
  // A manifest could not name such a branch.
  const isUnfit = branch === undefined || /[\p{Cc}:\u200B\u2060]/u.test(branch);
  return isUnfit ? { revision } : { branch, revision };
}
