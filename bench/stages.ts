import { execFileSync } from 'node:child_process';
import type { Shape } from './corpus';
import { type Contender, type Figures, measure } from './measure';
import type { Context, Goal, Outcome, Scenario } from './scenario';
import { type Action, cli, nxVendor, type Tool } from './tools';
import type { Part } from './workspace';

/** A starting state, and what the tools are asked to do from it. */
interface Stage {
  id: string;
  title: string;
  action: Action;
  without: Part[];
  baselines: string[];
  /** The most that nx-vendor may take, as a share of the fastest peer's time. */
  limit: number;
}

const STAGES: Stage[] = [
  {
    id: 'cold',
    title: 'no lock, empty cache',
    action: 'solve',
    without: ['lock', 'cache', 'vendor'],
    baselines: ['git-clone', 'through-git'],
    limit: 0.55,
  },
  {
    id: 'locked',
    title: 'lock, empty cache',
    action: 'restore',
    without: ['cache', 'vendor'],
    baselines: ['git-clone', 'through-git'],
    limit: 0.55,
  },
  {
    id: 'warm',
    title: 'warm cache, no vendor/',
    action: 'restore',
    without: ['vendor'],
    baselines: ['cp'],
    limit: 0.45,
  },
  {
    id: 'noop',
    title: 'nothing to do',
    action: 'noop',
    without: [],
    baselines: ['node'],
    limit: 0.45,
  },
  {
    id: 'verify',
    title: 'verify, reading every byte',
    action: 'verify',
    without: [],
    baselines: ['node'],
    limit: 0.85,
  },
];

const SCALE = 10;
const MOST_GROWTH = 12;
const MOST_MEGABYTES = 400;
const MOST_FOR_FIRST_RUN = 1.5;

export const COMPARISONS: Scenario[] = [
  ...STAGES.map((stage): Scenario => ({
    id: stage.id,
    group: 'peers',
    title: stage.title,
    run: (context) => compare(stage, context),
  })),
  { id: 'first-noop', group: 'peers', title: 'nothing to do, just after a write', run: firstNoop },
];

export const SCALINGS = [
  ...scalings('deps', 'ten times the dependencies', 'repositories'),
  ...scalings('files', 'ten times the files', 'files'),
];

function scalings(group: string, title: string, dimension: keyof Shape): Scenario[] {
  // The work of `locked` is a part of that of `cold`, and at this size each takes long.
  return STAGES.filter(({ id }) => id !== 'locked').map((stage) => ({
    id: `${group}-${stage.id}`,
    group,
    title: `${title}: ${stage.title}`,
    run: (context) => grow(stage, dimension, context),
  }));
}

async function compare(stage: Stage, context: Context): Promise<Outcome> {
  const tools = context.tools.filter(
    ({ role, name }) => role !== 'baseline' || stage.baselines.includes(name),
  );
  const figures = await measureStage(stage, tools, context);
  const [fastest] = tools
    .filter(({ role }) => role === 'peer')
    .flatMap(({ name }) => (figures[name] ? [{ name, median: figures[name].median }] : []))
    .sort((a, b) => a.median - b.median);
  const ours = figures[nxVendor.name];
  const ratio = ours && fastest && ours.median / fastest.median;
  return { figures, comparison: { peer: fastest?.name, ratio, limit: stage.limit }, goals: [] };
}

async function firstNoop(context: Context): Promise<Outcome> {
  const workspace = await context.workspace(nxVendor, context.shape);
  await workspace.fill();
  const ensure = workspace.command(cli('ensure'));
  const check = (): Promise<void> => workspace.check();
  const afterWrite = (): typeof ensure => {
    workspace.discard(['vendor']);
    const [program, ...args] = ensure.argv;
    execFileSync(program, args, { cwd: ensure.cwd, env: ensure.env, stdio: 'ignore' });
    return ensure;
  };
  const contenders = [
    { name: nxVendor.name, prepare: afterWrite, check },
    { name: 'later', prepare: () => ensure, check },
  ];
  const figures = await measure(contenders, context.host, context.effort);
  const value = (figures[nxVendor.name]?.median ?? NaN) / (figures.later?.median ?? NaN);
  const goal: Goal = {
    measure: 'against a later run',
    value,
    limit: MOST_FOR_FIRST_RUN,
    unit: 'times',
  };
  return { figures, goals: [goal] };
}

async function grow(stage: Stage, dimension: keyof Shape, context: Context): Promise<Outcome> {
  const { name } = nxVendor;
  const base =
    context.outcomes.get(stage.id)?.figures[name] ??
    (await measureStage(stage, [nxVendor], context))[name];
  const shape = { ...context.shape, [dimension]: context.shape[dimension] * SCALE };
  const effort = { ...context.effort, mostRuns: 3 };
  const figures = await measureStage(stage, [nxVendor], { ...context, shape, effort });
  const { median = NaN, megabytes } = figures[name] ?? {};
  const goals: Goal[] = [
    { measure: 'time', value: median, unit: 's' },
    { measure: 'growth', value: median / (base?.median ?? NaN), limit: MOST_GROWTH, unit: 'times' },
  ];
  if (megabytes) {
    goals.push({ measure: 'peak memory', value: megabytes, limit: MOST_MEGABYTES, unit: 'MB' });
  }
  return { figures, goals };
}

async function measureStage(stage: Stage, tools: Tool[], context: Context): Promise<Figures> {
  const contenders: Contender[] = [];
  for (const tool of tools) {
    const argv = tool.commands[stage.action];
    if (!argv) continue;
    const workspace = await context.workspace(tool, context.shape);
    const startsEmpty = stage.without.includes(tool.lock ? 'lock' : 'cache');
    if (!startsEmpty) await workspace.fill();
    contenders.push({
      name: tool.name,
      prepare() {
        workspace.discard(stage.without);
        return workspace.command(argv);
      },
      check: () => workspace.check(),
    });
  }
  return measure(contenders, context.host, context.effort);
}
