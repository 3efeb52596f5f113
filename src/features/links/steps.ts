import { readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { throwAll, VendorError } from '../../model/errors';
import { listSome } from '../../model/text';
import { isUnedited, readCopy } from '../../project/copies/inspect';
import type { FormerCopy } from '../../project/layout/former';
import type { Layout } from '../../project/layout/layout';
import { placeOfFile } from '../../project/layout/places';
import { ifPresent, lstatIfPresent } from '../../system/files';
import { digestOf } from '../../tree/listing';
import { byPath, isSameFile, type Tree } from '../../tree/tree';
import { afterUnshelving, hasShelvedCopy, shelvedNames } from './shelf';

interface StepOfLink {
  readonly name: string;
  /** The edits that --force discards, each as `<name>/<path>`. */
  readonly discards: readonly string[];
  /** The digest of a folder at vendor/<name> that the step drops. */
  readonly found?: string;
}

export type LinkStep =
  | (StepOfLink & {
      readonly action: 'link';
      readonly reason: 'linked';
      readonly target: string;
      /** What a new entry on the shelf gets: the folder itself, these files of it, or no copy. */
      readonly shelve?: 'folder' | Tree | 'nothing';
    })
  | (StepOfLink & {
      readonly action: 'unlink';
      readonly reason: 'unlinked';
      /** False where the folder is back already, and only the shelf's entry is left. */
      readonly restores: boolean;
    });

export interface LinkPlanOptions {
  readonly force: boolean;
  /** Whether the command is about a name. An edited folder in the place of any other link stays. */
  readonly isSubject: (name: string) => boolean;
  /** The digest that the lock has for a name. */
  readonly digestOf: (name: string) => string | undefined;
}

export interface LinkPlan {
  /** These go before all other steps, and `links` after them. */
  readonly unlinks: readonly LinkStep[];
  readonly links: readonly LinkStep[];
  /** What the other steps are planned against. */
  readonly unlinked: Layout;
}

/** The steps after which exactly `targets` are linked, by name. It throws VENDOR_EDITED where they would lose an edit. */
export function planLinks(
  layout: Layout,
  targets: ReadonlyMap<string, string>,
  options: LinkPlanOptions,
): LinkPlan {
  const shelved = shelvedNames(layout);
  const unlinks = shelved
    .filter((name) => !targets.has(name))
    .map((name) => planUnlink(layout, name, options));
  const links = [...targets]
    .flatMap(
      ([name, target]) => planLink(layout, name, target, shelved.includes(name), options) ?? [],
    )
    .filter(({ name, discards }) => discards.length === 0 || options.isSubject(name));
  const losing = [...unlinks, ...links].filter(({ discards }) => discards.length > 0);
  if (!options.force) throwAll(losing.map((step) => editedError(layout, step)));
  const restored = unlinks.filter(({ restores }) => restores).map(({ name }) => name);
  return { unlinks, links, unlinked: afterUnshelving(layout, restored) };
}

/** Puts a copy back where it was linked, which is no longer its place. */
export function planDisplacedUnlink({ name, at }: FormerCopy, options: LinkPlanOptions): LinkStep {
  const step = planUnlink(at, name, options);
  if (step.discards.length > 0 && !options.force) throw editedError(at, step);
  return step;
}

/** Where the symlink at vendor/<name> points, if there is one. */
export function linkTargetOf(layout: Layout, name: string): string | undefined {
  const place = layout.pathOf(name);
  return lstatIfPresent(place)?.isSymbolicLink()
    ? resolve(realFolder(dirname(place)), readlinkSync(place))
    : undefined;
}

/** With symlinks resolved as far as the path exists. */
export function realFolder(folder: string): string {
  return (
    ifPresent(() => realpathSync.native(folder)) ??
    (dirname(folder) === folder ? folder : join(realFolder(dirname(folder)), basename(folder)))
  );
}

function planLink(
  layout: Layout,
  name: string,
  target: string,
  isShelved: boolean,
  options: LinkPlanOptions,
): LinkStep | undefined {
  const step = { action: 'link', reason: 'linked', name, target } as const;
  const shelve = isShelved ? undefined : 'nothing';
  const own = lstatIfPresent(layout.pathOf(name));
  if (!own) return { ...step, shelve, discards: [] };
  if (!own.isDirectory()) {
    const isRight = linkTargetOf(layout, name) === target;
    if (isRight && isShelved) return undefined;
    const isOurs = own.isSymbolicLink() && (isRight || isShelved);
    return { ...step, shelve, discards: isOurs ? [] : [name] };
  }
  if (isShelved && hasShelvedCopy(layout, name))
    return { ...step, ...dropping(layout, name, options) };

  const { files, edits } = editsOf(layout, name, options);
  const lost = new Set(edits.filter(({ path }) => !layout.isUsers(name, path)));
  return {
    ...step,
    shelve: lost.size === 0 ? 'folder' : files.filter((file) => !lost.has(file)),
    discards: [...lost].map(({ path }) => `${name}/${path}`),
    found: lost.size === 0 ? undefined : digestOf(files),
  };
}

function planUnlink(
  layout: Layout,
  name: string,
  options: LinkPlanOptions,
): LinkStep & { readonly action: 'unlink' } {
  const step = { action: 'unlink', reason: 'unlinked', name, restores: true } as const;
  const own = lstatIfPresent(layout.pathOf(name));
  if (!own || own.isSymbolicLink()) return { ...step, discards: [] };
  if (!own.isDirectory()) return { ...step, discards: [name] };
  return hasShelvedCopy(layout, name)
    ? { ...step, ...dropping(layout, name, options) }
    : { ...step, restores: false, discards: [] };
}

/** A checkout or a stash puts a folder in the link's place. It yields to the shelved copy, unless it has more of the user's. */
function dropping(
  layout: Layout,
  name: string,
  options: LinkPlanOptions,
): Omit<StepOfLink, 'name'> {
  const { files, edits } = editsOf(layout, name, options);
  const shelved = byPath(readCopy(afterUnshelving(layout, [name]), name).files);
  return {
    discards: edits
      .filter((file) => !isSameFile(shelved.get(file.path), file))
      .map(({ path }) => `${name}/${path}`),
    found: digestOf(files),
  };
}

function editsOf(
  layout: Layout,
  name: string,
  options: LinkPlanOptions,
): { files: Tree; edits: Tree } {
  const { files, listed = [] } = readCopy(layout, name);
  if (digestOf(files) === options.digestOf(name)) return { files, edits: [] };
  const written = byPath(listed);
  return { files, edits: files.filter((file) => !isUnedited(written.get(file.path), file)) };
}

function editedError(layout: Layout, { name, discards }: LinkStep): VendorError {
  const path = layout.labelOf(name);
  const isForeign = discards[0] === name;
  return new VendorError(
    'VENDOR_EDITED',
    isForeign
      ? `${path} is a symlink or a file that nx-vendor did not write`
      : `${path} has edits that would be lost: ${listSome(discards.map((file) => placeOfFile(layout.places, name, file)))}`,
    {
      dependency: name,
      path,
      hint: isForeign
        ? 'Move it away, or pass --force to replace it. What a symlink points at is never touched.'
        : 'Move the edits to the working copy, or pass --force to discard them.',
    },
  );
}
