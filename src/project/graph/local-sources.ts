import { realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { LOCK_FILE, type LockedPackage } from '../../lock/lock';
import { parseLock } from '../../lock/parse';
import { type Entry, type Manifest, MANIFEST_FILE } from '../../manifest/manifest';
import { parseDependencyManifest, parseManifest } from '../../manifest/parse';
import { ANY } from '../../model/dependency';
import { asVendorError, failuresOf } from '../../model/errors';
import { reachedEdges } from '../../resolve/graph';
import { Intent } from '../../resolve/intent';
import { locateLocalEntry, toRequirement } from '../../resolve/local-entries';
import { Addresses } from '../../sources/addresses';
import { KINDS, SOURCE_KINDS } from '../../sources/kinds';
import {
  deducedRecipe,
  filesNamedBy,
  isLocal,
  kindOf,
  type Requirement,
  type Source,
} from '../../sources/recipe';
import { ifPresent, readIfPresent } from '../../system/files';

/** A folder on this machine that a project copies. */
export interface LocalSource {
  readonly name: string;
  readonly source: Source;
  /** Absolute, as the manifest names it. */
  readonly top: string;
  /** Absolute and real, with its `subdir`. */
  readonly folder: string;
  /** Whether its manifest is followed, in which case its own vendor folder is not copied. */
  readonly isFollowed: boolean;
}

/** What a manifest reaches on this machine. Paths are absolute. */
export interface LocalReach {
  readonly sources: readonly LocalSource[];
  /** The patches and key files. */
  readonly files: readonly string[];
}

export type FindProject = (name: string) => string | undefined;

/** A project's own manifest; undefined if it is missing or broken. */
export function manifestIn(projectDir: string): Manifest | undefined {
  return parsedIn(projectDir, MANIFEST_FILE, parseManifest);
}

/**
 * The path and project sources that a manifest reaches, by the rules that ensure goes by. It fetches
 * nothing and needs no lock, and what is missing or broken names none.
 */
export function localReachOf(
  projectDir: string,
  findProject: FindProject,
  manifest: Manifest | undefined = manifestIn(projectDir),
): LocalReach {
  if (!manifest) return { sources: [], files: [] };
  // Only the paths of the patches and key files matter here, so each reads as empty.
  const run = {
    projectDir,
    addresses: new Addresses(),
    pendingFiles: { get: () => Buffer.alloc(0) },
  };
  const intent = new Intent(run, {
    ...manifest,
    dependencies: manifest.dependencies.map(withSource),
  });
  // A fetched manifest leads to this machine only through an override, but has a say in its `subdir`.
  const needsLock = manifest.overrides.some(({ source }) => source && isLocal(source));
  const locked = needsLock ? packagesLockedIn(projectDir) : [];
  const sources = new Map<string, LocalSource>();

  const requiresOf = ({ name, recipe }: Requirement): readonly Requirement[] => {
    const { source, subdir = '', transitive } = recipe;
    if (!isLocal(source)) return locked.find((entry) => entry.name === name)?.requires ?? [];
    const top = kindOf(source).folder?.(source.location, projectDir, findProject);
    if (top === undefined) return [];
    const path = join(top, subdir);
    const folder = unlessBroken(() => ifPresent(() => realpathSync.native(path))) ?? path;
    const isFollowed = transitive !== false;
    sources.set(`${name}\0${folder}`, { name, source, top, folder, isFollowed });
    return (isFollowed ? dependenciesIn(path) : []).map((entry) =>
      toRequirement(locateLocalEntry(run, path, withSource(entry))),
    );
  };
  const edges = reachedEdges(intent, requiresOf);
  // The next version of any fetched package may ask for what an override names.
  const idle = manifest.overrides
    .filter(({ name }) => !edges.some(({ requirement }) => requirement.name === name))
    .map(({ name }) => intent.effective({ name, recipe: deducedRecipe(name), selector: ANY }));
  const files = [...edges, ...reachedEdges(intent, requiresOf, idle)]
    .flatMap(({ requirement }) => filesNamedBy(requirement.recipe))
    .flatMap(({ path, from }) => (from === undefined ? resolve(projectDir, path) : []));
  return { sources: [...sources.values()], files: [...new Set(files)] };
}

/** The same sources. Most manifests hold no key of a local kind, and are not even parsed. */
export function localSourcesOf(
  projectDir: string,
  findProject: FindProject,
): readonly LocalSource[] {
  const text = unlessBroken(() => readIfPresent(join(projectDir, MANIFEST_FILE)));
  const keys = SOURCE_KINDS.filter((kind) => 'folder' in KINDS[kind]);
  // An escape, or UTF-16, could spell one otherwise.
  const signs = [...keys, '\\', '\0'];
  return signs.some((sign) => text?.includes(sign))
    ? localReachOf(projectDir, findProject).sources
    : [];
}

/** An entry named by Go import path counts as imported, as only a scan of the code could tell. */
function withSource(entry: Entry): Entry {
  return { ...entry, source: entry.source ?? deducedRecipe(entry.name).source };
}

export function dependenciesIn(dir: string): readonly Entry[] {
  return parsedIn(dir, MANIFEST_FILE, parseDependencyManifest)?.dependencies ?? [];
}

export function packagesLockedIn(dir: string): readonly LockedPackage[] {
  return parsedIn(dir, LOCK_FILE, parseLock)?.lock.packages ?? [];
}

function parsedIn<T>(
  dir: string,
  name: string,
  parse: (bytes: Buffer, file: string) => T,
): T | undefined {
  const file = join(dir, name);
  return unlessBroken(() => {
    const bytes = readIfPresent(file);
    return bytes && parse(bytes, file);
  });
}

/** For a look ahead at what a later command will read again, and report if it is wrong. */
export function unlessBroken<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (failuresOf(error).every(asVendorError)) return undefined;
    throw error;
  }
}
