import type { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { blobId } from '../../patch/binary';
import { remember } from '../../system/tasks';
import type { SourceContext } from '../driver';
import type { Change, Lineage, LineageOptions, Snapshot } from '../lineage';
import { type GitContext, streamGit } from './command';
import { Inbox } from './direct/inbox';
import { objectsOnDisk } from './objects';
import type { Ref } from './refs';
import type { Remote } from './remote';
import { algorithmOfId, SHA1_ID_LENGTH, withoutUsersSettings } from './scratch';

const NO_CONTENT = /^(000000|160000)$/;

interface LineageRequest extends LineageOptions {
  readonly tags: readonly Ref[];
  /** The tip of the main line. */
  readonly tip?: string;
  /** The commits whose history is wanted. There is at least one. */
  readonly ends: readonly string[];
}

interface Commit {
  readonly id: string;
  readonly time: number;
  readonly parents: readonly string[];
  readonly changes: Change[];
}

async function eachRecord(
  stdout: Readable,
  separator: string,
  take: (record: string) => void,
): Promise<void> {
  let rest = '';
  for await (const chunk of stdout.setEncoding('utf8') as AsyncIterable<string>) {
    const records = (rest + chunk).split(separator);
    rest = records.pop() as string;
    records.forEach(take);
  }
}

/** Every commit, with what it changes against its first parent. git compares trees, and reads no file. */
export async function fetchLineage(
  given: SourceContext,
  remote: Remote,
  request: LineageRequest,
): Promise<{ lineage: Lineage; folder: string }> {
  const { tip, ends } = request;
  const algorithm = algorithmOfId(ends[0] ?? '');
  const idOf = (content: Buffer): string => blobId(content, algorithm);
  const folder = await fetchAll(given, remote, ends, request.meanwhile(idOf));

  const plain = withoutUsersSettings(given);
  // git would write to a pipe after each commit, and wake this process as often.
  const context = { ...plain, env: { ...plain.env, GIT_FLUSH: '0' } };
  const commits = await readCommits(context, folder, ends);
  const indexes = new Map<string | undefined, number>(commits.map(({ id }, at) => [id, at]));
  const mainline = new Set<string>();
  for (let id = tip; id !== undefined; id = commits[indexes.get(id) ?? -1]?.parents[0])
    mainline.add(id);
  const tags = new Map<string, string[]>();
  for (const [name, commit] of request.tags) remember(tags, commit, () => []).push(name);

  const lineage: Lineage = {
    snapshots: commits.map(({ id, parents, time, changes }): Snapshot => ({
      pin: { revision: id },
      parent: indexes.get(parents[0]),
      time,
      tags: tags.get(id) ?? [],
      isMainline: mainline.has(id),
      changes,
    })),
    idOf,
    sizesOf: (ids) => readSizes(context, folder, ids),
    read: (ids, take) =>
      objectsOnDisk(context, folder, Infinity).read(ids, (blob, index) =>
        take((blob?.content as Buffer | undefined) ?? Buffer.alloc(0), index),
      ),
  };
  return { lineage, folder };
}

/** Asked directly, a server needs one request, and git is spared a walk of every tree. */
async function fetchAll(
  context: SourceContext,
  remote: Remote,
  wants: readonly string[],
  steps: Iterable<unknown>,
): Promise<string> {
  const idLength = wants[0]?.length ?? SHA1_ID_LENGTH;
  const inbox = new Inbox(context);
  const hasArrived =
    idLength === SHA1_ID_LENGTH &&
    (await remote.direct.ask('Fetching', (channel) =>
      inbox.fetch(channel, { wants }).then(() => true),
    ));
  // This process reads a direct answer itself, so it has time to spare only afterwards.
  const folder = hasArrived && (await whileDoing(inbox.index(true), steps));
  return folder || whileDoing(remote.fetchHistory(idLength, true), steps);
}

/** Takes one step on each turn of the event loop, until the task has ended. */
async function whileDoing<T>(task: Promise<T>, steps: Iterable<unknown>): Promise<T> {
  let hasEnded = false;
  const end = (): boolean => (hasEnded = true);
  task.then(end, end);
  const iterator = steps[Symbol.iterator]();
  do await nextTurn();
  while (!hasEnded && !iterator.next().done);
  return task;
}

/** Parents come first. */
async function readCommits(
  context: GitContext,
  folder: string,
  ends: readonly string[],
): Promise<Commit[]> {
  const log = ['log', '--topo-order', '--reverse', '--stdin'];
  const commits = await readChanges(context, folder, log, `${ends.join('\n')}\n`);
  // `git log` gives no changes for a merge, and before git 2.31 it cannot be asked for one parent's.
  const merges = new Map(commits.filter((it) => it.parents.length > 1).map((it) => [it.id, it]));
  if (merges.size === 0) return commits;
  const input = [...merges.values()].map(({ id, parents }) => `${id} ${parents[0]}\n`).join('');
  for (const merge of await readChanges(context, folder, ['diff-tree', '--stdin'], input))
    merges.set(merge.id, merge);
  return commits.map((commit) => merges.get(commit.id) ?? commit);
}

async function readChanges(
  context: GitContext,
  folder: string,
  command: readonly string[],
  input: string,
): Promise<Commit[]> {
  const commits: Commit[] = [];
  const flags = ['-r', '-z', '--raw', '--root', '--no-abbrev', '--no-renames'];
  const args = [...command, ...flags, '--format=%H %ct %P', '--'];
  /** Set between `:<old mode> <new mode> <old id> <new id> <status>` and its path. */
  let fields: string[] | undefined;
  await streamGit(context, { folder, args, input }, (stdout) =>
    eachRecord(stdout, '\0', (record) => {
      if (fields) {
        const id = NO_CONTENT.test(fields[1] ?? '') ? undefined : fields[3];
        commits.at(-1)?.changes.push([record.normalize('NFC'), id]);
        fields = undefined;
      } else if (/^\n?:/.test(record)) fields = record.split(' ');
      else {
        const words = record.trim().split(' ');
        const [id, time, parents] = [words[0] as string, Number(words[1]), words.slice(2)];
        commits.push({ id, time, parents, changes: [] });
      }
    }),
  );
  return commits;
}

async function readSizes(
  context: GitContext,
  folder: string,
  ids: readonly string[],
): Promise<number[]> {
  const sizes: number[] = [];
  const args = ['cat-file', '--batch-check=%(objectsize)', '--buffer'];
  const input = ids.map((id) => `${id}\n`).join('');
  await streamGit(context, { folder, args, input }, (stdout) =>
    eachRecord(stdout, '\n', (line) => sizes.push(Number(line) || 0)),
  );
  return sizes;
}
