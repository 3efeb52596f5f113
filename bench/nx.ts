// Times Nx with the plugin against the same workspace without it: its own targets with nothing to do, and commands that have nothing to do with it.
import { cleanUp } from '../e2e/support/cleanup';
import { ISOLATED, NX_JSON, statusesIn, Workspace } from '../e2e/support/nx';
import { World } from '../e2e/support/world';

const DEPENDENCIES = 3;
const FILES = 50;
const ROUNDS = 5;
/** What Nx itself spends on any plugin with our hooks. */
const EMPTY_PLUGIN = `
  exports.createNodes = ['**/vendor.toml', () => []];
  exports.preTasksExecution = exports.postTasksExecution = () => {};`;

interface Row {
  readonly label: string;
  readonly plain: string;
  readonly vendoring: string;
  /** How many tasks must come from the cache. */
  readonly hits: number;
}

const same = (command: string, hits: number): Row => ({
  label: command,
  plain: command,
  vendoring: command,
  hits,
});
const againstNoop = (target: string, hits: number): Row => ({
  label: `run-many -t ${target}`,
  plain: 'run-many -t noop',
  vendoring: `run-many -t ${target}`,
  hits,
});
const UNRELATED = [same('show projects', 0), same('run other:build', 1)];
const WORKSPACES = [
  { projects: 100, vendoring: 10, rows: UNRELATED },
  { projects: 100, vendoring: 100, rows: [...UNRELATED, same('run-many -t noop', 100)] },
  { projects: 20, vendoring: 20, rows: [againstNoop('ensure', 20), againstNoop('verify', 20)] },
];

async function makeWorkspaces(
  projects: number,
  vendoring: number,
  daemon: boolean,
): Promise<Record<'plain' | 'empty' | 'vendoring', Workspace>> {
  const world = new World();
  const files = Object.fromEntries(
    Array.from({ length: FILES }, (_, index) => [`src/${index}.c`, `${index}\n`.repeat(1000)]),
  );
  const entries = Array.from(
    { length: DEPENDENCIES },
    (_, index) =>
      `lib${index} = { git = "${world.repository(`lib${index}`, { 'v1.0.0': files }).url}" }\n`,
  );
  const cached = { command: 'true', cache: true };
  const make = async (name: string, plugins: string[]): Promise<Workspace> => {
    const workspace = Workspace.withPlugin(world, name, { ...ISOLATED, NX_DAEMON: String(daemon) });
    workspace.write({
      'nx.json': JSON.stringify({ ...NX_JSON, plugins }),
      'node_modules/empty/package.json': '{ "name": "empty" }',
      'node_modules/empty/index.js': EMPTY_PLUGIN,
      'other/project.json': JSON.stringify({ name: 'other', targets: { build: cached } }),
    });
    for (let index = 0; index < projects; index++) {
      workspace.write({
        [`p${index}/project.json`]: JSON.stringify({
          name: `p${index}`,
          targets: { noop: cached },
        }),
        ...(index < vendoring && {
          [`p${index}/vendor.toml`]: `[dependencies]\n${entries.join('')}`,
        }),
      });
    }
    await workspace.ok('ensure', '--all');
    return workspace;
  };
  return {
    plain: await make('plain', []),
    empty: await make('empty', ['empty']),
    vendoring: await make('vendoring', ['nx-vendor']),
  };
}

async function secondsOf(workspace: Workspace, command: string, hits: number): Promise<number> {
  const start = performance.now();
  const { output } = await workspace.nxOk(hits > 0 ? `${command} --output-style=static` : command);
  const seconds = (performance.now() - start) / 1000;
  const found = Object.values(statusesIn(output)).filter((status) => status === 'hit');
  if (found.length !== hits) throw new Error(`Not every task was a hit:\n${output}`);
  return seconds;
}

function median(values: number[]): number {
  return values.sort((left, right) => left - right)[values.length >> 1] ?? NaN;
}

async function main(): Promise<void> {
  console.log(
    `Each project has ${DEPENDENCIES} dependencies of ${FILES} files. Median of ${ROUNDS} runs.\n`,
  );
  console.log(
    '| Vendoring | Command | Daemon | No plugin | Empty plugin | nx-vendor |\n| --- | --- | --- | --- | --- | --- |',
  );
  for (const { projects, vendoring: count, rows } of WORKSPACES) {
    for (const daemon of [true, false]) {
      const { plain, empty, vendoring } = await makeWorkspaces(projects, count, daemon);
      for (const row of rows) {
        const sides = [
          { workspace: plain, command: row.plain, times: [] as number[] },
          { workspace: empty, command: row.plain, times: [] as number[] },
          { workspace: vendoring, command: row.vendoring, times: [] as number[] },
        ];
        for (const { workspace, command } of sides) await workspace.nxOk(command);
        // In turns, so that a change in the machine's load falls on all alike.
        for (let round = 0; round < ROUNDS; round++)
          for (const { workspace, command, times } of sides)
            times.push(await secondsOf(workspace, command, row.hits));
        const [without = NaN, ...others] = sides.map(({ times }) => median(times));
        const cells = [`${count} of ${projects}`, `\`${row.label}\``, daemon ? 'on' : 'off'];
        const ratios = others.map((seconds) => (seconds / without).toFixed(2));
        console.log(`| ${[...cells, `${without.toFixed(2)} s`, ...ratios].join(' | ')} |`);
      }
      await cleanUp();
    }
  }
}

void main().finally(cleanUp);
