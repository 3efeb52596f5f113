/** The command that takes a package to a fix. */
import type { LockedPackage } from '../../lock/lock';
import { describePin, type Pin } from '../../model/dependency';
import type { Project } from '../../project/load';
import { boundsOn, edgesInto } from '../../resolve/graph';
import type { Upstream } from '../../resolve/upstream';
import { describeSelector, hasVersions, pinSatisfies, type Selector } from '../../sources/recipe';
import { ifReachable } from './match';
import type { Fix } from './model';
import type { Subject } from './osv/advisories';
import type { Target } from './targets';

export type Route = Pick<Fix, 'command' | 'heldBy'>;

const NO_ROUTE: Route = { command: null, heldBy: [] };
/** Each release that may lack its file costs a request. */
const MOST_TRIED = 5;

export interface Routing {
  readonly upstream: Upstream;
  readonly project: Project;
  readonly target: Target;
  readonly subject: Subject;
}

/** To the first of these releases that the entry's own source has. */
export async function routeTo(routing: Routing, releases: readonly Pin[]): Promise<Route> {
  const { entry, submodule } = routing.target;
  if (!entry || submodule || !hasVersions(entry.recipe)) return NO_ROUTE;
  for (const release of releases.slice(0, MOST_TRIED)) {
    const pin = await ifReachable(ownPinOf(routing, entry, release));
    if (!pin) continue;
    const heldBy = holdersOf(routing.project, entry.name, pin);
    const command = ['update', `${entry.name}@${describePin({ ...pin, sha256: undefined })}`];
    return { command: heldBy.length > 0 ? null : command, heldBy };
  }
  return NO_ROUTE;
}

/** `update` rewrites the project's own constraint, but no dependent's. */
function holdersOf({ intent, lock }: Project, name: string, pin: Pin): Route['heldBy'] {
  const edges = edgesInto(intent, lock?.packages ?? []).get(name) ?? [];
  return boundsOn(intent, name, edges).flatMap(({ by, selector }) =>
    by === null || pinSatisfies(pin, selector)
      ? []
      : { name: by, constraint: describeSelector(selector) },
  );
}

async function ownPinOf(
  { upstream, subject }: Routing,
  entry: LockedPackage,
  release: Pin,
): Promise<Pin | undefined> {
  const { offline } = upstream.run.sources.context;
  if (!subject.isStated && (offline || subject.ecosystem === 'npm')) return release;
  // A source that only its `audit` key ties to the repository has its own spelling of a version.
  const sharesTags = !subject.isStated || subject.commit !== undefined;
  const selector: Selector =
    release.tag !== undefined && sharesTags
      ? { kind: 'tag', value: release.tag }
      : { kind: 'version', value: `=${release.version}` };
  const [found] = await upstream.candidates({ ...entry, selector }, entry.pin);
  // A fork may have given the same name to other code.
  const isSame = !found?.revision || !release.revision || found.revision === release.revision;
  if (!found || !isSame || (await upstream.whyUnusable({ ...entry, pin: found }))) return undefined;
  return { ...found, version: found.version ?? release.version };
}
