import { ANY, type Selection } from '../../model/dependency';
import { prefixOf } from './schemes';
import { TagList } from './tag-list';

/** Tags in the order they were made, a month apart. `a=b` share a commit, and `...` is five years. */
function listOf(history: string, name = 'lib') {
  let month = 0;
  const tags = history.split(/\s+/).flatMap((word) => {
    month += word === '...' ? 60 : 1;
    return word === '...' ? [] : word.split('=').map((tag) => [tag, String(month)] as const);
  });
  const timeOf = (commit: string) => Date.UTC(2025, Number(commit) - month) / 1000;
  return new TagList(tags, name, name, async (commits) =>
    Object.fromEntries(commits.map((commit) => [commit, { time: timeOf(commit), rank: 0 }])),
  );
}

const range = (value: string): Selection => ({ kind: 'version', value });
const best = async (history: string, selector = ANY, tag?: string) =>
  (await listOf(history).candidates(undefined, selector, tag ? { tag } : undefined))[0]?.tag;

it.each([
  ['v1.2', ''],
  ['R_2_8_3', 'R_'],
  ['R2_8_3', 'R'],
  ['r62', 'r'],
  ['pcre2-10.47', 'pcre2-'],
  ['XML2_2_6_30', 'XML2_'],
  ['LIB5_48', 'LIB'],
  ['go1.22', 'go'],
  ['version.2.1', 'version.'],
  ['lib-c-0.19', 'lib-c-'],
  ['api/v1.2.3', 'api/'],
  ['@acme/ui2@1.0.0-rc.1', '@acme/ui2@'],
  ['nightly', undefined],
  ['v1.10.x', undefined],
])('the prefix of %s is %j', (tag, prefix) => expect(prefixOf(tag, 'lib')).toBe(prefix));

it.each([
  ['V1_0 V19990101 V20000512 ... R_2_7_1 R_2_8_3', 'R_2_8_3'],
  ['20150101 ... v1.14.1 v1.14.2', 'v1.14.2'],
  ['v1.13.0 19.0614 v1.14.2', 'v1.14.2'],
  ['v1.14.2 20150101', 'v1.14.2'],
  ['v109 v114 2.0.0 3.1.1', '3.1.1'],
  ['v1.0.0 v99.0.0 v1.1.0', 'v1.1.0'],
  ['v1.0.0 v2.0.8 v22.9.24 v23.1.4', 'v23.1.4'],
  ['v1.0.0 v1.1.0 2024.11 2024.12', '2024.12'],
  ['v0.14.0 v15.0.0 v16.0.0 v0.14.1', 'v16.0.0'],
  ['v3.20.0 v21.0=v3.21.0 v22.0 v21.1=v3.21.1', 'v22.0'],
  ['v3.19.0 v3.20.0 v21.0=v3.21.0', 'v21.0'],
  ['lib-1_28_0 lib-1_29_0 v1.30.0', 'v1.30.0'],
  ['release-0.5.3 lib-0.7.0 0.8.0 lib-0.9.0', 'lib-0.9.0'],
  ['LIB_1_1_0 lib-3.0.0 LIB_1_1_1w', 'lib-3.0.0'],
  ['release-5.0 ... v1.0.0', 'v1.0.0'],
])('of %s, the newest is %s', async (history, tag) => expect(await best(history)).toBe(tag));

it.each([
  ['lib-8_9_0 lib-8_10_1 rc-8_11_0-1 before_rename', 'lib-8_10_1'],
  ['release-3.2.0 prerelease-3.3.4 preview-3.3.2', 'release-3.2.0'],
  ['tiny-lib-9_0_0 ... lib-8_10_1', 'lib-8_10_1'],
  ['suite-1.90.0 suite-1.91.0 suite-1.92.0.beta1', 'suite-1.91.0'],
  ['v2.9.0 v2.9.1 CVE-2024-1234 build-7', 'v2.9.1'],
  ['lib-4.0.0=v4.0.0 lib-4.1.0=v4.1.0', 'v4.1.0'],
  ['v9.4.2 release/v9.4.2', 'v9.4.2'],
  ['tools/v0.1.0 v1.5.0 tools/v0.2.0', 'v1.5.0'],
])('of %s, the newest is %s', async (history, tag) => expect(await best(history)).toBe(tag));

it.each([
  'c-6.0.0 cpp-6.1.0',
  'lib-1.0.0 tool-2.0.0',
  '@acme/core@1.8.0=@acme/dom@1.8.0',
  'v2.11.8 ... core@0.1.0',
  'v1.0.0 renamed-1.1.0',
  'v1.0.0 v1.1.0 20241201',
  'v1.0.0 20241001 v1.1.0 20241201',
])('%s leaves a doubt', (history) =>
  expect(best(history)).rejects.toMatchObject({ code: 'TAGS_UNCLEAR' }),
);

it.each([
  ['v3.1.4 v3.1.90', 'v3.1.4'],
  ['v3.1.89 v3.1.90', 'v3.1.90'],
  ['v1.9 v2.0b', 'v1.9'],
  ['v1.9 v1.9b', 'v1.9b'],
  ['1.0.16 1.0.18-RELEASE 1.0.19-rc1', '1.0.18-RELEASE'],
  ['v1.9 v1.9-docking v2.0rc1', 'v1.9'],
])('of %s, the newest is %s', async (history, tag) => expect(await best(history)).toBe(tag));

it.each([
  ['v2.1.0 v2.5.0=v2', '<2.1', undefined],
  ['v2.1.0 v2.5.0 v2', '<2.1', undefined],
  ['v2.5.1 v2.5.3=v2.5', '<2.5.1', undefined],
  ['v2.0.0-rc1=v2.0', '2', 'v2.0'],
  ['v1.3 v1.3.1', '=1.3.0', 'v1.3'],
  ['20200225 20200225.1', '=20200225.0.0', '20200225'],
])('of %s, the range %s gives %s', async (history, value, tag) =>
  expect(await best(history, range(value))).toBe(tag),
);

it('an exact version is the tag without a build, where there is one', async () => {
  expect(await best('v1.2.3 v1.2.3+r1', range('=1.2.3'))).toBe('v1.2.3');
  expect(await best('v1.2.3+r9 v1.2.3+r10', range('=1.2.3'))).toBe('v1.2.3+r10');
});

it('a range without an upper bound keeps to the scheme in use', async () => {
  const history = '20150101 ... v1.14.1 v1.14.2';
  expect(await best(history, range('>=1'))).toBe('v1.14.2');
  expect(await best(history, range('>=2015'))).toBe('20150101');
});

it.each([
  ['a-1.0 b-5.0 a-1.1 b-5.1', 'a-1.0', 'a-1.1'],
  ['lib-1_29_0 v1.30.0', 'lib-1_29_0', 'v1.30.0'],
  ['v1.0 v1.0-es v1.1 v1.1-es v1.2', 'v1.0-es', 'v1.1-es'],
  ['v1.0.0 v1.1.0 20241201', 'v1.0.0', 'v1.1.0'],
])('of %s, what follows a locked %s is %s', async (history, locked, tag) =>
  expect(await best(history, ANY, locked)).toBe(tag),
);
