import type { Pin } from '../../model/dependency';
import { codeOf, VendorError } from '../../model/errors';
import { remove } from '../../system/files';
import type { SourceContext } from '../driver';
import { runGit, tryGit } from './command';
import type { Remote } from './remote';
import { newScratchRepository } from './scratch';

/** A repository's history with nothing but its shape: each commit's parents. */
export type Parents = ReadonlyMap<string, readonly string[]>;

const REFS = ['+refs/heads/*:refs/heads/*', '+refs/tags/*:refs/tags/*'];

/** Fetches commits alone, where the server allows that. `pin` is one that no branch or tag holds. */
export async function fetchParents(
  context: SourceContext,
  remote: Remote,
  idLength: number | undefined,
  pin: Pin = {},
): Promise<Parents> {
  const { revision } = pin;
  const fetchWith = async (flags: string[], more: string[]): Promise<string> => {
    const folder = newScratchRepository(context.store, idLength);
    await remote.fetch(folder, flags, [...REFS, ...more]);
    return folder;
  };
  const folder = await fetchWith(['--filter=tree:0'], revision ? [revision] : [])
    // A server may refuse a filter, or a commit that is asked for by its id.
    .catch((error: unknown) => {
      if (codeOf(error) !== 'GIT_FAILED') throw error;
      return fetchWith([], pin.ref ? [`+${pin.ref}:refs/followed`] : []);
    });
  try {
    const args = ['rev-list', '--parents', '--all', ...(revision ? [revision] : []), '--'];
    const output = await (revision ? tryGit : runGit)(context, { folder, args });
    if (!output)
      throw new VendorError(
        'COMMIT_LOST',
        `${remote.location} does not have the commit ${revision}`,
      );
    const lines = output.toString().split('\n').filter(Boolean);
    return new Map(lines.map((line) => line.split(' ')).map(([id = '', ...rest]) => [id, rest]));
  } finally {
    remove(folder);
  }
}
