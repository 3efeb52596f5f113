import type { Range, SemVer } from 'semver';
import type { Pin } from './dependency';
import { unlessFails } from './errors';
import {
  compareNumbers,
  compareParts,
  formatVersion,
  partsOf,
  readVersion,
  versionOfPin,
  withoutLeadingZeros,
} from './version';

export { compareVersions, isPrerelease, versionOfTag } from './version';

const BARE_VERSION = /^v?\d+(\.\d+){0,2}([-+][0-9A-Za-z.+-]+)?$/;
const BOUND = /^([<>]=?|=|~>?|\^|)(v?\d.*)$/;

// Most ranges are one of these. Judging them here spares a small run semver's many regular
// expressions, which take about 10 ms to compile.
const SIMPLE_RANGE = /^([~=^]?)v?(\d{1,15})(?:\.(\d{1,15}))?(?:\.(\d{1,15}))?$/;
const RELEASE = /^(?:(?:0|[1-9]\d{0,14})\.){2}(?:0|[1-9]\d{0,14})$/;

/* eslint-disable @typescript-eslint/no-require-imports -- for the same reason, it is loaded when needed */
const newRange = (text: string): Range =>
  new (require('semver/classes/range') as typeof Range)(text);
const newVersion = (text: string): SemVer =>
  new (require('semver/classes/semver') as typeof SemVer)(text);
/* eslint-enable @typescript-eslint/no-require-imports */

const parsedRanges = new Map<string, Range>();

/** One alternative's bounds. Rewrites Cargo's two habits: a bare version for a caret, and a comma for "and". */
function boundsOf(alternative: string, respell: (word: string) => string): string[] {
  return alternative.split(',').flatMap((part) => {
    const words = part
      .trim()
      .replace(/([<>=~^])\s+/g, '$1')
      .split(/\s+/);
    if (words[0] === '') throw new TypeError('An empty part would allow every version');
    const plain = words.map((word) => respell(word).replace(/^[^-+]*/, withoutLeadingZeros));
    if (!words.includes('-'))
      return plain.map((word) => (BARE_VERSION.test(word) ? `^${word}` : word));
    // npm takes a hyphen range only on its own, so it is spelled out before the parts are joined.
    const spelledOut = newRange(plain.join(' ')).range || '*';
    return plain.some((word) => word.includes('+'))
      ? [`>=${plain[0]}`, `<=${plain[2]}`]
      : spelledOut.split(' ');
  });
}

/** A bound may be spelled as a tag is: `=1.2.3.1`, `>=1.1.1w`, `~8_10`. */
function asSemver(word: string): string {
  // Go adds this to a version, and no tag has it.
  if (word.endsWith('+incompatible')) return word.replace(/\+.*/, '');
  const [, operator, text = ''] = BOUND.exec(word) ?? [];
  if (/^v?\d+(_\d+){1,2}$/.test(text)) return word.replaceAll('_', '.');
  // Fewer than three numbers stand for a span, and `1.2-1.4` is a mistake.
  const isOneVersion = /^v?\d+[._]\d+([._]\d|[a-z])/i.test(text);
  const version = isOneVersion ? readVersion(text) : undefined;
  return version ? operator + formatVersion(version) : word;
}

/** Undefined if the text is no range. */
function alternativesOf(text: string, respell: (word: string) => string): string[][] | undefined {
  return unlessFails(() => {
    const alternatives = text.split('||').map((alternative) => boundsOf(alternative, respell));
    alternatives.forEach(parseBounds);
    return alternatives;
  });
}

function parseBounds(bounds: readonly string[]): Range {
  const text = bounds.join(' ');
  const range = parsedRanges.get(text) ?? newRange(text);
  parsedRanges.set(text, range);
  return range;
}

/** `invalid` if the text is no range, `empty` if no version could satisfy it. */
export function rangeProblem(text: string): 'invalid' | 'empty' | undefined {
  if (SIMPLE_RANGE.test(text)) return undefined;
  const alternatives = alternativesOf(text, asSemver);
  if (!alternatives) return 'invalid';
  // The lowest version in a range is one of its bounds, or comes right after one.
  const bounds = alternatives
    .flatMap((words) => parseBounds(words).set.flat())
    .flatMap(({ value, semver }) => (value === '' ? [] : semver));
  const candidates = bounds.flatMap(({ major, minor, patch, version }) => {
    const release = `${major}.${minor}.${patch}`;
    return [version, `${version}.0`, release, `${release}-0`, `${major}.${minor}.${patch + 1}`];
  });
  const builds = alternatives.flat().flatMap((word) => /\d.*\+.*/.exec(word) ?? []);
  const isMet = ['0.0.0', ...candidates, ...builds.flatMap((it) => [it, `${it}.0`])]
    .filter(isFullVersion)
    .some(
      (version) =>
        tagInRange(version, text, false) || (!text.includes('+') && inRange(version, text)),
    );
  return isMet ? undefined : 'empty';
}

/** By npm's rules, in which a build does not count. */
export function inRange(version: string, range: string): boolean {
  const [, operator, ...parts] = SIMPLE_RANGE.exec(range) ?? [];
  if (operator === undefined || !RELEASE.test(version)) {
    const alternatives = alternativesOf(range, (word) => word) ?? [];
    return alternatives.some((bounds) => parseBounds(bounds).test(version));
  }
  const lowest = parts.filter(Boolean).map(Number);
  const actual = version.split('.').map(Number);
  const differsAt = lowest.findIndex((number, index) => number !== actual[index]);
  if (differsAt === -1) return true;
  // A tilde lets the patch rise, and a caret whatever follows the first number that is not 0.
  const mayRise = operator === '~' ? differsAt === 2 : lowest.slice(0, differsAt).some(Boolean);
  return operator !== '=' && mayRise && Number(actual[differsAt]) > Number(lowest[differsAt]);
}

/**
 * As `inRange`, but a bound with the same three numbers is compared in the order of tags. So a
 * hotfix is above its release. A build that is `metadata` counts only where the bound names one.
 */
function tagInRange(version: string, range: string, metadata: boolean): boolean {
  if (RELEASE.test(version) && SIMPLE_RANGE.test(range)) return inRange(version, range);
  const ours = partsOf(version);
  const meets = (bounds: readonly string[]): boolean => {
    const rest: string[] = [];
    for (const word of bounds) {
      const [, operator = '', text = ''] = BOUND.exec(word) ?? [];
      const bound = partsOf(text);
      if (bound.numbers.some(Number.isNaN) || compareNumbers(ours, bound) !== 0) {
        rest.push(word);
        continue;
      }
      const order = compareParts(metadata && !bound.build ? { ...ours, build: '' } : ours, bound);
      if (!allows(operator, order)) return false;
      // It is a bound that names a prerelease which lets one in.
      if (bound.prerelease) rest.push(`=${version}`);
    }
    return parseBounds(rest).test(version);
  };
  return (alternativesOf(range, asSemver) ?? []).some(meets);
}

function allows(operator: string, order: number): boolean {
  if (order === 0) return operator !== '<' && operator !== '>';
  return order < 0 ? operator.startsWith('<') : /^[>~^]/.test(operator);
}

/** A git tag's version goes by the order of tags, and any other by npm's rules. */
export function pinInRange(pin: Pin, range: string): boolean {
  const version = versionOfPin(pin);
  if (version === undefined) return false;
  return pin.revision === undefined
    ? inRange(version, range)
    : tagInRange(version, range, pin.tag?.includes('+') ?? false);
}

/** Whether this is semver in full, as a lock holds it. */
export function isFullVersion(text: string): boolean {
  if (RELEASE.test(text)) return true;
  return unlessFails(() => newVersion(text).version) === text.split('+')[0];
}

/** The version that a range such as "1.2.3" or "=v1.2.3" spells out in full, with no operator but "=". */
export function soleVersionOf(range: string): string | undefined {
  return /^=?\s*v?(\d+\.\d+\.\d+(?:-[\w.-]+)?)(?:\+[\w.-]+)?$/.exec(range)?.[1];
}
