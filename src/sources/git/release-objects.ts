/** The tag and commit objects of a pin, which hold its dates and its signatures. */
import type { Pin } from '../../model/dependency';
import { messageOf } from '../../model/errors';
import { remove } from '../../system/files';
import type { ReleaseObjects, SourceContext } from '../driver';
import { runGit } from './command';
import type { Refs } from './refs';
import { mayBeRefusal, type Remote } from './remote';
import { newScratchRepository } from './scratch';

/** One repository, as its driver reaches it. */
export interface Repository {
  readonly context: SourceContext;
  readonly identity: string;
  remote(): Promise<Remote>;
  refs(): Promise<Refs>;
  /** What the store had before this session listed them. */
  earlierRefs(): Promise<Refs | undefined>;
}

type CommitPin = Pin & { readonly revision: string };

const FETCHED = 'refs/fetched';

/** The store's answer will do unless `isFresh`, as upstream may since have tagged the commit anew. */
export async function releaseObjects(
  repository: Repository,
  pin: Pin,
  isFresh: boolean = false,
): Promise<ReleaseObjects> {
  const { context, identity } = repository;
  const key = ['git', 'release objects', identity, pin.tag, pin.revision];
  const noted = isFresh ? undefined : context.store.readNote<ReleaseObjects>(key);
  if (noted) return noted;
  const remote = await repository.remote();
  return context.once(JSON.stringify(key), async () => {
    const objects = await fetchObjects(context, remote, pin as CommitPin);
    context.store.writeNote(key, objects);
    return objects;
  });
}

async function fetchObjects(
  context: SourceContext,
  remote: Remote,
  pin: CommitPin,
): Promise<ReleaseObjects> {
  const { tag, revision } = pin;
  const wanted = tag === undefined ? revision : `refs/tags/${tag}`;
  const depth = ['--depth=1'];
  const least = [...depth, '--filter=tree:0'];
  // A server may refuse a filter, a depth or a request by id. A tag can be had only by its name.
  for (const flags of tag === undefined ? [least] : [least, depth, []]) {
    const folder = newScratchRepository(context.store, revision.length);
    try {
      await remote.fetch(folder, flags, [`+${wanted}:${FETCHED}`]);
      const [named, commit] = await readObjects(context, folder, [FETCHED, `${FETCHED}^{commit}`]);
      if (commit?.id !== revision) break;
      return { commit: commit.text, ...(named?.type === 'tag' && { tag: named.text }) };
    } catch (error) {
      if (messageOf(error).includes("couldn't find remote ref")) break;
      if (flags.length === 0 || !mayBeRefusal(error)) throw error;
    } finally {
      remove(folder);
    }
  }
  const folder = await remote.fetchCommit(pin);
  const [commit] = await readObjects(context, folder, [`${revision}^{commit}`]);
  remove(folder);
  return { commit: commit?.text ?? '', ...(tag !== undefined && { isTagGone: true }) };
}

async function readObjects(
  context: SourceContext,
  folder: string,
  names: readonly string[],
): Promise<({ id: string; type: string; text: string } | undefined)[]> {
  const input = names.map((name) => `${name}\n`).join('');
  const args = ['cat-file', '--batch'];
  let rest = (await runGit(context, { args, folder, input })).toString('latin1');
  return names.map(() => {
    const start = rest.indexOf('\n') + 1;
    const [, id, type = '', size] = /^([0-9a-f]+) (\w+) (\d+)\n/.exec(rest) ?? [];
    const text = rest.slice(start, start + Number(size));
    rest = rest.slice(id === undefined ? start : start + text.length + 1);
    return id === undefined ? undefined : { id, type, text };
  });
}

/** The value of a header of a tag or a commit. */
export function headerOf(object: string, name: string): string | undefined {
  const [headers = ''] = object.split('\n\n', 1);
  return headers
    .split('\n')
    .find((line) => line.startsWith(`${name} `))
    ?.slice(name.length + 1);
}

/** When a tag or a commit says that it was made, in milliseconds since 1970. */
export function claimedTimeOf(object: string): number | undefined {
  const maker = headerOf(object, 'tagger') ?? headerOf(object, 'committer') ?? '';
  const seconds = /> (\d+) [+-]?\d+$/.exec(maker)?.[1];
  return seconds === undefined ? undefined : Number(seconds) * 1000;
}
