import { ANY, type Pin, type Selection } from '../../model/dependency';
import { rangeProblem } from '../../model/range';
import { checked } from '../../model/schemas';
import { declareKind, type Problem } from '../kind';
import { readRange, tag, version } from '../selectors';
import { splitRef, typedName } from '../typed';
import { type NpmPin, parseIntegrity } from './integrity';

const NPM_NAME = /^(@[\w~!*'()-][\w.~!*'()-]*\/[\w~-]|[a-zA-Z0-9])[\w.~!*'()-]*$/;

const exactly = (pin: Pin): Selection<'version'> => ({ kind: 'version', value: `=${pin.version}` });

export const npm = declareKind({
  about: 'a package in the npm registry that .npmrc names.',
  article: 'an',
  problem,
  inLock: checked(/^(@[^\s/?#\\]+\/)?[^\s/?#\\.][^\s/?#\\]*$/, 'an npm package name'),

  selectors: {
    version: {
      ...version,
      read: (range: string) =>
        range === 'latest'
          ? { kind: 'tag' as const, value: range }
          : readRange(range, `For a dist-tag, write tag = "${range}".`),
    },
    tag: { ...tag, about: 'a dist-tag.' },
  },
  settings: {},
  pinFields: { integrity: { about: "The Subresource Integrity value of npm's tarball." } },
  lockVersion: 1,
  pinnedBy: ['version', 'integrity'],

  hasVersions: () => true,
  exactly,
  publishedAs: exactly,
  holdToLock: (listed, locked: NpmPin) =>
    listed.version === locked.version ? { ...listed, integrity: locked.integrity } : listed,
  goneCodes: ['NOT_FOUND', 'CONTENT_CHANGED'],
  driver: async (context) => (await import('./driver')).npmDriver(context),

  prefixes: ['npm'],
  readTyped: (text, asked) =>
    asked === undefined ? undefined : splitRef(typedName(text, 'npm', 'package')),
  inferName: (name) => name,
  selectorOfRef(value) {
    if (rangeProblem(value) !== 'invalid') return { kind: 'version', value };
    return value === 'latest' ? ANY : { kind: 'tag', value };
  },

  advisedAs: (name, { version }) => ({ ecosystem: 'npm', name, version }),
  provenance(location, pin: NpmPin) {
    const integrity = parseIntegrity(pin.integrity ?? '');
    const hashes = integrity && [
      { alg: integrity.algorithm.replace('sha', 'SHA-'), content: integrity.hash.toString('hex') },
    ];
    return { purl: ['npm', location, pin.version], reference: { type: 'distribution', hashes } };
  },
  hasPackageJson: true,
});

function problem(name: string): Problem | undefined {
  if (name.length <= 214 && NPM_NAME.test(name)) return undefined;
  const [, bare = '', range] = /^(?:npm:)?(@?[^@]+)(?:@([\w.^~<>=*| -]+))?$/.exec(name) ?? [];
  const hint =
    NPM_NAME.test(bare) && bare !== name
      ? `Write npm = "${bare}"${range === undefined ? '' : `, version = "${range}"`}.`
      : 'Write a name such as "lodash" or "@scope/name".';
  return ['is not a package name', hint];
}
