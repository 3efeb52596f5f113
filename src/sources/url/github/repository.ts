import { codeOf } from '../../../model/errors';
import type { DriverRecipe, SourceContext } from '../../driver';
import { GitDriver } from '../../git/driver';
import { withSettings } from '../../git/environment';
import { basicAuthorization } from '../../http/credentials';
import { gitHubServerOf, tokenFor } from './account';

/**
 * Asks the repository whose tags a download follows. Where git's own sign-in fails, the token that
 * opens a private repository's release files opens its tags too.
 */
export async function askRepository<T>(
  context: SourceContext,
  location: string,
  ask: (git: GitDriver, recipe: DriverRecipe) => Promise<T>,
): Promise<T> {
  const askIn = (changes: Partial<SourceContext>): Promise<T> =>
    ask(new GitDriver({ ...context, ...changes }), {
      source: { kind: 'git', location },
      scope: {},
    });
  const url = URL.canParse(location) && !context.offline ? new URL(location) : undefined;
  const server = url && (await gitHubServerOf(context, url));
  if (!url || !server) return askIn({});
  try {
    return await askIn({ unattended: true });
  } catch (error) {
    if (codeOf(error) !== 'AUTH_FAILED' && codeOf(error) !== 'NOT_FOUND') throw error;
    const token = await tokenFor(context, server);
    if (token === undefined) return askIn({});
    const basic = basicAuthorization({ user: 'x-access-token', password: token });
    const env = withSettings(context.env, [
      { key: `http.${url.origin}/.extraHeader`, value: '' },
      { key: `http.${url.origin}/.extraHeader`, value: `Authorization: ${basic}` },
      // git would take the header along to any host.
      { key: `http.${url.origin}/.followRedirects`, value: 'false' },
    ]);
    return askIn({ env, unattended: true });
  }
}
