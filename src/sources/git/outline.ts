/** A commit's outline is the commit and its trees, without any blob: every name, and no content. */
import { isUtf8 } from 'node:buffer';
import { checkLimit, type Limits } from '../../model/limits';
import { ChunkReader } from '../../system/chunk-reader';
import { type GitContext, runGit, streamGit } from './command';
import type { GitObject } from './direct/packfile';
import { type GitEntry, kindOfMode } from './objects';

const FOLDER_MODE = 0o40000;
/** An outline is held in memory. That of Chromium is about a tenth of this. */
const MOST_OUTLINE_BYTES = 256 * 1024 ** 2;
/** A longer list is counted before it is kept, so that a small pack cannot fill the memory. */
const MOST_UNCOUNTED_ENTRIES = 100_000;

/** By id. */
export type Objects = ReadonlyMap<string, GitObject>;

/** A request did not bring what it was for. A wider one, or git, is then tried. */
export class Withheld extends Error {}

export function unlessWithheld(error: unknown): undefined {
  if (!(error instanceof Withheld)) throw error;
}

export function contentOf(objects: Objects, id: string, type: GitObject['type']): Buffer {
  const object = objects.get(id);
  if (object?.type !== type) throw new Withheld(`the ${type} ${id} is missing`);
  return object.content;
}

/**
 * What `git ls-tree -r` lists. A folder that `opens` turns down is one unfetched entry, with a
 * final slash.
 */
export function listFiles(
  objects: Objects,
  commit: string,
  limits: Limits,
  opens: (folder: string) => boolean = () => true,
): GitEntry[] {
  let entries: GitEntry[] = [];
  const count = visitFiles(objects, commit, limits, opens, (entry) => {
    if (entries.length < MOST_UNCOUNTED_ENTRIES) entries.push(entry);
  });
  if (count === entries.length) return entries;
  entries = [];
  visitFiles(objects, commit, limits, opens, (entry) => entries.push(entry));
  return entries;
}

/** Gives the number of entries. */
function visitFiles(
  objects: Objects,
  commit: string,
  limits: Limits,
  opens: (folder: string) => boolean,
  visit: (entry: GitEntry) => unknown,
): number {
  let [count, visited] = [0, 0];
  const take = (entry: GitEntry): void => {
    count++;
    visit(entry);
  };
  const walk = (id: string, prefix: string, isReadable: boolean, depth: number): void => {
    const tree = contentOf(objects, id, 'tree');
    checkLimit(limits, 'pathDepth', depth, `The path ${prefix.slice(0, 60)}`);
    for (let start = 0; start < tree.length;) {
      const [space, end] = [tree.indexOf(0x20, start), tree.indexOf(0, start)];
      if (space === -1 || end < space) throw new Withheld(`the tree ${id} is damaged`);
      // Folders count too, or a few trees that repeat each other could take for ever.
      checkLimit(limits, 'entries', Math.max(count, ++visited / 2), 'The source');
      const mode = parseInt(tree.toString('latin1', start, space), 8);
      const name = tree.toString('utf8', space + 1, end);
      const readable =
        isReadable && (!name.includes('\uFFFD') || isUtf8(tree.subarray(space + 1, end)));
      start = end + 1 + commit.length / 2;
      const [path, own] = [prefix + name, tree.toString('hex', end + 1, start)];
      if (mode !== FOLDER_MODE) take({ path, kind: kindOfMode(mode), id: own, readable });
      else if (opens(path)) walk(own, `${path}/`, readable, depth + 1);
      else take({ path: `${path}/`, kind: 'f', id: own, readable, fetch: 'never' });
    }
  };
  const start = contentOf(objects, commit, 'commit').toString('latin1', 0, 70);
  walk(/^tree ([0-9a-f]+)\n/.exec(start)?.[1] ?? '', '', true, 1);
  return count;
}

/** About how many files there are, without a walk. */
export function countFiles(outline: Objects): number {
  let count = 0;
  for (const { content } of outline.values())
    for (let at = -1; (at = content.indexOf('100', at + 1, 'latin1')) !== -1;) count++;
  return count;
}

/** In the form of `git cat-file --batch`. */
export function formatOutline(outline: Objects): Buffer {
  return Buffer.concat(
    [...outline].flatMap(([id, { type, content }]) => [
      Buffer.from(`${id} ${type} ${content.length}\n`),
      content,
      Buffer.from('\n'),
    ]),
  );
}

export function parseOutline(bytes: Buffer): Objects {
  const outline = new Map<string, GitObject>();
  for (let at = 0; at < bytes.length;) {
    const start = bytes.indexOf('\n', at) + 1;
    const [id = '', type, size] = bytes.toString('latin1', at, start - 1).split(' ');
    const end = start + Number(size);
    outline.set(id, { type: type as GitObject['type'], content: bytes.subarray(start, end) });
    at = end + 1;
  }
  return outline;
}

/** All that a filtered fetch has brought. Undefined if there is a blob, as the server has then sent everything. */
export function outlineOfFetch(context: GitContext, folder: string): Promise<Objects | undefined> {
  return readObjects(context, folder, ['--batch-all-objects', '--unordered']).catch(unlessWithheld);
}

/** The outline of one commit of a whole repository. */
export async function outlineOfCommit(
  context: GitContext,
  folder: string,
  commit: string,
): Promise<Objects> {
  const trees = ['--objects', '--no-object-names', '--filter=blob:none', '--no-walk'];
  const args = ['rev-list', ...trees, commit, '--'];
  const unlimited = { ...context, limits: { ...context.limits, entries: Infinity } };
  return readObjects(context, folder, [], await runGit(unlimited, { args, folder }));
}

function readObjects(
  context: GitContext,
  folder: string,
  flags: readonly string[],
  input?: Buffer,
): Promise<Objects> {
  const args = ['cat-file', '--batch', '--buffer', ...flags];
  return streamGit(context, { args, folder, input }, async (stdout) => {
    const chunks = stdout[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
    const reader = new ChunkReader(chunks, () => new Withheld('an object was cut short'));
    const outline = new Map<string, GitObject>();
    for (let first; (first = await reader.some(1)).length > 0;) {
      const [id = '', type, size] = (first.toString() + (await reader.line())).split(' ');
      if (type !== 'commit' && type !== 'tree' && type !== 'tag')
        throw new Withheld(`${id} is no part of an outline`);
      if (reader.position + Number(size) > MOST_OUTLINE_BYTES)
        throw new Withheld('its trees are too large');
      outline.set(id, { type, content: await reader.exactly(Number(size)) });
      await reader.line();
    }
    return outline;
  });
}
