/** The three things that a server is asked for: whole commits, their outlines, and blobs. */
import { messageOf } from '../../model/errors';
import { remove } from '../../system/files';
import type { SourceContext } from '../driver';
import { type Channel, Declined, Interrupted } from './direct/channel';
import { Inbox, type Received } from './direct/inbox';
import { objectsInMemory } from './direct/memory-objects';
import { type GitObjects, objectsOnDisk } from './objects';
import { type Objects, outlineOfCommit, outlineOfFetch, Withheld } from './outline';
import { mayBeRefusal, type Remote } from './remote';
import { newScratchRepository, SHA1_ID_LENGTH } from './scratch';

/** Such a request is half a megabyte, and a web server commonly takes one. */
const MOST_WANTS = 10_000;
const HAS_FILTERS = /^fetch=.*\bfilter\b/;

/** A server without filters sends the whole commits instead. */
export type OutlineAnswer =
  | { readonly outline: Objects; readonly whole?: undefined }
  | { readonly outline?: undefined; readonly whole: Received };

export function objectsOf(
  context: SourceContext,
  { objects, folder }: Received,
  wholeBytes?: number,
): GitObjects {
  return objects
    ? objectsInMemory(objects, context.limits)
    : objectsOnDisk(context, folder, wholeBytes);
}

export async function outlineOf(
  context: SourceContext,
  { objects, folder }: Received,
  commit: string,
): Promise<Objects> {
  return objects ?? outlineOfCommit(context, folder, commit);
}

export function release({ folder }: Received): void {
  if (folder !== undefined) remove(folder);
}

/** Undefined where git has to be asked instead. */
export function fetchCommitDirectly(
  context: SourceContext,
  remote: Remote,
  commit: string,
): Promise<Received | undefined> {
  return directly(context, remote, commit, (inbox, channel) =>
    inbox.fetch(channel, { wants: [commit], isShallow: true }),
  );
}

export async function fetchOutlines(
  context: SourceContext,
  remote: Remote,
  commits: readonly string[],
): Promise<OutlineAnswer> {
  const request = { wants: commits, isShallow: true };
  const fetch = async (inbox: Inbox, channel: Channel): Promise<void> => {
    // Where asking about filters would cost a request, trying costs one only to a server without.
    const isFiltered =
      !channel.advertises || (await channel.capabilities()).some((it) => HAS_FILTERS.test(it));
    await inbox.fetch(channel, { ...request, isFiltered }).catch((error: unknown) => {
      const isRefusal = error instanceof Declined && !(error instanceof Interrupted);
      if (!isFiltered || !isRefusal) throw error;
      return inbox.fetch(channel, request);
    });
  };
  const received =
    (await directly(context, remote, commits[0] ?? '', fetch)) ??
    (await withGit(context, remote, ['--depth=1'], [commits]));
  const { objects, folder } = received;
  const hasBlobs = objects && [...objects.values()].some(({ type }) => type === 'blob');
  const outline = objects ?? (await outlineOfFetch(context, folder));
  if (hasBlobs || !outline) return { whole: received };
  release(received);
  return { outline };
}

export async function fetchBlobs(
  context: SourceContext,
  remote: Remote,
  ids: readonly string[],
): Promise<Received> {
  const batches: string[][] = [];
  for (let at = 0; at < ids.length; at += MOST_WANTS) batches.push(ids.slice(at, at + MOST_WANTS));
  // With the filter, as git asks for them: that is the form which servers expect.
  const fetch = async (inbox: Inbox, channel: Channel): Promise<void> => {
    for (const wants of batches) await inbox.fetch(channel, { wants, isFiltered: true });
  };
  return (
    (await directly(context, remote, ids[0] ?? '', fetch)) ?? withGit(context, remote, [], batches)
  );
}

async function directly(
  context: SourceContext,
  remote: Remote,
  someId: string,
  fetch: (inbox: Inbox, channel: Channel) => Promise<void>,
): Promise<Received | undefined> {
  if (someId.length !== SHA1_ID_LENGTH) return undefined;
  const inbox = new Inbox(context);
  const isFetched = await remote.direct.ask('Fetching', (channel) =>
    fetch(inbox, channel).then(() => true),
  );
  return isFetched ? inbox.open() : undefined;
}

async function withGit(
  context: SourceContext,
  remote: Remote,
  flags: readonly string[],
  batches: readonly (readonly string[])[],
): Promise<Received> {
  const folder = newScratchRepository(context.store, batches[0]?.[0]?.length);
  try {
    for (const wanted of batches)
      await remote.fetch(folder, ['--filter=blob:none', ...flags], wanted);
    return { folder };
  } catch (error) {
    remove(folder);
    throw mayBeRefusal(error) ? new Withheld(messageOf(error)) : error;
  }
}
