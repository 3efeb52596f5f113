/** The cold stages again, with each tool behind what a company puts before its repositories. */
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { serveSsh } from '../e2e/support/sshd';
import { remember } from '../src/system/tasks';
import { CORPUS_ROOT, openCorpus } from './corpus';
import { type Exchange, type Host, LATENCY_MS, startHost } from './host';
import type { Context, Outcome, Scenario } from './scenario';
import { COMPARISONS } from './stages';
import type { Tool } from './tools';
import { Workspace } from './workspace';

const LOGIN = 'bench:password';
/** The most that nx-vendor may take, as a share of the fastest peer's time. */
const LIMITS: Record<string, number> = { cold: 0.3, locked: 0.4 };

/** An `insteadOf` rule leads to the host. The rest goes into the user's home. */
interface Setup {
  host: Host;
  settings?: string;
  credentials?: string;
}

const WAYS: [id: string, title: string, open: (context: Context) => Promise<Setup>][] = [
  ['insteadof', 'behind insteadOf', ({ host }) => Promise.resolve({ host })],
  ['sign-in', 'behind a credential helper', signIn],
  ['ssh', 'over ssh', ssh],
];

export const ACCESS: Scenario[] = WAYS.flatMap(([way, title, open]) =>
  COMPARISONS.filter(({ id }) => id in LIMITS).map((stage) => ({
    id: `${way}-${stage.id}`,
    group: 'access',
    title: `${title}: ${stage.title}`,
    run: async (context) => runBehind(await open(context), stage, context),
  })),
);

async function signIn(): Promise<Setup> {
  const host = await startHost(CORPUS_ROOT, LOGIN);
  const credentials = `${host.url.replace('//', `//${LOGIN}@`)}\n`;
  return { host, settings: '[credential]\nhelper = store\n', credentials };
}

async function ssh({ shape }: Context): Promise<Setup> {
  // The server may run as another user.
  for (const { dir } of await openCorpus(shape, '')) chmodSync(dir, 0o755);
  const exchanges: Exchange[] = [];
  const { url, command } = await serveSsh({
    latencyMs: LATENCY_MS,
    onConnection: () => exchanges.push({ repository: '', fetch: false, bytes: 0 }),
  });
  return {
    host: { url: url + CORPUS_ROOT, takeExchanges: () => exchanges.splice(0) },
    settings: `[core]\nsshCommand = ${command}\n`,
  };
}

async function runBehind(setup: Setup, stage: Scenario, context: Context): Promise<Outcome> {
  const { host, settings = '', credentials = '' } = setup;
  // Nothing is served there, so a tool that missed the rule would fail.
  const named = `${context.host.url}/elsewhere`;
  const repositories = await openCorpus(context.shape, named);
  const create = async (tool: Tool): Promise<Workspace> => {
    const configure: Tool['configure'] = async (place) => ({
      ...(await tool.configure(place)),
      GIT_ALLOW_PROTOCOL: 'http:ssh:file',
    });
    const workspace = await Workspace.create({ ...tool, configure }, repositories);
    const rule = `[url "${host.url}/"]\ninsteadOf = ${named}/\n`;
    writeFileSync(join(workspace.root, '.gitconfig'), rule + settings);
    writeFileSync(join(workspace.root, '.git-credentials'), credentials);
    return workspace;
  };
  const workspaces = new Map<Tool, Promise<Workspace>>();
  const outcome = await stage.run({
    ...context,
    host,
    workspace: (tool) => remember(workspaces, tool, () => create(tool)),
  });
  for (const workspace of workspaces.values()) (await workspace).emptyTrash();
  return { ...outcome, comparison: { ...outcome.comparison, limit: LIMITS[stage.id] ?? NaN } };
}
