/**
 * Carries a series of patches from one version of a dependency to another.
 *
 * The result is one merge of the whole series, so it is what `git merge` gives, even where one patch
 * alone would conflict. Merges of the series' beginnings then tell which part belongs to which patch.
 */
import { codeOf } from '../model/errors';
import { isWithin } from '../model/names';
import { digestOf } from '../tree/listing';
import {
  byPath,
  fileInMemory,
  isSameFile,
  type ListedFile,
  type Tree,
  type TreeFile,
} from '../tree/tree';
import { type Compare, createPatch } from './create';
import { descriptionOf } from './description';
import { isAsWritten, OWN_HEADER, withHeader } from './hash';
import type { Whereabouts } from './roots';
import { applySeries, type Patch, type SeriesOptions } from './series';
import {
  changedPaths,
  type Conflict,
  isSound,
  type Merge,
  type Merged,
  mergeTrees,
  taking,
  withLineFeeds,
} from './three-way';

/** One version of a dependency, before any patch. */
export interface Unpatched {
  readonly tree: Tree;
  readonly whereabouts: Whereabouts;
  /** Whether the filters would let a file into the copy. */
  readonly keeps: (file: ListedFile) => boolean;
}

export interface Tools {
  readonly merge: Merge;
  /** Merges three texts, and takes `ours` where they conflict. */
  readonly mergeLines: (base: Buffer, ours: Buffer, theirs: Buffer) => Promise<Buffer>;
  readonly compare: Compare;
}

/** A patch for the new version: the same bytes, other bytes, or none where nothing is left to change. */
export type Carried = Buffer | 'kept' | 'dropped';

interface Stage extends Merged {
  /** The paths of the conflicts. */
  readonly disputed: ReadonlySet<string>;
  /** Those of conflicts in files that are not vendored, where upstream's side was taken. */
  readonly yielded: readonly string[];
}

/** Undefined if the patch does not apply. */
function tryPatch(tree: Tree, patch: Patch, options: SeriesOptions): Tree | undefined {
  try {
    return applySeries(tree, [patch], options).tree;
  } catch (error) {
    if (codeOf(error) === 'PATCH_FAILED' || codeOf(error) === 'UNSAFE_PATH') return undefined;
    throw error;
  }
}

export class Rebase {
  /** The leading patches that apply to the old version. Only those are carried. */
  readonly patches: Patch[] = [];
  /** The old version after none, one, and so on, of the patches. */
  private readonly ours: Tree[];
  private readonly stages: Stage[] = [];

  constructor(
    private readonly old: Unpatched,
    private readonly next: Unpatched,
    patches: readonly Patch[],
    private readonly tools: Tools,
  ) {
    this.ours = [old.tree];
    for (const patch of patches) {
      const options = { ...old.whereabouts, isAccepted: true };
      const tree = tryPatch(this.ours.at(-1) as Tree, patch, options);
      if (!tree) break;
      this.patches.push(patch);
      this.ours.push(tree);
    }
  }

  /** The new version with all that the patches change. */
  merged(): Promise<Stage> {
    return this.stage(this.patches.length);
  }

  /** The place in the series of the patch that a conflict starts with. */
  async blame({ paths }: Conflict): Promise<number> {
    let at = this.patches.length - 1;
    for (; at > 0; at--) {
      const { disputed } = await this.stage(at);
      if (!paths.some((path) => disputed.has(path))) break;
    }
    return at;
  }

  /** The files that the patches' changes went into by a rename, and that are not vendored. */
  async strayed(): Promise<string[]> {
    const { tree, disputed } = await this.merged();
    const [upstream, ours] = [byPath(this.next.tree), byPath(this.ours.at(-1) as Tree)];
    return tree
      .filter((file) => !isSameFile(file, upstream.get(file.path)) && !ours.has(file.path))
      .filter((file) => !this.next.keeps(file) && !disputed.has(file.path))
      .map(({ path }) => path);
  }

  /** The series that leads from the new version to `result`: the merged tree, or what a person made of it. */
  async series(result: Tree): Promise<Carried[]> {
    const count = this.patches.length;
    const blamed: number[] = [];
    for (const conflict of (await this.merged()).conflicts) blamed.push(await this.blame(conflict));
    const targets = [result];
    for (let at = count - 1; at > 0; at--)
      targets.unshift(await this.without(at, targets[0] as Tree, at <= Math.max(...blamed)));

    const series: Carried[] = [];
    let tree = this.next.tree;
    for (const [at, patch] of this.patches.entries()) {
      const step = await this.carry(patch, tree, targets[at] as Tree);
      series.push(step.carried);
      tree = step.tree;
    }
    return series;
  }

  /** The merge of the first `count` patches. */
  private async stage(count: number): Promise<Stage> {
    return (this.stages[count] ??= await this.mergeWith(this.ours[count] as Tree));
  }

  private async mergeWith(ours: Tree): Promise<Stage> {
    const { old, next } = this;
    const sides = { base: old.tree, ours, upstream: next.tree };
    const merged = await mergeTrees(sides, this.tools.merge);
    if (merged.conflicts.length === 0) return { ...merged, disputed: new Set(), yielded: [] };

    // Nobody could settle a conflict in a file that the copy does not have.
    const vendored = [...old.tree, ...ours, ...merged.tree].filter(next.keeps);
    const matters = ({ paths }: Conflict): boolean =>
      paths.some((path) => vendored.some((file) => isWithin(path, file.path)));
    const conflicts = merged.conflicts.filter(matters);
    const disputed = new Set(conflicts.flatMap(({ paths }) => paths));
    const all = new Set(merged.conflicts.flatMap(({ paths }) => paths));
    const yielded = [...all].filter((path) => !disputed.has(path));
    const isYielded = ({ path }: ListedFile): boolean => yielded.some((top) => isWithin(top, path));
    const tree = [
      ...merged.tree.filter((file) => !isYielded(file)),
      ...next.tree.filter(isYielded),
    ];
    return { tree, conflicts, disputed, yielded };
  }

  /**
   * Takes the part of the patch at `at` out of a tree that holds it and those before it. With
   * `takesEdits`, that part includes what a person changed beside the conflicts.
   */
  private async without(at: number, tree: Tree, takesEdits: boolean): Promise<Tree> {
    const [earlier, own] = [await this.stage(at), await this.stage(at + 1)];
    const [before, after] = [byPath(earlier.tree), byPath(own.tree)];
    const [now, upstream] = [byPath(tree), byPath(this.next.tree)];
    const touched = new Set(changedPaths(before, after));
    // Where a person chose upstream's file, no patch is left a part in it.
    const isGivenUp = (path: string): boolean =>
      isSameFile(now.get(path), upstream.get(path)) &&
      (!isSameFile(now.get(path), after.get(path)) || own.disputed.has(path));
    const open = changedPaths(before, now).filter((path) => !isGivenUp(path));

    const clean = open.filter(
      (path) => !earlier.disputed.has(path) && (takesEdits || touched.has(path)),
    );
    let result = taking(tree, clean, earlier.tree);
    // An earlier patch conflicts in these files too, so they are split line by line.
    const shared = open.filter(
      (path) => earlier.disputed.has(path) && own.disputed.has(path) && touched.has(path),
    );
    for (const path of shared) {
      const file = await this.withoutLines(after.get(path), before.get(path), now.get(path));
      if (file) result = taking(result, [path], [file]);
    }
    return isSound(result) ? result : tree;
  }

  /**
   * Takes `settled` back to `without` wherever that differs from `marked`, the merge with one patch
   * more. Undefined where the two patches share a conflict, or the files are not text.
   */
  private async withoutLines(
    marked: TreeFile | undefined,
    without: TreeFile | undefined,
    settled: TreeFile | undefined,
  ): Promise<TreeFile | undefined> {
    if (!marked || !without || !settled) return undefined;
    const [base, ours, theirs] = [marked, without, settled].map(withLineFeeds) as [
      Buffer,
      Buffer,
      Buffer,
    ];
    const hasLink = [marked, without, settled].some(({ kind }) => kind === 'l');
    if (hasLink || [base, ours, theirs].some((content) => content.includes(0))) return undefined;
    const content = await this.tools.mergeLines(base, ours, theirs);
    const markersIn = (text: Buffer): number =>
      text.toString('latin1').match(/^(<{7}|={7}|>{7})/gm)?.length ?? 0;
    if (markersIn(content) > markersIn(theirs)) return undefined;
    const kind = marked.kind === without.kind ? settled.kind : without.kind;
    return fileInMemory(settled.path, kind, content);
  }

  private async carry(
    patch: Patch,
    tree: Tree,
    target: Tree,
  ): Promise<{ carried: Carried; tree: Tree }> {
    const digest = digestOf(target);
    if (digestOf(tree) === digest) return { carried: 'dropped', tree };
    const reach = (content: Buffer, isAccepted: boolean): Tree | undefined => {
      const options = { ...this.next.whereabouts, isAccepted };
      const patched = tryPatch(tree, { ...patch, content }, options);
      return patched && digestOf(patched) === digest ? patched : undefined;
    };
    const fitted = reach(patch.content, false);
    if (fitted) return { carried: 'kept', tree: fitted };

    const body = await createPatch(tree, target, this.tools.compare);
    const description = descriptionOf(patch.content, patch.label);
    // Our header says that the paths start at the copy's root, should they be open to doubt.
    const forms = isAsWritten(patch.content)
      ? [withHeader(body)]
      : [[], [Buffer.from(`${OWN_HEADER}\n`)]].map((note) =>
          Buffer.concat([description, ...note, body]),
        );
    for (const [at, content] of forms.entries()) {
      const patched = reach(content, at === forms.length - 1);
      if (patched) return { carried: content, tree: patched };
    }
    throw new Error(`The patch ${patch.label} was merged, but does not give the merged files`);
  }
}
