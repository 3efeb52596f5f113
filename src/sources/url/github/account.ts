/** The GitHub servers that the user has, and the token that gh would use for each. */
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { unlessFails } from '../../../model/errors';
import { silenceMs } from '../../../model/limits';
import { readIfPresent } from '../../../system/files';
import { homeFolder } from '../../../system/home';
import { MissingProgram, runProcess } from '../../../system/process';
import type { SourceContext } from '../../driver';

export interface GitHubServer {
  /** As gh names it. */
  readonly host: string;
  readonly api: string;
  /** The first that is set holds the token. */
  readonly variables: readonly [string, string];
}

type Logins = Readonly<Record<string, { oauth_token?: unknown } | null>>;

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** A fetched manifest can name any host, so another than GitHub's own counts only if gh is set up for it. */
export async function gitHubServerOf(
  context: SourceContext,
  url: URL,
): Promise<GitHubServer | undefined> {
  if (url.protocol !== 'https:' && !(url.protocol === 'http:' && LOOPBACK.test(url.hostname)))
    return undefined;
  const host = url.host.replace(/^www\.(?=github\.com$)/, '');
  const isKnown =
    host === 'github.com' ||
    host === context.env.GH_HOST?.toLowerCase() ||
    Object.hasOwn(await logins(context), host);
  if (!isKnown) return undefined;
  if (host === 'github.com' || host.endsWith('.ghe.com')) {
    const variables = ['GH_TOKEN', 'GITHUB_TOKEN'] as const;
    return { host, api: `https://api.${host}`, variables };
  }
  const variables = ['GH_ENTERPRISE_TOKEN', 'GITHUB_ENTERPRISE_TOKEN'] as const;
  return { host, api: `${url.origin}/api/v3`, variables };
}

/** In gh's order: the environment, its hosts.yml, and the system's keyring, which only gh can read. */
export function tokenFor(
  context: SourceContext,
  { host, variables }: GitHubServer,
): Promise<string | undefined> {
  return context.once(`github token ${host}`, async () => {
    const set = variables.map((name) => context.env[name]?.trim()).find(Boolean);
    const token = set ?? (await logins(context))[host]?.oauth_token ?? (await askGh(context, host));
    return typeof token === 'string' && /^[\x21-\x7e]+$/.test(token) ? token : undefined;
  });
}

function configFolder(env: NodeJS.ProcessEnv): string | undefined {
  if (env.GH_CONFIG_DIR) return env.GH_CONFIG_DIR;
  if (env.XDG_CONFIG_HOME) return join(env.XDG_CONFIG_HOME, 'gh');
  const appData = env.AppData ?? env.APPDATA;
  if (process.platform === 'win32' && appData) return join(appData, 'GitHub CLI');
  const home = homeFolder(env);
  return home && join(home, '.config', 'gh');
}

function logins(context: SourceContext): Promise<Logins> {
  return context.once('github logins', async () => {
    const folder = configFolder(context.env);
    const bytes = folder && unlessFails(() => readIfPresent(join(folder, 'hosts.yml')));
    if (!bytes) return {};
    const { parse } = await import('yaml');
    // The library's errors and warnings quote the file, which holds tokens.
    const read = unlessFails(() => parse(bytes.toString(), { logLevel: 'error' }) as unknown);
    return typeof read === 'object' && read !== null ? (read as Logins) : {};
  });
}

async function askGh(context: SourceContext, host: string): Promise<string | undefined> {
  const { projectDir: cwd, signal, limits } = context;
  const env = { ...context.env, GH_NO_UPDATE_NOTIFIER: '1', GH_PROMPT_DISABLED: '1' };
  const options = { cwd, env, signal, silenceMs: silenceMs(limits), read: text };
  try {
    const result = await runProcess('gh', ['auth', 'token', '--hostname', host], options);
    return result.ok ? result.output.trim() : undefined;
  } catch (error) {
    if (error instanceof MissingProgram) return undefined;
    throw error;
  }
}
