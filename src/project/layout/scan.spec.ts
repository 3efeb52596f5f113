import { join } from 'node:path';
import { tempFolder } from '../../../e2e/support/cleanup';
import { type Files, writeFiles } from '../../../e2e/support/files';
import { entriesBelow, scanFolder, type ScanOptions } from './scan';

function folderOf(files: Files) {
  const dir = tempFolder();
  writeFiles(dir, files);
  return dir;
}

const scanned = (dir: string, options?: ScanOptions) =>
  scanFolder(dir, options)
    .map(({ path, type }) => path + (type === 'symlink' ? '@' : ''))
    .sort();

test('a scan has files and symlinks, spelled as a listing has them', () => {
  const dir = folderOf({ 'cafe\u0301/a': '', 'b/c/d': '', link: { link: 'b' } });
  expect(scanned(dir)).toEqual(['b/c/d', 'caf\u00e9/a', 'link@']);
  expect(scanned(dir, { skip: (path) => path === 'b/c' })).toEqual(['caf\u00e9/a', 'link@']);
});

test('a folder that is absent, or a file, is empty', () => {
  const dir = folderOf({ file: '' });
  expect([scanned(join(dir, 'absent')), scanned(join(dir, 'file'))]).toEqual([[], []]);
});

test('two symlinks may be followed to one folder, but none round a loop', () => {
  const dir = folderOf({
    'real/a': '',
    'real/again': { link: '.' },
    'copy/one': { link: '../real' },
    'copy/two': { link: '../real' },
    'copy/nowhere': { link: 'gone' },
  });
  expect(scanned(join(dir, 'copy'), { follow: () => true })).toEqual([
    'nowhere@',
    'one/a',
    'one/again@',
    'two/a',
    'two/again@',
  ]);
});

test("the entries to watch include folders, but not the top's .git, and have a limit", () => {
  const dir = folderOf({ 'a/.git/HEAD': '', '.git/HEAD': '' });
  expect(entriesBelow(dir, { most: 3 })).toEqual([
    'a',
    join('a', '.git'),
    join('a', '.git', 'HEAD'),
  ]);
  expect(entriesBelow(dir, { most: 2 })).toBeUndefined();
});
