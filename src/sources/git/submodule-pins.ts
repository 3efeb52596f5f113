import type { Pin } from '../../model/dependency';
import { checkDepth } from '../../model/limits';
import { remove } from '../../system/files';
import type { SourceContext } from '../driver';
import { objectsOnDisk } from './objects';
import type { Checkout, Remote } from './remote';
import { scopeOf, type ScopeSettings } from './scope';
import { fetchSubmodule, readSubmodules } from './submodules';

export interface SubmodulePin {
  /** From the root of the topmost repository. */
  readonly path: string;
  /** Without secrets. */
  readonly location: string;
  readonly commit: string;
}

/** The submodules that an export of this commit takes. Neither the lock nor the store's tree names them. */
export async function submodulePins(
  context: SourceContext,
  remote: Remote,
  pin: Pin & { revision: string },
  settings: ScopeSettings,
): Promise<SubmodulePin[]> {
  const scope = await scopeOf(settings);
  const pins: SubmodulePin[] = [];
  async function visit({ remote: parent, folder, commit, prefix }: Checkout): Promise<void> {
    const entries = await objectsOnDisk(context, folder).list(commit);
    const links = entries.filter(({ kind }) => kind === 'submodule');
    const declared = links.length > 0 ? await readSubmodules(context, folder, commit) : undefined;
    remove(folder);
    for (const link of links) {
      const path = prefix + link.path;
      const { url, update } = declared?.get(link.path) ?? {};
      if (url === undefined || update === 'none' || !(await scope.needsFolder(path))) continue;
      checkDepth(context.limits, path, 'submodule');
      const checkout = await fetchSubmodule(context, parent, path, url, link.id);
      pins.push({ path, location: checkout.remote.location, commit: link.id });
      await visit(checkout);
    }
  }
  await visit({ remote, folder: await remote.fetchCommit(pin), commit: pin.revision, prefix: '' });
  return pins;
}
