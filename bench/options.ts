import { parseArgs } from 'node:util';
import type { Shape } from './corpus';
import { ACCESS } from './access';
import { ADOPT } from './adopt';
import { FURTHER } from './further';
import type { Effort } from './measure';
import { ONE_FOLDER } from './one-folder';
import type { Scenario } from './scenario';
import { COMPARISONS, SCALINGS } from './stages';
import { type Tool, TOOLS, versionOf } from './tools';

const SCENARIOS = [...COMPARISONS, ...ACCESS, ...FURTHER, ...ONE_FOLDER, ...ADOPT, ...SCALINGS];

export const HELP = `Usage: npm run -s bench -- [scenario or group...] [options]

  --tools a,b    The tools to compare: ${TOOLS.map(({ name }) => name).join(', ')}.
                 By default, all that are on PATH
  --runs N       Exactly N timed runs of each. By default, slow tools get fewer
  --no-warm-up   Skip the untimed first run, which also measures memory
  --small        Use 4 repositories of 20 files, to try the benchmark itself
  --json         Print JSON, with every run's time, in place of Markdown
  --serve        Time nothing: serve the corpus to a project until Ctrl-C, for profiling

  ${'scenario'.padEnd(16)} group
${SCENARIOS.map(({ id, group, title }) => `  ${id.padEnd(16)} ${group.padEnd(9)} ${title}`).join('\n')}`;

export interface Options {
  scenarios: Scenario[];
  tools: Tool[];
  shape: Shape;
  effort: Effort;
  json: boolean;
  serve: boolean;
  help: boolean;
}

export function readOptions(args: string[]): Options {
  const flag = { type: 'boolean', default: false } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      tools: { type: 'string' },
      runs: { type: 'string' },
      'no-warm-up': flag,
      small: flag,
      json: flag,
      serve: flag,
      help: flag,
    },
  });
  if (values.runs !== undefined && !/^[1-9]\d*$/.test(values.runs)) {
    throw new Error(`--runs must be a whole number above 0, not "${values.runs}"`);
  }
  const runs = values.runs === undefined ? undefined : Number(values.runs);
  return {
    ...values,
    scenarios: pick(SCENARIOS, positionals, ({ id, group }) => [id, group]),
    tools: pickTools(values.tools?.split(',') ?? []),
    shape: values.small ? { repositories: 4, files: 20 } : { repositories: 50, files: 200 },
    effort: { runs, warmUp: !values['no-warm-up'], mostRuns: 7, budgetSeconds: 25 },
  };
}

function pickTools(names: string[]): Tool[] {
  return pick(TOOLS, names, ({ name }) => [name]).filter(({ name, versionCommand }) => {
    if (!versionCommand || versionOf(versionCommand)) return true;
    if (names.includes(name)) throw new Error(`${name} is not on PATH`);
    console.error(`${name} is not on PATH, and is left out`);
    return false;
  });
}

/** The items that are named, or all when none is. */
function pick<T>(items: T[], wanted: string[], namesOf: (item: T) => string[]): T[] {
  const known = new Set(items.flatMap(namesOf));
  const unknown = wanted.find((name) => !known.has(name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is not one of ${[...known].join(', ')}`);
  return items.filter(
    (item) => wanted.length === 0 || namesOf(item).some((name) => wanted.includes(name)),
  );
}
