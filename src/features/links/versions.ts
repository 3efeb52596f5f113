/** Lock entries of two projects, made comparable. */
import { join, resolve } from 'node:path';
import { type Lock, LOCK_FILE, type LockedPackage } from '../../lock/lock';
import { parseLock } from '../../lock/parse';
import { describePin, type PatchRef } from '../../model/dependency';
import type { Run } from '../../project/run';
import {
  isLocal,
  isPath,
  pickSettings,
  type Recipe,
  type Source,
  upstreamKey,
  withRepositories,
} from '../../sources/recipe';
import { readIfPresent } from '../../system/files';
import { wayTo } from './records';

/** What a project has under one name: a locked package, a link, or both, of which the link counts. */
export interface Held {
  readonly entry?: LockedPackage;
  readonly link?: string;
}

export function readLock(dir: string): Lock | undefined {
  const file = join(dir, LOCK_FILE);
  const bytes = readIfPresent(file);
  return bytes && parseLock(bytes, file).lock;
}

/** An entry of the project in `home`, as the run's project would spell it. */
export function relocate(run: Run, home: string, entry: LockedPackage): LockedPackage {
  const move = (path: string): string => wayTo(run.projectDir, resolve(home, path));
  const moveRecipe = (recipe: Recipe): Recipe => {
    const { kind, location } = recipe.source;
    const moveFile = (file: PatchRef): PatchRef =>
      file.from === undefined ? { ...file, path: move(file.path) } : file;
    const patches = recipe.patches?.map(moveFile);
    return {
      ...withRepositories(recipe, (named) =>
        isPath(named) ? move(named.location) : named.location,
      ),
      source: isPath(recipe.source)
        ? { kind, location: move(location) }
        : asPath(run, home, recipe.source),
      ...(patches && { patches }),
      ...(recipe.signers && { signers: moveFile(recipe.signers) }),
    };
  };
  return {
    ...entry,
    recipe: moveRecipe(entry.recipe),
    requires: entry.requires.map((needed) => ({ ...needed, recipe: moveRecipe(needed.recipe) })),
  };
}

/** A project's name means something only in the workspace around `home`. */
export function asPath(run: Run, home: string, source: Source): Source {
  const folder = source.kind === 'project' && run.session.projectsAround(home).get(source.location);
  return folder ? { kind: 'path', location: wayTo(run.projectDir, folder) } : source;
}

/** Whether two projects have the same code, whichever files of it each keeps. Both are spelled for the run's project. */
export function isSameVersion(run: Run, left: Held, right: Held): boolean {
  const keyOf = ({ entry, link }: Held): string | undefined => {
    if (link !== undefined || !entry) return link;
    const { recipe, pin } = relocate(run, run.projectDir, entry);
    return JSON.stringify([
      upstreamKey(recipe),
      pin.revision ?? pin.version ?? pin.sha256,
      {
        ...pickSettings(recipe, ({ step }) => step),
        patches: recipe.patches?.map(({ sha256 }) => sha256),
      },
    ]);
  };
  return keyOf(left) === keyOf(right);
}

/** Names a version well enough to tell it from `other`. */
export function describeHeld(projectDir: string, { entry, link }: Held, other?: Held): string {
  if (link !== undefined) return `${wayTo(projectDir, link)} (linked)`;
  if (!entry) return 'nothing';
  const { recipe, pin } = entry;
  if (isLocal(recipe.source)) return recipe.source.location;
  const label = describePin(pin);
  const rival = other?.link === undefined ? other?.entry : undefined;
  if (!rival || describePin(rival.pin) !== label) return label;
  if (upstreamKey(recipe) !== upstreamKey(rival.recipe))
    return `${label} from ${recipe.source.location}`;
  if (pin.revision !== rival.pin.revision) return `${label} at ${pin.revision?.slice(0, 7)}`;
  if (recipe.subdir !== rival.recipe.subdir) return `${label} in ${recipe.subdir ?? '.'}`;
  return recipe.patches
    ? `${label} with ${recipe.patches.map(({ path }) => path).join(', ')}`
    : label;
}
