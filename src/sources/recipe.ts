/** Recipes and pins of any kind. Each answer comes from the tables. */
import type { InferOutput } from 'valibot';
import type { PatchRef, Pin, Selection } from '../model/dependency';
import { withoutUndefined } from '../model/records';
import type { Setting, SettingValues, ValueOf } from '../shaping/setting';
import { COMMON_SETTINGS } from '../shaping/settings';
import type { Kind } from './kind';
import {
  KINDS,
  PIN_KEYS,
  type PinKey,
  type SelectorKey,
  SELECTORS,
  SETTING_LIST,
  type SettingName,
  type SETTINGS,
  type SourceKind,
} from './kinds';

export { SOURCE_KINDS, type SourceKind } from './kinds';

export interface Source {
  readonly kind: SourceKind;
  /** An address without secrets (see `publicAddress`), a package or project name, or a `/` path. */
  readonly location: string;
}

type Table = typeof SETTINGS;

export type Selector = Selection<SelectorKey>;

/** A pin with the fields of every kind. */
export type FullPin = Partial<Readonly<Record<PinKey, string>>>;

/** The settings of an entry as a manifest has them. One that is not set is absent. */
export type Settings = {
  readonly [Name in SettingName]?: InferOutput<Table[Name]['schema']>;
};

/** The settings as status has them, each with its default. */
export type SettingFacts = {
  readonly [Name in SettingName as Table[Name]['status'] extends null ? never : Name]:
    ValueOf<Table[Name]> | Extract<Table[Name]['default'], null>;
};

/** Where a package comes from and how it is shaped. Local paths are relative to the project. */
export interface Recipe extends SettingValues<Table> {
  readonly source: Source;
}

export interface Requirement {
  readonly name: string;
  readonly recipe: Recipe;
  readonly selector: Selector;
  /** Of a Go import: the packages imported, as sorted folders. */
  readonly packages?: readonly string[];
  /** Of a Go import for which no source was named. The recipe's source then only stands in. */
  readonly deduced?: true;
}

export function kindOf({ kind }: Pick<Source, 'kind'>): Kind<SelectorKey> {
  return KINDS[kind];
}

export function isLocal(source: Source): boolean {
  return kindOf(source).folder !== undefined;
}

export function isOnDisk(source: Source): boolean {
  return isLocal(source) || !!kindOf(source).isOnDisk?.(source.location);
}

export function isPath(source: Source): boolean {
  return !!kindOf(source).isPath?.(source.location);
}

export function hasVersions(recipe: Recipe): boolean {
  return kindOf(recipe.source).hasVersions(recipe);
}

export function selectorFits(recipe: Recipe, { kind: key }: Selector): boolean {
  const kind = kindOf(recipe.source);
  return key === 'any' || (key in kind.selectors && (kind.takes?.(key, recipe) ?? true));
}

/** Whether a pin names its content. A source may list one that does so only once it is fetched. */
export function isPinned({ source }: Recipe, pin: FullPin): boolean {
  return kindOf(source).pinnedBy.every((field) => pin[field as PinKey] !== undefined);
}

export function isHash({ kind }: Selector): boolean {
  return kind !== 'any' && 'isHash' in SELECTORS[kind];
}

export function pinSatisfies(pin: Pin, { kind, value }: Selector): boolean {
  return kind === 'any' || SELECTORS[kind].isMet(pin, value);
}

export function describeSelector(selector: Selector): string {
  const { kind, value } = selector;
  if (kind === 'any') return '*';
  // A bare version would read as an exact one.
  if (kind === 'version') return value.replace(/^(?=v?\d[\d.]*(-[\w.-]+)?$)/, '^');
  return `${kind} ${isHash(selector) ? value.replace(/(?<=[\da-f]{12})[\da-f]+$/, '') : value}`;
}

/** Those of the settings that are set and pass the test, in the table's order. */
export function pickSettings<Values extends Partial<Record<SettingName, unknown>>>(
  values: Values,
  test: (setting: Setting, name: SettingName) => unknown,
): Pick<Values, SettingName> {
  const picked = SETTING_LIST.filter(
    ([name, setting]) => values[name] !== undefined && test(setting, name),
  );
  return Object.fromEntries(picked.map(([name]) => [name, values[name]]));
}

/** Its patches and its key file. */
export function filesNamedBy({ patches = [], signers }: Partial<Recipe>): PatchRef[] {
  return signers ? [...patches, signers] : [...patches];
}

/** The git repositories that settings name, beside the source. */
export function repositoriesIn(settings: Settings | Partial<Recipe>): Source[] {
  const named = Object.values(pickSettings(settings, ({ isRepository }) => isRepository));
  return named.flatMap((location) =>
    location ? { kind: 'git', location: location as string } : [],
  );
}

/** The same settings, with each of those repositories at the location that `move` gives it. */
export function withRepositories<Values extends Settings | Partial<Recipe>>(
  settings: Values,
  move: (repository: Source) => string,
): Values {
  const moved = SETTING_LIST.flatMap(([name, { isRepository }]) => {
    const location = isRepository && (settings[name] as string | undefined);
    return location ? [[name, move({ kind: 'git', location })] as const] : [];
  });
  return { ...settings, ...Object.fromEntries(moved) };
}

/** A setting's value as it may be printed. */
export function shownValue(setting: Setting, value: unknown): unknown {
  return value !== undefined && setting.toShow ? setting.toShow(value) : value;
}

/** Whether a value says no more than to leave the setting out. */
export function isDefault(setting: Setting, value: unknown): boolean {
  if (typeof value === 'object') return Object.keys(value ?? {}).length === 0;
  return value === setting.default || value === '';
}

/** Drops the settings that the lock does not hold: defaults, unlocked ones, and those of another kind of source. */
export function normalRecipe(recipe: Recipe): Recipe {
  const { source } = recipe;
  const counts = (setting: Setting, name: SettingName): boolean | null =>
    setting.lock &&
    (name in COMMON_SETTINGS || name in kindOf(source).settings) &&
    !isDefault(setting, recipe[name]);
  return { source, ...pickSettings(recipe, counts) };
}

/** The settings of a normal recipe, under their keys and as the lock has them. */
export function lockedSettings(recipe: Recipe): Record<string, unknown> {
  const fields: Record<string, unknown> = {};
  for (const [name, { key, lock }] of SETTING_LIST) {
    const value = recipe[name];
    if (lock && value !== undefined) fields[key] = lock.write?.(value) ?? value;
  }
  return fields;
}

/** Stands in for the source of a Go import until it is deduced. */
export function deducedRecipe(name: string): Recipe {
  return { source: { kind: 'git', location: `https://${name}` } };
}

/** Equal for all spellings of a source. */
export function sourceKey(source: Source): string {
  return `${source.kind} ${kindOf(source).identity?.(source.location) ?? source.location}`;
}

/** Equal for recipes that have the same versions to choose from, however they shape them. */
export function upstreamKey(recipe: Recipe): string {
  const choosing = pickSettings(recipe, ({ lock }) => lock?.choosesVersions);
  return JSON.stringify([sourceKey(recipe.source), withRepositories(choosing, sourceKey)]);
}

/** Equal for normal recipes that give the same files at one pin. */
export function recipeKey(recipe: Recipe): string {
  return JSON.stringify([sourceKey(recipe.source), lockedSettings(recipe)]);
}

/** The pin's fields among others, in the lock's order. */
export function pinIn(fields: FullPin): FullPin {
  return withoutUndefined(Object.fromEntries(PIN_KEYS.map((key) => [key, fields[key]])));
}

export function pinKey(pin: FullPin): string {
  return JSON.stringify(PIN_KEYS.map((key) => pin[key]));
}
