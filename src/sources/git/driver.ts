import { resolve } from 'node:path';
import type { Pin, Selection } from '../../model/dependency';
import { offlineError } from '../../model/errors';
import type { FetchedTree } from '../../store/pack';
import { remember } from '../../system/tasks';
import type { DriverRecipe, History, ReleaseObjects, SourceContext, SourceDriver } from '../driver';
import type { Lineage, LineageOptions } from '../lineage';
import type { Age } from '../tags/current';
import type { TagList } from '../tags/tag-list';
import { isRelativeAddress, repositoryIdentity } from './address';
import type { Ahead } from './ahead';
import type { TreeFetcher } from './fetcher';
import type { GitSettings } from './keys';
import type { Parents } from './parents';
import type { Refs } from './refs';
import type { Repository } from './release-objects';
import type { Remote } from './remote';
import type { SubmodulePin } from './submodule-pins';
import { findStored, keepsLittle, type TreeRequest, wholeKey } from './tree-keys';

type Recipe = DriverRecipe<GitSettings>;
type CommitPin = Pin & { revision: string };

/** What runs git is imported where it is used, as a tree from the store needs none of it. */
export class GitDriver implements SourceDriver<GitSettings> {
  /** Commits that were fetched ahead of the solver, by store key. */
  private readonly ahead = new Map<string, Promise<Ahead | undefined>>();
  /** Scratch repositories with a whole history, by the commits that they hold. */
  private readonly histories = new Map<string | undefined, string>();
  private readonly remotes = new Map<string, Remote>();
  private readonly fetchers = new Map<string, TreeFetcher>();

  constructor(private readonly context: SourceContext) {}

  async candidates(recipe: Recipe, selector: Selection, locked?: Pin): Promise<readonly Pin[]> {
    if (selector.kind === 'revision') return this.commitsStartingWith(recipe, selector.value);
    if (selector.kind === 'tag') {
      const { tags } = await this.refs(recipe);
      const { pinOfTag } = await import('../tags/releases');
      const pin = pinOfTag(tags, selector.value, recipe.tagPrefix ?? '');
      return pin ? [pin] : [];
    }
    if (selector.kind === 'branch')
      return (await this.branches(recipe)).filter(({ branch }) => branch === selector.value);
    if (selector.kind === 'ref') {
      const ref = selector.value;
      const find = async (remote: Remote): Promise<string | null> =>
        (await remote.commitOf(ref)) ?? null;
      const revision = await this.ask(recipe, `ref ${ref}`, find);
      return revision === null ? [] : [{ ref, revision }];
    }

    const pins = await (await this.tags(recipe)).candidates(recipe.tagPrefix, selector, locked);
    // With a prefix, finding no release is more likely a typing mistake than a wish for the branch.
    if (pins.length === 0 && selector.kind === 'any' && !recipe.tagPrefix) {
      const head = await this.head(recipe);
      return head ? [head] : [];
    }
    if (!this.context.offline) return pins;
    const stored = pins.filter((pin) => this.isStored(recipe, pin));
    return [...new Set([...stored, ...pins])];
  }

  async branches(recipe: Recipe): Promise<readonly Pin[]> {
    return (await this.refs(recipe)).branches.map(([branch, revision]) => ({ branch, revision }));
  }

  async head(recipe: Recipe): Promise<Pin | undefined> {
    const head = await this.ask(recipe, 'head', async (remote) => (await remote.head()) ?? null);
    return head ?? undefined;
  }

  async history(recipe: Recipe, from: Pin, to: Pin): Promise<History> {
    const [start, end] = [(from as CommitPin).revision, (to as CommitPin).revision];
    if (start === end) return { gained: [], lost: [] };
    const { historyBetween } = await import('./history');
    const fetch = (remote: Remote): Promise<History> =>
      historyBetween(this.context, remote, start, end);
    return this.ask(recipe, `history ${start} ${end}`, fetch, { isLasting: true });
  }

  async tags(recipe: Recipe): Promise<TagList> {
    const { tags } = await this.refs(recipe);
    const { TagList } = await import('../tags/tag-list');
    const name =
      this.identityOf(recipe)
        .split(/[/\\:]/)
        .at(-1) ?? '';
    return new TagList(tags, recipe.source.location, name, (commits) => {
      const named = commits.flatMap((commit) => tags.filter(([, id]) => id === commit).slice(0, 1));
      const fetchAges = async (remote: Remote): Promise<Record<string, Age>> =>
        (await import('../tags/ages')).agesOfTags(this.context, remote, named);
      return this.ask(recipe, `ages ${commits.join()}`, fetchAges, { isLasting: true });
    });
  }

  async lineage(recipe: Recipe, options: LineageOptions): Promise<Lineage | undefined> {
    const remote = await this.remote(recipe);
    const [{ tags, branches }, head, { fetchLineage }] = await Promise.all([
      this.refs(recipe),
      options.branch === undefined ? this.head(recipe) : undefined,
      import('./lineage'),
    ]);
    const tip = head?.revision ?? branches.find(([name]) => name === options.branch)?.[1];
    const ids = options.branch === undefined ? [...branches, ...tags].map(([, id]) => id) : [tip];
    const ends = [...new Set(ids)].filter((id) => id !== undefined);
    if (ends.length === 0) return undefined;
    const request = { ...options, tags, tip, ends };
    const { lineage, folder } = await fetchLineage(this.context, remote, request);
    for (const { pin } of lineage.snapshots) this.histories.set(pin.revision, folder);
    return lineage;
  }

  /** The parents of every commit of the branches and tags, and of the pin if there is one. */
  async parents(recipe: Recipe, pin?: Pin): Promise<Parents> {
    const remote = await this.remote(recipe);
    const { tags, branches } = await this.refs(recipe);
    const idLength = (pin?.revision ?? (branches[0] ?? tags[0])?.[1])?.length;
    const { fetchParents } = await import('./parents');
    const fetch = (wanted?: Pin): Promise<Parents> =>
      this.context.once(JSON.stringify(['git parents', this.identityOf(recipe), wanted]), () =>
        fetchParents(this.context, remote, idLength, wanted),
      );
    const all = await fetch();
    return pin?.revision === undefined || all.has(pin.revision) ? all : fetch(pin);
  }

  /** The submodules that are vendored with a commit, nested ones included. */
  async submodules(recipe: Recipe, pin: Pin): Promise<SubmodulePin[]> {
    if (!recipe.submodules) return [];
    const { submodulePins } = await import('./submodule-pins');
    const list = (remote: Remote): Promise<SubmodulePin[]> =>
      submodulePins(this.context, remote, pin as CommitPin, { ...recipe, ...recipe.scope });
    return this.ask(recipe, `submodules ${this.idOf(recipe, pin)}`, list, { isLasting: true });
  }

  async tree(recipe: Recipe, pin: Pin, needed?: readonly string[]): Promise<FetchedTree> {
    const request = this.requestOf(recipe, pin, needed);
    const stored = findStored(this.context.store, request);
    if (stored) return stored;
    const folder = this.histories.get(pin.revision);
    const ahead = await this.ahead.get(this.idOf(recipe, pin));
    const atHand = ahead?.whole ?? (folder === undefined ? undefined : { folder });
    return (await this.fetcher(recipe)).tree(request, pin, atHand);
  }

  async expect(recipe: Recipe, pins: readonly Pin[]): Promise<void> {
    const lacking = pins.filter(
      (pin) => !this.ahead.has(this.idOf(recipe, pin)) && !this.isStored(recipe, pin),
    );
    const commits = [...new Set(lacking.map((pin) => (pin as CommitPin).revision))];
    if (commits.length === 0) return;
    // If this fails, each commit is fetched alone, and that reports the reason.
    const fetched = this.fetcher(recipe)
      .then((fetcher) => fetcher.fetchAhead(commits, keepsLittle(recipe.scope)))
      .catch(() => undefined);
    for (const pin of lacking) this.ahead.set(this.idOf(recipe, pin), fetched);
    await fetched;
  }

  async peekManifest(
    recipe: Recipe,
    pin: Pin,
    path: string,
  ): Promise<{ content?: Buffer } | undefined> {
    const ahead = recipe.submodules ? undefined : await this.ahead.get(this.idOf(recipe, pin));
    return ahead?.peek((pin as CommitPin).revision, path);
  }

  async releaseObjects(recipe: Recipe, pin: Pin, isFresh: boolean): Promise<ReleaseObjects> {
    const { releaseObjects } = await import('./release-objects');
    return releaseObjects(this.repository(recipe), pin, isFresh);
  }

  async releaseTime(recipe: Recipe, pin: Pin): Promise<number | undefined> {
    return (await import('./release-time')).releaseTime(this.repository(recipe), pin);
  }

  async noteLook(recipe: Recipe): Promise<void> {
    await (await import('./release-time')).lookAtRefs(this.repository(recipe));
  }

  private repository(recipe: Recipe): Repository {
    return {
      context: this.context,
      identity: this.identityOf(recipe),
      remote: () => this.remote(recipe),
      refs: () => this.refs(recipe),
      earlierRefs: () => this.earlierRefs(recipe),
    };
  }

  private async commitsStartingWith(recipe: Recipe, start: string): Promise<Pin[]> {
    if (start.length === 40 || start.length === 64) return [{ revision: start }];
    const { tags, branches } = await this.refs(recipe);
    const tips = [...tags, ...branches].map(([, commit]) => commit);
    const matches = new Set(tips.filter((commit) => commit.startsWith(start)));
    if (matches.size === 1) return [...matches].map((revision) => ({ revision }));
    const revision = await this.ask(recipe, `commit ${start}`, async (remote) => {
      const folder = await remote.fetchHistory(tips[0]?.length ?? 40);
      const found = await remote.findCommit(folder, start);
      if (found !== undefined || matches.size > 1) return found ?? null;
      // A busy project has too many pull requests to fetch, so only their tips are looked at.
      const others = new Set((await remote.list([], [])).match(/^[0-9a-f]+(?=\t)/gm));
      const [only, rival] = [...others].filter((commit) => commit.startsWith(start));
      return rival === undefined ? (only ?? null) : null;
    });
    return revision === null ? [] : [{ revision }];
  }

  async refs(recipe: Recipe): Promise<Refs> {
    if (this.context.needsLooks?.()) await this.earlierRefs(recipe);
    return this.ask(recipe, 'refs', async (remote) => ({
      at: Date.now(),
      ...(await remote.refs()),
    }));
  }

  private earlierRefs(recipe: Recipe): Promise<Refs | undefined> {
    const key = ['git', 'refs', this.identityOf(recipe)];
    return this.context.once(`earlier ${key.join()}`, () => this.context.store.readNote<Refs>(key));
  }

  /** Asks the server once per process, and keeps the answer for --offline, or for good if it cannot change. */
  private async ask<T>(
    recipe: Recipe,
    question: string,
    work: (remote: Remote) => Promise<T>,
    { isLasting = false }: { isLasting?: boolean } = {},
  ): Promise<T> {
    const { store, offline } = this.context;
    const key = ['git', question, this.identityOf(recipe)];
    const noted = offline || isLasting ? store.readNote<T>(key) : undefined;
    if (noted !== undefined) return noted;
    const remote = await this.remote(recipe);
    return this.context.once(JSON.stringify(key), async () => {
      const answer = await work(remote);
      store.writeNote(key, answer);
      return answer;
    });
  }

  private async remote(recipe: Recipe): Promise<Remote> {
    const { location } = recipe.source;
    if (this.context.offline) throw offlineError(`The store lacks what is needed from ${location}`);
    const { Remote } = await import('./remote');
    const address = this.absolute(this.context.addressOf(location));
    return remember(this.remotes, address, () => new Remote(this.context, location, address));
  }

  private absolute(address: string): string {
    return isRelativeAddress(address) ? resolve(this.context.projectDir, address) : address;
  }

  private identityOf(recipe: Recipe): string {
    return repositoryIdentity(this.absolute(recipe.source.location));
  }

  private async fetcher(recipe: Recipe): Promise<TreeFetcher> {
    const { TreeFetcher } = await import('./fetcher');
    const { location } = recipe.source;
    const make = (): TreeFetcher =>
      new TreeFetcher(this.context, this.identityOf(recipe), () => this.remote(recipe));
    return remember(this.fetchers, this.absolute(this.context.addressOf(location)), make);
  }

  private requestOf(recipe: Recipe, pin: Pin, needed?: readonly string[]): TreeRequest {
    const [repository, commit] = [this.identityOf(recipe), (pin as CommitPin).revision];
    return { repository, commit, settings: { ...recipe, ...recipe.scope }, needed };
  }

  private isStored(recipe: Recipe, pin: Pin): boolean {
    return findStored(this.context.store, this.requestOf(recipe, pin, [])) !== undefined;
  }

  private idOf(recipe: Recipe, pin: Pin): string {
    return JSON.stringify(wholeKey(this.requestOf(recipe, pin)));
  }
}
