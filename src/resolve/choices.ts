import type { LockedPackage } from '../lock/lock';
import { describePin, hashOfPin, type Pin } from '../model/dependency';
import { VendorError } from '../model/errors';
import { comparePins, compareVersions } from '../model/version';
import {
  hasVersions,
  isHash,
  isLocal,
  isPinned,
  kindOf,
  pinKey,
  pinSatisfies,
  type Recipe,
  recipeKey,
  type Requirement,
  upstreamKey,
} from '../sources/recipe';
import { remember } from '../system/tasks';
import type { Pinned } from './fetched-entries';
import type { Gate } from './gate';
import { LockReview } from './lock-review';
import type { Upstream } from './upstream';

/** A version to keep if possible: a lock's entry, or a pin from another tool's lock, which has no recipe. */
export interface Seed {
  readonly name: string;
  readonly pin: Pin;
  readonly recipe?: Recipe;
}

export interface Choice extends Pinned {
  /** The solver's id for it. */
  readonly id: string;
}

export type UpdateBound = 'minor' | 'patch';

/** The only versions that a package may have, best first. Every requirement on it still holds. */
export interface Target {
  /** Says whose versions they are. */
  readonly recipe: Recipe;
  readonly pins: readonly Pin[];
}

export interface ChoiceOptions {
  readonly seeds: readonly Seed[];
  /** Entries whose `requires` can stand in for fetching a manifest. */
  readonly locked: readonly LockedPackage[];
  readonly isUpdated: (name: string) => boolean;
  readonly bound?: UpdateBound;
  readonly targets?: ReadonlyMap<string, Target>;
  readonly acceptsNewContent: (name: string) => boolean;
  readonly gate?: Gate;
}

/** When a third version of one package is tried, the solver is backtracking, and the next are fetched in bulk. */
const FIRST_BATCH = { atTry: 3, size: 8 };
const BATCH_GROWTH = 4;

/** The versions that each requirement may have, and what each of those requires. Answers are kept across solves. */
export class Choices {
  readonly review: LockReview;
  private readonly byId = new Map<string, Choice>();
  private readonly pools = new Map<string, Map<string, Map<string, Choice>>>();
  private readonly seeds = new Map<string, Seed[]>();
  private readonly locked = new Map<string, LockedPackage[]>();
  private readonly listings = new Map<string, Promise<Choice[]>>();
  private readonly orders = new Map<string, Choice[][]>();
  private readonly requirements = new Map<Choice, Promise<readonly Requirement[]>>();
  private readonly tries = new Map<string, { count: number; atTry: number; size: number }>();

  constructor(
    private readonly upstream: Upstream,
    private readonly options: ChoiceOptions,
  ) {
    this.review = new LockReview(upstream);
    // A merge conflict gives two seeds for one name, and the newer goes first.
    const newerFirst = ({ pin: left }: Seed, { pin: right }: Seed): number =>
      compareVersions(right.version ?? '0.0.0', left.version ?? '0.0.0');
    for (const seed of options.seeds) remember(this.seeds, seed.name, () => []).push(seed);
    for (const rivals of this.seeds.values()) rivals.sort(newerFirst);
    for (const entry of options.locked) remember(this.locked, entry.name, () => []).push(entry);
  }

  /** Grows whenever a version is discovered. */
  get count(): number {
    return this.byId.size;
  }

  get(id: string): Choice {
    return this.byId.get(id) as Choice;
  }

  /** The different recipes that have been asked for under one name. */
  recipesOf(name: string): Recipe[] {
    return [...(this.pools.get(name)?.values() ?? [])].flatMap(
      (pool) => [...pool.values()][0]?.recipe ?? [],
    );
  }

  seedsOf(name: string, recipe: Recipe): Pin[] {
    return (this.seeds.get(name) ?? [])
      .filter((seed) => !seed.recipe || upstreamKey(seed.recipe) === upstreamKey(recipe))
      .map((seed) => seed.pin);
  }

  isSeed({ name, recipe, pin }: Pinned): boolean {
    return this.seedsOf(name, recipe).some((seed) => pinKey(seed) === pinKey(pin));
  }

  /** The seeds that meet a requirement. It makes no request. */
  kept({ name, recipe, selector }: Requirement): Choice[] {
    return this.seedsOf(name, recipe)
      .filter((pin) => pinSatisfies(pin, selector))
      .map((pin) => this.intern(name, recipe, pin));
  }

  /** All that meets a requirement: what upstream lists for it, then what other requirements have brought up. */
  async all(requirement: Requirement): Promise<Choice[]> {
    const { name, recipe, selector } = requirement;
    const listed = await remember(
      this.listings,
      JSON.stringify([name, recipeKey(recipe), selector]),
      () => this.list(requirement),
    );
    if (this.options.targets?.has(name)) return listed;
    const others = [...this.pool(name, recipe).values()].filter((choice) =>
      pinSatisfies(choice.pin, selector),
    );
    return [...new Set([...listed, ...others])].filter(
      ({ pin }) => !this.review.isMisread(name, pin),
    );
  }

  /** Each order in which a package's versions have been listed, best first. */
  ordersOf(name: string): readonly (readonly Choice[])[] {
    return this.orders.get(name) ?? [];
  }

  async whyUnusable(choice: Choice): Promise<string | undefined> {
    const closed = await this.options.gate?.whyClosed(choice, this.isSeed(choice));
    if (closed !== undefined) return closed;
    return isPinned(choice.recipe, choice.pin) ? undefined : this.upstream.whyUnusable(choice);
  }

  requirementsOf(choice: Choice): Promise<readonly Requirement[]> {
    return remember(
      this.requirements,
      choice,
      async () => this.lockedRequirements(choice) ?? this.fetchRequirements(choice),
    );
  }

  private async list(requirement: Requirement): Promise<Choice[]> {
    const { name, recipe, selector } = requirement;
    const updated = this.options.isUpdated(name);
    const kept = this.kept(requirement);
    const [seed] = this.seedsOf(name, recipe);
    const cannotMove =
      isHash(selector) ||
      (updated ? this.options.bound && seed?.version === undefined : !hasVersions(recipe));

    const target = this.options.targets?.get(name);
    let choices = kept;
    if (target) choices = this.among(target, requirement, seed);
    else if (kept.length === 0 || !cannotMove) {
      const pins = (await this.upstream.candidates(requirement, seed)).map((pin) =>
        seed ? this.keepContent(requirement, seed, pin) : pin,
      );
      const bound = updated && kept.length > 0 ? this.options.bound : undefined;
      const listed = pins
        .filter((pin) => isWithinBound(seed?.version, pin.version, bound))
        .map((pin) => this.intern(name, recipe, pin));
      const ordered = updated
        ? await this.forUpdate(requirement, kept, listed, pins)
        : [...kept, ...listed];
      choices = [...new Set(ordered)];
      const { gate } = this.options;
      if (gate) choices = await gate.order(requirement, choices, (one) => this.isSeed(one));
    }
    remember(this.orders, name, () => []).push(choices);
    return choices;
  }

  private among(target: Target, requirement: Requirement, seed: Pin | undefined): Choice[] {
    const { name, recipe, selector } = requirement;
    if (upstreamKey(recipe) !== upstreamKey(target.recipe)) return [];
    return target.pins
      .filter((pin) => pinSatisfies(pin, selector))
      .map((pin) =>
        this.intern(name, recipe, seed ? this.keepContent(requirement, seed, pin) : pin),
      );
  }

  /** What is listed goes before what is locked. Offline, the list may just be older, so a newer lock stays. */
  private async forUpdate(
    requirement: Requirement,
    kept: readonly Choice[],
    inBound: readonly Choice[],
    listed: readonly Pin[],
  ): Promise<Choice[]> {
    const [locked] = kept;
    if (!locked) return [...inBound];
    if (this.upstream.run.sources.context.offline) {
      const isNewest =
        locked.pin.version !== undefined &&
        listed.every((pin) => (comparePins(locked.pin, pin) ?? 1) > 0);
      return [...(isNewest ? [locked] : []), ...inBound, ...kept];
    }
    const isListed = listed.some(
      (pin) =>
        (pin.tag === locked.pin.tag && pin.branch === locked.pin.branch) ||
        comparePins(pin, locked.pin) === 0,
    );
    if (!isListed && hashOfPin(locked.pin) !== undefined)
      await this.review.noteUnlisted(requirement, locked.pin);
    return [...inBound, ...kept];
  }

  /** Upstream may have put other content under a name that is locked. That is taken only when forced. */
  private keepContent({ name, recipe, selector }: Requirement, seed: Pin, listed: Pin): Pin {
    const held = kindOf(recipe.source).holdToLock(
      listed,
      seed,
      selector,
      pinSatisfies(seed, selector),
    );
    const isSameCommit = listed.revision !== undefined && listed.revision === seed.revision;
    if (this.options.acceptsNewContent(name) && !isSameCommit) return listed;
    const now = hashOfPin(listed);
    if (held?.tag !== undefined && now !== undefined && hashOfPin(held) !== now)
      this.review.noteMovedTag(name, listed);
    if (held) return held;
    throw new VendorError(
      'CONTENT_CHANGED',
      `${recipe.source.location} is now ${describePin(listed)}, not the ${describePin(seed)} that is locked`,
      {
        dependency: name,
        hint: 'If you trust the change, run `ensure --force-update <name>`.',
      },
    );
  }

  private lockedRequirements({ name, recipe, pin }: Choice): readonly Requirement[] | undefined {
    if (isLocal(recipe.source) || this.options.acceptsNewContent(name)) return undefined;
    const manifestKey = (of: Recipe): string =>
      recipeKey({ ...of, patches: undefined, include: undefined, exclude: undefined });
    return this.locked
      .get(name)
      ?.find(
        (entry) =>
          pinKey(entry.pin) === pinKey(pin) && manifestKey(entry.recipe) === manifestKey(recipe),
      )
      ?.requires.filter((needed) => !needed.packages);
  }

  private async fetchRequirements(choice: Choice): Promise<readonly Requirement[]> {
    const { name, recipe } = choice;
    const tries = remember(this.tries, name, () => ({ count: 0, ...FIRST_BATCH }));
    if (++tries.count === tries.atTry) {
      const order = this.ordersOf(name).find((choices) => choices.includes(choice)) ?? [];
      const batch = order.slice(order.indexOf(choice)).slice(0, tries.size);
      tries.atTry += tries.size;
      tries.size *= BATCH_GROWTH;
      const pins = batch.map(({ pin }) => pin);
      if (recipe.transitive !== false) await this.upstream.expect(name, recipe, pins);
    }
    return this.upstream.requirementsOf(choice);
  }

  private pool(name: string, recipe: Recipe): Map<string, Choice> {
    const pools = remember(this.pools, name, () => new Map<string, Map<string, Choice>>());
    return remember(pools, recipeKey(recipe), () => new Map<string, Choice>());
  }

  private intern(name: string, recipe: Recipe, pin: Pin): Choice {
    return remember(this.pool(name, recipe), pinKey(pin), () => {
      const choice = { id: String(this.byId.size), name, recipe, pin };
      this.byId.set(choice.id, choice);
      return choice;
    });
  }
}

export function isWithinBound(
  from: string | undefined,
  to: string | undefined,
  bound: UpdateBound | undefined,
): boolean {
  if (bound === undefined || from === undefined) return true;
  const series = (version: string): string =>
    version
      .split('.')
      .slice(0, bound === 'minor' ? 1 : 2)
      .join('.');
  return to !== undefined && series(from) === series(to);
}
