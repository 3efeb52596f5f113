import fc from 'fast-check';
import semver from 'semver';
import * as v from 'valibot';
import { History } from './history';
import { RECORD } from './record';
import { severityOf } from './severity';
import { verdictOnVersion } from './versions';

const recordOf = (fields: object) => v.parse(RECORD, { id: 'OSV-1', ...fields });
const affected = (one: object) => recordOf({ affected: [one] }).affected;
/** `+a` introduces, `-a` fixes, `=a` is the last affected, and `|a` is a limit. */
const eventsOf = (text: string) =>
  text.split(' ').map((word) => ({
    [{ '+': 'introduced', '-': 'fixed', '=': 'last_affected', '|': 'limit' }[word[0]!]!]:
      word.slice(1),
  }));

describe('a version', () => {
  const npm = (version: string, events: object[]) =>
    verdictOnVersion(
      { ecosystem: 'npm', name: 'lib' },
      version,
      affected({ ranges: [{ type: 'SEMVER', events }] }),
    );

  test('is in a range where semver says so, in whatever order the events are', () => {
    const digit = fc.integer({ min: 0, max: 2 });
    const version = fc
      .tuple(digit, digit, fc.constantFrom('', '', '-0', '-rc.2', '-rc.10', '-rc10', '-rc9'))
      .map(([major, minor, pre]) => `${major}.${minor}.0${pre}`);
    const bounds = fc.uniqueArray(version, { minLength: 1, maxLength: 5 }).map(semver.sort);
    const property = fc.property(version, bounds, fc.boolean(), (own, all, isLast) => {
      const events = all.map((each, at) => ({
        [at % 2 === 0 ? 'introduced' : isLast ? 'last_affected' : 'fixed']: each,
      }));
      const range = all
        .map((each, at) => (at % 2 === 0 ? `|| >=${each}` : `<${isLast ? '=' : ''}${each}`))
        .join(' ')
        .slice(3);
      const isIn = semver.satisfies(own, range, { includePrerelease: true });
      expect(npm(own, events.reverse())).toBe(isIn ? 'affected' : 'clear');
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test.each([
    ['0.0.0-0', '+0 -1.0.0', 'affected'],
    ['2.0.0', '+0 |2.0.0', 'clear'],
    ['2.0.0', '+0 |*', 'affected'],
    ['2.0.0', '+0 -soon', 'undecided'],
    ['2.0.0', '-1.0.0', 'undecided'],
  ])('%s in %s is %s', (version, events, verdict) =>
    expect(npm(version, eventsOf(events))).toBe(verdict),
  );
});

test.each([
  ['curl-8_5_0', ['8.5.0'], '+0 -a', 'affected'],
  ['v1.2', ['curl-1_2_0'], '+0 -a', 'affected'],
  ['v1.2.0-rc1', ['v1.2.0'], '+0 -a', 'clear'],
  ['api-v1.2.0', ['api-v1.0.0', 'cli-v1.2.0'], '+0 -a', 'clear'],
  ['v3.0.0', ['v1.0.0', 'v2.0.0'], '+b', 'affected'],
  ['v0.9.0', ['v1.0.0', 'v2.0.0'], '+b', 'clear'],
  ['v1.0.1', ['v1.0.0', 'v2.0.0'], '+b', 'undecided'],
  ['v1.0.1', ['v1.0.0', 'v2.0.0'], '+0', 'affected'],
  ['v0.9.0', ['v1.0.0', 'v2.0.0'], '+0', 'affected'],
  ['v3.0.0', [], '+b', 'undecided'],
  ['v1.0.0', [], '+b -a', 'clear'],
  ['v1.0.0', undefined, '+b -a', 'undecided'],
  ['v1.0.0', undefined, '+0 -tagged', 'affected'],
  ['v2.0.0', undefined, '+0 -tagged', 'clear'],
])('the tag %s, where a record lists %j for %s, is %s', (tag, versions, events, verdict) => {
  const subject = { ecosystem: 'GIT', name: 'https://example.com/curl' };
  const said = affected({ versions, ranges: [{ type: 'GIT', events: eventsOf(events) }] });
  const tagAt = (commit: string) => (commit === 'tagged' ? 'v2.0.0' : undefined);
  expect(verdictOnVersion(subject, tag, said, tagAt)).toBe(verdict);
});

describe('a history', () => {
  // a-b-c-d-e is the main line. b-x-y is a maintenance branch, and m merges y and d.
  const parents = { a: '', b: 'a', c: 'b', d: 'c', e: 'd', x: 'b', y: 'x', m: 'yd' };
  const history = new History(new Map(Object.entries(parents).map(([id, own]) => [id, [...own]])));
  const having = (verdict: string, events: string, listed?: string[]) =>
    Object.keys(parents)
      .filter(
        (id) =>
          history.verdictOn(id, { type: 'GIT', events: eventsOf(events) }, listed) === verdict,
      )
      .join('');

  test.each([
    ['+b', 'bcdexym', ''],
    ['+0 -d', 'abc', ''],
    ['+b -d -y', 'bcx', ''],
    ['+b =c', 'bc', ''],
    ['+b |d', 'bc', ''],
    ['+a -b +d', 'adem', ''],
    ['+a -b +c -e', 'acd', ''],
    ['+c -gone', '', 'cdem'],
    ['+gone -c', '', 'ab'],
  ])('has in %s the commits %j, and cannot tell of %j', (events, held, undecided) => {
    expect([having('affected', events), having('undecided', events)]).toEqual([held, undecided]);
  });

  test('has in a range what leads to a listed tag', () => {
    expect(having('affected', '+b -d', ['y'])).toBe('bcxy');
  });

  test('starts a side branch at the newest commits that it shares', () => {
    expect([['y'], ['m'], ['c']].map(([id]) => history.basesOf(id!, ['e']))).toEqual([
      ['b'],
      ['d'],
      ['c'],
    ]);
  });
});

test.each([
  ['CVSS:3.1/AV:N/AC:L/PR:H/UI:N/S:U/C:H/I:H/A:H', 'high', 7.2],
  ['CVSS:3.0/AV:N/AC:L/PR:N/UI:N/S:U/C:H/I:H/A:H/E:U', 'critical', 9.8],
  ['CVSS:4.0/AV:N/AC:L/AT:N/PR:N/UI:N/VC:H/VI:H/VA:H/SC:N/SI:N/SA:N/E:U', 'critical', 9.3],
  ['AV:N/AC:L/Au:N/C:N/I:N/A:P', 'medium', 5],
  ['CVSS:3.1/AV:N', 'unknown', null],
  ['CVSS:9.0/AV:N', 'unknown', null],
])('%s is %s', async (vector, severity, score) => {
  expect(await severityOf([recordOf({ severity: [{ score: vector }] })])).toEqual({
    severity,
    score,
  });
});
