import { goProjectOf } from '../../features/go/feature';
import { readRecords, wayTo } from '../../features/links/records';
import { EMPTY_LOCK, type Staleness } from '../../lock/lock';
import { pruneFor, unlockedSettings } from '../../manifest/manifest';
import { isWithin } from '../../model/names';
import { sortedBy } from '../../model/text';
import { type Project, stalenessOf } from '../../project/load';
import type { Run } from '../../project/run';
import { nameOfProject } from '../../project/workspace';
import { describeConstraint, type Edge, edgesInto, rootSelectorOf } from '../../resolve/graph';
import { describeSelector, isLocal, pinSatisfies } from '../../sources/recipe';
import { tolerated } from '../failures';
import { entryFacts, pinFacts, problemFacts } from './convert';
import type { Status, StatusMetadata, StatusPackage } from './model';

/** What the manifest, the lock and the link records say. The copies and the upstreams are left unknown. */
export async function describeProject(run: Run, project: Project): Promise<Status> {
  const { dir, intent, manifest, lock = EMPTY_LOCK } = project;
  const staleness = await stalenessOf(run, project).catch((error: unknown) =>
    tolerated(error).map((failure): Staleness => ({
      dependency: failure.facts.dependency,
      message: problemFacts(failure).message,
    })),
  );
  const entries = new Map(lock.packages.map((entry) => [entry.name, entry]));
  const needs = edgesInto(intent, [...entries.values()]);
  const { links } = readRecords(dir);

  const describe = (name: string): StatusPackage => {
    const entry = entries.get(name);
    const edges = needs.get(name) ?? [];
    const link = links.find((each) => each.name === name);
    const own = rootSelectorOf(intent, name);
    const recipe = entry?.recipe ?? (edges[0] as Edge).requirement.recipe;
    const { source, digest, ...shape } = entryFacts({
      ...(entry ?? { prune: pruneFor(manifest, name), requires: [] }),
      recipe: { ...recipe, ...unlockedSettings(manifest, name) },
    });
    return {
      name,
      source,
      constraint: describeConstraint(intent, name, edges),
      rootConstraint: own ? describeSelector(own) : null,
      overridden: intent.isOverridden(name),
      direct: intent.isDirect(name),
      neededBy: edges.map(({ by, declared, requirement: { selector } }) => ({
        name: by,
        constraint: describeSelector(selector),
        declared: describeSelector(declared),
        met: entry !== undefined && pinSatisfies(entry.pin, selector),
      })),
      locked: entry ? pinFacts(entry.pin) : null,
      latest: null,
      newest: null,
      outdated: null,
      heldBy: [],
      tooYoung: [],
      movedTag: null,
      deletedBranch: null,
      upstream: { state: isLocal(source) ? 'local' : 'unchecked', error: null },
      staleness: staleness.flatMap(({ dependency, message }) =>
        dependency === name ? message : [],
      ),
      state: link ? 'linked' : 'unknown',
      link: link ? { dir: wayTo(dir, link.dir), overrideDeps: link.overrideDeps } : null,
      digest,
      size: null,
      license: null,
      licenseProblem: null,
      ...shape,
    };
  };
  return {
    packages: sortedBy(new Set([...entries.keys(), ...needs.keys()]), (name) => name).map(describe),
    metadata: {
      schemaVersion: 1,
      name: nameOfProject(dir) ?? manifest.go?.root ?? null,
      ...project.layout.places,
      lock: lockState(project, staleness),
      staleness: staleness.map(({ message }) => message),
      go: goFacts(project),
      update: null,
    },
  };
}

function lockState(project: Project, staleness: readonly Staleness[]): StatusMetadata['lock'] {
  if (!project.lock) return 'missing';
  if (project.theirs) return 'conflicted';
  return staleness.length > 0 ? 'stale' : 'ok';
}

function goFacts({ intent, lock = EMPTY_LOCK }: Project): StatusMetadata['go'] {
  const go = goProjectOf(intent);
  if (!go && !lock.goImports) return null;
  const isLocked = (path: string): boolean =>
    lock.packages.some(
      ({ name, packages }) =>
        isWithin(name, path) &&
        (lock.goImports?.includes(path) || packages?.includes(path.slice(name.length + 1) || '.')),
    );
  return {
    imports: lock.goImports ?? null,
    ignored: lock.goIgnored ?? null,
    missingImports: go?.scan.imports.filter((path) => !isLocked(path)) ?? [],
  };
}
