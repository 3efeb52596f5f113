/** The search of a source whose every version is a download. It tries a spread of them, and closes in. */
import type { Pin } from '../../../model/dependency';
import { codeOf } from '../../../model/errors';
import { isWithin } from '../../../model/names';
import { compareVersions } from '../../../model/range';
import type { Lineage } from '../../../sources/lineage';
import { pinSatisfies } from '../../../sources/recipe';
import { allOrAbort } from '../../../system/tasks';
import { CHUNK_BYTES, readContent } from '../../../tree/content';
import { hashContent } from '../../../tree/hash';
import type { Tree, TreeFile } from '../../../tree/tree';
import { requireFetched } from '../../../tree/unfetched';
import { Ranking } from './nearest';
import type { Origin, Search } from './search';

const FIRST_TRIES = 10;
const MOST_CLAIMS = 3;
/** How many of the nearest versions get their neighbours tried. */
const LEADS = 2;
const VERSION = /(?<![\d.])\d+\.\d+\.\d+(-[a-z][\w.]*\w)?/gi;

export async function searchVersions(origin: Origin, files: Tree): Promise<Search> {
  const { run, upstream, recipe } = origin;
  const { pins, claimed } = await listVersions(origin, files);
  if (pins.length === 0) return () => Promise.resolve([]);
  const trees = new Map<number, Tree | undefined>();
  const isSearched = ({ path }: TreeFile): boolean =>
    recipe.subdir === undefined || isWithin(recipe.subdir, path);
  const fetch = async (index: number): Promise<void> => {
    const pinned = { ...origin, pin: pins[index] as Pin };
    const tree = await upstream
      .withTree(pinned, (it) => requireFetched(it.files.filter(isSearched)))
      .catch(ifWithdrawn);
    trees.set(index, tree);
  };
  const ifWithdrawn = (error: unknown): undefined => {
    if (codeOf(error) !== 'NOT_FOUND' || pins.length === 1) throw error;
  };
  const ranking = new Ranking(origin.comparer, hashContent);
  const step = (pins.length - 1) / (FIRST_TRIES - 1);
  const spread = Array.from({ length: FIRST_TRIES }, (_, at) => Math.round(at * step));

  return async (question) => {
    for (let next = [...spread, ...claimed]; ;) {
      const wanted = [...new Set(next)].filter((index) => !trees.has(index));
      await allOrAbort(wanted.map(fetch), run.abort);
      const tried = [...trees.keys()].filter((index) => trees.get(index)).sort((a, b) => a - b);
      const lineage = lineageOf(tried.map((index) => [pins[index] as Pin, trees.get(index) ?? []]));
      const asked = { ...question, subdir: recipe.subdir, gradeOf: () => 0 };
      const ranked = await ranking.nearest(lineage, asked);
      next = ranked.slice(0, LEADS).flatMap(({ index }) =>
        [tried[index - 1], tried[index + 1]].flatMap((neighbour) => {
          const gap = between(tried[index] as number, neighbour).filter((at) => !trees.has(at));
          return gap[gap.length >> 1] ?? [];
        }),
      );
      if (next.length === 0)
        return ranked.map(({ index, ...rest }) => ({
          pin: pins[tried[index] as number] as Pin,
          ...rest,
        }));
    }
  };
}

function between(one: number, other: number = one): number[] {
  const length = Math.max(0, Math.abs(one - other) - 1);
  return Array.from({ length }, (_, at) => Math.min(one, other) + 1 + at);
}

/** Lowest first. A version that the files name is tried early, and counts for no more than that. */
async function listVersions(
  { upstream, ...requirement }: Origin,
  files: Tree,
): Promise<{ pins: Pin[]; claimed: number[] }> {
  const { name, recipe, selector } = requirement;
  const pins = [...(await upstream.candidates({ name, recipe, selector }))];
  if (!['any', 'version'].includes(selector.kind) || !pins.every(({ version }) => version))
    return { pins: pins.slice(0, 1), claimed: [] };
  const claims = claimsOf(files);
  // A list of all versions has no prerelease.
  for (const version of claims.filter((claim) => claim.includes('-')).slice(0, MOST_CLAIMS)) {
    const exact = { kind: 'version', value: `=${version}` } as const;
    const isNew = (pin: Pin): boolean => !pins.some((it) => it.version === pin.version);
    const found = await upstream.candidates({ name, recipe, selector: exact });
    pins.push(...found.filter((pin) => isNew(pin) && pinSatisfies(pin, selector)));
  }
  pins.sort((left, right) => compareVersions(left.version as string, right.version as string));
  const claimed = claims.map((claim) => pins.findIndex(({ version }) => version === claim));
  return { pins, claimed: claimed.filter((index) => index !== -1).slice(0, MOST_CLAIMS) };
}

/** The versions named near the start of the files, from the top folder down. */
function claimsOf(files: Tree): string[] {
  const claims = files
    .filter(({ size }) => size <= 8 * CHUNK_BYTES)
    .toSorted((left, right) => left.path.split('/').length - right.path.split('/').length)
    .slice(0, 50)
    .flatMap((file) => readContent(file).toString('latin1', 0, 1000).match(VERSION)?.[0] ?? []);
  return [...new Set(claims)];
}

function lineageOf(versions: readonly (readonly [Pin, Tree])[]): Lineage {
  const files = new Map(versions.flatMap(([, tree]) => tree.map((file) => [file.hash, file])));
  const fileOf = (id: string): TreeFile => files.get(id) as TreeFile;
  return {
    snapshots: versions.map(([pin, tree]) => ({
      pin,
      tags: [],
      isMainline: true,
      changes: tree.map(({ path, hash }) => [path, hash]),
    })),
    idOf: hashContent,
    sizesOf: (ids) => Promise.resolve(ids.map((id) => fileOf(id).size)),
    read(ids, take) {
      ids.forEach((id, at) => take(readContent(fileOf(id)), at));
      return Promise.resolve();
    },
  };
}
