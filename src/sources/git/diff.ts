/** Has git compare two trees byte for byte, as `git diff` would. */
import { buffer } from 'node:stream/consumers';
import { MODES } from '../../patch/create';
import { remove } from '../../system/files';
import { readContent } from '../../tree/content';
import type { Tree, TreeFile } from '../../tree/tree';
import type { SourceContext } from '../driver';
import { streamGit } from './command';
import { importCommits, type ImportedFile } from './import';
import { newScratchRepository, withoutUsersSettings } from './scratch';

export interface ChangedFile {
  readonly kind: 'changed' | 'added' | 'deleted' | 'renamed';
  readonly path: string;
  /** Where a renamed file was. */
  readonly from?: string;
  /** Both counts are absent for a binary file. */
  readonly insertions?: number;
  readonly deletions?: number;
}

export interface TreeDiff {
  readonly files: readonly ChangedFile[];
  /** Empty with the format `none`. */
  readonly patch: Buffer;
}

interface DiffOptions {
  /** `text` only names a binary file that differs, and `binary` carries its content. */
  readonly format: 'none' | 'text' | 'binary';
  /** Of the commit ids in the repository that the patch is for, as git checks binary files by theirs. */
  readonly idLength?: number;
}

const KINDS: Readonly<Record<string, ChangedFile['kind']>> = {
  A: 'added',
  D: 'deleted',
  R: 'renamed',
};
const FORMATS = { none: [], text: ['-p'], binary: ['-p', '--binary'] };

/** The files of `tree` that `other` lacks, or has with another content or mode. */
function differing(tree: Tree, other: Tree): Tree {
  const keyOf = ({ kind, hash, path }: TreeFile): string => `${kind} ${hash} ${path}`;
  const same = new Set(other.map(keyOf));
  return tree.filter((file) => !same.has(keyOf(file)));
}

function asImported(file: TreeFile): ImportedFile {
  return { path: file.path, mode: MODES[file.kind], content: readContent(file) };
}

export async function diffTrees(
  source: SourceContext,
  before: Tree,
  after: Tree,
  { format, idLength }: DiffOptions,
): Promise<TreeDiff> {
  const [going, coming] = [differing(before, after), differing(after, before)];
  if (going.length + coming.length === 0) return { files: [], patch: Buffer.alloc(0) };
  const context = withoutUsersSettings(source);
  const folder = newScratchRepository(source.store, idLength);
  try {
    const sides = { before: going.map(asImported), after: coming.map(asImported) };
    await importCommits(context, folder, sides);
    const listed = ['-r', '-z', '--raw', '--numstat', '-M', '-l0', '--no-rename-empty'];
    const options = [...listed, '--indent-heuristic', ...FORMATS[format]];
    const args = ['-c', 'core.quotePath=false', 'diff-tree', ...options, 'before', 'after'];
    return readOutput(await streamGit(context, { folder, args }, buffer));
  } finally {
    remove(folder);
  }
}

/** Each file's status, then each file's counts, then an empty field, and then the patch. */
function readOutput(output: Buffer): TreeDiff {
  let at = 0;
  const field = (): string => {
    const start = at;
    at = output.indexOf(0, start) + 1 || output.length;
    return output.toString('utf8', start, at - 1);
  };
  const statuses: ChangedFile[] = [];
  while (output[at] === ':'.charCodeAt(0)) {
    const kind = KINDS[field().split(' ')[4]?.charAt(0) ?? ''] ?? 'changed';
    const from = kind === 'renamed' ? field() : undefined;
    statuses.push({ kind, path: field(), from });
  }
  const files = statuses.map((file) => {
    const [insertions, deletions] = field().split('\t').map(Number);
    if (file.from !== undefined) at += Buffer.byteLength(`${file.from}\0${file.path}\0`);
    return Number.isNaN(insertions) ? file : { ...file, insertions, deletions };
  });
  return { files, patch: output.subarray(at + 1) };
}
