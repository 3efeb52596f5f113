import { closeSync, fstatSync, lstatSync, mkdirSync, openSync, symlinkSync } from 'node:fs';
import { join, sep } from 'node:path';
import { codeOf, VendorError } from '../../model/errors';
import { foldCase } from '../../model/names';
import { writeFully } from '../../system/files';
import { ContentReader, readContent } from '../../tree/content';
import {
  caseTwins,
  checkHoldable,
  EXCLUDE_HINT,
  foldersOf,
  forbiddenOnWindows,
} from '../../tree/portability';
import { linkResolver } from '../../tree/symlinks';
import type { Tree, TreeFile } from '../../tree/tree';
import { Tally } from '../copies/snapshot';
import type { Stamp } from '../copies/stat-cache';

export interface Written {
  /** Absent if the system dropped an exec bit, so that the files may not read back as the tree. */
  readonly stamp?: Stamp;
  /** The stamp is good only if nobody could change the files before this moment. */
  readonly settledAt: number;
}

/** Small enough to stay in the processor's cache, and shared, as fresh memory is slow to touch. */
const window = Buffer.allocUnsafeSlow(256 * 1024);

function unportable(path: string, why: string): VendorError {
  return new VendorError('UNPORTABLE_PATH', `This system cannot hold ${path}: ${why}`, {
    path,
    hint: EXCLUDE_HINT,
  });
}

/**
 * Writes a tree into a new folder, checking each file against its hash. Every path is created
 * exclusively and links come last, so nothing is ever written through a link.
 */
export function writeTree(root: string, tree: Tree): Written {
  checkHoldable(tree);
  const [forbidden] = process.platform === 'win32' ? forbiddenOnWindows(tree) : [];
  if (forbidden !== undefined) throw unportable(forbidden, 'Windows forbids the name');

  const reader = new ContentReader(window);
  const folders = [...foldersOf(tree)];
  const files = tree.filter(({ kind }) => kind !== 'l');
  const links = tree.filter(({ kind }) => kind === 'l');
  const tally = new Tally();
  let hasExecBits = true;
  let current = '';
  try {
    mkdirSync(root);
    for (current of folders) mkdirSync(join(root, current));
    for (const file of files) {
      current = file.path;
      const descriptor = openSync(root + sep + current, 'wx', file.kind === 'x' ? 0o777 : 0o666);
      try {
        reader.read(file, (chunk) => writeFully(descriptor, chunk));
        const stats = fstatSync(descriptor);
        tally.add(stats);
        hasExecBits &&= file.kind === 'f' || (stats.mode & 0o100) !== 0;
      } finally {
        closeSync(descriptor);
      }
    }
    const leadsToFolder = process.platform === 'win32' ? folderLinkTest(tree) : undefined;
    for (const link of links)
      writeLink(join(root, (current = link.path)), link, leadsToFolder?.(link) ?? false);

    const others = [...links.map(({ path }) => path), ...folders];
    for (const path of others) tally.add(lstatSync(join(root, path)));
    const stamp = {
      entries: [...files.map(({ path }) => path), ...others],
      hash: tally.hash,
    };
    return { stamp: hasExecBits ? stamp : undefined, settledAt: tally.settledAt };
  } catch (error) {
    const twins =
      codeOf(error) === 'EEXIST'
        ? caseTwins(tree).find((pair) => pair.includes(current))
        : undefined;
    if (twins) throw unportable(twins.join(' beside '), 'they differ only in case');
    if (codeOf(error) === 'ENAMETOOLONG') throw unportable(current, 'the name is too long');
    throw error;
  } finally {
    reader.close();
  }
}

/** Windows must be told which links lead to folders. The disk cannot say, as a link on the way may come later. */
export function folderLinkTest(tree: Tree): (link: TreeFile) => boolean {
  const resolve = linkResolver(tree);
  const folders = new Set(['', ...foldersOf(tree)].map(foldCase));
  return (link) => {
    const end = resolve(link);
    return end !== undefined && folders.has(foldCase(end));
  };
}

function writeLink(file: string, link: TreeFile, toFolder: boolean): void {
  const target = readContent(link);
  if (process.platform !== 'win32') return symlinkSync(target, file);
  try {
    symlinkSync(target.toString(), file, toFolder ? 'dir' : 'file');
  } catch (error) {
    throw codeOf(error) === 'EPERM'
      ? unportable(link.path, 'Windows allows symlinks only in Developer Mode')
      : error;
  }
}
