/** A part of a commit must give what the whole commit gives: the same files, lock, patches and words. */
import { posix } from 'node:path';
import fc from 'fast-check';
import { FILTERS, PartWorld, WITH_GIT } from './git-parts.fixture';
import type { Files } from './support/files';

const RUNS = Number(process.env.PART_RUNS ?? 12);
const SEED = Number(process.env.PART_SEED ?? 16);

const FOLDERS = ['', 'a', 'a/b', 'a/b/c', 'a/a', 'a/LICENSES', 'LICENSES', 'd', 'd/e', 'D'];
const NAMES = [
  'x.h',
  'y.h',
  'z.c',
  'LICENSE',
  'LICENSE.parent',
  'NOTICE',
  '.gitignore',
  'e\u0301.h',
];
const BASE = ['a/b/x.h', 'a/b/z.c', 'a/x.h', 'a/z.c', 'd/x.h', 'd/e/z.c', 'x.h'];

const one = fc.constantFrom;
const maybe = <T>(value: fc.Arbitrary<T>, freq = 2) => fc.option(value, { nil: undefined, freq });
const seldom = <T>(value: fc.Arbitrary<T>) => fc.oneof(one(undefined), one(undefined), value);
const path = fc.tuple(one(...FOLDERS), one(...NAMES)).map((parts) => posix.join(...parts));
const lines = (name: string) => Array.from({ length: 12 }, (_, at) => `${name} ${at}\n`).join('');

const file = fc
  .tuple(path, fc.nat(5), fc.oneof(path, one(...BASE, ...FOLDERS, '..')))
  .map(
    ([at, kind, target]) =>
      [
        at,
        kind < 2
          ? { link: posix.relative(`/r/${posix.dirname(at)}`, `/r/${target}`) || '.' }
          : kind === 2
            ? 'same\n'
            : lines(at),
      ] as const,
  );
const globs = fc.uniqueArray(one('*.h', '**/*.h', '**/x.h', 'b', 'a', '**/z.c', '!**/y.h', 'lib'), {
  minLength: 1,
  maxLength: 2,
});
const scenario = fc.record({
  files: fc.array(file, { minLength: 8, maxLength: 25 }),
  entry: fc.record({
    subdir: maybe(one('a', 'a', 'a', 'a/b', 'd', 'd/b'), 3),
    map: seldom(
      one(
        { b: '.' },
        { 'a/b': '.', 'd/x.h': 'd.h' },
        { b: 'lib', 'x.h': 'x.h' },
        { '.': '.', 'x.h': 'lib/' },
        { 'x.h': 'LICENSE', b: 'b' },
      ),
    ),
    include: maybe(globs),
    exclude: seldom(globs),
    replace: seldom(
      one(
        [{ find: ' 11', with: ' eleven' }],
        [{ find: 'z.c 10', with: 'ten' }],
        [{ find: 'same', with: 'other' }],
      ),
    ),
  }),
  /** One of upstream's own, which may change what is not kept. */
  patched: seldom(fc.subarray(BASE, { minLength: 1, maxLength: 3 })),
  /** What the next release does to each of the files that every release has. */
  changes: fc.array(one('keep', 'edit', 'edit', 'clash', 'move', 'rename'), {
    minLength: BASE.length,
    maxLength: BASE.length,
  }),
  usesGit: one(false, false, false, true),
});

const patchOf = (at: string) =>
  `--- a/${at}\n+++ b/${at}\n@@ -4,3 +4,3 @@\n ${at} 3\n-${at} 4\n+patched\n ${at} 5\n`;

function nextRelease(changes: string[]): Files {
  return Object.fromEntries(
    BASE.flatMap((at, index) => {
      const change = changes[index];
      if (change === 'keep') return [];
      const edited = lines(at).replace(change === 'clash' ? ' 0' : ' 8', ' changed');
      if (change === 'edit' || change === 'clash') return [[at, edited]];
      const to = change === 'move' ? `d/moved-${index}.h` : `${at}.txt`;
      return [
        [at, null],
        [to, edited],
      ];
    }),
  );
}

test(
  'random trees and entries',
  async () => {
    const world = await PartWorld.start();
    const seen = { parts: 0, succeeded: 0, secondRounds: 0 };
    const cases = fc.sample(scenario, { seed: SEED, numRuns: RUNS });
    for (const [index, { files, entry, patched, changes, usesGit }] of cases.entries()) {
      const tree = Object.fromEntries([...files, ...BASE.map((at) => [at, lines(at)])]);
      world.repository(`lib-${index}`, { 'v1.0.0': tree, 'v1.1.0': nextRelease(changes) });
      const lib = {
        git: `${world.url}/lib-${index}`,
        version: '=1.0.0',
        ...entry,
        patches: patched && ['up.patch'],
      };

      async function story(settings: Record<string, string>, env = {}) {
        world.settings = settings;
        const app = world.afresh(JSON.parse(JSON.stringify({ lib })));
        app.write({ 'up.patch': (patched ?? []).map(patchOf).join('') });
        const told: unknown[] = [];
        const run = async (...args: string[]) => {
          const { code, stdout, stderr } = await app.runWith(env, ...args);
          told.push({ args, code, stdout, stderr, files: app.files() });
          return code === 0;
        };
        if (!(await run('ensure'))) return told;
        const edited = Object.entries(app.files('vendor/lib')).find(([, text]) =>
          /\.[hc] 0/.test(`${text}`),
        );
        if (edited)
          app.write({ [`vendor/lib/${edited[0]}`]: `${edited[1]}`.replace(' 0', ' ours') });
        await run('patch', 'lib');
        await run('diff', 'lib', '--upstream');
        if (!(await run('update', 'lib@1.1.0'))) await run('update', 'lib@1.1.0', '--merge');
        return told;
      }

      const whole = await story({});
      const part = await story(FILTERS, usesGit ? WITH_GIT : {});
      expect({ index, lib, tree, story: part }).toEqual({ index, lib, tree, story: whole });
      seen.parts += Number(world.fetches.every(({ isFiltered }) => isFiltered));
      seen.succeeded += Number(whole.length > 1);
      seen.secondRounds += Number(world.fetches.length > 4);
    }
    if (process.env.PART_RUNS) console.log(seen);
    expect(seen.parts).toBeGreaterThan(RUNS / 2);
    expect(seen.succeeded).toBeGreaterThan(RUNS / 4);
  },
  60_000 + RUNS * 10_000,
);
