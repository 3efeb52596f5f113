/** What a git subject's repository tells. Only an address of the project's own is asked, never one from a record. */
import { ANY, type Pin } from '../../model/dependency';
import { comparePins, formatVersion, partsOf } from '../../model/version';
import type { Upstream } from '../../resolve/upstream';
import type { DriverRecipe } from '../../sources/driver';
import type { GitDriver } from '../../sources/git/driver';
import type { Refs } from '../../sources/git/refs';
import { sourceKey } from '../../sources/recipe';
import { isLeap } from '../../sources/tags/schemes';
import { askRepository } from '../../sources/url/github/repository';
import { remember } from '../../system/tasks';
import type { Subject } from './osv/advisories';
import { History } from './osv/history';
import { readTag, type TagAt } from './osv/versions';
import type { Target } from './targets';

type Use<T> = (git: GitDriver, recipe: DriverRecipe) => Promise<T>;

export class Repository {
  private fetched: Promise<History> | undefined;
  private tags: Promise<TagAt> | undefined;

  constructor(
    private readonly upstream: Upstream,
    private readonly target: Target,
    readonly subject: Subject,
  ) {}

  /** Whether the commit is of another repository than the one that advisories name. */
  get isCopy(): boolean {
    const [holder, named] = [this.holder, this.subject.name].map((location) =>
      sourceKey({ kind: 'git', location }),
    );
    return holder !== named;
  }

  refs(): Promise<Refs> {
    return this.ask(this.subject.name, (git, recipe) => git.refs(recipe));
  }

  /** Of a commit's tags the fullest counts, as `v2` and `latest` move. */
  tagAt(): Promise<TagAt> {
    return (this.tags ??= this.refs().then(({ tags }) => {
      const byCommit = new Map<string, string[]>();
      for (const [tag, commit] of tags) remember(byCommit, commit, () => []).push(tag);
      const rank = (tag: string): number => {
        const read = readTag(tag, this.subject.name);
        return read ? read.length * 2 + Number(read.prerelease === '') : 0;
      };
      return (commit) =>
        byCommit
          .get(commit)
          ?.filter(rank)
          .sort((left, right) => rank(right) - rank(left))[0];
    }));
  }

  /** The commits that OSV goes by: the tags, and the default branch. */
  async tips(): Promise<string[]> {
    const head = await this.ask(this.subject.name, (git, recipe) => git.head(recipe));
    return [
      ...(await this.refs()).tags.map(([, commit]) => commit),
      ...(head?.revision ? [head.revision] : []),
    ];
  }

  /** Where the branch that the entry follows is now. */
  async tipOfBranch(): Promise<string | undefined> {
    const branch = this.target.submodule ? undefined : this.target.entry?.pin.branch;
    if (branch === undefined) return undefined;
    const { branches } = await this.ask(this.holder, (git, recipe) => git.refs(recipe));
    return branches.find(([name]) => name === branch)?.[1];
  }

  /** Of the named repository, with that of a copy laid over it. */
  history(): Promise<History> {
    const { commit: revision, name } = this.subject;
    const pin = { revision, ref: this.target.submodule ? undefined : this.target.entry?.pin.ref };
    return (this.fetched ??= (async () => {
      const own = await this.ask(this.holder, (git, recipe) => git.parents(recipe, pin));
      if (!this.isCopy) return new History(own);
      return new History(
        new Map([...own, ...(await this.ask(name, (git, recipe) => git.parents(recipe)))]),
      );
    })());
  }

  /** The releases above a tag, or all of them. Lowest first. */
  async releasesAbove(tag: string | undefined): Promise<Pin[]> {
    const read = tag === undefined ? undefined : readTag(tag, this.subject.name);
    const from: Pin = read ? { tag, version: formatVersion(read), revision: '' } : {};
    const isOwn = !this.target.submodule && !this.subject.isStated;
    const tagPrefix = isOwn ? this.target.entry?.recipe.tagPrefix : undefined;
    const pins = await this.ask(this.subject.name, (git, recipe) =>
      git.candidates({ ...recipe, tagPrefix }, ANY, from),
    );
    return pins
      .filter(({ version }) => version !== undefined && !(read && isLeap(read, partsOf(version))))
      .filter((pin) => (comparePins(pin, from) ?? 1) > 0)
      .sort((left, right) => comparePins(left, right) ?? 0);
  }

  /** The repository that the commit was fetched from. */
  private get holder(): string {
    const { submodule, entry } = this.target;
    const source =
      this.subject.commit === undefined || entry?.pin.revision === undefined
        ? undefined
        : entry.recipe.source;
    return submodule?.location ?? source?.location ?? this.subject.name;
  }

  private ask<T>(location: string, use: Use<T>): Promise<T> {
    const { entry } = this.target;
    const ask = (address: string): Promise<T> =>
      askRepository(this.upstream.run.sources.context, address, use);
    return location === entry?.recipe.source.location
      ? this.upstream.reach(entry.name, entry.recipe, ({ source }) => ask(source.location))
      : ask(location);
  }
}
