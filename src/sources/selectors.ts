/** The selectors and pin fields that kinds share. */
import type { Pin } from '../model/dependency';
import { COMMIT_ID, refProblem } from '../model/names';
import { text } from '../model/options';
import { isFullVersion, pinInRange, rangeProblem } from '../model/range';
import { checked, REF } from '../model/schemas';
import type { PinField, Problem } from './kind';

export const COMMON_PIN_FIELDS = {
  version: {
    about: 'The full version, from a git tag or from npm.',
    inLock: checked(isFullVersion, 'a full version'),
  },
  tag: {
    about: 'The git tag as upstream spells it, or the npm dist-tag that was asked for.',
    inLock: REF,
  },
  branch: { about: 'The git branch.', inLock: REF },
  revision: {
    about: 'The full commit id.',
    inLock: checked(COMMIT_ID, 'a full commit id'),
  },
} satisfies Record<string, PinField>;

export const version = {
  about: 'a range. "1.2" means "^1.2", and a comma means "and".',
  isMet: pinInRange,
  flags: { range: text('range', 'A version range, as the key `version`') },
};

/** For a kind whose versions are tags, and that has no branches. */
export const versionOfTags = {
  ...version,
  read: (range: string) => readRange(range, `For a tag, write tag = "${range}".`),
};

export const tag = {
  read: (name: string) => readRefName('tag', name),
  inLock: REF,
  isMet: (pin: Pin, name: string) => pin.tag === name,
  flags: { tag: text('tag', 'An exact git tag, or an npm dist-tag') },
};

/** `nameHint` says where to write a word that is no range. */
export function readRange(range: string, nameHint: string): string | Problem {
  const problem = rangeProblem(range);
  if (problem === 'invalid') return ['is not a range', invalidRangeHint(range, nameHint)];
  return problem === 'empty' ? ['can never be satisfied', emptyRangeHint(range)] : range;
}

export function readRefName(key: string, name: string): string | Problem {
  const problem = refProblem(name);
  if (problem !== undefined)
    return [problem, `Write the ${key}'s exact name. A range goes in "version".`];
  const short = /^refs\/(?:heads|tags)\/(.+)/.exec(name)?.[1];
  return short === undefined ? name : ['is a full ref', `Write ${key} = "${short}".`];
}

function invalidRangeHint(range: string, nameHint: string): string {
  if (range === '' || /^latest$/i.test(range)) return 'Leave it out to get the newest release.';
  if (/^[0-9a-f]{7,64}$/i.test(range)) return `For a commit, write revision = "${range}".`;
  if (/^[a-z][\w./-]*$/i.test(range) && !/^v\d/i.test(range)) return nameHint;
  return 'Write a range such as "1.2", "~1.2.3", "=1.2.3" or ">=1.2, <2"; or an exact "tag".';
}

function emptyRangeHint(range: string): string {
  const either = range.split(range.includes(',') ? /\s*,\s*/ : /(?<=\d)\s+/).join(' || ');
  return either === range || rangeProblem(either)
    ? 'Widen it. Separate alternatives with ||.'
    : `A comma or a space means "and". For "or", write "${either}".`;
}
