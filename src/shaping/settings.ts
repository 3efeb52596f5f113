import { audit } from './audit';
import { exclude, excludeLicenses, include } from './filter';
import { map } from './map';
import { patches } from './patches';
import { dest, exclusive, noverify } from './place';
import { license, minimumAge } from './policy';
import { replace } from './replace';
import type { SettingValues } from './setting';
import { subdir } from './subdir';
import { transitive } from './transitive';

/** The settings that fit every kind of source. Manifest and lock list them, and their steps run, in this order. */
export const COMMON_SETTINGS = {
  subdir,
  map,
  replace,
  patches,
  include,
  exclude,
  excludeLicenses,
  transitive,
  dest,
  exclusive,
  noverify,
  license,
  minimumAge,
  audit,
};

/** What will be kept of a source. A fetch may leave out the rest. */
export type Scope = SettingValues<typeof COMMON_SETTINGS>;
