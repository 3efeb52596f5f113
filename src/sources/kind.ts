/** What a kind of source is made of. Every run that reads a manifest loads them all, so a driver comes by `import()`. */
import type { AdvisedAs } from '../model/advisory';
import type { Pin, Selection } from '../model/dependency';
import type { ErrorCode } from '../model/error-codes';
import type { DeclaredOptions } from '../model/options';
import type { Schema } from '../model/schemas';
import type { Setting, SettingValues } from '../shaping/setting';
import type { Scope } from '../shaping/settings';
import type { DriverRecipe, SourceContext, SourceDriver } from './driver';

/** The first part completes a sentence about a value. It never quotes an address, which may hold a secret. */
export type Problem = [problem: string, hint: string];

/** A key that chooses among the states of a source. Kinds that share one share all but `about` and `read`. */
export interface SelectorRules<Key extends string = string> {
  /** What an editor shows, after the kind's name. */
  readonly about: string;
  /** The value as it is kept, or another selector that it stands for. */
  read(written: string): string | Selection<Key> | Problem;
  readonly inLock?: Schema;
  /** The oldest format of the lock that knows it, if that is newer than its kind's. */
  readonly lockVersion?: number;
  /** It needs no network, so that a lock can be judged offline. */
  isMet(pin: Pin, value: string): boolean;
  /** It names content, so it never moves, and messages shorten it. */
  readonly isHash?: true;
  /** Its one option of `add`. */
  readonly flags: DeclaredOptions;
}

export interface PinField {
  /** Describes it in status. */
  readonly about: string;
  readonly inLock?: Schema;
  /** As for a selector. */
  readonly lockVersion?: number;
}

/** An entry of a manifest, or an override laid over the entry that it changes. */
export interface WrittenEntry<Own> {
  /** With any secret. */
  readonly address: string;
  readonly selector?: string;
  readonly settings: Own;
  /** False for an override with a source of its own, which may get further keys from elsewhere. */
  readonly isComplete: boolean;
}

export type Mismatch = [key: string, message: string, hint: string];

type FindProject = (name: string) => string | undefined;
type Purl = [type: string, path: string, version?: string, qualifiers?: Record<string, string>];

/** A package URL's parts, and the SBOM's reference to upstream, whose `url` is by default the purl. */
export interface Provenance {
  readonly purl: Purl;
  readonly reference: { type: string; url?: string; comment?: string; hashes?: object[] };
}

export interface Kind<Key extends string = string, Own = object, Field = string> {
  /** What an editor shows for its key. */
  readonly about: string;
  readonly article?: 'an';
  /** Why a manifest may not have this location. */
  problem(written: string): Problem | undefined;
  normalise?(written: string): string;
  readonly inLock?: Schema;
  /** One value for all spellings of a location. */
  identity?(location: string): string;

  /** For a kind that copies a folder as it is now: where that is, for a manifest in `dir`. */
  folder?(location: string, dir: string, findProject: FindProject): string | undefined;
  /** Whether a location is a path, to be read from the manifest's folder. */
  isPath?(location: string): boolean;
  /** Whether a location that is fetched lies on this machine. */
  isOnDisk?(location: string): boolean;
  /** What such a path means in a manifest that was fetched from `base`; undefined if it leaves the server. */
  resolvePath?(base: string, path: string): string | undefined;

  readonly selectors: Readonly<Partial<Record<Key, SelectorRules<NoInfer<Key>>>>>;
  /** Its driver applies them. A shaping step is for the common settings. */
  readonly settings: Readonly<Record<string, Setting & { step: null }>>;
  /** Finds keys that are sound alone, but do not go together. */
  mismatch?(entry: WrittenEntry<Own>): Mismatch | undefined;
  /** Its fields of a pin, beside version, tag, branch and revision. `digest` is taken: it is the copy's. */
  readonly pinFields: Readonly<Record<string, PinField>>;
  /** The oldest format of the lock that knows it. */
  readonly lockVersion: number;
  /** The fields that every lock entry has. */
  readonly pinnedBy: readonly Field[];

  /** Whether upstream has a list of versions. If not, only a fetch tells what it holds. */
  hasVersions(settings: Own): boolean;
  /** For a kind whose settings decide which of its selectors mean something. */
  takes?(selector: string, settings: Own): boolean;
  /** The selector that allows just this pin. */
  exactly(pin: Pin): Selection<NoInfer<Key>>;
  /** The name under which upstream could come to have other content than a pin's, if there is one. */
  publishedAs(pin: Pin): Selection<NoInfer<Key>> | undefined;
  /** The pin that counts, where `listed` may be other content under a locked name. Undefined if the locked content is lost. */
  holdToLock(listed: Pin, locked: Pin, by: Selection, isLockAllowed: boolean): Pin | undefined;
  /** The errors by which a fetch says that upstream no longer has a pin. */
  readonly goneCodes: readonly ErrorCode[];
  /** For a driver that fetches less than a patch may need: the scope to try next. */
  widerScope?(recipe: DriverRecipe<Own>): Scope | undefined;
  driver(context: SourceContext): Promise<SourceDriver<Own>>;

  /** The words that name it before a colon after `add`. */
  readonly prefixes: readonly string[];
  /** Reads what follows `add`. `asked` is the prefix, or empty after --kind. Undefined if the text is not this kind's. */
  readTyped(text: string, asked?: string): { location: string; ref?: string } | undefined;
  /** The folder name that a person would choose. Empty if there is none. */
  inferName(location: string): string;
  /** What `@ref` after `add` means. */
  selectorOfRef?(
    ref: string,
    upstream: Lookup,
  ): Selection<NoInfer<Key>> | Promise<Selection<NoInfer<Key>>>;

  /** Undefined where a location means nothing on another machine. */
  provenance(location: string, pin: Pin, name: string, isGo: boolean): Provenance | undefined;
  /** Undefined where advisories have no name for it. */
  advisedAs(location: string, pin: Pin, settings: Own): AdvisedAs | undefined;
  /** Whether the package.json at its top states its licence. */
  readonly hasPackageJson?: true;
}

/** One source's upstream. */
export interface Lookup {
  readonly location: string;
  candidates(selector: Selection): Promise<readonly Pin[]>;
  branches(): Promise<readonly Pin[]>;
}

/** Infers its keys, and holds the driver to its settings. */
export function declareKind<Selectors extends Record<string, SelectorRules>, Settings, PinFields>(
  kind: Kind<
    keyof Selectors & string,
    SettingValues<NoInfer<Settings>>,
    NoInfer<keyof Pin | (keyof PinFields & string)>
  > & { selectors: Selectors; settings: Settings; pinFields: PinFields },
): Omit<Kind<keyof Selectors & string>, 'selectors' | 'settings' | 'pinFields'> & {
  selectors: Selectors;
  settings: Settings;
  pinFields: PinFields;
} {
  return kind;
}
