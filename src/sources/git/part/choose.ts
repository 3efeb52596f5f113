/** A guess at the files that shaping will read. Where it falls short, `Unfetched` names the rest. */
import { posix } from 'node:path';
import { LIMITS, type Limits } from '../../../model/limits';
import { isWithin, MANIFEST_FILE, parentsOf } from '../../../model/names';
import { mapFile } from '../../../shaping/path-map';
import { DEST_HOME } from '../../../tree/dest-listing';
import { matcherOf } from '../../../tree/glob';
import { isLegalFile } from '../../../tree/legal';
import { normalPath, posixPathProblem } from '../../../tree/paths';
import { baseName, folderOf } from '../../../tree/tree';
import type { GitEntry } from '../objects';
import { listFiles, type Objects } from '../outline';
import type { ScopeSettings } from '../scope';
import { SETTINGS_FILES } from '../stand-in';

/** The limits are for what is kept. Names alone may go this far past the defaults. */
const NAMES_PER_ENTRY = 2;
const LEVELS_PER_LEVEL = 10;

/** All that `subdir` and `map` take is named, and so is all in the folders on the way there. */
export async function chooseFiles(
  outline: Objects,
  commit: string,
  limits: Limits,
  settings: ScopeSettings,
  needed: readonly string[],
): Promise<GitEntry[]> {
  const { subdir, map } = settings;
  const above = holdersOf(subdir === undefined ? [] : [subdir]);
  const tops = (map ? [...Object.keys(map), DEST_HOME] : ['.']).map((key) =>
    posix.join(subdir ?? '', key),
  );
  const onTheWay = holdersOf(tops);
  const asked = new Set(needed);
  const opens = (written: string): boolean => {
    const folder = normalPath(`${written}/`).slice(0, -1);
    if (onTheWay.has(folder) || tops.some((top) => top === '.' || isWithin(top, folder)))
      return true;
    return (
      onTheWay.has(ownerOf(`${folder}/`)) ||
      parentsOf(`${folder}/`).some((it) => asked.has(`${it}/`))
    );
  };
  const isReadInside = await readInside(settings);
  const isRead = (path: string): boolean => {
    if (asked.has(path)) return true;
    if ((settings.submodules || settings.lfs) && SETTINGS_FILES.includes(path)) return true;
    if (subdir === undefined) return isReadInside(path);
    if (path.startsWith(`${subdir}/`)) return isReadInside(path.slice(subdir.length + 1));
    return isLegalFile(path) && above.has(ownerOf(path));
  };

  const chosen: GitEntry[] = [];
  for (const entry of listFiles(outline, commit, limitsOnNames(limits), opens)) {
    const path = normalPath(entry.path);
    const isFolder = entry.fetch === 'never';
    const isInside = subdir === undefined || path.startsWith(`${subdir}/`);
    if (!isFolder && isRead(path)) chosen.push(entry);
    else if (posixPathProblem(isFolder ? path.slice(0, -1) : path)) continue;
    else if (entry.kind === 'submodule') {
      if (fits(path, limits)) chosen.push(entry);
    } else {
      // Any link may lie on the way of one that is kept, and links are small.
      const isWorthHaving = entry.kind === 'l' && isInside && entry.readable && fits(path, limits);
      // In place, as there may be hundreds of thousands.
      chosen.push(Object.assign(entry, { path, fetch: isWorthHaving ? 'if it fits' : 'never' }));
    }
  }
  return chosen;
}

export function limitsOnNames(limits: Limits): Limits {
  return {
    ...limits,
    entries: Math.max(limits.entries, NAMES_PER_ENTRY * LIMITS.entries.value),
    pathDepth: Math.max(limits.pathDepth, LEVELS_PER_LEVEL * LIMITS.pathDepth.value),
  };
}

function fits(path: string, limits: Limits): boolean {
  return path.split('/').length <= limits.pathDepth;
}

/** For a path from `subdir`. */
async function readInside(settings: ScopeSettings): Promise<(path: string) => boolean> {
  const { map, include = [], exclude = [] } = settings;
  const [included, excluded] = [await matcherOf(include), await matcherOf(exclude)];
  const holders = holdersOf(Object.keys(map ?? {}));
  return (path) => {
    if (path === MANIFEST_FILE || isWithin(DEST_HOME, path)) return true;
    const moved = map ? mapFile(path, map) : path;
    if (moved === undefined) return isLegalFile(path) && holders.has(ownerOf(path));
    if (isLegalFile(path) || (moved !== path && isLegalFile(moved))) return true;
    return (include.length === 0 || included.matches(moved)) && !excluded.matches(moved);
  };
}

/** The folders whose licences cover these paths. */
function holdersOf(paths: readonly string[]): Set<string> {
  return new Set(['', ...paths.flatMap(parentsOf)]);
}

/** The folder that a licence at this path covers. */
function ownerOf(path: string): string {
  const folder = folderOf(path);
  return baseName(folder) === 'LICENSES' ? folderOf(folder) : folder;
}
