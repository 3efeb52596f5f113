import { realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { LockedPackage } from '../../lock/lock';
import { VendorError } from '../../model/errors';
import { shellWord } from '../../model/text';
import type { Layout } from '../../project/layout/layout';
import type { Run } from '../../project/run';
import { Upstream } from '../../resolve/upstream';
import { isPath, kindOf, type Requirement, type Source } from '../../sources/recipe';
import { contains, isFolder, lstatIfPresent, toSlashes } from '../../system/files';
import { type Link, ownLinks, readRecords, wayTo } from './records';
import { realFolder } from './steps';
import { asPath, readLock, relocate } from './versions';

/** What a working copy asks for and has locked, spelled for the project that links it. */
export interface WorkingCopy {
  readonly requires: readonly Requirement[];
  readonly locked: readonly LockedPackage[];
  /** Its needs come from Go imports, which its lock has followed. */
  readonly isGo: boolean;
}

/** `origin` is the source that the link stands in for. */
export async function readWorkingCopy(run: Run, link: Link, origin?: Source): Promise<WorkingCopy> {
  if (!isFolder(link.dir)) return { requires: [], locked: [], isGo: false };
  const declared = await new Upstream(run, []).requirementsOf({
    name: link.name,
    recipe: { source: { kind: 'path', location: wayTo(run.projectDir, link.dir) } },
    pin: {},
  });
  // In a fetched manifest `git = "../x"` is a neighbour on the server. Here too, unless the disk has one.
  const locate = (source: Source): Source => {
    const { kind, location } = source;
    const folder = resolve(run.projectDir, location);
    if (kind !== origin?.kind || !isPath(source) || isFolder(folder))
      return asPath(run, link.dir, source);
    const resolved = kindOf(origin).resolvePath?.(origin.location, wayTo(link.dir, folder));
    return { kind, location: resolved ?? location };
  };
  const lock = readLock(link.dir);
  return {
    requires: declared.map((needed) => ({
      ...needed,
      recipe: { ...needed.recipe, source: locate(needed.recipe.source) },
    })),
    locked: lock?.packages.map((entry) => relocate(run, link.dir, entry)) ?? [],
    isGo: lock?.goImports !== undefined,
  };
}

/** The folder to link to, given either a checkout of the whole source or the dependency's `subdir` in it. */
export function withinSource(dir: string, subdir: string | undefined): string {
  if (subdir === undefined) return dir;
  const isSubdir = toSlashes(dir).endsWith(`/${subdir}`) && !lstatIfPresent(join(dir, '.git'));
  return !isSubdir && isFolder(join(dir, subdir)) ? realpathSync.native(join(dir, subdir)) : dir;
}

/** Refuses a link that would lead back to itself, which sends every tool that follows symlinks round for ever. */
export function checkLinkable(projectDir: string, layout: Layout, link: Link): void {
  const refuse = (problem: string, hint: string): never => {
    throw new VendorError('LINK_INVALID', `${wayTo(projectDir, link.dir)} ${problem}`, {
      dependency: link.name,
      path: link.dir,
      hint,
    });
  };
  const elsewhere = 'Give the folder of a checkout of the dependency.';

  if (link.dir === projectDir) refuse('is this project itself', elsewhere);
  // A `dest` is spelled without symlinks, and may be a link itself.
  const dests = Object.values(layout.places.dests ?? {}).map(({ path, exclusive }) => ({
    real: join(realFolder(projectDir), path),
    label: path,
    exclusive,
  }));
  const folders = layout
    .folders()
    .map(({ dir, label }) => ({ real: realFolder(dir), label, exclusive: true }));
  for (const { real, label, exclusive } of [...folders, ...dests]) {
    if (exclusive && contains(real, link.dir)) refuse(`lies in ${label}/`, elsewhere);
    if (contains(link.dir, projectDir) || contains(link.dir, real)) {
      refuse(
        `holds this project's ${label}/, so the link would hold itself`,
        'Link a checkout that lies elsewhere, or use a `path` dependency, which is copied.',
      );
    }
  }

  const chains = new Map([[link.dir, [link.name]]]);
  for (const [dir, chain] of chains) {
    for (const next of ownLinks(readRecords(dir))) {
      const target = realFolder(next.dir);
      if (target === projectDir) {
        refuse(
          `links back to this project: ${[...chain, next.name].join(' -> ')}`,
          `Run \`unlink ${shellWord(next.name)}\` in ${wayTo(projectDir, dir)} first.`,
        );
      }
      if (!chains.has(target)) chains.set(target, [...chain, next.name]);
    }
  }
}
