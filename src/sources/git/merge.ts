/** Has git merge three trees, in a scratch repository. The files never reach the disk under their names. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { isGitFolderName } from '../../model/names';
import { blobId } from '../../patch/binary';
import { MODES } from '../../patch/create';
import type { Tools } from '../../patch/rebase';
import type { Conflict, Merged, Sides } from '../../patch/three-way';
import { byPath, fileInMemory, type FileKind, isSameFile, type TreeFile } from '../../tree/tree';
import { requireFetched } from '../../tree/unfetched';
import type { SourceContext } from '../driver';
import { type GitContext, streamGit, tryGit } from './command';
import { compareWithGit } from './compare';
import { importCommits, type ImportedFile } from './import';
import { objectsOnDisk } from './objects';
import { newScratchRepository, withoutUsersSettings } from './scratch';

/** The first with `merge-tree --stdin`. */
export const OLDEST_MERGING_GIT = '2.39';

/** This file outranks every .gitattributes, so none can choose another way to merge. */
const NO_ATTRIBUTES = '* !merge !conflict-marker-size !diff !text !eol !filter\n';
const KINDS = new Map(Object.entries(MODES).map(([kind, mode]) => [mode, kind as FileKind]));
/** git's rename detection would spend memory on a file this large, and never merges its lines. */
const MOST_COMPARED_BYTES = 64 * 1024 ** 2;

export async function canMerge(context: SourceContext): Promise<boolean> {
  const folder = newScratchRepository(context.store);
  const said = await tryGit(context, { folder, args: ['version'] });
  const [version = '0'] = /\d+\.\d+/.exec(String(said)) ?? [];
  return version.localeCompare(OLDEST_MERGING_GIT, 'en', { numeric: true }) >= 0;
}

export function gitTools(source: SourceContext): Tools {
  const context = withoutUsersSettings(source);
  return {
    compare: compareWithGit(source),
    merge(sides, read) {
      const folder = newScratchRepository(source.store);
      mkdirSync(join(folder, 'info'));
      writeFileSync(join(folder, 'info/attributes'), NO_ATTRIBUTES);
      return new TreeMerge(context, folder, sides, read).run();
    },
    mergeLines(base, ours, theirs) {
      const folder = newScratchRepository(source.store);
      const texts = { ours, base, theirs };
      for (const [name, text] of Object.entries(texts)) writeFileSync(join(folder, name), text);
      const args = ['merge-file', '--stdout', '--ours', ...Object.keys(texts)];
      return streamGit(context, { folder, args }, buffer);
    },
  };
}

/** git takes no such path into a tree, and no patch can touch one. */
function isGitsOwn({ path }: TreeFile): boolean {
  return path.split('/').some(isGitFolderName);
}

class TreeMerge {
  /** The files that were handed to git, by their ids there. */
  private readonly known = new Map<string, TreeFile[]>();

  constructor(
    private readonly context: GitContext,
    private readonly folder: string,
    private readonly sides: Sides,
    private readonly read: (file: TreeFile) => Buffer,
  ) {}

  async run(): Promise<Merged> {
    await importCommits(this.context, this.folder, this.trees());
    const report = await this.git(['merge-tree', '--stdin', '--messages'], 'ours upstream\n');
    const { treeId, conflicts } = parseReport(report.toString());
    const tree = await this.readTree(treeId);
    return { tree: [...tree, ...this.sides.upstream.filter(isGitsOwn)], conflicts };
  }

  private git(args: readonly string[], input?: string): Promise<Buffer> {
    return streamGit(this.context, { folder: this.folder, args, input }, buffer);
  }

  /** Their names end up in the conflict markers. */
  private trees(): Record<keyof Sides, ImportedFile[]> {
    const [base, ours, upstream] = [this.sides.base, this.sides.ours, this.sides.upstream].map(
      byPath,
    );
    // What we left alone and upstream still has is neither merged nor renamed, so a hash can stand for it.
    const isOpaque = ({ path }: TreeFile): boolean | undefined =>
      isSameFile(base?.get(path), ours?.get(path)) && base?.has(path) && upstream?.has(path);
    requireFetched([...this.sides.base, ...this.sides.upstream].filter((it) => !isOpaque(it)));
    const entryOf = (file: TreeFile): ImportedFile => {
      const { path } = file;
      const content =
        isOpaque(file) || file.size > MOST_COMPARED_BYTES
          ? Buffer.from(`\0${file.hash}`)
          : this.read(file);
      const id = blobId(content);
      const alike = this.known.get(id);
      if (alike) alike.push(file);
      else this.known.set(id, [file]);
      return { path, mode: MODES[file.kind], content: alike ? id : content };
    };
    const of = (side: keyof Sides): ImportedFile[] =>
      this.sides[side].filter((file) => !isGitsOwn(file)).map(entryOf);
    return { base: of('base'), ours: of('ours'), upstream: of('upstream') };
  }

  private async readTree(treeId: string): Promise<TreeFile[]> {
    const listing = await this.git(['ls-tree', '-r', '-z', treeId]);
    const entries = [...listing.toString().matchAll(/(\d+) blob (\w+)\t([^\0]*)\0/g)].map(
      ([, mode = '', id = '', path = '']) => ({ kind: KINDS.get(mode) ?? 'f', id, path }),
    );
    const made = await this.readBlobs(
      entries.map(({ id }) => id).filter((id) => !this.known.has(id)),
    );
    return entries.map(({ kind, id, path }) => {
      const content = made.get(id);
      if (content) return fileInMemory(path, kind, content);
      // Files with one id may differ in their line ends, where upstream's count.
      const alike = this.known.get(id) as TreeFile[];
      const file = (alike.findLast((each) => each.path === path) ?? alike.at(-1)) as TreeFile;
      return (file.kind === 'l') === (kind === 'l')
        ? { ...file, path, kind }
        : fileInMemory(path, kind, this.read(file));
    });
  }

  private async readBlobs(ids: readonly string[]): Promise<Map<string, Buffer>> {
    const blobs = new Map<string, Buffer>();
    if (ids.length === 0) return blobs;
    await objectsOnDisk(this.context, this.folder, Infinity).read(ids, (blob, at) => {
      blobs.set(ids[at] as string, blob?.content as Buffer);
    });
    return blobs;
  }
}

/** The fields are: 1 if clean, the tree, the unmerged entries, an empty one, and then git's messages. */
function parseReport(report: string): { treeId: string; conflicts: Conflict[] } {
  const [status, treeId = '', ...fields] = report.split('\0');
  if (status === '1') return { treeId, conflicts: [] };
  const unmerged = fields.splice(0, fields.indexOf('') + 1).slice(0, -1);
  const conflicts: Conflict[] = [];
  while (Number(fields[0]) > 0) {
    const paths = fields.splice(0, Number(fields.shift()));
    const [type = '', message = ''] = fields.splice(0, 2);
    // The warning on a binary file is followed by a conflict in its content.
    if (type.startsWith('CONFLICT') && !message.startsWith('warning'))
      conflicts.push({ paths, message: message.trim().replace(/^CONFLICT /, '') });
  }
  const named = new Set(conflicts.flatMap(({ paths }) => paths));
  for (const path of new Set(unmerged.map((entry) => entry.slice(entry.indexOf('\t') + 1))))
    if (!named.has(path)) conflicts.push({ paths: [path], message: `(unmerged): ${path}` });
  if (conflicts.length === 0) throw new Error(`git merge-tree named no conflict: ${report}`);
  return { treeId, conflicts };
}
