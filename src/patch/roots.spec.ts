import type { Files } from '../../e2e/support/files';
import { subdir } from '../shaping/subdir';
import { applySeries } from './patch';
import { apply, exactly, failure, treeOf } from './patch.fixture';
import type { SeriesOptions } from './series';

const FILES = { 'src/f.c': 'old\n', Makefile: 'old\n' };
const OURS: SeriesOptions = { name: 'a', place: 'deps/a' };
const adds = (path: string) => `--- /dev/null\n+++ ${path}\n@@ -0,0 +1 @@\n+new\n`;
const changes = (path: string) => `--- a/${path}\n+++ b/${path}\n@@ -1 +1 @@\n-old\n+new\n`;
const inGit = (path: string) =>
  `diff --git a/${path} b/${path}\nnew file mode 100644\n${adds(`b/${path}`)}`;
const moves = (from: string, to: string) =>
  `diff --git a/${from} b/${to}\nrename from ${from}\nrename to ${to}\n`;
const written = (patch: string, files: Files = FILES) =>
  Object.entries(apply(files, patch, OURS)).flatMap(([path, text]) =>
    text === 'f new\n' ? path : [],
  );

describe('a patch that only adds a file', () => {
  it.each([
    [inGit('deps/a/new.c'), 'new.c'],
    [inGit('vendor/a/new/new.c'), 'new/new.c'],
    [inGit('apps/web/deps/a/src/new.c'), 'src/new.c'],
    [inGit('deps/a/new.c') + inGit('deps/b/other.c'), 'new.c'],
    [adds('deps/a/new.c'), 'new.c'],
    [adds('./deps/a/new.c'), 'new.c'],
    [adds('a-1.0/src/new.c'), 'src/new.c'],
    [adds('a-1.0/new.c'), 'new.c'],
    [adds('mine/src/new.c'), 'src/new.c'],
    [adds('src/new.c'), 'src/new.c'],
    [inGit('extra/new.c'), 'extra/new.c'],
    [inGit('other-2.0/new.c'), 'other-2.0/new.c'],
    [inGit('src/a/new.c'), 'src/a/new.c'],
    [`# Written by nx-vendor patch\n${inGit('vendor/a/new.c')}`, 'vendor/a/new.c'],
  ])('puts it in the right place (%#)', (patch, path) => {
    expect(written(patch)).toEqual([path]);
  });

  it.each([inGit('third_party/a/new.c'), inGit('a-1.0/new.c'), adds('extra/new.c')])(
    'is an error where two places are as likely, unless a lock has accepted it (%#)',
    (patch) => {
      expect(failure(FILES, patch, OURS)?.message).toContain('are ambiguous');
      const [asWritten] = /(?<=\+\+\+ (b\/)?)(?!b\/).*/.exec(patch)!;
      expect(apply(FILES, patch, { ...OURS, isAccepted: true })[asWritten]).toBe('f new\n');
    },
  );
});

describe('paths that start above the dependency', () => {
  it.each([
    [changes('deps/a/src/f.c') + adds('b/deps/a/new.c'), ['src/f.c', 'new.c']],
    [changes('src/pkg/_vendor/a/Makefile'), ['Makefile']],
    [changes('a-1.0/src/f.c'), ['src/f.c']],
    ['--- a-1.0/src/f.c.orig\n+++ a-1.0/src/f.c\n@@ -1 +1 @@\n-old\n+new\n', ['src/f.c']],
    [`--- src/f.c\n+++ src/f.c\n@@ -1 +1 @@\n-old\n+new\n${adds('x/y.c')}`, ['src/f.c', 'x/y.c']],
  ])('are understood (%#)', (patch, paths) => {
    expect(written(patch)).toEqual(paths);
  });

  it('are not assumed for a file that is gone', () => {
    expect(failure(FILES, changes('tests/Makefile'), OURS)?.message).toContain('does not exist');
  });

  const SOURCE = {
    'lib/f.c': 'old\n',
    'lib/Makefile': 'old\n',
    Makefile: 'old\n',
    'tests/t.c': 'old\n',
  };
  function inSubdir(content: string, files: Files = SOURCE) {
    const source = treeOf(files);
    const patches = [{ label: 'p', content: Buffer.from(content) }];
    const options = { ...OURS, subdir: 'lib', source };
    const unpatched = subdir.step.apply(source, 'lib');
    const { tree, warnings } = applySeries(unpatched, patches, options);
    return { files: exactly(tree), warnings: warnings.map(({ message }) => message) };
  }

  it("may be upstream's, and what lies outside subdir is named", () => {
    const patch =
      changes('Makefile') + changes('lib/f.c') + inGit('lib/new.c') + changes('tests/t.c');
    expect(inSubdir(patch)).toEqual({
      files: { 'f.c': 'f new\n', Makefile: 'f old\n', 'new.c': 'f new\n' },
      warnings: [expect.stringMatching(/passed over: Makefile, tests\/t\.c$/)],
    });
    expect(inSubdir(inGit('lib/new.c')).files['new.c']).toBe('f new\n');
    expect(inSubdir(adds('a-1.0/lib/new.c')).files['new.c']).toBe('f new\n');
    expect(inSubdir(changes('f.c') + inGit('lib/new.c')).files['lib/new.c']).toBe('f new\n');
  });

  it('may move files into and out of subdir', () => {
    const { files } = inSubdir(moves('tests/t.c', 'lib/t.c') + moves('lib/f.c', 'old/f.c'));
    expect(Object.keys(files)).toEqual(['Makefile', 't.c']);
  });

  it('are an error if they fit both ways', () => {
    expect(() => inSubdir(changes('lib/f.c'), { ...SOURCE, 'lib/lib/f.c': 'old\n' })).toThrow(
      'it may change lib/f.c, or else f.c',
    );
  });

  it('name the hunk that fails', () => {
    expect(() => inSubdir(changes('lib/f.c'), { 'lib/f.c': 'other\n' })).toThrow('not match f.c');
  });
});
