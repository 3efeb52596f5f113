/** A private repository's release file has no download under its own address, even with a token. The API has one. */
import { codeOf, unlessFails, VendorError } from '../../../model/errors';
import { listSome } from '../../../model/text';
import type { SourceContext } from '../../driver';
import type { RequestOptions } from '../../http/request';
import { type GitHubServer, gitHubServerOf, tokenFor } from './account';
import { releaseAt, signedIn } from './api';

const RELEASE_FILE =
  /^\/([\w.-]+\/[\w.-]+)\/releases\/(?:download\/(.+)|latest\/download)\/([^/]+)$/;

interface Request extends RequestOptions {
  readonly address: string;
  readonly subject: string;
}

interface ReleaseFile {
  readonly repository: string;
  /** Undefined for the latest release. */
  readonly tag?: string;
  readonly name: string;
}

/** Runs `get` on the request as it is, or for a release file that takes a sign-in, on one to the API. */
export async function withGitHubToken<Asked extends Request, T>(
  context: SourceContext,
  asked: Asked,
  get: (request: Asked) => Promise<T>,
): Promise<T> {
  const url = URL.canParse(asked.address) ? new URL(asked.address) : undefined;
  const file = url && !context.offline ? unlessFails(() => releaseFileAt(url)) : undefined;
  const server = url && file && (await gitHubServerOf(context, url));
  if (!file || !server) return get(asked);

  const signInHint = `Sign in with gh, or set ${server.variables[0]}, so that it can read ${file.repository}.`;
  const directly = (): Promise<T> => get({ signInHint, ...asked });
  const byApi = async (token: string): Promise<T> => {
    const request = { ...asked, ...signedIn(server, token), signInHint };
    const address = await addressInApi(context, server, file, request);
    return get({ ...request, address, headers: { accept: 'application/octet-stream' } });
  };
  // Any other may show nothing but its sign-in page.
  if (server.host !== 'github.com') {
    const token = await tokenFor(context, server);
    return token === undefined ? directly() : byApi(token);
  }
  // A public file's own address costs nothing of the API's hourly limit.
  return directly().catch(async (error: unknown) => {
    const token = codeOf(error) === 'NOT_FOUND' ? await tokenFor(context, server) : undefined;
    if (token === undefined) throw error;
    return byApi(token);
  });
}

function releaseFileAt({ pathname }: URL): ReleaseFile | undefined {
  const [, repository, tag, name = ''] = RELEASE_FILE.exec(pathname) ?? [];
  if (repository === undefined) return undefined;
  return { repository, tag: tag && decodeURIComponent(tag), name: decodeURIComponent(name) };
}

async function addressInApi(
  context: SourceContext,
  { api }: GitHubServer,
  { repository, tag, name }: ReleaseFile,
  request: Request,
): Promise<string> {
  const releases = `${api}/repos/${repository}/releases`;
  const address = `${releases}/${tag === undefined ? 'latest' : `tags/${encodeURIComponent(tag)}`}`;
  const { assets } = await releaseAt(context, address, request);
  const asset = assets.find((each) => each.name === name);
  if (asset) return `${releases}/assets/${asset.id}`;
  const names = assets.map((each) => each.name);
  const hint = names.length > 0 ? `It has ${listSome(names)}.` : 'It has no files at all.';
  const message = `Could not get ${request.subject}: the release has no such file`;
  throw new VendorError('NOT_FOUND', message, { hint });
}
