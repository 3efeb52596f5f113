/** What a setting is made of. Every run that reads a manifest loads them all, so what is heavy comes by `import()`. */
import type { VendorError } from '../model/errors';
import type { Warning } from '../model/events';
import type { DeclaredOptions, ValuesOf } from '../model/options';
import type { Refuse } from '../model/paths';
import type { Schema } from '../model/schemas';
import type { Patch, SeriesOptions } from '../patch/series';
import type { Tree } from '../tree/tree';

/** A key of an entry, other than its source and selector. Only one that names files has a `Value` other than `Written`. */
export interface Setting<
  Written = unknown,
  Value = Written,
  Flags extends DeclaredOptions = DeclaredOptions,
> {
  /** In the manifest and the lock. */
  readonly key: string;
  /** What an editor shows. */
  readonly about: string;
  readonly schema: Schema<Written>;
  /** What it is where it is not set. A recipe leaves it out, as it does an empty text, list or table. */
  readonly default: NoInfer<Value> | null;
  /** Checks and normalises what a manifest says. Undefined leaves it unset. */
  read?(written: Written, refuse: Refuse, isOverride: boolean): NoInfer<Written> | undefined;
  /**
   * A locked setting is part of the recipe: a change makes the lock stale. Null is for one that has
   * no say in the files, such as where they go. It counts only in the project's own manifest.
   */
  readonly lock: null | {
    /** The oldest format in which no release would misread it. */
    readonly version: number;
    /** Whether a fetched manifest may set it. */
    readonly fetched: boolean;
    /** It decides which versions there are, and not only what a version holds. */
    readonly choosesVersions?: true;
    /** Where it is not the manifest's. */
    readonly schema?: Schema<Value>;
    write?(value: Value): unknown;
  };
  /** Though it is not locked, a dependency's manifest counts too, for a source that the project does not name. */
  readonly isOffered?: true;
  /** It is meant for one server, and no other source of that name may have it. */
  readonly isSecret?: true;
  /** Its value is a git address, to which the rules for paths and for this machine's disk apply. */
  readonly isRepository?: true;
  /** What may be printed of a value that can hold a secret. */
  toShow?(written: Written): NoInfer<Written>;
  /** Its options of `add`. The first one's value is the setting's, unless there is `fromFlags`. */
  readonly flags: Flags;
  fromFlags?(options: ValuesOf<Flags>): NoInfer<Written> | undefined;
  /** Describes its field in the `settings` of status; null if it has none. */
  readonly status: string | null;
  /** Null where something else applies it: its kind's driver, the filter or the layout. */
  readonly step: ShapingStep<NoInfer<Value>> | null;
}

/** A flag whose value cannot be the setting's as it is needs `fromFlags`. */
type Flagged<Flags extends DeclaredOptions, Written> = ValuesOf<Flags>[keyof Flags] extends
  Written | undefined
  ? unknown
  : { fromFlags: unknown };

/** Infers the types that the manifest, the lock, `add` and status are checked against. */
export function declareSetting<
  Key extends string,
  Written,
  Flags extends DeclaredOptions,
  Default extends Value | null,
  Status extends string | null,
  Step,
  Value = Written,
>(
  setting: Setting<Written, Value, Flags> &
    Flagged<Flags, Written> & { key: Key; default: Default; status: Status; step: Step },
): NoInfer<typeof setting> {
  return setting;
}

/** The values of a table of settings in a recipe. One that is not set is absent. */
export type SettingValues<Table> = {
  readonly [Name in keyof Table]?: ValueOf<Table[Name]>;
};
export type ValueOf<One> = One extends { lock: { schema?: Schema<infer Value> } | null }
  ? Value
  : never;

/** What a step knows beside its own setting. */
export interface Shaping extends SeriesOptions {
  /** The content of each of `patches`. */
  readonly patchFiles: readonly Patch[];
  /** Files and folders that the source did not deliver, such as submodules, given from its root. */
  readonly omitted?: readonly string[];
  readonly warn: (warning: Warning) => void;
  /** For trouble with one path, which is none if the filter leaves that path out. */
  readonly ifKept: (path: string, trouble: Warning | VendorError) => void;
  /** For work that was in vain if the filter leaves out all of these paths. */
  readonly unlessKept: (paths: readonly string[], warning: () => Warning) => void;
}

/** What a setting does to a tree, where it is set. */
export interface ShapingStep<Value = unknown> {
  apply(this: void, tree: Tree, value: Value, shaping: Shaping): Tree | Promise<Tree>;
  /** For a step that moves files: where a path goes, or undefined if it is left out. */
  move?(this: void, path: string, value: Value): string | undefined;
}
