import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import type { CreateDependencies, DependencyType, ImplicitDependency } from '@nx/devkit';
import { readRecords } from '../../../features/links/records';
import { localSourcesOf, unlessBroken } from '../../../project/graph/local-sources';
import { contains } from '../../../system/files';
import { keyInGraph, vendorFoldersInGraph } from '../cache-contract';
import type { NxVendorOptions } from '../options';
import { readCachedEdges } from '../saved-graph';
import { importsFrom, OtherEdges } from './other-edges';

// Nx keeps a static edge until its source file changes, but a link comes and goes with no such change.
const IMPLICIT = 'implicit' as DependencyType.implicit;
const STATIC = 'static' as DependencyType.static;

/**
 * A project depends on the projects that it copies, and on those that it links to. An edge that
 * would close a circle is left out, as Nx could then order no task. Keys and inputs do not need it.
 */
export const createDependencies: CreateDependencies<NxVendorOptions> = (_options, context) => {
  const root = realpathSync.native(context.workspaceRoot);
  const projects = Object.entries(context.projects).sort(([left], [right]) =>
    left < right ? -1 : 1,
  );
  const dirs = new Map(projects.map(([name, project]) => [name, join(root, project.root)]));
  const deepestFirst = [...dirs].sort(([, left], [, right]) => right.length - left.length);
  const ownerOf = (folder: string): string[] =>
    deepestFirst.find(([, dir]) => contains(dir, folder))?.slice(0, 1) ?? [];
  const projectsIn = (folder: string): string[] =>
    deepestFirst.filter(([, dir]) => contains(folder, dir)).map(([name]) => name);

  let others: OtherEdges | undefined;
  const edges: ImplicitDependency[] = [];
  const added = new Map<string, string[]>();
  const reaches = (from: string, to: string): boolean => {
    const ownerOfPath = (path: string): string | undefined => ownerOf(join(root, path))[0];
    others ??= new OtherEdges(context, readCachedEdges(root), ownerOfPath);
    const reached = new Set([from]);
    for (const project of reached)
      for (const next of [...others.from(project), ...(added.get(project) ?? [])])
        reached.add(next);
    return reached.has(to);
  };

  for (const [source, project] of projects) {
    if (keyInGraph(project) === undefined) continue;
    const dir = join(root, project.root);
    const copied = localSourcesOf(dir, (name) => dirs.get(name)).map(({ folder }) => folder);
    const linked = (unlessBroken(() => readRecords(dir).links) ?? []).map((link) => link.dir);
    const wanted = new Set([
      ...copied.flatMap((folder) => [...ownerOf(folder), ...projectsIn(folder)]),
      // A working copy that merely lies in the workspace's root project is not that project.
      ...linked.flatMap((folder) =>
        ownerOf(folder).filter((name) => dirs.get(name) !== root || folder === root),
      ),
    ]);
    const targets = [...wanted].filter((target) => target !== source && !reaches(target, source));
    added.set(source, targets);
    for (const target of targets) edges.push({ source, target, type: IMPLICIT });
  }

  // Nx makes no edge for an import from the project at the workspace's root.
  const [top, topProject] = projects.find(([, project]) => project.root === '.') ?? [];
  if (top === undefined || !topProject || keyInGraph(topProject) === undefined) return edges;
  const folders = vendorFoldersInGraph(topProject).map((it) => it.replace('{workspaceRoot}/', ''));
  const imports = Object.entries(context.filesToProcess.projectFileMap).flatMap(([source, files]) =>
    files
      .filter(({ file }) => source !== top && folders.some((it) => importsFrom(root, file, it)))
      .map(({ file }) => ({ source, target: top, sourceFile: file, type: STATIC })),
  );
  return [...edges, ...imports.filter(({ source }) => !reaches(top, source))];
};
