/** Who needs what, after overrides: for ensure, status, batches and Nx alike. */
import type { LockedPackage } from '../lock/lock';
import { describeSelector, type Requirement, type Selector } from '../sources/recipe';
import { groupBy } from '../system/tasks';
import type { Intent } from './intent';

export interface Edge {
  /** Null for the project itself. */
  readonly by: string | null;
  readonly declared: Selector;
  /** As it counts, after overrides. */
  readonly requirement: Requirement;
}

type Holder = Pick<LockedPackage, 'name' | 'requires'>;

function rootEdges(roots: readonly Requirement[]): Edge[] {
  return roots.map((requirement) => ({ by: null, declared: requirement.selector, requirement }));
}

function edgesOutOf(intent: Intent, { name, requires }: Holder): Edge[] {
  return requires.map((needed) => ({
    by: name,
    declared: needed.selector,
    requirement: intent.effective(needed),
  }));
}

/** Every edge that the roots lead to, nearest first. `requiresOf` is asked once for each name. */
export function reachedEdges(
  intent: Intent,
  requiresOf: (requirement: Requirement) => readonly Requirement[],
  roots: readonly Requirement[] = intent.roots,
): Edge[] {
  const edges = rootEdges(roots);
  const reached = new Set<string>();
  for (const { requirement } of edges) {
    const { name } = requirement;
    if (!reached.has(name))
      edges.push(...edgesOutOf(intent, { name, requires: requiresOf(requirement) }));
    reached.add(name);
  }
  return edges;
}

/** The edges into each package: the project's first, then in the order of `packages`, reached or not. */
export function edgesInto(intent: Intent, packages: readonly Holder[]): Map<string, Edge[]> {
  const all = [rootEdges(intent.roots), ...packages.map((entry) => edgesOutOf(intent, entry))];
  return groupBy(all.flat(), ({ requirement }) => requirement.name);
}

/** The packages that need `name`, directly or not. An override changes no name, so it has no say in this. */
export function dependentsOf(name: string, packages: readonly Holder[]): Set<string> {
  const found = new Set([name]);
  for (const needed of found) {
    for (const entry of packages)
      if (entry.requires.some((requirement) => requirement.name === needed)) found.add(entry.name);
  }
  found.delete(name);
  return found;
}

/** What vendor.toml asks of a package. An override or a Go entry does so without needing it. */
export function rootSelectorOf(intent: Intent, name: string): Selector | undefined {
  const named = (entry: { name: string }): boolean => entry.name === name;
  return (
    intent.roots.find(named)?.selector ??
    intent.manifest.overrides.find(named)?.selector ??
    intent.imports?.entries.get(name)?.selector
  );
}

/** Each selector that a package must meet, with who set it. An override's counts as the project's alone. */
export function boundsOn(
  intent: Intent,
  name: string,
  edges: readonly Edge[],
): { by: string | null; selector: Selector }[] {
  const own = rootSelectorOf(intent, name);
  const isReplaced = intent.manifest.overrides.some(
    (entry) => entry.name === name && entry.selector,
  );
  const others = isReplaced ? [] : edges.filter(({ by }) => by !== null);
  return [
    ...(own ? [{ by: null, selector: own }] : []),
    ...others.map(({ by, requirement }) => ({ by, selector: requirement.selector })),
  ].filter(({ selector }) => selector.kind !== 'any');
}

export function describeConstraint(intent: Intent, name: string, edges: readonly Edge[]): string {
  const bounds = boundsOn(intent, name, edges);
  const shown = bounds[0]?.by === null ? bounds.slice(0, 1) : bounds;
  const parts = [...new Set(shown.map(({ selector }) => describeSelector(selector)))];
  const grouped = (part: string): string =>
    parts.length > 1 && part.includes('||') ? `(${part})` : part;
  return parts.map(grouped).join(', ') || '*';
}
