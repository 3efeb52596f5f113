import type { Pin, Selection } from '../model/dependency';
import type { Report } from '../model/events';
import type { Limits } from '../model/limits';
import type { Scope } from '../shaping/settings';
import type { FetchedTree } from '../store/pack';
import type { Store } from '../store/store';
import type { Lineage, LineageOptions } from './lineage';
import type { TagList } from './tags/tag-list';

export interface SourceContext {
  /** The folder of the root manifest. */
  readonly projectDir: string;
  readonly store: Store;
  readonly limits: Limits;
  readonly env: NodeJS.ProcessEnv;
  /** No request may be made. What the store lacks is an OFFLINE error. */
  readonly offline: boolean;
  /** git may not ask on the terminal. */
  readonly unattended?: boolean;
  /** Ends requests and child processes under way. */
  readonly signal: AbortSignal;
  readonly report: Report;
  /** Whether the project has a `minimum-age`, so that the last list of refs is read before it is replaced. */
  needsLooks?(): boolean;
  /** The address to request for a public one, with any secrets that a manifest gave. Never print it. */
  addressOf(location: string): string;
  /** Runs `work` once per key in this process, for all projects. A failure is not remembered. */
  once<T>(key: string, work: () => T | Promise<T>): Promise<T>;
  /** Runs `work` within the process's bound on requests. Calls must not nest. */
  throttle<T>(work: () => Promise<T>): Promise<T>;
  /** That bound. */
  readonly concurrency: number;
  /** The folder of a source that is one. It exists. */
  folderOf(source: DriverRecipe['source']): string;
  /** What this run writes, relative to the project. A local source that holds it leaves it out. */
  ownedPaths(): readonly string[];
  /** The vendor folder that a source's own manifest names. */
  vendorDirOf(manifest: Buffer, file: string): string;
}

/** A recipe as a driver sees it: the settings of its own kind, and apart from them what will be kept. */
export type DriverRecipe<Own = object> = Own & {
  readonly source: { readonly kind: string; readonly location: string };
  readonly scope: Scope;
};

export interface Commit {
  readonly id: string;
  readonly subject: string;
  /** The files that it changes, from the source's root. */
  readonly paths: readonly string[];
}

/** The commits that only one of two states has, newest first. */
export interface History {
  readonly gained: readonly Commit[];
  readonly lost: readonly Commit[];
}

/** The git objects that a pin's dates and signatures are in, with one character for each byte. */
export interface ReleaseObjects {
  readonly commit: string;
  /** Absent for a lightweight tag. */
  readonly tag?: string;
  /** Upstream no longer has the pin's tag at that commit. */
  readonly isTagGone?: true;
}

/** Fetches for one kind of source. Errors need not name the dependency: the caller adds that. */
export interface SourceDriver<Own = object> {
  /**
   * The pins that a selector allows, best first. None is a fact for the solver; not knowing is an
   * error. What is best may depend on the pin that is `locked` now.
   */
  candidates(recipe: DriverRecipe<Own>, selector: Selection, locked?: Pin): Promise<readonly Pin[]>;

  /**
   * The tree at a pin, before shaping. It may lack what the scope rules out, if its key in the store
   * says so. It makes no request when the store has it, and never gives other content than the pin names.
   * With `needed`, files may be unfetched (tree/unfetched.ts), but for those with these paths.
   */
  tree(recipe: DriverRecipe<Own>, pin: Pin, needed?: readonly string[]): Promise<FetchedTree>;

  /** The tip of every branch, for a source that has branches. */
  branches?(recipe: DriverRecipe<Own>): Promise<readonly Pin[]>;

  /** The tip of the default branch, for a source that has one. */
  head?(recipe: DriverRecipe<Own>): Promise<Pin | undefined>;

  /** What lies between two pins, for a source that has commits. */
  history?(recipe: DriverRecipe<Own>, from: Pin, to: Pin): Promise<History>;

  /** For a source whose versions are tags. */
  tags?(recipe: DriverRecipe<Own>): Promise<TagList | undefined>;

  /** For a source that lists versions which it may not have: what this one lacks, as in "has no file". */
  whyUnusable?(recipe: DriverRecipe<Own>, pin: Pin): Promise<string | undefined>;

  /** Every state that the source has had, or that one branch has. For a source that gives them in one fetch. */
  lineage?(recipe: DriverRecipe<Own>, options: LineageOptions): Promise<Lineage | undefined>;

  /** Says that these trees may be asked for next, for a source that can get many in one request. */
  expect?(recipe: DriverRecipe<Own>, pins: readonly Pin[]): Promise<void>;

  /** The same pin as a new lock records it, for a source whose listing may give it in a weaker form. */
  pinToLock?(recipe: DriverRecipe<Own>, pin: Pin): Promise<Pin>;

  /** For a source that can be signed. With `isFresh`, upstream is asked even if the store has them. */
  releaseObjects?(recipe: DriverRecipe<Own>, pin: Pin, isFresh: boolean): Promise<ReleaseObjects>;

  /** When a pin was published, in milliseconds since 1970; undefined if the source does not tell. */
  releaseTime?(recipe: DriverRecipe<Own>, pin: Pin): Promise<number | undefined>;

  /** Has the store remember what upstream lists now, for a source whose dates are only claims. */
  noteLook?(recipe: DriverRecipe<Own>): Promise<void>;

  /** One manifest, where that is cheaper than its tree; otherwise undefined. */
  peekManifest?(
    recipe: DriverRecipe<Own>,
    pin: Pin,
    path: string,
  ): Promise<{ content?: Buffer } | undefined>;
}
