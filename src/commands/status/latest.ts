import { EMPTY_LOCK, type LockedPackage } from '../../lock/lock';
import { ANY, hashOfPin, type Pin } from '../../model/dependency';
import type { VendorError } from '../../model/errors';
import { comparePins, isPrerelease, partsOf } from '../../model/version';
import type { Project } from '../../project/load';
import type { Run } from '../../project/run';
import { boundsOn, edgesInto } from '../../resolve/graph';
import {
  describeSelector,
  hasVersions,
  isLocal,
  kindOf,
  pinKey,
  pinSatisfies,
  type Recipe,
  type Requirement,
  upstreamKey,
} from '../../sources/recipe';
import { isLeap } from '../../sources/tags/schemes';
import { allOrAbort } from '../../system/tasks';
import { pinFacts, problemFacts, recipeOf } from './convert';
import { Forecast } from './forecast';
import type { Status, StatusPackage } from './model';

const UNREACHABLE = ['NETWORK', 'AUTH_FAILED', 'NOT_FOUND', 'GIT_FAILED'];

/** What one upstream lists, before any solve. */
interface Listing {
  readonly facts: StatusPackage;
  readonly entry?: LockedPackage;
  readonly newest?: Pin;
  readonly movedTag: StatusPackage['movedTag'];
  readonly deletedBranch: StatusPackage['deletedBranch'];
  readonly young?: readonly { readonly pin: Pin; readonly until: Date }[];
  /** The best that meets the ranges as they are now. */
  readonly inRange?: Pin;
}

/** Adds what upstreams have, and what `update` would make of it. */
export async function withLatest(run: Run, project: Project, status: Status): Promise<Status> {
  const { intent, lock = EMPTY_LOCK } = project;
  const forecast = new Forecast(run, project);
  const needs = edgesInto(intent, lock.packages);

  const list = async (facts: StatusPackage): Promise<Listing> => {
    const { name } = facts;
    const entry = lock.packages.find((each) => each.name === name);
    const edges = needs.get(name) ?? [];
    const recipe = edges[0]?.requirement.recipe ?? recipeOf(facts);
    if (!hasVersions(recipe))
      return { facts, entry, movedTag: null, deletedBranch: null, inRange: entry?.pin };
    const selectors = boundsOn(intent, name, edges).map(({ selector }) => selector);
    const wanted = { name, recipe, selector: selectors[0] ?? ANY };
    const locked =
      entry && upstreamKey(entry.recipe) === upstreamKey(recipe) ? entry.pin : undefined;
    const allowed = await forecast.candidates(wanted, locked);
    const [newest] = await forecast.candidates(
      { ...wanted, selector: ANY },
      locked ?? allowed[0] ?? {},
    );
    const deletedBranch = allowed.length === 0 ? await deletedBranchOf(forecast, wanted) : null;
    const fitting = allowed.filter((pin) => selectors.every((each) => pinSatisfies(pin, each)));
    const waiting = await forecast.tooYoung(wanted, fitting, locked);
    const best = fitting[waiting.length];
    const beyond = newest && !fitting.some((pin) => isSameState(pin, newest)) ? [newest] : [];
    const young = [...(await forecast.tooYoung(wanted, beyond, locked)), ...waiting];
    const movedTag = entry ? await movedTagOf(forecast, entry, recipe) : null;
    const isLockedTag = best?.tag !== undefined && best.tag === movedTag?.tag;
    const inRange = isLockedTag ? entry?.pin : best;
    return { facts, entry, newest, movedTag, deletedBranch, young, inRange };
  };
  const listings = await allOrAbort(status.packages.map(list), run.abort);

  const solution = await forecast.solve(intent);
  const picks = 'picks' in solution ? solution.picks : undefined;
  const needsAfter = picks ? edgesInto(intent, picks) : needs;
  const isPicked = (name: string): boolean => picks?.some((pick) => pick.name === name) ?? true;

  const complete = (listing: Listing): StatusPackage => {
    const { facts, entry, inRange, movedTag, deletedBranch, newest: listed } = listing;
    const { name } = facts;
    const failure = forecast.failures.get(name);
    const pick = picks?.find((each) => each.name === name);
    if (isLocal((pick?.recipe ?? facts).source) && !failure)
      return { ...facts, outdated: !isPicked(name) || (!!entry && !isLocal(facts.source)) };
    const latest = failure ? undefined : picks ? pick?.pin : inRange;
    const newest = newerOf(listed, latest);
    const bounds = boundsOn(intent, name, needsAfter.get(name) ?? []);
    const holders =
      newest && latest && !isSameState(newest, latest)
        ? bounds.filter(({ selector }) => !pinSatisfies(newest, selector))
        : [];
    const moves = latest && !!entry && pinKey(latest) !== pinKey(entry.pin);
    return {
      ...facts,
      latest: latest ? pinFacts(latest) : null,
      newest: newest ? pinFacts(newest) : null,
      outdated: isPicked(name) ? (moves ?? null) : !!entry,
      heldBy: holders.map(({ by, selector }) => ({
        name: by,
        constraint: describeSelector(selector),
      })),
      tooYoung: (listing.young ?? []).map(({ pin, until }) => ({
        release: pinFacts(pin),
        until: until.toISOString(),
      })),
      movedTag,
      deletedBranch,
      upstream: upstreamFacts(failure),
    };
  };

  for (const [dependency, failure] of forecast.failures) {
    const { message } = problemFacts(failure);
    run.report({ type: 'warning', code: 'LATEST_UNKNOWN', dependency, message });
  }
  const obstacle =
    'error' in solution
      ? solution.error
      : ((await forecast.refusal(intent, solution.picks)) ??
        (await forecast.failingPatch(solution.picks)));
  const error = obstacle ? problemFacts(obstacle) : null;
  if (picks && obstacle) {
    const { dependency } = obstacle.facts;
    const message = `An update would fail. ${obstacle.message}`;
    run.report({ type: 'warning', code: 'UPDATE_BLOCKED', dependency, message });
  }
  if ('error' in solution && ![...forecast.failures.values()].includes(solution.error)) {
    const message = `An update would fail, so the newest allowed versions go by the ranges alone. ${error?.message}`;
    run.report({ type: 'warning', code: 'LATEST_UNKNOWN', message });
  }
  const locked = lock.packages.map(({ name }) => name);
  const adds = (picks ?? [])
    .filter(({ name }) => !locked.includes(name))
    .map(({ name, recipe, pin }) => ({ name, source: recipe.source, latest: pinFacts(pin) }));
  const removes = [...new Set(locked)].filter((name) => !isPicked(name));
  return {
    packages: listings.map(complete),
    metadata: { ...status.metadata, update: { adds, removes, error } },
  };
}

async function movedTagOf(
  forecast: Forecast,
  { name, recipe, pin }: LockedPackage,
  wanted: Recipe,
): Promise<StatusPackage['movedTag']> {
  const { tag } = pin;
  const locked = hashOfPin(pin);
  if (tag === undefined || locked === undefined) return null;
  if (upstreamKey(recipe) !== upstreamKey(wanted)) return null;
  const [now] = await forecast.candidates({ name, recipe, selector: { kind: 'tag', value: tag } });
  if (forecast.failures.has(name)) return null;
  if (!now) return { tag, locked, upstream: null };
  const upstream = hashOfPin(now) ?? locked;
  // A tag that an update follows has not moved, but has an update.
  const held = kindOf(recipe.source).holdToLock(now, pin, { kind: 'tag', value: tag }, true);
  return upstream === locked || held === now ? null : { tag, locked, upstream };
}

async function deletedBranchOf(
  forecast: Forecast,
  wanted: Requirement,
): Promise<StatusPackage['deletedBranch']> {
  if (!['branch', 'ref'].includes(wanted.selector.kind) || forecast.failures.has(wanted.name))
    return null;
  const defaultBranch = (await forecast.defaultBranch(wanted)) ?? null;
  return { branch: wanted.selector.value, defaultBranch };
}

/** A range may allow a prerelease that is ahead of every release. An old scheme's numbers are not ahead. */
function newerOf(listed: Pin | undefined, latest: Pin | undefined): Pin | undefined {
  if (latest?.tag !== undefined && latest.tag === listed?.tag && isSameState(listed, latest))
    return latest;
  if (!listed || latest?.version === undefined) return listed ?? latest;
  if (listed.version === undefined) return latest;
  const isOfOldScheme =
    listed.revision !== undefined &&
    !isPrerelease(latest.version) &&
    isLeap(partsOf(listed.version), partsOf(latest.version));
  return (comparePins(latest, listed) ?? 0) > 0 && !isOfOldScheme ? latest : listed;
}

function isSameState(left: Pin, right: Pin): boolean {
  if (left.revision !== undefined && left.revision === right.revision) return true;
  const order = comparePins(left, right);
  return order === undefined
    ? left.revision === right.revision && left.sha256 === right.sha256
    : order === 0;
}

function upstreamFacts(failure: VendorError | undefined): StatusPackage['upstream'] {
  if (!failure) return { state: 'ok', error: null };
  const state = UNREACHABLE.includes(failure.code) ? 'unreachable' : 'failed';
  return { state, error: problemFacts(failure) };
}
