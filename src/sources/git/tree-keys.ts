/** What a git tree is called in the store. */
import type { FetchedTree } from '../../store/pack';
import type { Store, StoreKey } from '../../store/store';
import { filterKey, type ScopeSettings } from './scope';

export interface TreeRequest {
  /** The repository's identity. */
  readonly repository: string;
  readonly commit: string;
  readonly settings: ScopeSettings;
  /** Where only a part is wanted: the paths that it must have, beside those that are kept. */
  readonly needed?: readonly string[];
}

/** Whether it is likely to keep little. `exclude` alone is not, and one request is then quicker than two. */
export function keepsLittle({ subdir, map, include }: ScopeSettings): boolean {
  return subdir !== undefined || (map !== undefined && !('.' in map)) || Boolean(include?.length);
}

/** Every release knows this key, so nothing under it may be unfetched. */
export function wholeKey({ repository, commit, settings }: TreeRequest): StoreKey {
  const { submodules = false, lfs = false, subdir } = settings;
  const scope = [submodules || lfs ? subdir : undefined, ...filterKey(settings)];
  return ['git', repository, commit, submodules, lfs, ...scope];
}

/** Undefined if only the whole tree will do. */
export function partKey(request: TreeRequest): StoreKey | undefined {
  const { settings, needed } = request;
  const { subdir, map, include, exclude } = settings;
  if (!needed || !(keepsLittle(settings) || exclude?.length)) return undefined;
  return ['part', ...wholeKey(request), JSON.stringify([subdir, map, include, exclude, needed])];
}

/** The part comes first, as it is quicker to read. */
export function findStored(store: Store, request: TreeRequest): FetchedTree | undefined {
  const key = partKey(request);
  return (key && store.findTree(key)) ?? store.findTree(wholeKey(request));
}
