import { baseName, folderOf } from './tree';

const LEGAL_NAME =
  /^((un)?licen[cs]e|copying|copyright|copyleft|notice|patents|authors|contributors|legal|third[-_]?party[-_]?(notice|licen[cs]e))|[-_.](licen[cs]e|notice)s?(\.(md|txt|rst))?$/i;
const NOT_PROSE =
  /\.([cm]?[jt]sx?|go|c|cc|cpp|cxx|h|hh|hpp|m|rs|py|rb|php|java|kt|cs|swift|sh|pl|lua|proto|wit|jsonnet|libsonnet|css|scss|vue|svelte|json|ya?ml|toml|sql|map|png|jpe?g|gif|svg|ico)$/i;

/** A licence or notice, which shaping always keeps. `license.go` is code, not a licence. */
export function isLegalFile(path: string): boolean {
  const name = baseName(path);
  if (NOT_PROSE.test(name)) return false;
  return LEGAL_NAME.test(name) || baseName(folderOf(path)) === 'LICENSES';
}

const LICENCE_AS_NAME =
  /^(([al]?gpl|mpl|epl|ofl|ftl)([-_.v]*\d[\d.]*)?|(apache|artistic|bsd|cc0|cc-by(-[a-z]{2})*)-\d[\d.]*(-clause)?)(\.(md|txt|rst))?$/i;

/** Such as gpl-3.0.txt. Shaping may leave it out, but where it is kept, it is read as a licence. */
export function isNamedForLicence(path: string): boolean {
  return LICENCE_AS_NAME.test(baseName(path));
}

/** More than shaping keeps, which cannot grow without changing the digests of existing locks. */
export function isLegalText(path: string): boolean {
  const isInFolder = /^licen[cs]es?$/i.test(baseName(folderOf(path))) && !NOT_PROSE.test(path);
  return isLegalFile(path) || isNamedForLicence(path) || isInFolder;
}
