import fc from 'fast-check';
import { matcherOf } from '../../tree/glob';
import { scopeOf } from './scope';

test.each([
  [{ exclude: ['deps/sub'] }, false],
  [{ exclude: ['deps'] }, false],
  [{ exclude: ['deps/sub/**'] }, false],
  [{ exclude: ['deps/sub/*'] }, false],
  [{ exclude: ['**/sub/'] }, false],
  [{ exclude: ['deps', '!deps/other'] }, false],
  [{ exclude: ['deps', '!deps/sub/include'] }, true],
  [{ exclude: ['deps/sub/tests'] }, true],
  [{ include: ['src', '*.h', '{lib,include}/**/*.h'] }, false],
  [{ include: ['deps/*/include'] }, true],
  [{ include: ['**/*.h'] }, true],
  [{ include: ['**/*.h', '!deps'] }, false],
  [{ subdir: 'deps', exclude: ['sub'] }, false],
  [{ subdir: 'deps/sub/src', include: ['*.h'] }, true],
  [{ subdir: 'src' }, false],
])('whether %j needs the submodule deps/sub: %s', async (settings, needed) => {
  expect(await (await scopeOf(settings)).needsFolder('deps/sub')).toBe(needed);
});

test('a folder is never passed over if a file in it would be selected', async () => {
  const pathOf = (names: string[], maxLength: number) =>
    fc.array(fc.constantFrom(...names), { minLength: 1, maxLength }).map((all) => all.join('/'));
  const glob = pathOf(['a', 'b', '*', '**', '?', '[!a]*', '{a,b}', '{a/b,ab}', '{**,a}'], 4);
  const pattern = fc.tuple(fc.constantFrom('', '', '!', '/'), glob).map((all) => all.join(''));
  const patterns = fc.array(pattern, { maxLength: 3 });
  const path = pathOf(['a', 'b', 'ab'], 2);
  let passedOver = 0;
  await fc.assert(
    fc.asyncProperty(patterns, patterns, path, path, async (include, exclude, folder, rest) => {
      if (await (await scopeOf({ include, exclude })).needsFolder(folder)) return true;
      passedOver++;
      const file = `${folder}/${rest}`;
      const isIncluded = include.length === 0 || (await matcherOf(include)).matches(file);
      return !isIncluded || (await matcherOf(exclude)).matches(file);
    }),
    { seed: 69, numRuns: 2000 },
  );
  expect(passedOver).toBeGreaterThan(200);
});
