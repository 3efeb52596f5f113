import { posix } from 'node:path';
import type { LockedPackage } from '../lock/lock';
import { parseDependencyManifest } from '../manifest/parse';
import { describePin, type PatchRef } from '../model/dependency';
import { asVendorError, changedMeanwhile, isCancellation, VendorError } from '../model/errors';
import type { Warning } from '../model/events';
import { checkLimit } from '../model/limits';
import { listSome } from '../model/text';
import { hashPatch } from '../patch/hash';
import type { Unpatched } from '../patch/rebase';
import type { Patch, Precedent, SeriesOptions } from '../patch/series';
import { filterOf, type FilterRules } from '../shaping/filter';
import { originOf } from '../shaping/origin';
import { withOrigins } from '../shaping/origin';
import { GENERAL_PRUNE_RULES } from '../shaping/prune';
import { placesAlike, type Shape, shapeTree, unpatchedTree } from '../shaping/shape';
import { isLocal } from '../sources/recipe';
import type { FetchedTree, Omission } from '../store/pack';
import { remember } from '../system/tasks';
import { DamagedContent, readContent } from '../tree/content';
import { DEST_HOME, placesListedBy } from '../tree/dest-listing';
import { digestOf } from '../tree/listing';
import type { Tree } from '../tree/tree';
import { requireFetched } from '../tree/unfetched';
import { digestMismatch } from './digest-mismatch';
import { type Pinned, readFetchedPatch } from './fetched-entries';
import { readLocalPatch } from './local-entries';
import type { ResolveRun } from './run';
import { manifestPathOf, Upstream } from './upstream';
import type { Wanted, WantedTree } from './wanted';

export interface Shaped extends WantedTree {
  readonly digest: string;
  readonly idlePruneRules: readonly string[];
}

/** Turns the entries of one lock into files. */
export class Shaper {
  private readonly localShapes = new Map<string, Promise<Shaped>>();

  constructor(
    private readonly run: ResolveRun,
    private readonly packages: readonly Pinned[],
    /** The entries of the lock that this one replaces. */
    private readonly previous: readonly Pinned[] = [],
    private readonly upstream: Upstream = new Upstream(run, [...packages, ...previous]),
  ) {}

  /** Shapes an entry, whatever digest it records. Its first patches, as many as `proven`, come from a merge. */
  async shape(entry: LockedPackage, proven: number = 0): Promise<Shaped> {
    const work = async (): Promise<Shaped> => {
      const patches = await this.readPatches(entry);
      const patchFiles = patches.map((patch, at) => ({ ...patch, isProven: at < proven }));
      const precedent =
        proven < patches.length ? await this.precedentFor(entry, patchFiles) : undefined;
      return this.upstream.withTree(entry, (tree) =>
        this.shapeFetched(entry, tree, { patchFiles, precedent }),
      );
    };
    return isLocal(entry.recipe.source) ? remember(this.localShapes, entry.name, work) : work();
  }

  /** Runs `use` on a package's files as they are before any prune rule. */
  withUnprunedFiles<T>(pinned: Pinned, use: (files: Tree) => T | Promise<T>): Promise<T> {
    return this.withFiles(pinned, pinned.recipe, (files) => use(requireFetched(files)));
  }

  /** The same before `include` and `exclude`, which still decide what is fetched: the files that they leave out may be unfetched. */
  withUnfilteredFiles<T>(pinned: Pinned, use: (files: Tree) => T | Promise<T>): Promise<T> {
    return this.withFiles(pinned, {}, use);
  }

  /** Runs `use` on the files that the first patch meets. */
  withUnpatched<T>(entry: LockedPackage, use: (files: Unpatched) => T | Promise<T>): Promise<T> {
    const { recipe } = entry;
    return this.upstream.withTree(entry, async ({ files }) => {
      const tree = await unpatchedTree(files, recipe);
      const origins = recipe.map && new Map(tree.map((file) => [file.path, originOf(file)]));
      const rules = { ...recipe, ...(await this.pruningOf(entry, files)), origins };
      const whereabouts = { ...this.whereaboutsOf(entry), source: files };
      return use({ tree, whereabouts, keeps: (await filterOf(rules)).keeps });
    });
  }

  /** Runs `use` on a package's fetched files, and on what they are before and after the patches. No filter has seen any of them. */
  async withStages<T>(
    pinned: Pinned,
    use: (stages: Record<'source' | 'unpatched' | 'patched', Tree>) => T | Promise<T>,
  ): Promise<T> {
    const patches = await this.readPatches(pinned);
    const { applySeries } = await import('../patch/patch');
    return this.upstream.withTree(pinned, async ({ files: source }) => {
      const unpatched = await unpatchedTree(withOrigins(source), pinned.recipe);
      const options = { ...this.whereaboutsOf(pinned), source, isAccepted: true };
      return use({ source, unpatched, patched: applySeries(unpatched, patches, options).tree });
    });
  }

  private async withFiles<T>(
    pinned: Pinned,
    { include, exclude }: Pick<Shape, 'include' | 'exclude'>,
    use: (files: Tree) => T | Promise<T>,
  ): Promise<T> {
    const shape: Shape = {
      ...pinned.recipe,
      ...this.whereaboutsOf(pinned),
      ...{ include, exclude, excludeLicenses: undefined, pruneRules: [], pruneExclude: [] },
      patchFiles: await this.readPatches(pinned),
      isAccepted: true,
    };
    return this.upstream.withTree(pinned, async (tree) =>
      use((await shapeTree(tree.files, shape)).files),
    );
  }

  /** For a fetched entry, this reads nothing until its files are asked for. */
  async wanted(entry: LockedPackage): Promise<Wanted> {
    const { name, digest } = entry;
    const label = describePin(entry.pin);
    if (digest !== undefined)
      return {
        name,
        label,
        digest,
        local: false,
        withTree: (use) => this.withLockedTree(entry, use),
      };

    const shaped = this.withListedExecBits(name, await this.shape(entry));
    const withTree = <T>(use: (tree: WantedTree) => T | Promise<T>): Promise<T> =>
      Promise.resolve(shaped)
        .then((tree) => use(this.withDoubtsReported(name, tree)))
        .catch((error: unknown) => {
          throw error instanceof DamagedContent
            ? changedMeanwhile(error.facts.path ?? name)
            : error;
        });
    return { name, label, digest: shaped.digest, local: true, withTree };
  }

  /** Where the system shows no exec bits, git knows those of tracked files, and only the listing those of the rest. */
  private withListedExecBits(name: string, shaped: Shaped): Shaped {
    const { layout } = this.run;
    if (!layout || layout.hasExecBit) return shaped;
    const kinds = new Map(layout.listedFilesOf(name).map(({ path, kind }) => [path, kind]));
    const files: Tree = shaped.files.map((file) =>
      file.kind === 'f' && kinds.get(file.path) === 'x' ? { ...file, kind: 'x' } : file,
    );
    return { ...shaped, files, digest: digestOf(files) };
  }

  private async withLockedTree<T>(
    entry: LockedPackage,
    use: (tree: WantedTree) => T | Promise<T>,
  ): Promise<T> {
    const patchFiles = await this.readPatches(entry);
    let mayFetchAgain = !this.run.sources.context.offline;
    return this.upstream.withTree(entry, async (tree) => {
      const shaped = await this.shapeFetched(entry, tree, { patchFiles, isAccepted: true });
      if (shaped.digest === entry.digest) return use(this.withDoubtsReported(entry.name, shaped));
      const [sample] = tree.files;
      // The store is suspected before the lock.
      if (mayFetchAgain && sample && tree.misread === undefined) {
        mayFetchAgain = false;
        throw new DamagedContent(sample, 'the store');
      }
      throw digestMismatch(entry, shaped.digest, tree);
    });
  }

  private async shapeFetched(
    entry: LockedPackage,
    tree: FetchedTree,
    patching: Pick<Shape, 'patchFiles' | 'isAccepted' | 'precedent'>,
  ): Promise<Shaped> {
    const shaped = await shapeTree(tree.files, {
      ...entry.recipe,
      ...this.whereaboutsOf(entry),
      ...patching,
      ...(await this.pruningOf(entry, tree.files)),
      omitted: tree.omissions.map(({ path }) => path),
    });
    const omitted = summarise(
      tree.omissions.filter((omission) => shaped.missed.has(omission.path)),
    );
    return {
      ...shaped,
      digest: digestOf(requireFetched(shaped.files)),
      warnings: [...omitted, ...shaped.warnings],
    };
  }

  private async pruningOf(entry: LockedPackage, source: Tree): Promise<FilterRules> {
    const { switches, exclude: pruneExclude } = entry.prune;
    const pruneRules = GENERAL_PRUNE_RULES.filter(({ name }) => switches.includes(name));
    for (const hooks of this.run.features)
      pruneRules.push(...((await hooks.pruneRules?.(entry)) ?? []));
    return { pruneRules, pruneExclude, ownCopies: this.ownCopies(entry, source) };
  }

  /** Other warnings are given once, by a solve. These are due whenever the files are used. */
  private withDoubtsReported(name: string, shaped: Shaped): Shaped {
    for (const warning of shaped.warnings.filter(({ code }) => code === 'PATCH_UNSURE'))
      this.run.report({ type: 'warning', ...warning, dependency: name });
    return shaped;
  }

  private whereaboutsOf({ name, recipe }: Pinned): SeriesOptions {
    return { name, subdir: recipe.subdir, place: this.run.layout?.labelOf(name) };
  }

  /** Where the patches went in the version that was locked, which tells a hunk's place from its look-alikes. */
  private async precedentFor(
    { name, recipe }: Pinned,
    patches: readonly Patch[],
  ): Promise<Precedent | undefined> {
    const sharedWith = (old: Pinned): Patch[] =>
      patches.filter((_, at) =>
        old.recipe.patches?.some(({ sha256 }) => sha256 === recipe.patches?.[at]?.sha256),
      );
    // After a merge conflict there may be two, and only one of them may have had the patches.
    const [old] = this.previous
      .filter((entry) => entry.name === name && !isLocal(entry.recipe.source))
      .filter((entry) => placesAlike(entry.recipe, recipe) && sharedWith(entry).length > 0)
      .sort((left, right) => sharedWith(right).length - sharedWith(left).length);
    if (!old) return undefined;
    const { precedentIn } = await import('../patch/patch');
    try {
      return await this.upstream.withTree(old, async ({ files }) =>
        precedentIn(await unpatchedTree(files, old.recipe), sharedWith(old), {
          ...this.whereaboutsOf(old),
          source: files,
        }),
      );
    } catch (error) {
      if (!asVendorError(error) || isCancellation(error)) throw error;
      this.run.report({
        type: 'warning',
        code: 'PATCH_UNSURE',
        dependency: name,
        message: `The locked ${describePin(old.pin)} could not be had, to check that each hunk of the patches keeps its place`,
        hint: 'Check the patched files.',
      });
      return undefined;
    }
  }

  private ownCopies({ name, recipe }: LockedPackage, files: Tree): Set<string> | undefined {
    const path = manifestPathOf(recipe);
    const manifest =
      recipe.transitive === false
        ? undefined
        : files.find((file) => file.path === path && file.kind !== 'l');
    if (!manifest) return undefined;
    checkLimit(this.run.sources.context.limits, 'manifestBytes', manifest.size, path);
    const { vendorDir } = parseDependencyManifest(readContent(manifest), `${name}/${path}`);
    const home = `${posix.join(posix.dirname(path), DEST_HOME)}/`;
    const listed = files
      .filter((file) => file.path.startsWith(home) && file.kind !== 'l')
      .flatMap((file) => placesListedBy(file.path.slice(home.length), () => readContent(file)));
    return new Set([vendorDir, DEST_HOME, ...listed]);
  }

  async readPatches({ name, recipe }: Pinned): Promise<Patch[]> {
    const read = async ({ path, from, sha256 }: PatchRef): Promise<Patch> => {
      const holder = this.packages.find((entry) => entry.name === from);
      const content =
        from === undefined
          ? readLocalPatch(this.run, name, path)
          : holder && (await readFetchedPatch(this.run, holder, path));
      const label = from === undefined ? path : `${from}/${path}`;
      if (content && hashPatch(content) === sha256) return { label, content };
      throw new VendorError('LOCK_STALE', `The patch ${label} is not the one that is locked`, {
        dependency: name,
        path,
        hint: 'Run a plain `ensure`.',
      });
    };
    return Promise.all((recipe.patches ?? []).map(read));
  }
}

/** A repository may have thousands of LFS pointers, which make one warning. */
function summarise(omissions: readonly Omission[]): Warning[] {
  const pointers = omissions.filter(({ code }) => code === 'LFS_POINTER');
  const [first, second] = pointers;
  const warningOf = ({ path, ...warning }: Omission): Warning => warning;
  if (!first || !second) return omissions.map(warningOf);
  const message = `${listSome(pointers.map(({ path }) => path))} are Git LFS pointers, not their content`;
  const others = omissions.filter(({ code }) => code !== 'LFS_POINTER').map(warningOf);
  return [...others, { code: first.code, hint: first.hint, message }];
}
