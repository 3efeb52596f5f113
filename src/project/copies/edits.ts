/** Tells a person's edits in a copy from the files that can be had again. */
import { VendorError } from '../../model/errors';
import { oneLine, plural, shellWord, sortedBy } from '../../model/text';
import { digestOf } from '../../tree/listing';
import { byPath, isSameFile, type ListedFile, type Tree, type TreeFile } from '../../tree/tree';
import type { Layout } from '../layout/layout';
import { destOf } from '../layout/places';
import {
  type DifferingCopy,
  differsOnlyInExecBit,
  isGitSettingsFile,
  isUnedited,
  isUnlistedCopyOf,
} from './inspect';

const SHOWN_EDITS = 20;

/** What is known of where a project's copies came from, apart from their listings. */
export interface Origins {
  /** The entries of the lock as it is on disk. A path or a project has no digest. */
  readonly locked: ReadonlyMap<string, { readonly digest?: string }>;
  /** A dependency's files at these paths, before patches and filters, for each version that its copy may be of. */
  sourcesOf(name: string, paths: ReadonlySet<string>): AsyncIterable<readonly ListedFile[]>;
}

export interface Edits {
  /** The user's files under `noverify`, which are carried into the new folder. */
  readonly keep: Tree;
  /** Where those lie now, as an earlier step may bring the copy from elsewhere. */
  readonly keptIn?: string;
  /** The edits that --force discards. */
  readonly discards: readonly string[];
  /** Files that ensure did not write, but that are upstream's own, so that replacing them loses nothing. */
  readonly recognised?: readonly string[];
  /** The digest of what the folder held when it was planned; undefined if it was absent or is forced. */
  readonly found?: string;
}

/** Sorts the files that ensure did not write into those that can be kept and those that would be lost. */
export async function sortEdits(
  layout: Layout,
  name: string,
  copy: DifferingCopy,
  target: readonly ListedFile[] | undefined,
  origins: Origins | undefined,
): Promise<Edits> {
  const found = copy.presence === 'absent' ? undefined : digestOf(copy.files);
  const listed = copy.listed ?? lockedFilesOf(copy, origins?.locked.get(name)?.digest);
  const before = byPath(listed ?? []);
  const after = byPath(target ?? []);
  const keep: TreeFile[] = [];
  const unknown: TreeFile[] = [];
  for (const file of sortedBy(copy.files, ({ path }) => path)) {
    const [written, coming] = [before.get(file.path), after.get(file.path)];
    if (isSameFile(written, file) || isSameFile(coming, file)) continue;
    const upstreamChangedIt =
      listed !== undefined && coming !== undefined && !isSameFile(written, coming);
    if (layout.isUsers(name, file.path) && !upstreamChangedIt) keep.push(file);
    else if (!isUnedited(written, file) && !isUnedited(coming, file)) unknown.push(file);
  }
  // The user put a link or a file there. Replacing it loses that, whatever lies behind it.
  if (copy.presence === 'other' || copy.presence === 'symlink')
    return { keep, discards: [name], found };

  // Beside a listing, a file that the filters leave out was put there on purpose.
  const candidates = unknown.filter(({ path }) => !copy.listed || isGitSettingsFile(path));
  const paths = new Set(candidates.map(({ path }) => path));
  const upstreams = await upstreamsAmong(candidates, origins?.sourcesOf(name, paths) ?? []);
  const withName = ({ path }: ListedFile): string => `${name}/${path}`;
  return {
    keep,
    discards: unknown.filter((file) => !upstreams.has(file)).map(withName),
    recognised: [...upstreams].filter(({ path }) => !after.has(path)).map(withName),
    found,
  };
}

/** The lock's digest stands in for a listing that is missing. */
export function lockedFilesOf(
  { files }: DifferingCopy,
  digest: string | undefined,
): Tree | undefined {
  return isUnlistedCopyOf(files, digest)
    ? files.filter(({ path }) => !isGitSettingsFile(path))
    : undefined;
}

/** It asks for no more sources than it needs, as each may be a download. */
async function upstreamsAmong(
  files: Tree,
  sources: AsyncIterable<readonly ListedFile[]> | readonly [],
): Promise<Set<TreeFile>> {
  const upstreams = new Set<TreeFile>();
  if (files.length === 0) return upstreams;
  for await (const source of sources) {
    const originals = byPath(source);
    for (const file of files) {
      const original = originals.get(file.path);
      if (isSameFile(original, file) || differsOnlyInExecBit(original, file)) upstreams.add(file);
    }
    if (upstreams.size === files.length) break;
  }
  return upstreams;
}

/** What can be done to keep edits. `patch` takes only a copy that was written from the lock as it is. */
export type Remedy = 'patch' | 'adopt' | 'redo' | 'move' | 'exclude';

/** `forcing` says how to ask for the edits to be discarded. */
export function editedError(
  layout: Layout,
  { name, discards }: { readonly name: string; readonly discards: readonly string[] },
  remedy: Remedy,
  forcing: string,
): VendorError {
  const folder = layout.labelOf(name);
  const facts = { dependency: name, path: folder };
  if (discards[0] === name) {
    return new VendorError(
      'VENDOR_EDITED',
      `${folder} is a symlink or a file that ensure did not write, and it is not what the lock holds`,
      {
        ...facts,
        hint: `Move it away, or ${forcing} to replace it. What a symlink points at is never touched.`,
      },
    );
  }
  const lines = discards
    .slice(0, SHOWN_EDITS)
    .map((path) => `\n  ${oneLine(layout.labelOf(name, path.slice(name.length + 1)))}`);
  if (discards.length > SHOWN_EDITS) lines.push(`\n  and ${discards.length - SHOWN_EDITS} more`);
  const [count, isOne] = [plural(discards.length, 'file'), discards.length === 1];
  const problem =
    layout.readListing(name) === undefined
      ? `${folder} has no listing, and ${count} in it ${isOne ? 'is' : 'are'} not as upstream has ${isOne ? 'it' : 'them'} at this version`
      : `${count} in ${folder} ${isOne ? 'was' : 'were'} edited or added`;
  const hint = {
    patch: `Run \`patch <name>\` to keep the edits, or ${forcing} to discard them.`,
    adopt: `Run \`adopt ${shellWord(folder)}\` to keep the folder as it is, or ${forcing} to discard the differences.`,
    redo: `Copy the files that you changed elsewhere, and ${forcing}. To keep your changes, make them again in the new copy, and save them as a patch.`,
    exclude: `Upstream now has its own version of what you list under \`noverify\`. To keep yours, list it under \`exclude\` too. To take upstream's, run this command again with --force.`,
    move: `Move them elsewhere to keep them, or ${forcing} to discard them.`,
  }[remedy];
  const mayBeShared = destOf(layout.places, name) && layout.readListing(name) === undefined;
  const sharing = mayBeShared
    ? 'If the folder is to hold your files too, set `exclusive = false`. '
    : '';
  return new VendorError('VENDOR_EDITED', `${problem}, and would be lost:${lines.join('')}`, {
    ...facts,
    hint: sharing + hint,
  });
}
