/** GitHub's REST API, as far as it tells of releases. */
import * as v from 'valibot';
import { unlessFails, VendorError } from '../../../model/errors';
import type { SourceContext } from '../../driver';
import { fetchText } from '../../http/client';
import { type RequestOptions, statusFailure } from '../../http/request';
import type { GitHubServer } from './account';

const RELEASE = v.object({
  tag_name: v.string(),
  assets: v.pipe(
    v.array(v.object({ id: v.number(), name: v.string(), state: v.optional(v.string()) })),
    // An upload that broke off leaves a file with no content.
    v.filterItems(({ state = 'uploaded' }) => state === 'uploaded'),
  ),
});

export type Release = v.InferOutput<typeof RELEASE>;

/** The API sends a download on to a storage host, which must not see the token. */
export function signedIn({ api }: GitHubServer, token: string): RequestOptions {
  const { origin } = new URL(api);
  return {
    authorize: (url) => (url.origin === origin ? `Bearer ${token}` : undefined),
    secretHeaders: undefined,
  };
}

/** Each request counts against an hourly limit, so all files of a release share one. */
export async function releaseAt(
  context: SourceContext,
  address: string,
  request: RequestOptions & { readonly subject: string },
): Promise<Release> {
  const headers = { accept: 'application/vnd.github+json' };
  const { status, text } = await context.once(`github release ${address}`, () =>
    fetchText(context, address, { ...request, headers }),
  );
  const failure = (reason: string, hint: string): VendorError =>
    new VendorError('NETWORK', `Could not get ${request.subject}: ${reason}`, { hint });
  if (status === 403 && /rate limit/i.test(text)) {
    const signIn = request.authorize ? '' : ` ${request.signInHint ?? ''}`;
    throw failure("GitHub's rate limit is used up", `Try again later.${signIn}`);
  }
  if (status !== 200) throw statusFailure(status, address, request);
  const release = unlessFails(() => v.parse(RELEASE, JSON.parse(text)));
  if (!release) throw failure("GitHub's answer is not a release", 'Try again later.');
  return release;
}
