import { chmodSync, mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { tempFolder } from '../../../e2e/support/cleanup';
import { newStore } from '../../store/store.fixture';
import { fileInMemory } from '../../tree/tree';
import { writeTree } from '../write/write-tree';
import { StatCache } from './stat-cache';

const tree = [
  fileInMemory('top', 'f', Buffer.from('a')),
  fileInMemory('deep/run', 'x', Buffer.from('a')),
  fileInMemory('deep/link', 'l', Buffer.from('run')),
];

test.each<[string, (at: (path: string) => string) => void]>([
  ['an edit of the same size', (at) => writeFileSync(at('top'), 'b')],
  ['a lost exec bit', (at) => chmodSync(at('deep/run'), 0o644)],
  ['a file added at the top', (at) => writeFileSync(at('new'), '')],
  ['a folder added at the top', (at) => mkdirSync(at('new'))],
  ['a file added further down', (at) => writeFileSync(at('deep/new'), '')],
  ['a deleted file', (at) => rmSync(at('top'))],
  ['a renamed folder', (at) => renameSync(at('deep'), at('Deep'))],
  [
    'a link that leads elsewhere',
    (at) => {
      rmSync(at('deep/link'));
      symlinkSync('..', at('deep/link'));
    },
  ],
])('a stamp from the write outlasts the swap, and not %s', async (_, change) => {
  const { store } = newStore();
  const home = tempFolder();
  const folder = join(home, 'lib');
  const { stamp, settledAt } = writeTree(join(home, 'staged'), tree);
  await sleep(settledAt - Date.now() + 1);
  renameSync(join(home, 'staged'), folder);
  const cache = new StatCache(store, home);
  cache.record('lib', stamp, 'digest');
  cache.save();

  expect(new StatCache(store, home).vouches('lib', folder, 'another')).toBe(false);
  expect(new StatCache(store, home).vouches('lib', folder, 'digest')).toBe(true);
  change((path) => join(folder, path));
  expect(new StatCache(store, home).vouches('lib', folder, 'digest')).toBe(false);
});
