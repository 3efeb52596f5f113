import { codeOf, VendorError } from '../../model/errors';
import { remove } from '../../system/files';
import type { Commit, History, SourceContext } from '../driver';
import { runGit } from './command';
import type { Remote } from './remote';
import { newScratchRepository } from './scratch';

/** The commits between two, with the paths that each changes. No file's content is fetched. */
export async function historyBetween(
  context: SourceContext,
  remote: Remote,
  from: string,
  to: string,
): Promise<History> {
  let folder = newScratchRepository(context.store, from.length);
  try {
    await remote.fetch(folder, ['--filter=blob:none'], [from, to]);
  } catch (error) {
    if (codeOf(error) !== 'GIT_FAILED') throw error;
    // A server may refuse a filter, or a commit that is asked for by its id.
    folder = await remote.fetchHistory(from.length);
    for (const commit of [from, to])
      if (!(await remote.findCommit(folder, commit)))
        throw new VendorError(
          'COMMIT_LOST',
          `No branch or tag of ${remote.location} holds ${commit}`,
        );
  }
  try {
    return {
      gained: await commitsIn(context, folder, `${from}..${to}`),
      lost: await commitsIn(context, folder, `${to}..${from}`),
    };
  } finally {
    remove(folder);
  }
}

async function commitsIn(context: SourceContext, folder: string, range: string): Promise<Commit[]> {
  const ids = await runGit(context, { folder, args: ['rev-list', '--topo-order', range, '--'] });
  if (ids.length === 0) return [];
  // A merge lists no path, as the commits of its branch do.
  const shown = ['-r', '--raw', '--root', '--always', '--no-renames', '-z'];
  const args = ['diff-tree', '--stdin', ...shown, '--encoding=UTF-8', '--format=%H %s'];
  const output = await runGit(context, { folder, args, input: ids.toString() });

  const commits: (Commit & { paths: string[] })[] = [];
  const fields = output.toString().split('\0').values();
  for (const field of fields) {
    const [, id, subject = ''] = /^\n?([0-9a-f]+) (.*)/s.exec(field) ?? [];
    if (id !== undefined) commits.push({ id, subject, paths: [] });
    else if (/^\n?:/.test(field))
      commits.at(-1)?.paths.push(String(fields.next().value).normalize('NFC'));
  }
  return commits;
}
