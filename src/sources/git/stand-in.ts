import { buffer } from 'node:stream/consumers';
import type { SourceContext } from '../driver';
import { importCommits } from './import';
import type { LfsPointer } from './lfs-pointer';
import type { GitObjects } from './objects';
import type { Checkout, Remote } from './remote';
import { newScratchRepository, withoutUsersSettings } from './scratch';

/** What git and git-lfs read in a commit, to find its submodules and its LFS server. */
export const SETTINGS_FILES = ['.gitmodules', '.lfsconfig'];
const BRANCH = 'stand-in';

/** For a commit that no repository here holds: one with just its settings files, and these pointers. */
export async function standInFor(
  context: SourceContext,
  remote: Remote,
  objects: GitObjects,
  commit: string,
  pointers: readonly LfsPointer[],
): Promise<Checkout> {
  const files = pointers.map(({ path, oid, size }): [string, Buffer] => [
    path,
    Buffer.from(`version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize ${size}\n`),
  ]);
  const settings = (await objects.list(commit)).filter(
    ({ path, kind }) => SETTINGS_FILES.includes(path) && kind !== 'submodule',
  );
  await objects.read(
    settings.map(({ id }) => id),
    async (blob, at) => {
      const content = blob?.content ?? Buffer.alloc(0);
      const bytes = Buffer.isBuffer(content) ? content : await buffer(content);
      files.push([settings[at]?.path ?? '', bytes]);
    },
  );
  const folder = newScratchRepository(context.store, commit.length);
  const tree = files.map(([path, content]) => ({ path, mode: '100644', content }));
  await importCommits(withoutUsersSettings(context), folder, { [BRANCH]: tree });
  return { remote, folder, commit: `refs/heads/${BRANCH}`, prefix: '' };
}
