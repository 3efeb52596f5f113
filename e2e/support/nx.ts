import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { onCleanUp } from './cleanup';
import { Repository } from './git';
import { linkPackages, LOCAL_ONLY } from './nx-setup';
import { serve } from './server';
import { finished, Project, type World } from './world';

export type Status = 'hit' | 'remote hit' | 'ran';

export const NX_JSON = { plugins: ['nx-vendor'], analytics: false, neverConnectToCloud: true };

export const IN_ONE_PROCESS = { NX_ISOLATE_PLUGINS: 'false' };
/** Nx's default. The hook's variables then have to find their way back from another process. */
export const ISOLATED = { NX_ISOLATE_PLUGINS: undefined };

/** The values of NX_DAEMON for a group of tests: one in `npm test`, and both in `npm run test:nx`. */
export const daemonSettings = (usual: 'true' | 'false') =>
  process.env.E2E_NODE_MODULES ? ['false', 'true'] : [usual];

const QUICK_START = {
  NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, 'quick-start.cjs'))}`,
};

/** A git repository in which real Nx or Turborepo is run. */
export class Workspace extends Project {
  readonly repository = new Repository(this.dir);
  readonly env: NodeJS.ProcessEnv;

  constructor(world: World, name: string, env: NodeJS.ProcessEnv = {}) {
    super(world, join(world.root, name));
    this.env = {
      ...world.env,
      ...LOCAL_ONLY,
      PATH: this.path('node_modules/.bin') + delimiter + world.env.PATH,
      NO_COLOR: '1',
      npm_config_update_notifier: 'false',
      NX_DAEMON: 'false',
      // A process for each plugin doubles the cost of a run. A daemon starts them only once.
      ...(env.NX_DAEMON !== 'true' && !process.env.E2E_NODE_MODULES && IN_ONE_PROCESS),
      ...(!process.env.E2E_NODE_MODULES && QUICK_START),
      // Nx would share one cache among the clones of a repository.
      NX_CACHE_DIRECTORY: this.path('.nx/cache'),
      NX_WORKSPACE_DATA_DIRECTORY: this.path('.nx/workspace-data'),
      ...env,
    };
    if (this.env.NX_DAEMON === 'true') onCleanUp(() => this.stopDaemon());
  }

  /** With the plugin registered, and linked in place of an install. */
  static withPlugin(world: World, name: string, env: NodeJS.ProcessEnv = {}) {
    const workspace = new Workspace(world, name, env);
    workspace.write({
      'nx.json': JSON.stringify(NX_JSON),
      'package.json': '{ "name": "workspace", "private": true }',
      '.gitignore': 'node_modules\n.nx\ndist\n',
    });
    linkPackages(workspace.dir);
    return workspace;
  }

  async exec(program: string, args: string[], env: NodeJS.ProcessEnv = {}) {
    const run = await finished(
      spawn(program, args, {
        cwd: this.dir,
        env: { ...this.env, ...env },
        stdio: ['ignore', 'pipe', 'pipe'],
      }),
    );
    return { ...run, output: stripVTControlCharacters(run.stdout + run.stderr) };
  }

  async execOk(program: string, args: string[], env: NodeJS.ProcessEnv = {}) {
    const run = await this.exec(program, args, env);
    if (run.code !== 0)
      throw new Error(`${program} ${args.join(' ')} exited ${run.code}\n${run.output}`);
    return run;
  }

  nx(commandLine: string) {
    return this.exec('nx', commandLine.split(' '));
  }

  nxOk(commandLine: string) {
    return this.execOk('nx', commandLine.split(' '));
  }

  /** Runs each line of a shell snippet from the docs. The programs are on PATH, which spares npx. */
  async runSnippet(snippet: string) {
    for (const line of snippet.trim().split('\n')) {
      const [program = '', ...args] = line.replace(/^npx /, '').split(' ');
      await this.execOk(program, args);
    }
  }

  /** Runs tasks that must succeed, and says of each whether it came from the cache. */
  async tasks(commandLine: string) {
    return statusesIn((await this.nxOk(`${commandLine} --output-style=static`)).output);
  }

  /** Runs a task and those before it as Nx Agents do, where no hook is called. */
  asAgent(project: string, target: string) {
    return this.exec(process.execPath, [join(__dirname, 'nx-agent.cjs'), project, target]);
  }

  /** The tasks that `nx affected` would run if these files had changed. */
  async affected(targets: string, files: string, env: NodeJS.ProcessEnv = {}) {
    const args = ['affected', '-t', targets, `--files=${files}`, '--graph=.nx/affected.json'];
    await this.execOk('nx', args, env);
    return Object.keys(JSON.parse(this.read('.nx/affected.json')).tasks.tasks).sort();
  }

  commit() {
    this.repository.git('add', '-A');
    this.repository.git('commit', '-qm', 'change', '--allow-empty');
  }

  /** The project graph's edges, by source. */
  async edges(): Promise<Record<string, string[]>> {
    await this.nxOk('graph --file=.nx/graph.json');
    const { graph } = JSON.parse(readFileSync(this.path('.nx/graph.json'), 'utf8'));
    return Object.fromEntries(
      Object.keys(graph.nodes).map((name) => [
        name,
        graph.dependencies[name].map((edge: any) => edge.target).sort(),
      ]),
    );
  }

  stopDaemon() {
    return this.nx('daemon --stop');
  }
}

export function statusesIn(output: string): Record<string, Status> {
  const statuses: Record<string, Status> = {};
  for (const [, task = '', note = ''] of output.matchAll(/> nx run (\S+)(.*)/g))
    statuses[task] = note.includes('[remote cache]')
      ? 'remote hit'
      : /\[.*cache.*\]/.test(note)
        ? 'hit'
        : 'ran';
  return statuses;
}

/** Nx's self-hosted remote cache, on loopback. */
export async function serveRemoteCache() {
  const entries = new Map<string, Buffer>();
  const server = await serve(async (request, response) => {
    const key = request.url ?? '';
    if (request.method === 'PUT') entries.set(key, Buffer.concat(await request.toArray()));
    else if (!entries.has(key)) response.statusCode = 404;
    response.end(request.method === 'GET' ? entries.get(key) : undefined);
  });
  const env = {
    NX_SELF_HOSTED_REMOTE_CACHE_SERVER: server.url,
    NX_SELF_HOSTED_REMOTE_CACHE_ACCESS_TOKEN: 'token',
  };
  return { ...server, entries, env };
}
