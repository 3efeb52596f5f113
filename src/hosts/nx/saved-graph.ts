/**
 * The hook and the runtime inputs need the project graph, but loading devkit to read it would take
 * longer than all else that they do. So the part that they need is saved with each new graph.
 */
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type {
  ProjectGraph,
  ProjectGraphDependency,
  ProjectGraphProjectNode,
  TargetConfiguration,
} from '@nx/devkit';
import { readIfPresent, rename } from '../../system/files';
import { commandOf, keyInGraph } from './cache-contract';
import { hostingDaemon } from './daemon';
import type { SurveyScope } from './keys';
import { cachedGraphFile, workspaceDataFile } from './workspace-data';

/** A command with no daemon may make a graph while the daemon goes on with its own. */
function fileOf(workspaceRoot: string, isOfDaemon = !!hostingDaemon(workspaceRoot)): string {
  return workspaceDataFile(workspaceRoot, `nx-vendor-${isOfDaemon ? 'daemon-' : ''}graph.json`);
}

export function saveGraph(workspaceRoot: string, graph: ProjectGraph): void {
  const nodes = Object.values(graph.nodes).map((node) => [node.name, trimNode(node)] as const);
  const dependencies = nodes.map(([name]) => [name, edgesFrom(graph, name)] as const);
  const saved: ProjectGraph = {
    nodes: Object.fromEntries(nodes),
    dependencies: Object.fromEntries(dependencies),
  };
  const file = fileOf(workspaceRoot);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(`${file}.${process.pid}`, JSON.stringify(saved));
  rename(`${file}.${process.pid}`, file);
}

/** Nx applies `implicitDependencies`, by then a list of names, only after the last plugin has run. */
function edgesFrom(
  { nodes, dependencies }: ProjectGraph,
  source: string,
): ProjectGraphDependency[] {
  const listed = nodes[source]?.data.implicitDependencies ?? [];
  return [
    ...(dependencies[source] ?? []),
    ...listed.map((target) => ({ source, target, type: 'implicit' })),
  ].filter(({ target }) => Object.hasOwn(nodes, target) && !listed.includes(`!${target}`));
}

function trimNode({
  name,
  type,
  data: { root, namedInputs, targets = {} },
}: ProjectGraphProjectNode): ProjectGraphProjectNode {
  const isVendoring = keyInGraph({ root, namedInputs }) !== undefined;
  const trim = (target: TargetConfiguration): TargetConfiguration => {
    const { executor, cache, inputs, dependsOn, metadata } = target;
    const scriptContent = metadata?.scriptContent as unknown;
    if (commandOf(target)) return { ...target, metadata: undefined };
    const options = isVendoring ? (target.options as unknown) : undefined;
    return { executor, cache, inputs, dependsOn, options, metadata: { scriptContent } };
  };
  const trimmed = Object.entries(targets).map(([key, target]) => [key, trim(target)] as const);
  return { name, type, data: { root, namedInputs, targets: Object.fromEntries(trimmed) } };
}

/** By default, the last that this process's own host made. */
export function readSavedGraph(
  workspaceRoot: string,
  isOfDaemon?: boolean,
): ProjectGraph | undefined {
  const bytes = readIfPresent(fileOf(workspaceRoot, isOfDaemon));
  return bytes && (JSON.parse(bytes.toString()) as ProjectGraph);
}

/**
 * The edges of the last graph that Nx finished and cached. A saved graph lacks those of the files
 * that have not changed, which Nx takes from its cache after the last plugin has run.
 */
export function readCachedEdges(workspaceRoot: string): ProjectGraph['dependencies'] | undefined {
  if (process.env.NX_CACHE_PROJECT_GRAPH === 'false') return undefined;
  const bytes = readIfPresent(cachedGraphFile(workspaceRoot));
  return bytes && (JSON.parse(bytes.toString()) as ProjectGraph).dependencies;
}

/** The folder of each project, by its name. */
export function foldersIn(graph: ProjectGraph, workspaceRoot: string): Map<string, string> {
  return new Map(
    Object.values(graph.nodes).map(({ name, data }) => [name, join(workspaceRoot, data.root)]),
  );
}

/** The projects that have a manifest. */
export function vendoringIn(graph: ProjectGraph): ProjectGraphProjectNode[] {
  return Object.values(graph.nodes).filter(({ data }) => keyInGraph(data) !== undefined);
}

export function scopeOf(graph: ProjectGraph, workspaceRoot: string): SurveyScope {
  return {
    projects: foldersIn(graph, workspaceRoot),
    vendoring: vendoringIn(graph).map(({ data }) => join(workspaceRoot, data.root)),
  };
}
