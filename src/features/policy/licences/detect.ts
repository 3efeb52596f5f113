import parseSpdx from 'spdx-expression-parse';
import { sortedBy } from '../../../model/text';
import { mapFile, mapFolder, type PathMap } from '../../../shaping/path-map';
import { kindOf, type Recipe } from '../../../sources/recipe';
import { readContent } from '../../../tree/content';
import { isLegalFile, isNamedForLicence } from '../../../tree/legal';
import { folderOf, type ListedFile, type Tree } from '../../../tree/tree';
import { licencesIn, wordsOf } from './texts';

export interface Licence {
  /** Null where several licences were found, or none. */
  readonly expression: string | null;
  readonly ids: readonly string[];
  readonly files: readonly string[];
}

const PACKAGE_JSON = 'package.json';
const LARGEST_FILE_BYTES = 1024 * 1024;

/** The licence files at the top. Those further down are mostly of other people's bundled code. */
export function bearsOnLicence({ path }: ListedFile, isNpm: boolean, map: PathMap = {}): boolean {
  if (path === PACKAGE_JSON) return isNpm;
  // `map` may have sent the source's top, or one file of it, elsewhere.
  const named = Object.keys(map).find((key) => mapFile(key, map) === path);
  const top = `${mapFolder('.', map)}/`;
  const below =
    Object.hasOwn(map, '.') && path.startsWith(top) ? path.slice(top.length) : undefined;
  return [path, named, below].some((one) => one !== undefined && isTermsAtTop(one));
}

/** Which of a package's files tell its licence. */
export function licenceTestOf({ source, map }: Recipe): (file: ListedFile) => boolean {
  return (file) => bearsOnLicence(file, !!kindOf(source).hasPackageJson, map);
}

function isTermsAtTop(path: string): boolean {
  const folder = folderOf(path);
  if (folder === '' && isNamedForLicence(path)) return true;
  const isTerms = /licen[cs]e|^copy(ing|right)/i.test(path) && !/^third/i.test(path);
  return (folder === '' || folder === 'LICENSES') && isTerms && isLegalFile(path);
}

/** What a package's files say of its licence. */
export interface Evidence {
  /** By its package.json. */
  readonly declared?: string;
  /** Each licence file, with the licences whose text it holds. */
  readonly texts: readonly { readonly path: string; readonly ids: readonly string[] }[];
}

function textOf(file: Tree[number]): string {
  return file.size > LARGEST_FILE_BYTES ? '' : readContent(file).toString();
}

function textsAmong(files: Tree): Tree {
  return sortedBy(files, ({ path }) => path).filter(({ path }) => path !== PACKAGE_JSON);
}

/** `files` are those that `bearsOnLicence` accepts. */
export function evidenceIn(files: Tree): Evidence {
  const packageJson = files.find(({ path }) => path === PACKAGE_JSON);
  return {
    declared: packageJson && declaredIn(textOf(packageJson)),
    texts: textsAmong(files).map((file) => ({ path: file.path, ids: licencesIn(textOf(file)) })),
  };
}

/** `stated` is what the project's manifest says. */
export function licenceOf(files: Tree, stated?: string): Licence {
  const { declared, texts } = evidenceIn(files);
  const ids = [...new Set(texts.flatMap((text) => text.ids))].sort();
  return {
    expression: (stated || declared) ?? (ids.length === 1 ? (ids[0] as string) : null),
    ids,
    files: texts.map(({ path }) => path),
  };
}

/** Equal for files that differ only in layout and in years. */
export function wordingOf(files: Tree): string {
  const { declared, texts } = evidenceIn(files);
  const words = textsAmong(files).map((file) => wordsOf(textOf(file)).join(' '));
  return JSON.stringify([declared, texts.map(({ ids }) => ids), words]);
}

/** Undefined for what is no SPDX expression, such as "SEE LICENSE IN …". Old packages have objects and lists. */
function declaredIn(packageJson: string): string | undefined {
  try {
    const { license, licenses } = JSON.parse(packageJson) as Record<string, unknown>;
    const expression = [license ?? licenses]
      .flat()
      .map((one) => (typeof one === 'string' ? one : (one as { type: string }).type))
      .join(' OR ');
    parseSpdx(expression);
    return expression.trim().replace(/^\(([^()]*)\)$/, '$1');
  } catch {
    return undefined;
  }
}
