import type { LockedPackage } from '../../lock/lock';
import { VendorError } from '../../model/errors';
import { checkNameClashes } from '../../model/names';
import type { Layout } from '../../project/layout/layout';
import type { Packages } from '../../project/plan/plan';
import type { Run } from '../../project/run';
import type { Intent } from '../../resolve/intent';
import type { Requirement } from '../../sources/recipe';
import { isFolder } from '../../system/files';
import { remember } from '../../system/tasks';
import type { Dependents } from './dependents';
import { solveExtras } from './extras';
import { isLinkedByFile, linksToFiles } from './file-links';
import type { Link } from './records';
import { readSavedExtras } from './state-files';
import { realFolder } from './steps';
import { isSameVersion } from './versions';
import { readWorkingCopy, type WorkingCopy } from './working-copy';

interface OverlayRequest {
  readonly intent: Intent;
  readonly locked: readonly LockedPackage[];
  /** The links made in this project. */
  readonly links: readonly Link[];
  readonly dependents: Dependents;
  /** What the project's own manifest needs beyond a lock that may not be written. */
  readonly unlocked?: readonly Requirement[];
}

interface Placed {
  readonly entry: LockedPackage;
  /** The lock that it is of. */
  readonly beside: readonly LockedPackage[];
  readonly isReplacement?: boolean;
}

/** What vendor/ holds while links and overrides last. */
export interface Overlay {
  /** By name, linked ones included. */
  readonly packages: ReadonlyMap<string, Placed>;
  /** The project's own links that have a package, and those that dependents pass down. */
  readonly links: readonly Link[];
  readonly extras: readonly LockedPackage[];
}

export async function overlayOf(run: Run, request: OverlayRequest): Promise<Overlay> {
  const { intent, locked, dependents, unlocked = [] } = request;
  const saved = readSavedExtras(run.projectDir);
  const copies = new Map<string, WorkingCopy>();
  let overlay = overlaid(run, request, [], []);
  // An extra may be linked too, and need more. Each round has more working copies than the last.
  for (let round = 0; ; round++) {
    const known = copies.size;
    for (const link of overlay.links) {
      const recipe = overlay.packages.get(link.name)?.entry.recipe;
      if (!copies.has(link.name) && recipe?.transitive !== false)
        copies.set(link.name, await readWorkingCopy(run, link, recipe?.source));
    }
    if (round > 0 && copies.size === known) break;

    const all = [...copies.values()];
    const needs = [...unlocked, ...all.flatMap(({ requires }) => requires)];
    const held = new Map(locked.map((entry) => [entry.name, entry]));
    const imported = all
      .flatMap((copy) => (copy.isGo ? copy.locked : []))
      .filter((entry) => remember(held, entry.name, () => entry) === entry);
    // What a dependent has would replace any answer, so it is not solved for.
    const given = needs.flatMap(({ name }) =>
      held.has(name) ? [] : (dependents.imposedOn(name)?.entry ?? []),
    );
    const solved = await solveExtras(run, {
      intent,
      held: [...held.values(), ...new Set(given)],
      needs,
      preferred: all.flatMap((copy) => copy.locked),
      saved,
    }).catch((error: unknown) => {
      if (!(error instanceof VendorError) || error.code !== 'NO_SOLUTION' || copies.size === 0)
        throw error;
      const whose = `the working ${copies.size > 1 ? 'copies' : 'copy'} of ${[...copies.keys()].join(', ')}`;
      const message = `For the vendor.toml of ${whose}: ${error.message}`;
      throw new VendorError(error.code, message, error.facts);
    });
    overlay = overlaid(run, request, [...imported, ...solved], given);
  }
  checkNameClashes(overlay.packages.keys());
  return overlay;
}

export function packagesOf(run: Run, layout: Layout, { packages, links }: Overlay): Packages {
  return {
    packages: [...packages.values()].map(({ entry }) => entry),
    lockOf: (name) => packages.get(name)?.beside,
    standInFor(entry) {
      const link = links.find(({ name }) => name === entry.name);
      if (!link || !isLinkedByFile(layout, entry.name, entry)) return undefined;
      return linksToFiles(run, layout, entry, link);
    },
  };
}

/** Whether a link is one symlink, in the place of its copy. */
export function isFolderLink(layout: Layout, { packages }: Overlay, { name }: Link): boolean {
  return !isLinkedByFile(layout, name, packages.get(name)?.entry);
}

/** Whether a link is kept by writing its copy, as a tree of symlinks. */
export function isWrittenLink(layout: Layout, overlay: Overlay, link: Link): boolean {
  const { name, dir } = link;
  return !isFolderLink(layout, overlay, link) && overlay.packages.has(name) && isFolder(dir);
}

function overlaid(
  run: Run,
  { locked, links: made, dependents }: OverlayRequest,
  extras: readonly LockedPackage[],
  given: readonly LockedPackage[],
): Overlay {
  const beside = [...locked, ...extras];
  const own = new Map(beside.map((entry) => [entry.name, entry]));
  const packages = new Map<string, Placed>();
  const links: Link[] = [];
  // A replacement brings what it requires, so this grows.
  const names = new Set([...beside, ...given].map(({ name }) => name));
  for (const name of names) {
    const entry = own.get(name);
    const link = made.find((found) => found.name === name);
    const imposed = link && entry ? undefined : dependents.imposedOn(name);
    if (imposed?.entry && !isSameVersion(run, { entry }, { entry: imposed.entry })) {
      packages.set(name, { entry: imposed.entry, beside: imposed.beside, isReplacement: true });
      for (const needed of imposed.entry.requires) names.add(needed.name);
    } else if (entry) packages.set(name, { entry, beside });
    else continue;

    const passed = imposed?.link === undefined ? undefined : realFolder(imposed.link);
    if (link) links.push({ ...link, dir: realFolder(link.dir) });
    else if (passed !== undefined && passed !== run.projectDir)
      links.push({ name, dir: passed, overrideDeps: false, from: imposed?.dependent });
  }
  return { packages, links, extras };
}
