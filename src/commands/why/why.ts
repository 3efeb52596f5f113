import { checkOwn } from '../../features/links/known';
import { findProjectDir, loadProject } from '../../project/load';
import { type Call, withRun } from '../../project/run';
import { Intent } from '../../resolve/intent';
import { chainsTo } from '../status/chains';
import { problemFacts } from '../status/convert';
import type { StatusPackage, StatusPin, StatusProblem } from '../status/model';
import { readStatus, warnOfStaleLock } from '../status/status';
import type { WhyOptions } from './command';

const DEFAULT_LIMIT = 100;

/** A package in a chain, with what the one before it asks of it. */
export interface Hop {
  readonly name: string;
  readonly locked: StatusPin | null;
  readonly constraint: string;
  readonly declared: string;
}

export interface Why {
  readonly package: StatusPackage;
  /** From the project to the package, shortest first. */
  readonly chains: readonly (readonly Hop[])[];
  /** Whether there are more chains than the limit. */
  readonly truncated: boolean;
  /** Why the newest version cannot be had, where no range on the package rules it out. */
  readonly conflict: StatusProblem | null;
}

export async function why(call: Call, options: WhyOptions): Promise<Why> {
  const { name, limit = DEFAULT_LIMIT, offline } = options;
  const dir = findProjectDir(call.cwd);
  const graph = await readStatus(call, dir, {});
  warnOfStaleLock(graph, call.report);
  checkOwn(dir, name, graph.packages);
  const scope = { copies: true, licences: true, only: name, latest: true, offline };
  const { packages } = await readStatus(call, dir, scope);
  const target = packages.find((facts) => facts.name === name) as StatusPackage;

  const chains: Hop[][] = [];
  for (const chain of chainsTo(target, packages)) {
    if (chains.push(chain.map((facts, at) => hopTo(facts, chain[at - 1]))) > limit) break;
  }
  return {
    package: target,
    chains: chains.slice(0, limit),
    truncated: chains.length > limit,
    conflict: await conflictOfNewest(call, dir, target),
  };
}

function hopTo({ name, locked, neededBy }: StatusPackage, parent?: StatusPackage): Hop {
  const need = neededBy.find((each) => each.name === (parent?.name ?? null));
  return { name, locked, constraint: need?.constraint ?? '*', declared: need?.declared ?? '*' };
}

/** Solves with the newest version forced, for the solver's proof that it does not fit. */
async function conflictOfNewest(
  call: Call,
  dir: string,
  { name, latest, newest, heldBy, tooYoung }: StatusPackage,
): Promise<StatusProblem | null> {
  if (heldBy.length > 0 || !latest?.version || !newest?.version) return null;
  if ([latest, ...tooYoung.map((it) => it.release)].some((it) => it.version === newest.version))
    return null;
  const { Forecast } = await import('../status/forecast');
  return withRun(call, dir, {}, async (run) => {
    const project = await loadProject(run);
    const { manifest, intent } = project;
    const own = manifest.overrides.find((entry) => entry.name === name);
    const others = manifest.overrides.filter((entry) => entry.name !== name);
    const selector = { kind: 'version', value: `=${newest.version}` } as const;
    const overrides = [...others, { settings: {}, ...own, name, selector }];
    const forced = new Intent(run, { ...manifest, overrides }, intent.imports);
    const solution = await new Forecast(run, project).solve(forced);
    return 'error' in solution ? problemFacts(solution.error) : null;
  });
}
