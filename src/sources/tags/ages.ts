import { codeOf } from '../../model/errors';
import { remove } from '../../system/files';
import type { SourceContext } from '../driver';
import { runGit } from '../git/command';
import type { Remote } from '../git/remote';
import { newScratchRepository } from '../git/scratch';
import type { Age } from './current';
import type { Tag } from './releases';

/** When each tag's commit was made. Their history is fetched only if two are of the same second. */
export async function agesOfTags(
  context: SourceContext,
  remote: Remote,
  tags: readonly Tag[],
): Promise<Record<string, Age>> {
  const commits = new Set(tags.map(([, commit]) => commit));
  // By name, as not every server gives a commit by its id.
  const wanted = tags.map(([tag], at) => `+refs/tags/${tag}:refs/tags/${at}`);
  const read = async (flags: readonly string[]): Promise<[string, Age][]> => {
    const folder = newScratchRepository(context.store, tags[0]?.[1].length);
    try {
      await remote.fetch(folder, flags, wanted);
      const args = ['rev-list', '--timestamp', '--topo-order', '--reverse', '--tags'];
      const lines = (await runGit(context, { args, folder })).toString().split('\n');
      return lines.flatMap((line, rank): [string, Age][] => {
        const [time, commit = ''] = line.split(' ');
        return commits.has(commit) ? [[commit, { time: Number(time), rank }]] : [];
      });
    } finally {
      remove(folder);
    }
  };

  const filter = ['--filter=tree:0'];
  const tips = await read([...filter, '--depth=1']).catch((error: unknown) => {
    if (codeOf(error) !== 'GIT_FAILED') throw error;
    return undefined;
  });
  // A server may refuse a filter or a depth.
  if (!tips) return Object.fromEntries(await read([]));
  const isTied = new Set(tips.map(([, { time }]) => time)).size < tips.length;
  return Object.fromEntries(isTied ? await read(filter) : tips);
}
