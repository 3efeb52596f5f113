/** Short lists of patterns that choose just some files, and would choose their like in a later version. */
import { sortedBy } from '../../../model/text';
import { groupBy } from '../../../system/tasks';
import { baseName } from '../../../tree/tree';

export interface Patterns {
  readonly include: readonly string[];
  readonly exclude: readonly string[];
}

interface Item {
  readonly path: string;
  readonly isChosen: boolean;
}

/** The items below one folder. `prefix` is empty, or ends in a slash. */
interface Folder {
  readonly prefix: string;
  readonly items: readonly Item[];
}

/** A pattern that matches this path. A manifest trims a value, reads a backslash as a slash, and a first `!` as not. */
export function literal(path: string): string {
  return path
    .replace(/[*?[{]|^\s|\s$/g, '[$&]')
    .replaceAll('\\', '?')
    .replace(/^!/, '{!,!}');
}

const isChosen = (item: Item): boolean => item.isChosen;
/** As `*` matches nothing too, `.c` has the ending of `a.c`. */
const endingOf = ({ path }: Item): string => /\.[^./]*$/.exec(path)?.[0] ?? '';

/** A pattern that matches a folder takes all that is in it. */
function suitsWildcard(end: string, { prefix, items }: Folder): boolean {
  return (
    end !== '' && !items.some(({ path }) => `/${path.slice(prefix.length)}`.includes(`${end}/`))
  );
}

function split({ prefix, items }: Folder): { files: Map<string, Item[]>; folders: Folder[] } {
  const groups = groupBy(items, ({ path }) => path.slice(0, path.indexOf('/', prefix.length) + 1));
  return {
    files: groupBy(groups.get('') ?? [], endingOf),
    folders: [...groups].flatMap(([inner, below]) =>
      inner ? { prefix: inner, items: below } : [],
    ),
  };
}

function itemsOf(chosen: readonly string[], others: readonly string[]): Item[] {
  const items = [
    ...chosen.map((path) => ({ path, isChosen: true })),
    ...others.map((path) => ({ path, isChosen: false })),
  ];
  return sortedBy(items, ({ path }) => path);
}

/** Patterns for the chosen items alone. `mayGeneralise` says of which a pattern may take in later ones. */
function cover(folder: Folder, mayGeneralise: (item: Item) => boolean): string[] {
  const { prefix, items } = folder;
  if (!items.some(isChosen)) return [];
  if (prefix !== '' && items.every(isChosen)) return [literal(prefix.slice(0, -1))];
  const isWhole = (group: readonly Item[], end: string): boolean =>
    group.length > 1 &&
    group.every((item) => item.isChosen && mayGeneralise(item)) &&
    suitsWildcard(end, folder);
  const { files, folders } = split(folder);
  const plain = [
    ...[...files].flatMap(([ending, group]) =>
      isWhole(group, ending)
        ? `${literal(prefix)}*${literal(ending)}`
        : group.filter(isChosen).map(({ path }) => literal(path)),
    ),
    ...folders.flatMap((inner) => cover(inner, mayGeneralise)),
  ];
  // An ending or a name that is chosen wherever it is, such as `.o` or CMakeLists.txt.
  const mixed = [[...files.values()].flat(), ...folders.map((it) => it.items)].filter(
    (group, at) => at === 0 || !group.every(isChosen),
  );
  for (const key of [endingOf, ({ path }: Item) => `/${baseName(path)}`]) {
    for (const [end, group] of groupBy(items, key)) {
      if (!isWhole(group, end)) continue;
      const isHere = (item: Item): boolean => key(item) === end;
      if (mixed.filter((part) => part.some(isHere)).length < 3) continue;
      const name = end.startsWith('/') ? literal(end.slice(1)) : `*${literal(end)}`;
      const rest = cover({ prefix, items: items.filter((item) => !isHere(item)) }, mayGeneralise);
      return rest.length + 1 < plain.length ? [`${literal(prefix)}**/${name}`, ...rest] : plain;
    }
  }
  return plain;
}

export function coverOf(
  chosen: readonly string[],
  others: readonly string[],
  mayGeneralise: (path: string) => boolean,
): string[] {
  return cover({ prefix: '', items: itemsOf(chosen, others) }, ({ path }) => mayGeneralise(path));
}

const lengthOf = ({ include, exclude }: Patterns): number => include.length + exclude.length;

/** The shorter of two ways: all of a folder less what is dropped, or what is kept of it. */
function filterOf(folder: Folder): Patterns {
  const { prefix, items } = folder;
  if (!items.some(isChosen)) return { include: [], exclude: [] };
  const dropped = items.map((item) => ({ ...item, isChosen: !item.isChosen }));
  const whole = {
    include: prefix === '' ? [] : [literal(prefix.slice(0, -1))],
    exclude: cover({ prefix, items: dropped }, () => true),
  };
  if (whole.exclude.length === 0) return whole;

  const { files, folders } = split(folder);
  const parts = [...files].map(([ending, group]): Patterns => {
    const named = (wanted: boolean): string[] =>
      group.filter((item) => item.isChosen === wanted).map(({ path }) => literal(path));
    const [kept, left] = [named(true), named(false)];
    return kept.length > 1 && left.length < kept.length && suitsWildcard(ending, folder)
      ? { include: [`${literal(prefix)}*${literal(ending)}`], exclude: left }
      : { include: kept, exclude: [] };
  });
  parts.push(...folders.map(filterOf));
  const listed = {
    include: parts.flatMap(({ include }) => include),
    exclude: parts.flatMap(({ exclude }) => exclude),
  };
  // Who took a small part of a folder does not want whatever upstream adds to it.
  const isMostlyKept = items.filter(isChosen).length * 2 > items.length;
  const isShorter = isMostlyKept
    ? lengthOf(whole) <= lengthOf(listed)
    : lengthOf(whole) * 2 < lengthOf(listed);
  return isShorter ? whole : listed;
}

/** `include` and `exclude` for these files of a tree. */
export function inferFilter(kept: readonly string[], dropped: readonly string[]): Patterns {
  return filterOf({ prefix: '', items: itemsOf(kept, dropped) });
}
