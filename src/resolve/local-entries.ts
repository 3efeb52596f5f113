import { relative, resolve } from 'node:path';
import type { Entry } from '../manifest/manifest';
import { ANY, type PatchRef } from '../model/dependency';
import { VendorError } from '../model/errors';
import { either } from '../model/text';
import { hashPatch } from '../patch/hash';
import {
  isPath,
  normalRecipe,
  type Recipe,
  type Requirement,
  type Selector,
  type Source,
  SOURCE_KINDS,
  withRepositories,
} from '../sources/recipe';
import { isFolder, readIfPresent, toSlashes } from '../system/files';
import type { ResolveRun } from './run';

/** An entry whose paths have been made relative to the project. As in an override, any key may be absent. */
export interface LocatedEntry {
  readonly name: string;
  readonly recipe: Partial<Recipe>;
  readonly selector?: Selector;
}

/** All of a run that reading the manifests on this machine takes. */
export interface LocalRun extends Pick<ResolveRun, 'projectDir' | 'addresses'> {
  readonly pendingFiles: Pick<ResolveRun['pendingFiles'], 'get'>;
}

export function readLocalPatch(run: LocalRun, dependency: string, path: string): Buffer {
  const file = resolve(run.projectDir, path);
  const content = run.pendingFiles.get(file) ?? readIfPresent(file);
  if (content) return content;
  throw new VendorError('PATCH_FAILED', `The patch ${path} does not exist`, {
    dependency,
    path,
    hint: 'Its path is relative to the manifest that names it.',
  });
}

export function readLocalKeys(run: LocalRun, dependency: string, path: string): Buffer {
  const file = resolve(run.projectDir, path);
  const content = run.pendingFiles.get(file) ?? (isFolder(file) ? undefined : readIfPresent(file));
  if (content) return content;
  throw new VendorError('SIGNERS_INVALID', `There is no key file at ${path}`, {
    dependency,
    path,
    hint: '"signers" names one file, relative to the manifest that has it.',
  });
}

/** For an entry of a manifest on this machine, in `folder`. */
export function locateLocalEntry(run: LocalRun, folder: string, entry: Entry): LocatedEntry {
  const fromProject = (path: string): string =>
    toSlashes(relative(run.projectDir, resolve(folder, path))) || '.';
  const locate = (source: Source): Source =>
    isPath(source) && !/^([/\\]|[a-z]:)/i.test(source.location)
      ? { ...source, location: fromProject(source.location) }
      : source;
  const hashed = (written: string, read: typeof readLocalPatch): PatchRef => {
    const path = fromProject(written);
    return { path, sha256: hashPatch(read(run, entry.name, path)) };
  };

  const { patches, signers, ...settings } = entry.settings;
  const recipe: Partial<Recipe> = {
    ...withRepositories(settings, (repository) => locate(repository).location),
    ...(entry.source && { source: locate(entry.source) }),
    ...(patches && { patches: patches.map((path) => hashed(path, readLocalPatch)) }),
    // In an override, an empty one undoes what a dependent has set.
    ...(signers !== undefined && { signers: signers ? hashed(signers, readLocalKeys) : undefined }),
  };
  return { name: entry.name, recipe, selector: entry.selector };
}

export function toRequirement({ name, recipe, selector = ANY }: LocatedEntry): Requirement {
  const { source } = recipe;
  if (source) return { name, recipe: normalRecipe({ ...recipe, source }), selector };
  throw new VendorError('MANIFEST_INVALID', `The dependency ${name} has no source`, {
    dependency: name,
    hint: `Give it one of ${either(SOURCE_KINDS)}.`,
  });
}
