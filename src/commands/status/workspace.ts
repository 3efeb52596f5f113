import { resolve } from 'node:path';
import { wayTo } from '../../features/links/records';
import { sortedBy } from '../../model/text';
import { findProjectsBelow } from '../../project/graph/projects';
import type { Call } from '../../project/run';
import { findWorkspaceRoot } from '../../project/workspace';
import { hasVersions, isLocal, isPath, upstreamKey } from '../../sources/recipe';
import { remember } from '../../system/tasks';
import { tolerated } from '../failures';
import { problemFacts, recipeOf } from './convert';
import type { StatusPackage, WorkspaceStatus } from './model';
import { readStatus, reportIn, type StatusScope } from './status';

/** The status of every project of the workspace. One that cannot be read does not stop the others. */
export async function readWorkspaceStatus(
  call: Call,
  scope: StatusScope,
): Promise<WorkspaceStatus> {
  const root = findWorkspaceRoot(call.cwd) ?? call.cwd;
  const read = async (
    folder: string,
  ): Promise<WorkspaceStatus['projects' | 'failures'][number]> => {
    const dir = wayTo(root, folder);
    const report = reportIn(dir, call.report);
    try {
      return { dir, ...(await readStatus({ ...call, report }, folder, scope)) };
    } catch (error) {
      return { dir, error: problemFacts(tolerated(error)[0]) };
    }
  };
  const results = sortedBy(await Promise.all(findProjectsBelow(root).map(read)), ({ dir }) => dir);
  const projects = results.filter((result) => 'packages' in result);
  return {
    projects,
    failures: results.filter((result) => 'error' in result),
    mismatches: mismatchesOf(root, projects),
  };
}

type Mismatch = WorkspaceStatus['mismatches'][number];

function mismatchesOf(root: string, projects: WorkspaceStatus['projects']): Mismatch[] {
  const groups = new Map<string, Mismatch & { uses: Mismatch['uses'][number][] }>();
  for (const { dir, packages } of projects) {
    for (const facts of packages) {
      const { name, source, locked } = facts;
      if (!locked || isLocal(source)) continue;
      const key = identityOf(resolve(root, dir), facts);
      remember(groups, key, () => ({ source, uses: [] })).uses.push({ dir, name, locked });
    }
  }
  const differs = ({ uses }: Mismatch): boolean =>
    new Set(uses.map(({ dir }) => dir)).size > 1 &&
    new Set(uses.map(({ locked }) => locked.revision ?? locked.version ?? locked.sha256)).size > 1;
  return sortedBy([...groups.values()].filter(differs), ({ source }) => source.location);
}

function identityOf(projectDir: string, facts: StatusPackage): string {
  const recipe = recipeOf(facts);
  const { kind, location } = recipe.source;
  // Each release of an archive has an address of its own.
  if (!hasVersions(recipe)) return `${kind} ${facts.name}`;
  const source = {
    kind,
    location: isPath(recipe.source) ? resolve(projectDir, location) : location,
  };
  return upstreamKey({ ...recipe, source });
}
