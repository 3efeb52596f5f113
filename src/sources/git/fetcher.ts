/** Gets the trees of one repository into the store, with as little from the server as it allows. */
import type { Pin } from '../../model/dependency';
import { codeOf } from '../../model/errors';
import { checkLimit, PastLimit } from '../../model/limits';
import type { FetchedTree } from '../../store/pack';
import type { StoreKey } from '../../store/store';
import { DamagedContent, readContent } from '../../tree/content';
import type { SourceContext } from '../driver';
import { Ahead } from './ahead';
import type { Received } from './direct/inbox';
import { exportObjects } from './export';
import type { GitObjects } from './objects';
import {
  countFiles,
  formatOutline,
  listFiles,
  type Objects,
  parseOutline,
  unlessWithheld,
} from './outline';
import { chooseFiles } from './part/choose';
import { BlobBatches, gathered } from './part/gather';
import { StoredBlobs } from './part/stored-blobs';
import type { Remote } from './remote';
import {
  fetchBlobs,
  fetchCommitDirectly,
  fetchOutlines,
  objectsOf,
  outlineOf,
  release,
} from './requests';
import { findStored, keepsLittle, partKey, type TreeRequest, wholeKey } from './tree-keys';

/** From this size on, the next version of a whole tree is worth a second request, for only what has changed. */
const LARGE_TREE_BYTES = 8 * 1024 ** 2;
/** A server finds a whole commit much faster than this many blobs that are nearly all of it. */
const MANY_BLOBS = 1000;
const NEARLY_ALL = 0.8;

/** Whether a file that is not kept may have caused this. */
function mayBeSpared(request: TreeRequest, error: unknown): boolean {
  const code = codeOf(error);
  return partKey(request) !== undefined && (code === 'LIMIT_EXCEEDED' || code === 'UNSAFE_PATH');
}

export class TreeFetcher {
  private readonly blobs: StoredBlobs;
  private readonly batches: BlobBatches;
  private readonly outlinesUnderWay = new Map<string, Promise<Objects | undefined>>();
  /** Once the server has turned a part down, it is asked for whole commits. */
  private givesParts = true;

  constructor(
    private readonly context: SourceContext,
    repository: string,
    /** It throws when offline, so it is called only for what the store lacks. */
    private readonly remote: () => Promise<Remote>,
  ) {
    this.blobs = new StoredBlobs(context.store, repository);
    this.batches = new BlobBatches(async (ids) => fetchBlobs(context, await remote(), ids));
  }

  /** `atHand` holds the whole commit already. */
  async tree(request: TreeRequest, pin: Pin, atHand?: Received): Promise<FetchedTree> {
    const isPart = request.needed !== undefined && keepsLittle(request.settings);
    if (!atHand && this.givesParts && (isPart || this.blobs.hasWholeTree())) {
      const tree = await this.byOutline(request, isPart)
        .catch((error: unknown) => {
          if (isPart || !mayBeSpared(request, error)) throw error;
          return this.byOutline(request, true);
        })
        .catch((error: unknown) => this.giveUpParts(error));
      if (tree) return tree;
    }
    try {
      return await this.once(wholeKey(request), request, async () => {
        const tree = atHand && (await this.saveWhole(request, atHand).catch(unlessWithheld));
        return tree ?? this.fetchWhole(request, pin);
      });
    } catch (error) {
      // Other limits leave a commit at hand, from which `saveWhole` takes the part.
      const isTooLarge = error instanceof PastLimit && error.limit === 'downloadBytes';
      if (!isTooLarge || !this.givesParts || !partKey(request)) throw error;
      const part = await this.byOutline(request, true, Infinity).catch(unlessWithheld);
      if (!part) throw error;
      return part;
    }
  }

  /** Several commits in one request, ahead of the solver, which will want only a manifest of most. */
  async fetchAhead(commits: readonly string[], isPart: boolean): Promise<Ahead> {
    const [{ context }, remote] = [this, await this.remote()];
    const answer =
      isPart && this.givesParts
        ? await fetchOutlines(context, remote, commits).catch((error) => this.giveUpParts(error))
        : undefined;
    const fetched = answer ?? {
      whole: { folder: await remote.fetchShallow(commits, commits[0]?.length ?? 0) },
    };
    return new Ahead(context, commits, fetched, this.batches);
  }

  private giveUpParts(error: unknown): undefined {
    unlessWithheld(error);
    this.turnToWholeCommits((error as Error).message);
  }

  private turnToWholeCommits(reason: string): void {
    const message = `Fetching whole commits from now on, as ${reason}`;
    this.context.report({ type: 'debug', message });
    this.givesParts = false;
  }

  /** Of many callers, in any process, one fetches and the rest wait. */
  private once<T>(
    key: StoreKey,
    request: TreeRequest,
    fetch: () => Promise<T>,
  ): Promise<FetchedTree | T> {
    const { store, signal } = this.context;
    return store.exclusively(key, signal, async () => findStored(store, request) ?? fetch());
  }

  /** Undefined if the whole commit is the better thing to ask for, or has come by itself. */
  private async byOutline(
    request: TreeRequest,
    isPart: boolean,
    manyBlobs: number = MANY_BLOBS,
  ): Promise<FetchedTree | undefined> {
    const { context } = this;
    const { commit, settings, needed = [] } = request;
    const outline = await this.outline(request);
    if (!outline) return undefined;
    const key = (isPart && partKey(request)) || wholeKey(request);
    return this.once(key, request, async () => {
      const entries = isPart
        ? await chooseFiles(outline, commit, context.limits, settings, needed)
        : listFiles(outline, commit, context.limits);
      const files = entries.filter(({ kind, fetch }) => kind !== 'submodule' && fetch !== 'never');
      checkLimit(context.limits, 'entries', files.filter((it) => !it.fetch).length, 'The source');
      const ids = [...new Set(files.map(({ id }) => id))];
      const stored = this.blobs.find(ids);
      const lacking = ids.filter((id) => !stored.has(id));
      if (lacking.length > manyBlobs && lacking.length > NEARLY_ALL * countFiles(outline))
        return undefined;
      const fetched =
        lacking.length > 0 ? objectsOf(context, await this.batches.fetch(lacking)) : undefined;
      const tree = await this.save(key, request, gathered(entries, stored, fetched));
      this.blobs.note(key, entries, !isPart);
      return tree;
    });
  }

  private async outline(request: TreeRequest): Promise<Objects | undefined> {
    const { commit } = request;
    // If the caller that went first has failed, that may be for a reason of its own.
    const first = this.outlinesUnderWay.get(commit);
    if (first) return (await first.catch(() => undefined)) ?? this.fetchOutline(request);
    const own = this.fetchOutline(request).finally(() => this.outlinesUnderWay.delete(commit));
    this.outlinesUnderWay.set(commit, own);
    return own;
  }

  private async fetchOutline(request: TreeRequest): Promise<Objects | undefined> {
    const { context } = this;
    const { store, signal, limits } = context;
    const key = ['git outline', request.repository, request.commit];
    return (
      this.storedOutline(key) ??
      store.exclusively(key, signal, async () => {
        const stored = this.storedOutline(key);
        if (stored || !this.givesParts || findStored(store, request)) return stored;
        const answer = await fetchOutlines(context, await this.remote(), [request.commit]);
        const { outline, whole } = answer;
        if (whole) {
          this.turnToWholeCommits('the server sent a whole one when asked for a part');
          await this.saveWhole(request, whole).finally(() => release(whole));
          return undefined;
        }
        await store.saveTree(
          (writer) => Promise.resolve(writer.add('outline', 'f', formatOutline(outline))),
          () => key,
          { ...limits, unpackedBytes: Infinity },
        );
        return outline;
      })
    );
  }

  private storedOutline(key: StoreKey): Objects | undefined {
    const [file] = this.context.store.findTree(key)?.files ?? [];
    try {
      return file && parseOutline(readContent(file));
    } catch (error) {
      if (error instanceof DamagedContent) return undefined;
      throw error;
    }
  }

  private async fetchWhole(request: TreeRequest, pin: Pin): Promise<FetchedTree> {
    const { commit, settings } = request;
    const remote = await this.remote();
    const save = (received: Received): Promise<FetchedTree> =>
      this.saveWhole(request, received).finally(() => release(received));
    const isPlain = !settings.submodules && !settings.lfs;
    const direct = isPlain ? await fetchCommitDirectly(this.context, remote, commit) : undefined;
    return (
      (direct && (await save(direct).catch(unlessWithheld))) ??
      save({ folder: await remote.fetchCommit({ ...pin, revision: commit }) })
    );
  }

  /** All is kept, for other scopes. If some file forbids that, the part may still be had. */
  private async saveWhole(request: TreeRequest, received: Received): Promise<FetchedTree> {
    const { context } = this;
    const { commit, settings, needed = [] } = request;
    const objects = objectsOf(context, received);
    try {
      const entries = await objects.list(commit);
      const listed = { ...objects, list: () => Promise.resolve(entries) };
      const tree = await this.save(wholeKey(request), request, listed, received.folder);
      if (tree.files.reduce((sum, { size }) => sum + size, 0) >= LARGE_TREE_BYTES)
        this.blobs.note(wholeKey(request), entries, true);
      return tree;
    } catch (error) {
      const key = partKey(request);
      if (!key || !mayBeSpared(request, error)) throw error;
      const outline = await outlineOf(context, received, commit).catch(unlessWithheld);
      const entries =
        outline &&
        (await chooseFiles(outline, commit, context.limits, settings, needed).catch(
          unlessWithheld,
        ));
      if (!entries) throw error;
      return this.save(key, request, { ...objects, list: () => Promise.resolve(entries) });
    }
  }

  private save(
    key: StoreKey,
    { commit, settings }: TreeRequest,
    objects: GitObjects,
    folder?: string,
  ): Promise<FetchedTree> {
    const { context, remote } = this;
    return context.store.saveTree(
      (writer) => exportObjects(context, objects, { commit, folder, remote }, settings, writer),
      () => key,
    );
  }
}
