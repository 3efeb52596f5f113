import type { Warning } from '../model/events';
import type { Recipe } from '../sources/recipe';
import type { Tree } from '../tree/tree';

export interface WantedTree {
  readonly files: Tree;
  readonly warnings: readonly Warning[];
}

/** What one folder under vendor/ should hold. */
export interface Wanted {
  readonly name: string;
  /** The version or commit, for messages; empty for a path or a project. */
  readonly label: string;
  readonly digest: string;
  /** In a plan, of the package whose files these are. What stands in for a package has none. */
  readonly recipe?: Recipe;
  /** Whether the files can be had with no store and no network. */
  readonly local: boolean;
  /** Gets the files that have `digest`. `use` runs a second time if the first finds them damaged. */
  withTree<T>(use: (tree: WantedTree) => T | Promise<T>): Promise<T>;
}
