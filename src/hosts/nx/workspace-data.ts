import { resolve } from 'node:path';

/** A file among those that Nx keeps for a workspace, which `nx reset` removes and git ignores. */
export function workspaceDataFile(workspaceRoot: string, name: string): string {
  const { NX_WORKSPACE_DATA_DIRECTORY: folder, NX_PROJECT_GRAPH_CACHE_DIRECTORY: older } =
    process.env;
  return resolve(workspaceRoot, folder ?? older ?? '.nx/workspace-data', name);
}

/** The last graph that Nx finished. */
export function cachedGraphFile(workspaceRoot: string): string {
  return workspaceDataFile(workspaceRoot, 'project-graph.json');
}
