import { VendorError } from '../model/errors';
import { isWithin, parentsOf } from '../model/names';
import { text } from '../model/options';
import { leavesFolder, normalisePath } from '../model/paths';
import { checked, TEXT } from '../model/schemas';
import { didYouMean } from '../model/suggest';
import { isLegalFile } from '../tree/legal';
import { pathProblem } from '../tree/paths';
import { linkResolver } from '../tree/symlinks';
import { baseName, folderOf, type Tree, type TreeFile } from '../tree/tree';
import { haveSameHash, isUnfetchedFolder, requireFetched } from '../tree/unfetched';
import { declareSetting } from './setting';

export const subdir = declareSetting({
  key: 'subdir',
  about: 'Vendor only this folder of the source.',
  schema: TEXT,
  default: null,
  read(written, refuse, isOverride) {
    const path = normalisePath(written).normalize('NFC');
    // An override must be able to say "the whole source" in place of the subdir that it replaces.
    if (path === '.') return isOverride ? '' : undefined;
    if (!leavesFolder(path)) return path;
    const message = `The subdir ${JSON.stringify(written)} is not inside the source`;
    return refuse(message, 'Write it without ".." or a leading slash.');
  },
  lock: {
    version: 1,
    fetched: true,
    schema: checked((path) => !pathProblem(path), 'a folder inside the source'),
  },
  flags: { subdir: text('dir', 'Vendor only this folder of the source') },
  status: 'The folder of the source that is vendored.',
  step: {
    apply: takeSubdir,
    move: (path, folder) => (isWithin(folder, path) ? path.slice(folder.length + 1) : undefined),
  },
});

/**
 * The files below `subdir`, with the licences and notices of the folders above it moved to the top.
 * Where a name is taken by other text, the one from above gets `.parent` added, once or more.
 */
function takeSubdir(tree: Tree, subdir: string): Tree {
  const followLink = linkFollower(tree);
  const prefix = `${subdir}/`;
  const files = new Map<string, TreeFile>();
  for (const file of tree) {
    const path = file.path.slice(prefix.length);
    if (!file.path.startsWith(prefix)) continue;
    // In a monorepo a package's licence is often a link to the one at the top.
    const target = file.kind === 'l' && isLegalFile(path) ? followLink(file) : undefined;
    files.set(path, { ...(target && !target.path.startsWith(prefix) ? target : file), path });
  }
  if (files.size === 0) {
    requireFetched(tree.filter(isUnfetchedFolder));
    const folders = new Set(tree.flatMap((file) => parentsOf(file.path)));
    throw new VendorError(
      'NOTHING_MATCHED',
      `The subdir "${subdir}" is not a folder of this source`,
      {
        key: 'subdir',
        hint:
          didYouMean(subdir, folders) ??
          "It is relative to the source's root, at the version picked.",
      },
    );
  }

  const folders = new Set([...files.keys()].flatMap(parentsOf));
  const legal = tree.filter((file) => !file.path.startsWith(prefix) && isLegalFile(file.path));
  for (const above of ['', ...parentsOf(subdir)].reverse()) {
    for (const found of legal) {
      const inFolder = baseName(folderOf(found.path)) === 'LICENSES';
      if (folderOf(inFolder ? folderOf(found.path) : found.path) !== above) continue;
      const file = found.kind === 'l' ? followLink(found) : found;
      if (!file) continue;
      let path = found.path.slice(above === '' ? 0 : above.length + 1);
      while (folders.has(path) || !haveSameHash(files.get(path) ?? file, file)) path += '.parent';
      if (!files.has(path)) files.set(path, { ...file, path });
    }
  }
  return [...files.values()];
}

function linkFollower(tree: Tree): (link: TreeFile) => TreeFile | undefined {
  let resolve: ReturnType<typeof linkResolver> | undefined;
  return (link) => {
    const end = (resolve ??= linkResolver(tree))(link);
    return tree.find((file) => file.path === end && file.kind !== 'l');
  };
}
