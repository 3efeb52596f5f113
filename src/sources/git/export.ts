import { VendorError } from '../../model/errors';
import { checkDepth, checkLimit } from '../../model/limits';
import { MAX_LINK_TARGET_BYTES, type PackWriter, unlistable } from '../../store/pack';
import { remove } from '../../system/files';
import type { FileKind } from '../../tree/tree';
import type { SourceContext } from '../driver';
import { type LfsPointer, parseLfsPointer } from './lfs-pointer';
import { type GitEntry, type GitObjects, objectsOnDisk } from './objects';
import type { Checkout, Remote } from './remote';
import { scopeOf, type ScopeSettings } from './scope';
import { standInFor } from './stand-in';
import { fetchSubmodule, readSubmodules } from './submodules';

type FileEntry = GitEntry & { readonly kind: FileKind };

/** What a commit refers to but does not hold. */
interface References {
  readonly pointers: readonly LfsPointer[];
  readonly links: readonly GitEntry[];
}

/** The commit of a dependency itself. */
interface Top {
  readonly commit: string;
  /** A scratch repository that holds all of it, if there is one. */
  readonly folder?: string;
  readonly remote: () => Promise<Remote>;
}

/** Copies a commit into a pack, with the submodules and LFS content that the options ask for. */
export async function exportObjects(
  context: SourceContext,
  objects: GitObjects,
  { commit, folder, remote }: Top,
  options: ScopeSettings,
  writer: PackWriter,
): Promise<void> {
  const references = await exportBlobs(context, objects, { commit, prefix: '' }, options, writer);
  const { pointers, links } = references;
  if (pointers.length + links.length === 0) return;
  const checkout =
    folder === undefined
      ? await standInFor(context, await remote(), objects, commit, pointers)
      : { remote: await remote(), folder, commit, prefix: '' };
  await exportReferences(context, checkout, references, options, writer);
  if (folder === undefined) remove(checkout.folder);
}

async function exportReferences(
  context: SourceContext,
  checkout: Checkout,
  { pointers, links }: References,
  options: ScopeSettings,
  writer: PackWriter,
): Promise<void> {
  if (pointers.length > 0)
    await (await import('./lfs')).addLfsContent(context, checkout, pointers, writer);
  if (links.length > 0) await exportSubmodules(context, checkout, links, options, writer);
}

/** Copies a commit's own blobs. It returns the references that the options ask to follow, and names the rest as omitted. */
async function exportBlobs(
  context: SourceContext,
  objects: GitObjects,
  { commit, prefix }: Pick<Checkout, 'commit' | 'prefix'>,
  options: ScopeSettings,
  writer: PackWriter,
): Promise<References> {
  const scope = await scopeOf(options);
  const entries = withUsableNames(await objects.list(commit), prefix, writer);
  const named = entries.filter((entry): entry is FileEntry => entry.kind !== 'submodule');
  const files = named.filter(({ fetch }) => fetch !== 'never');
  let next = 0;
  const nameUnfetchedBefore = (file?: FileEntry): void => {
    for (let other; (other = named[next++]) !== file;)
      writer.addUnfetched((other as FileEntry).path, (other as FileEntry).kind);
  };

  const pointers: LfsPointer[] = [];
  await objects.read(
    files.map((file) => file.id),
    (blob, index) => {
      const file = files[index] as FileEntry;
      const [path, kind] = [prefix + file.path, file.kind];
      nameUnfetchedBefore(file);
      if (!blob)
        throw new VendorError('GIT_FAILED', `The commit ${commit} lacks the content of ${path}`, {
          path,
        });
      const { size, content } = blob;
      if (file.fetch && size > MAX_LINK_TARGET_BYTES && Buffer.isBuffer(content))
        return writer.addUnfetched(path, kind);
      checkLimit(context.limits, 'unpackedBytes', size, path);
      if (!Buffer.isBuffer(content)) return writer.addStream(path, kind, content);
      const pointer = kind === 'l' ? undefined : parseLfsPointer(content);
      if (pointer && options.lfs && scope.needsFile(path))
        return void pointers.push({ ...pointer, path, kind });
      if (pointer) {
        const message = `${path} is a Git LFS pointer, not its content`;
        writer.omit({
          code: 'LFS_POINTER',
          path,
          message,
          hint: 'Set `lfs = true` to vendor the content.',
        });
      }
      return writer.add(path, kind, content);
    },
  );
  nameUnfetchedBefore();

  const links: GitEntry[] = [];
  for (const link of entries.filter((entry) => entry.kind === 'submodule')) {
    const path = prefix + link.path;
    if (!options.submodules)
      skipSubmodule(writer, path, '', 'Set `submodules = true` to vendor it.');
    else if (await scope.needsFolder(path)) links.push(link);
    else skipSubmodule(writer, path, ', as `subdir`, `map`, `include` or `exclude` rules it out');
  }
  return { pointers, links };
}

function skipSubmodule(writer: PackWriter, path: string, why: string, hint?: string): void {
  writer.omit({
    code: 'SUBMODULE_SKIPPED',
    path,
    message: `The submodule ${path} was left out${why}`,
    hint,
  });
}

/** Two names that are one in Unicode's normal form, or a name that is not text, cannot be listed. */
function withUsableNames(
  entries: readonly GitEntry[],
  prefix: string,
  writer: PackWriter,
): GitEntry[] {
  const seen = new Set<string>();
  return entries.filter(({ path, readable, fetch }) => {
    const normal = path.normalize('NFC');
    const usable = readable && !seen.has(normal);
    seen.add(normal);
    if (!usable && !fetch)
      writer.omit(unlistable(prefix + normal, prefix + path, readable ? 'twin' : 'not text'));
    return usable;
  });
}

async function exportSubmodules(
  context: SourceContext,
  parent: Checkout,
  links: readonly GitEntry[],
  options: ScopeSettings,
  writer: PackWriter,
): Promise<void> {
  const declared = await readSubmodules(context, parent.folder, parent.commit);
  for (const link of links) {
    const path = parent.prefix + link.path;
    const submodule = declared.get(link.path);
    if (submodule?.url === undefined)
      skipSubmodule(writer, path, ', as .gitmodules gives no address for it');
    else if (submodule.update === 'none')
      skipSubmodule(writer, path, ', as .gitmodules marks it `update = none`');
    else {
      checkDepth(context.limits, path, 'submodule');
      const checkout = await fetchSubmodule(context, parent.remote, path, submodule.url, link.id);
      const objects = objectsOnDisk(context, checkout.folder);
      const references = await exportBlobs(context, objects, checkout, options, writer);
      await exportReferences(context, checkout, references, options, writer);
      remove(checkout.folder);
    }
  }
}
