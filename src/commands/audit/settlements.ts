/** What a project says of advisories, in its patches and its ignores. `audit` and the SBOM both go by it. */
import type { Ignore } from '../../manifest/manifest';
import { isAdvisoryId } from '../../model/advisory';
import { descriptionOf } from '../../patch/description';
import type { Patch } from '../../patch/series';

/** Commit messages also have lines such as "Fixes: use-after-free" and "Fixes: gh-1234". */
function looksLikeId(word: string): boolean {
  return (
    isAdvisoryId(word) && /^(cve|ghsa)-|^[^-]*[A-Z]{2}.*\d/.test(word.replace(/^GHSA/, 'ghsa'))
  );
}

/** The ids with which each `Fixes:` line of a patch's description starts. Words after them are a comment. */
export function idsFixedBy({ content, label }: Pick<Patch, 'content' | 'label'>): string[] {
  const description = descriptionOf(content, label).toString('latin1');
  const lines = [...description.matchAll(/^[#\t ]*Fixes:(.*)$/gim)];
  const ids = lines.flatMap(([, rest = '']) => {
    const words = rest
      .split(/[\s,;]+/)
      .filter((word) => !/^(and)?$/.test(word))
      .map((word) => word.replace(/[.:]$/, ''));
    const end = words.findIndex((word) => !looksLikeId(word));
    return end === -1 ? words : words.slice(0, end);
  });
  return [...new Set(ids)];
}

export function namesAny(id: string, ids: readonly string[]): boolean {
  return ids.some((each) => each.toUpperCase() === id.toUpperCase());
}

export function hasEnded({ until }: Ignore): boolean {
  return until !== undefined && Date.parse(until) <= Date.now();
}
