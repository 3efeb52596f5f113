/**
 * Each step has a slot in a staging folder in its copy's home, so that it is on the same file system:
 *
 *   name          the dependency's name
 *   dest          its `dest`, if it has one, as the manifest may change before the next run
 *   new, listing  what is to be swapped in
 *   old, unlisted what was swapped out
 *
 * A swap moves the old folder out, then changes the listing, then moves the new folder in. So a
 * folder and its listing always agree, or the folder is absent, and no journal is needed. What
 * is not one folder goes through an exchange, which has one.
 */
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { destProblem } from '../../model/dest';
import { VendorError } from '../../model/errors';
import { nameProblem, parentsOf } from '../../model/names';
import {
  lstatIfPresent,
  namesIn,
  readIfPresent,
  remove,
  removeEmptyFolders,
} from '../../system/files';
import { type Aliases, formatAliases } from '../../tree/dest-listing';
import { digestOfListing, formatListing } from '../../tree/listing';
import type { Tree } from '../../tree/tree';
import type { Edits } from '../copies/edits';
import { Layout } from '../layout/layout';
import { DEST_HOME, destOf } from '../layout/places';
import { recoverExchange } from './exchange';
import { completeKept } from './kept';
import { COPIED, Renames, restoreCopied } from './renames';
import type { ThreadPool } from './threads';
import { writeTree, type Written } from './write-tree';

export class Slot {
  /** What is staged, with the user's kept files. */
  tree: Tree = [];
  /** Set where that is a whole copy, and nothing else. */
  written?: Written & { readonly digest: string };

  constructor(
    readonly layout: Layout,
    readonly dir: string,
    readonly name: string,
  ) {}

  static create(layout: Layout, dir: string, name: string): Slot {
    mkdirSync(dir);
    const dest = destOf(layout.places, name);
    if (dest) writeFileSync(join(dir, 'dest'), dest.path);
    writeFileSync(join(dir, 'name'), name);
    return new Slot(layout, dir, name);
  }

  /** Where the new folder, or a link that stands for it, is staged. */
  get staged(): string {
    return join(this.dir, 'new');
  }

  /** For the further parts that a kind of step has. */
  pathOf(part: string): string {
    return join(this.dir, part);
  }

  /** Without `aliases`, a shared copy keeps those that it has. */
  stageListing(listing: string, aliases: Aliases = this.layout.aliasesOf(this.name)): void {
    writeFileSync(join(this.dir, 'listing'), listing + formatAliases(aliases));
  }

  /** The listing is of `files` alone: the user's `kept` files stay differences from it. */
  async stageTree(
    files: Tree | undefined,
    edits: Edits & { readonly aliases?: Aliases },
    pool: ThreadPool,
  ): Promise<void> {
    const { keep: kept, keptIn: from = this.layout.pathOf(this.name) } = edits;
    const taken = new Set(kept.map((file) => file.path));
    const tree = [...(files ?? []).filter((file) => !taken.has(file.path)), ...kept];
    this.tree = tree;
    if (!files && kept.length === 0) return;
    const elsewhere = pool.tryRun({ kind: 'write', root: this.staged, tree }, tree.length);
    let written = elsewhere && (await elsewhere);
    if (!written) {
      // An earlier try may have left a part.
      remove(this.staged);
      written = writeTree(this.staged, tree);
    }
    const isExclusive = !this.layout.isShared(this.name);
    if (kept.length > 0 && isExclusive) completeKept(from, this.staged, kept, files ?? []);
    if (!files) return;
    const listing = formatListing(files);
    this.stageListing(listing, edits.aliases);
    if (kept.length === 0 && isExclusive)
      this.written = { ...written, digest: digestOfListing(listing) };
  }

  swap(renames: Renames): void {
    this.checkWay();
    renames.moveIfPresent(this.layout.pathOf(this.name), join(this.dir, 'old'));
    this.swapListing(renames);
    renames.moveIfPresent(this.staged, this.layout.pathOf(this.name));
    const top = destOf(this.layout.places, this.name) ? this.layout.projectDir : this.layout.home;
    removeEmptyFolders(dirname(this.layout.pathOf(this.name)), top);
  }

  swapListing(renames: Renames): void {
    this.checkWay();
    const listing = this.layout.listingPathOf(this.name);
    renames.moveIfPresent(listing, join(this.dir, 'unlisted'));
    renames.moveIfPresent(join(this.dir, 'listing'), listing);
    removeEmptyFolders(dirname(listing), this.layout.homeOf(this.name));
  }

  /** Ends a swap that was cut short with the old folder out, since the user's kept files may be in either. */
  finishSwap(): void {
    const has = (part: string): boolean => lstatIfPresent(join(this.dir, part)) !== undefined;
    if (has(`old${COPIED}`)) {
      this.checkWay();
      return restoreCopied(this.pathOf(`old${COPIED}`), this.layout.pathOf(this.name));
    }
    if (!has('old') || !has('new') || lstatIfPresent(this.layout.pathOf(this.name))) return;
    this.checkWay();
    const renames = new Renames();
    if (has('listing')) this.swapListing(renames);
    renames.move(this.staged, this.layout.pathOf(this.name));
  }

  checkWay(): void {
    const { projectDir } = this.layout;
    const path = this.layout
      .wayTo(this.name)
      .find((place) => lstatIfPresent(join(projectDir, place))?.isDirectory() === false);
    if (path === undefined) return this.checkCase();
    throw new VendorError(
      'UNSAFE_PATH',
      `${path} is a symlink or a file, where a folder is needed`,
      {
        dependency: this.name,
        path,
        hint: 'Nothing is written through a symlink. Move it away.',
      },
    );
  }

  /** Where case is ignored, `a/y` would land in the folder of `A/x`, and never be found under its own name. */
  private checkCase(): void {
    const { projectDir, places } = this.layout;
    const dest = destOf(places, this.name);
    const way = dest
      ? parentsOf(dest.path)
      : parentsOf(this.name).map((part) => `${places.vendorDir}/${part}`);
    for (const path of way) {
      const folder = join(projectDir, path);
      const isSpelledSo = (name: string): boolean => name.normalize('NFC') === basename(folder);
      if (!lstatIfPresent(folder) || namesIn(dirname(folder)).some(isSpelledSo)) continue;
      throw new VendorError(
        'UNPORTABLE_PATH',
        `This system cannot hold ${path} beside a folder that differs only in case`,
        { dependency: this.name, path, hint: 'Spell that folder the same way in every name.' },
      );
    }
  }
}

/** Cleans up after a run that was killed. The caller holds the project's mutex. */
export function recoverStaging(layout: Layout): void {
  for (const staging of layout.stagingFolders()) {
    for (const slot of lstatIfPresent(staging)?.isDirectory() ? namesIn(staging) : []) {
      const dir = join(staging, slot);
      const name = lstatIfPresent(dir)?.isDirectory()
        ? readIfPresent(join(dir, 'name'))?.toString()
        : undefined;
      if (name === undefined || nameProblem(name)) continue;
      recoverExchange(layout.projectDir, dir);
      const path = readIfPresent(join(dir, 'dest'))?.toString();
      if (path !== undefined && (path === '.' || destProblem(path))) continue;
      const dests = path === undefined ? undefined : { [name]: { path, exclusive: true } };
      const then = new Layout(layout.projectDir, { vendorDir: layout.vendorDir, dests });
      new Slot(then, dir, name).finishSwap();
    }
    discardStaging(staging);
  }
}

/** The names go first, so that a kill cannot leave a half-deleted folder that looks ready to swap in. */
export function discardStaging(staging: string): void {
  if (lstatIfPresent(staging)?.isDirectory()) {
    for (const slot of namesIn(staging))
      if (lstatIfPresent(join(staging, slot))?.isDirectory()) remove(join(staging, slot, 'name'));
  }
  remove(staging);
  if (basename(dirname(staging)) === DEST_HOME) removeEmptyFolders(dirname(staging));
}
