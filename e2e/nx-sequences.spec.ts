import fc from 'fast-check';
import { daemonSettings, IN_ONE_PROCESS, statusesIn, Workspace } from './support/nx';
import { World } from './support/world';

// Two workspaces go through the same random steps. One uses Nx's cache, and the other never does.
// `npm run test:nx` runs more seeds and steps, on each version of Nx.
const SEEDS = process.env.E2E_SEEDS?.split(',').map(Number);
const STEPS = Number(process.env.E2E_STEPS ?? 5);

jest.setTimeout(120_000 + STEPS * 60_000);

/** Succeeds whatever it finds, so that a result made from the wrong files can be stored. */
const reader = (name: string, target: object) => ({
  command: `mkdir -p dist && (cat app/vendor/*/*.txt 2>/dev/null; true) > dist/${name}`,
  cache: true,
  outputs: [`{workspaceRoot}/dist/${name}`],
  ...target,
});

const APP = {
  name: '@acme/app',
  targets: {
    build: reader('app-build', { inputs: ['{projectRoot}/src/**/*'], dependsOn: ['ensure'] }),
    test: reader('app-test', { inputs: [{ env: 'UNSET' }] }),
    lint: reader('app-lint', { inputs: ['default'] }),
    pack: reader('app-pack', { inputs: ['default'], dependsOn: ['ensure'] }),
  },
};
const WEB = {
  name: 'web',
  implicitDependencies: ['@acme/app'],
  targets: { build: reader('web-build', { inputs: ['^sources'], dependsOn: ['^build'] }) },
};

/** `racing` names the outputs of tasks that run beside ensure, and so may see either state. */
const RUNS = [
  { nx: 'run @acme/app:build' },
  { nx: 'build app' },
  { nx: 'run app:test' },
  { nx: 'lint @acme/app' },
  { nx: 'run web:build' },
  { nx: 'run-many -t test lint' },
  { nx: 'run-many -t test lint build', racing: ['app-test', 'app-lint'] },
  { nx: 'run app:build --exclude-task-dependencies' },
  { nx: 'run app:verify' },
  { nx: 'run app:ensure' },
  { nx: 'run @acme/app:pack', agent: ['@acme/app', 'pack'] },
  { nx: 'run @acme/app:lint', agent: ['@acme/app', 'lint'] },
];

const CHANGES = [
  'nothing',
  'edit a vendored file',
  'edit the path source',
  'bump',
  'pull a lock',
  'link',
  'edit the working copy',
  'unlink',
  'fail an ensure',
  'delete vendor/',
  'repair',
] as const;

/** Deals from shuffled decks, so that every 14 steps meet each change. */
function stepsOf(seed: number) {
  const dealt = <T>(deck: readonly T[], salt: number) =>
    fc
      .sample(fc.shuffledSubarray([...deck], { minLength: deck.length }), {
        seed: seed * 4 + salt,
        numRuns: STEPS,
        unbiased: true,
      })
      .flat();
  // Few values, so that earlier states come back.
  const [values, runs] = [dealt([0, 1], 1), dealt(RUNS, 2)];
  return dealt([...CHANGES, 'unlink', 'repair', 'delete vendor/'] as const, 0)
    .slice(0, STEPS)
    .map((change, index) => ({ change, value: values[index], run: runs[index] }));
}

describe.each(daemonSettings('false'))('with NX_DAEMON=%s', (daemon) => {
  test.each(SEEDS ?? [daemon === 'true' ? 1 : 2])(
    'every result equals that of --skip-nx-cache (seed %i)',
    async (seed) => {
      const world = new World();
      const lib = world.repository('lib', { 'v1.0.0': {}, 'v1.1.0': {} });
      const workingCopy = world.project(undefined, 'working-copy');
      workingCopy.write({ 'version.txt': 'linked\n' });
      const manifest = (version: string) =>
        `[dependencies]\nlib = { git = "${lib.url}", version = "=${version}" }\nloose = { path = "../loose" }\n`;
      const cached = Workspace.withPlugin(world, 'cached', { NX_DAEMON: daemon });
      const uncached = Workspace.withPlugin(world, 'uncached', IN_ONE_PROCESS);
      const both = (act: (workspace: Workspace) => unknown) =>
        Promise.all([act(cached), act(uncached)]);

      const locks: string[] = [];
      await both(async (workspace) => {
        const nxJson = JSON.parse(workspace.read('nx.json'));
        workspace.write({
          'nx.json': JSON.stringify({
            ...nxJson,
            namedInputs: { sources: ['{projectRoot}/src/*'] },
          }),
          'app/project.json': JSON.stringify(APP),
          'web/project.json': JSON.stringify(WEB),
          'loose/a.txt': 'loose 0\n',
          ...(seed % 2 === 0 && { 'app/.gitignore': '/vendor/\n' }),
        });
        for (const minor of [1, 0]) {
          workspace.write({ 'app/vendor.toml': manifest(`1.${minor}.0`) });
          await workspace.ok('ensure', '-C', 'app');
          locks[minor] = workspace.read('app/vendor.lock');
        }
        workspace.commit();
      });

      const change = async (
        workspace: Workspace,
        name: (typeof CHANGES)[number],
        value: number,
      ) => {
        const inApp = (...args: string[]) => workspace.run(...args, '-C', 'app');
        const isLinked = workspace.has('app/.nx-vendor/links.json');
        const wanted = { 'app/vendor.toml': manifest(`1.${value}.0`) };
        if (name === 'edit a vendored file' && !isLinked && workspace.has('app/vendor/lib'))
          workspace.write({ 'app/vendor/lib/version.txt': `edited ${value}\n` });
        if (name === 'edit the path source') workspace.write({ 'loose/a.txt': `loose ${value}\n` });
        if (name === 'bump') workspace.write(wanted);
        if (name === 'pull a lock') workspace.write({ ...wanted, 'app/vendor.lock': locks[value] });
        if (name === 'link') await inApp('link', 'lib', workingCopy.dir, '--force');
        if (name === 'edit the working copy')
          workingCopy.write({ 'version.txt': `link ${value}\n` });
        if (name === 'unlink') await inApp('unlink', '--all');
        if (name === 'fail an ensure') {
          const before = workspace.read('app/vendor.toml');
          workspace.write({ 'app/vendor.toml': manifest('9.0.0') });
          expect((await workspace.nx('run app:ensure')).code).toBe(1);
          workspace.write({ 'app/vendor.toml': before });
        }
        if (name === 'delete vendor/') workspace.write({ 'app/vendor': null });
        if (name === 'repair') await inApp('ensure', '--force');
      };

      const history: string[] = [];
      let hits = 0;
      const compare = async ({ nx, agent, racing = [] }: (typeof RUNS)[number]) => {
        history.push(`  ${agent ? 'agent' : 'nx'} ${nx}`);
        await both((workspace) => workspace.write({ dist: null }));
        const [ours, theirs] = await Promise.all([
          agent ? cached.asAgent(agent[0], agent[1]) : cached.nx(`${nx} --output-style=static`),
          uncached.nx(`${nx} --skip-nx-cache`),
        ]);
        const statuses = statusesIn(ours.output);
        history.push(`    ${JSON.stringify(statuses)}`);
        hits += Object.values(statuses).filter((status) => status === 'hit').length;
        const outcome = (workspace: Workspace, code: number | null) => {
          for (const name of racing) workspace.write({ [`dist/${name}`]: null });
          const filesIn = (path: string) => (workspace.has(path) ? workspace.files(path) : {});
          return { code, dist: filesIn('dist'), vendor: filesIn('app/vendor') };
        };
        try {
          expect(outcome(cached, ours.code)).toEqual(outcome(uncached, theirs.code));
        } catch (error) {
          throw new Error(`After\n${history.join('\n')}\n${ours.output}`, { cause: error });
        }
      };

      // Each task has a clean result to replay wrongly.
      const everything = { nx: 'run-many -t verify build test lint pack' };
      await compare(everything);
      for (const { change: name, value, run } of stepsOf(seed)) {
        history.push(`${name} (${value})`);
        await both((workspace) => change(workspace, name, value));
        await compare(run);
      }

      // Whatever was stored on the way, the clean results are still the right ones.
      for (const name of ['unlink', 'edit the path source', 'pull a lock', 'repair'] as const)
        await both((workspace) => change(workspace, name, 0));
      // The daemon of Nx 22 can go on hashing a file that came and went, which costs hits.
      if (daemon === 'true') await cached.stopDaemon();
      hits = 0;
      await compare(everything);
      expect(hits).toBe(7);
    },
  );
});
