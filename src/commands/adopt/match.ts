/** From a folder and a source to one state of that source, with each file's counterpart in it. */
import { posix } from 'node:path';
import { VendorError } from '../../model/errors';
import { isGitSettingsFile } from '../../project/copies/inspect';
import { isShared } from '../../project/layout/places';
import { unpatchedTree } from '../../shaping/shape';
import { describeSelector, pinKey } from '../../sources/recipe';
import type { Omission } from '../../store/pack';
import { isLegalFile } from '../../tree/legal';
import type { Tree } from '../../tree/tree';
import { requireFetched } from '../../tree/unfetched';
import { searchCommits } from './search/commits';
import type { Candidate, Origin } from './search/search';
import { searchVersions } from './search/versions';
import { type Pair, pairFiles } from './shape/pairs';

export interface Match {
  /** The first is the one to take. */
  readonly candidates: readonly [Candidate, ...Candidate[]];
  /** Its files, from the `subdir` that was given, if any. */
  readonly tree: Tree;
  readonly pairs: readonly Pair[];
  /** What it refers to but does not hold, such as submodules. */
  readonly omissions: readonly Omission[];
}

/** Whether the user has named one state, so that there is nothing to search for. */
export function isNamed({ selector }: Origin): boolean {
  return !['any', 'version', 'branch'].includes(selector.kind) || /^=[^|]+$/.test(selector.value);
}

export async function findMatch(origin: Origin, files: Tree): Promise<Match> {
  const match = await nearestTo(origin, files);
  const [best, ...others] = match.candidates;
  return { ...match, candidates: [{ ...best, ...(await asRelease(origin, best)) }, ...others] };
}

/** A tag that was found or named, with the version that it stands for, if any. */
async function asRelease(origin: Origin, { pin, prefix }: Candidate): Promise<Partial<Candidate>> {
  const { upstream, name, recipe } = origin;
  const { tag } = pin;
  if (tag === undefined || prefix !== undefined) return {};
  const schemes = await upstream.withTags(origin, (tags) => tags.schemes(recipe.tagPrefix));
  for (const { prefix: its, releases } of schemes ?? []) {
    const release = releases.find((each) => each.pin.tag === tag);
    if (release) return { pin: release.pin, prefix: its };
  }
  const [read] = await upstream.candidates({ name, recipe, selector: { kind: 'tag', value: tag } });
  return { pin: read ?? pin };
}

async function nearestTo(origin: Origin, files: Tree): Promise<Match> {
  const ofCommits = isNamed(origin) ? undefined : await searchCommits(origin, files);
  const search = ofCommits ?? (await searchVersions(origin, files));
  const pairWith = async (found: readonly Candidate[]): Promise<Match> => {
    const [best, ...others] = found;
    if (!best) throw nothingToTry(origin);
    const { subdir } = origin.recipe;
    return origin.upstream.withTree({ ...origin, pin: best.pin }, async (fetched) => {
      const tree = requireFetched(await unpatchedTree(fetched.files, { subdir }));
      const pairs = pairFiles(
        files,
        tree.filter(({ path }) => !isGitSettingsFile(path)),
        origin.comparer,
      );
      const sure = pairs.filter((pair) => !isMixed(origin) || isBeyondDoubt(pair));
      return { candidates: [best, ...others], tree, pairs: sure, omissions: fetched.omissions };
    });
  };
  const first = await pairWith(await search({ files }));
  if (first.pairs.length === 0) return first;

  // Once more: without the user's own files, which blur a distance, and with the renames now known.
  const paired = new Set(first.pairs.map(({ ours }) => ours));
  const inSource = (path: string): string => posix.join(origin.recipe.subdir ?? '', path);
  const [best, ...others] = await search({
    files: files.filter((file) => paired.has(file)),
    known: new Map(first.pairs.map(({ ours, theirs }) => [ours.path, inSource(theirs.path)])),
  });
  if (!best) return first;
  return pinKey(best.pin) === pinKey(first.candidates[0].pin)
    ? { ...first, candidates: [best, ...others] }
    : pairWith([best, ...others]);
}

export function isMixed({ run: { layout }, name }: Origin): boolean {
  return layout !== undefined && isShared(layout.places, name);
}

/** Among the user's files, a package.json or a licence is much like upstream's, and yet not it. */
export function isBeyondDoubt({ ours, theirs, likeness }: Pair): boolean {
  const isCommonplace = isLegalFile(ours.path) || ours.size < 1000;
  return isCommonplace ? ours.hash === theirs.hash && ours.size > 0 : likeness >= 0.5;
}

function nothingToTry({ name, recipe, selector }: Origin): VendorError {
  const what = selector.kind === 'any' ? 'to compare with' : `for ${describeSelector(selector)}`;
  return new VendorError('NOT_FOUND', `${recipe.source.location} has nothing ${what}`, {
    dependency: name,
    hint: 'Check the source, or leave out the version to have it searched for.',
  });
}
