import fc from 'fast-check';
import compare from 'semver/functions/compare';
import { pinSatisfies } from '../sources/recipe';
import { isFullVersion, rangeProblem } from './range';
import { comparePins, compareVersions, describeVersion, versionOfTag } from './version';

const pinOf = (tag: string) => ({ version: versionOfTag(tag), tag, revision: 'abc' });
const allows = (value: string, pin) => pinSatisfies(pin, { kind: 'version', value });

it.each([
  ['8_10_1', '8.10.1'],
  ['2-14-3', '2.14.3'],
  ['2025-11-05', '2025.11.5'],
  ['v1.2.3.1', '1.2.3+1'],
  ['v1.2.3.0', '1.2.3'],
  ['1_1_1w', '1.1.1+w'],
  ['1.0.2zf', '1.0.2+zf'],
  ['2024a', '2024.0.0+a'],
  ['9_8_P1', '9.8.0+p1'],
  ['1.2.3-patch.2', '1.2.3+patch2'],
  ['2.1.12-stable', '2.1.12'],
  ['1.4.14b-stable', '1.4.14+b'],
  ['6.9.5_rev1', '6.9.5+rev1'],
  ['4.1.9.Final', '4.1.9'],
  ['1.7rc2', '1.7.0-rc2'],
  ['1.8b1', '1.8.0-b1'],
  ['1.70.0.beta1', '1.70.0-beta1'],
  ['2_0_0_BETA1', '2.0.0-BETA1'],
  ['1.2.3.4-rc1', '1.2.3-rc1+4'],
  ['1.2.3-1', '1.2.3-1'],
  ['v1.10.x', undefined],
  ['v2x', undefined],
  ['1.5.4.fixed', undefined],
  ['1234567a', undefined],
])('the tag %s is %s', (tag, version) => expect(versionOfTag(tag)).toBe(version));

it('a hotfix comes after its release, and a prerelease before it', () => {
  const rising = `v1.1.1-beta2 v1.1.1RC1 v1.1.1-rc9 v1.1.1-rc10 v1.1.1 v1.1.1.2 v1.1.1.10 v1.1.1a
    v1.1.1z v1.1.1za 1_1_2 1.1.2+r9 1.1.2+r10 1.2p1 1.2p10`.split(/\s+/);
  const sorted = [...rising].reverse().sort((a, b) => comparePins(pinOf(a), pinOf(b)) as number);
  expect(sorted).toEqual(rising);
});

it.each([
  ['1.2', 'v1.2.3 v1.2.3.1 v1.2.3w', 'v1.3rc1'],
  ['=1.2.3', 'v1.2.3 v1.2.3+r1 1.2.3-RELEASE', 'v1.2.3.1 v1.2.3a'],
  ['<=1.2.3', 'v1.2.3 v1.2.2.9', 'v1.2.3.1'],
  ['>1.2.3', 'v1.2.3.1 v1.2.4', 'v1.2.3 v1.2.3+r1'],
  ['=1.2.3.1', 'v1.2.3.1', 'v1.2.3 v1.2.3.2'],
  ['=1.2.3+1', 'v1.2.3.1', 'v1.2.3 v1.2.3.2'],
  ['~1.1.1k', 'v1.1.1k v1.1.1w v1.1.2', 'v1.1.1 v1.1.1j v1.2.0'],
  ['>1.2.3.1, <1.2.3.3', 'v1.2.3.2', 'v1.2.3.1 v1.2.3.3'],
  ['1.2.3.2 - 1.2.4.1', 'v1.2.3.2 v1.2.4 v1.2.4.1', 'v1.2.3.1 v1.2.4.2'],
  ['~8_10', '8_10_1', '8_11_0'],
  ['=1.2.3+r1', 'v1.2.3+r1', 'v1.2.3+r2 v1.2.3'],
  ['>=1.2.3+r9', 'v1.2.3+r10 v1.2.4', 'v1.2.3+r8'],
  ['2.0.0-rc9', 'v2.0.0rc9 v2.0.0-rc10 v2.0.0', 'v2.0.0-rc8 v2.1.0-rc9 v2.0.0beta11'],
  ['=2.0.0+incompatible', 'v2.0.0', 'v2.0.1'],
])('%s allows the tags %s, but not %s', (range, inside, outside) => {
  expect(rangeProblem(range)).toBeUndefined();
  const tags = `${inside} ${outside}`.split(' ');
  expect(tags.filter((tag) => allows(range, pinOf(tag))).join(' ')).toBe(inside);
});

it('holds an npm version to semver alone', () => {
  expect(allows('=1.2.3+r1', { version: '1.2.3' })).toBe(true);
  expect(allows('=1.2.3.1', { version: '1.2.3' })).toBe(false);
  expect(allows('^1', { version: '1.2.3-stable' })).toBe(false);
});

it('still finds a version that a lock holds as a prerelease in the range that chose it', () => {
  for (const version of ['1.0.20-RELEASE', '1.2.3-p1']) {
    const pin = { version, tag: `v${version}`, revision: 'abc' };
    expect([allows(`=${version}`, pin), allows(version, pin)]).toEqual([true, true]);
  }
});

it('agrees with semver on tags that are plain semver', () => {
  const small = fc.nat(2);
  const version = fc
    .tuple(small, small, small, fc.constantFrom('', '-0', '-alpha', '-alpha.2', '-alpha.10', '-rc'))
    .map(([major, minor, patch, ending]) => `${major}.${minor}.${patch}${ending}`);
  const bound = fc
    .tuple(fc.constantFrom('', '=', '~', '>', '>=', '<', '<='), version)
    .map((parts) => parts.join(''));
  fc.assert(
    fc.property(version, version, fc.array(bound, { minLength: 1, maxLength: 2 }), (a, b, all) => {
      expect(compareVersions(a, b)).toBe(compare(a, b));
      const range = all.join(', ');
      expect(allows(range, pinOf(`v${a}`))).toBe(allows(range, { version: a }));
    }),
    { seed: 1, numRuns: 1500 },
  );
});

it('reads any tag as a version that a lock can hold, and that can be asked for as it is shown', () => {
  const piece = fc.constantFrom(...'0012..-_+abpx', 'rc', 'stable', 'patch', '.1', '.2');
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 7 }), (pieces) => {
      const pin = pinOf(`1${pieces.join('')}`);
      if (pin.version === undefined) return;
      expect(isFullVersion(pin.version)).toBe(true);
      expect(allows(`=${pin.version}`, pin)).toBe(true);
      expect(allows(`=${describeVersion(pin)}`, pin)).toBe(true);
    }),
    { seed: 1, numRuns: 4000 },
  );
});
