/** The selectors and settings of a git entry. */
import type { Selection } from '../../model/dependency';
import { refProblem } from '../../model/names';
import { flag, text } from '../../model/options';
import { checked, FLAG, REF, TEXT } from '../../model/schemas';
import { declareSetting, type SettingValues } from '../../shaping/setting';
import type { Problem, SelectorRules } from '../kind';
import { readRange, readRefName, tag, version } from '../selectors';
import { signers } from './signers';

const FULL_REF = checked((ref) => ref.startsWith('refs/') && !refProblem(ref), 'a full ref');

export const selectors = {
  version: {
    ...version,
    read: (range) => readRange(range, `For a ref, write branch = "${range}" or tag = "${range}".`),
  },
  tag: { ...tag, about: 'an exact tag.' },
  branch: {
    about: 'a branch. The lock pins its commit until the next update.',
    read: (name) => readRefName('branch', name),
    inLock: REF,
    isMet: (pin, name) => pin.branch === name,
    flags: { branch: text('branch', 'A git branch') },
  },
  revision: {
    about: 'a commit id, of 7 to 64 hex digits.',
    read: (id) =>
      /^[0-9a-f]{7,64}$/i.test(id)
        ? id.toLowerCase()
        : ['is not a commit id', 'Write 7 to 64 hex digits, or use "tag" or "branch".'],
    inLock: checked(/^[0-9a-f]{7,64}$/, 'a commit id'),
    isMet: (pin, start) => pin.revision?.startsWith(start) ?? false,
    isHash: true,
    flags: { revision: text('commit', 'A git commit') },
  },
  ref: {
    about: 'any other ref in full, such as "refs/pull/7/head". It is followed as a branch is.',
    read: readFullRef,
    inLock: FULL_REF,
    lockVersion: 2,
    isMet: (pin, name) => pin.ref === name,
    flags: { ref: text('ref', 'A git ref in full, such as refs/pull/7/head') },
  },
} satisfies Record<string, SelectorRules<'branch' | 'tag'>>;

export const pinFields = {
  ref: {
    about: 'The git ref that is neither a branch nor a tag.',
    inLock: FULL_REF,
    lockVersion: 2,
  },
};

/** A branch or a tag means the same however it is written. */
export function readFullRef(ref: string): string | Selection<'branch' | 'tag'> | Problem {
  const problem = refProblem(ref);
  if (problem !== undefined) return [problem, 'Write one ref in full, such as "refs/pull/7/head".'];
  const [, folder, name] = /^refs\/(heads|tags)\/([^-].*)/.exec(ref) ?? [];
  if (name !== undefined) return { kind: folder === 'heads' ? 'branch' : 'tag', value: name };
  if (ref.startsWith('refs/')) return ref;
  const short = /^[0-9a-f]{7,64}$/i.test(ref)
    ? `revision = "${ref}"`
    : `branch = "${ref}" or tag = "${ref}"`;
  return ['is not a full ref', `Write ${short}. Any other ref starts with "refs/".`];
}

export const settings = {
  tagPrefix: declareSetting({
    key: 'tag-prefix',
    about: 'what comes before the version in tags, such as "api-v".',
    schema: TEXT,
    default: null,
    read(prefix, refuse) {
      const problem = prefix && refProblem(`${prefix}1`);
      const message = `The tag-prefix ${JSON.stringify(prefix)} ${problem}`;
      return problem ? refuse(message, 'Write the plain text before the version.') : prefix;
    },
    lock: { version: 1, fetched: true, choosesVersions: true },
    flags: { tagPrefix: text('text', 'What comes before the version in tags') },
    status: 'What comes before the version in a tag.',
    step: null,
  }),
  submodules: declareSetting({
    key: 'submodules',
    about: 'also vendor submodules.',
    schema: FLAG,
    default: false,
    lock: { version: 1, fetched: true },
    flags: { submodules: flag('Vendor git submodules too') },
    status: 'Whether git submodules are fetched.',
    step: null,
  }),
  lfs: declareSetting({
    key: 'lfs',
    about: 'vendor the content of Git LFS files in place of their pointers.',
    schema: FLAG,
    default: false,
    lock: { version: 1, fetched: true },
    flags: { lfs: flag('Vendor the content of Git LFS files') },
    status: 'Whether Git LFS files are fetched.',
    step: null,
  }),
  signers,
};

export type GitSettings = SettingValues<typeof settings>;
