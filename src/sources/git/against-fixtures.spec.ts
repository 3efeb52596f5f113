import { tempFolder } from '../../../e2e/support/cleanup';
import { type Files, writeFiles } from '../../../e2e/support/files';
import { Repository } from '../../../e2e/support/git';
import { commitPlainly } from '../../../e2e/support/git-files';

const CHANGES: Files[] = [
  {},
  { 'a.b': '1', 'a/b': '2', a0: '', 'é 😀': Buffer.from([0, 255]), '\uff5e': '', '😀': '' },
  { '.gitignore': '*', 'deep/er/run': { executable: '#!' }, link: { link: 'a/b' } },
  { a: null, 'a.b': { executable: '1' }, ['x'.repeat(10)]: '' },
];

test("the commits that fixtures write with no process are git's own", () => {
  const [ours, theirs] = [new Repository(tempFolder()), new Repository(tempFolder())];
  for (const files of CHANGES) {
    for (const { dir } of [ours, theirs]) writeFiles(dir, files);
    theirs.git('add', '-A', '-f');
    theirs.git('commit', '--allow-empty', '-m', 'change');
    expect(commitPlainly(ours.dir)).toBe(theirs.git('rev-parse', 'HEAD'));
  }
  expect(ours.git('ls-files', '--stage')).toBe(theirs.git('ls-files', '--stage'));
  expect(ours.git('diff-files')).toBe('');
  expect(ours.git('fsck', '--strict')).toBe('');
});

test.each<Files>([{ 'a/.gitattributes': '* text' }, { '.git/config': '' }, { 'a/.git/HEAD': '' }])(
  'a repository with %j is left to git',
  (files) => {
    const { dir } = new Repository(tempFolder());
    writeFiles(dir, files);
    expect(commitPlainly(dir)).toBeUndefined();
  },
);
