import { posix } from 'node:path';
import type { Entry } from '../manifest/manifest';
import type { PatchRef, Pin } from '../model/dependency';
import { VendorError } from '../model/errors';
import { checkLimit } from '../model/limits';
import { hashPatch } from '../patch/hash';
import {
  isLocal,
  isOnDisk,
  isPath,
  kindOf,
  pickSettings,
  type Recipe,
  type Source,
  withRepositories,
} from '../sources/recipe';
import { readContent } from '../tree/content';
import { pathProblem } from '../tree/paths';
import { fileOfSource } from '../tree/unfetched';
import type { LocatedEntry } from './local-entries';
import type { ResolveRun } from './run';

/** A package at one pin. */
export interface Pinned {
  readonly name: string;
  readonly recipe: Recipe;
  readonly pin: Pin;
}

/** Patches and key files may be far larger than manifests, but they too are read whole. */
const FILE_BYTES_PER_MANIFEST_BYTE = 64;

const MISSING = { patch: 'PATCH_FAILED', 'key file': 'SIGNERS_INVALID' } as const;

export function readFetchedPatch(run: ResolveRun, holder: Pinned, path: string): Promise<Buffer> {
  return readNamedFile(run, holder, 'patch', path);
}

export function readFetchedKeys(run: ResolveRun, holder: Pinned, path: string): Promise<Buffer> {
  return readNamedFile(run, holder, 'key file', path);
}

function readNamedFile(
  run: ResolveRun,
  holder: Pinned,
  what: keyof typeof MISSING,
  path: string,
): Promise<Buffer> {
  const recipe = run.addresses.toReach(holder.name, holder.recipe);
  return run.sources.withTree(recipe, holder.pin, ({ files }) => {
    const file = fileOfSource(files, path);
    if (!file || file.kind === 'l')
      throw new VendorError(
        MISSING[what],
        `Its manifest names the ${what} ${path}, which it does not hold`,
        { dependency: holder.name, path },
      );
    checkLimit(
      run.sources.context.limits,
      'manifestBytes',
      file.size / FILE_BYTES_PER_MANIFEST_BYTE,
      `A 64th of the ${what} ${path}`,
    );
    return readContent(file);
  });
}

/** For an entry of a fetched manifest, which can name nothing on this machine's disk. */
export async function locateFetchedEntry(
  run: ResolveRun,
  parent: Pinned,
  entry: Entry,
): Promise<LocatedEntry> {
  const refuse = (what: string): never => {
    throw new VendorError('UNSAFE_SOURCE', `Its manifest takes ${entry.name} from ${what}`, {
      dependency: parent.name,
      hint: `Set \`transitive = false\` on ${parent.name}, and declare what it needs yourself.`,
    });
  };
  const inTree = (path: string, ...below: string[]): string => {
    const joined = posix.join(parent.recipe.subdir ?? '', path, ...below).replace(/\/$/, '');
    const leaves = /^([/\\]|[a-z]:)/i.test(path) || (joined !== '.' && pathProblem(joined));
    return leaves
      ? refuse(`"${path}", which is outside its own tree`)
      : joined === '.'
        ? ''
        : joined;
  };

  const { name, source, selector } = entry;
  const allowed = pickSettings(entry.settings, ({ lock }) => lock?.fetched);
  const { patches: patchPaths = [], signers: keysPath, ...settings } = allowed;
  const hashed = async (written: string, read: typeof readFetchedPatch): Promise<PatchRef> => {
    const path = inTree(written);
    return { path, from: parent.name, sha256: hashPatch(await read(run, parent, path)) };
  };
  const patches: PatchRef[] = [];
  for (const path of patchPaths) patches.push(await hashed(path, readFetchedPatch));
  const signers = keysPath === undefined ? undefined : await hashed(keysPath, readFetchedKeys);
  const base = parent.recipe.source;
  const kind = kindOf(base);
  const locationOf = (named: Source): string => {
    if (!isOnDisk(named)) return named.location;
    if (named.kind === base.kind && isPath(named)) {
      const location =
        kind.resolvePath?.(base.location, named.location) ??
        refuse(`"${named.location}", which is outside its own server`);
      const address =
        kind.resolvePath?.(run.addresses.of(base.location), named.location) ?? location;
      if (address !== location) run.addresses.learn([[location, address]]);
      return location;
    }
    // A repository that is itself on this machine may name another.
    return isOnDisk(base) ? named.location : refuse(`"${named.location}" on this machine's disk`);
  };
  const recipe = { ...withRepositories(settings, locationOf), patches, signers, source };
  if (!source) return { name, recipe, selector };

  if (isLocal(source)) {
    if (!isPath(source)) return refuse(`the ${source.kind} "${source.location}" on this machine`);
    const fetching = pickSettings(parent.recipe, (_, setting) => setting in kind.settings);
    const subdir = inTree(source.location, settings.subdir ?? '');
    return {
      name,
      // Its commit is its dependent's, whose own signature vouches for it.
      recipe: { ...recipe, ...fetching, signers: undefined, source: base, subdir },
      selector: kind.exactly(parent.pin),
    };
  }
  return {
    name,
    recipe: { ...recipe, source: { ...source, location: locationOf(source) } },
    selector,
  };
}
