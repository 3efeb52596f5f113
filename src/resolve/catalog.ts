import type { LockedPackage } from '../lock/lock';
import { describePin } from '../model/dependency';
import { checkLimit } from '../model/limits';
import { listSome } from '../model/text';
import { compareVersions } from '../model/version';
import type { Catalog, Need, Unusable } from '../solver/catalog';
import type { Explanation } from '../solver/explain';
import {
  describeSelector,
  isLocal,
  type Recipe,
  type Requirement,
  upstreamKey,
} from '../sources/recipe';
import { allOrAbort, remember } from '../system/tasks';
import type { Choice, Choices } from './choices';
import type { Intent } from './intent';
import type { ResolveRun } from './run';
import { differingKeys } from './staleness';

/** How one solve is narrowed. */
export interface Bounds {
  /** Whether a package may have only its locked version, which takes no request to find. */
  readonly isHeld: (name: string) => boolean;
  /** Of two packages that cannot both have their best version, the lower rank gets it. */
  readonly rank: (name: string) => number;
  /** Packages that may have only this one version. */
  readonly fixed: ReadonlyMap<string, Choice>;
}

export interface RequiredNeed extends Need {
  readonly requirement: Requirement;
}

export interface RootedCatalog extends Catalog {
  rootNeeds(): Promise<readonly Need[]>;
}

export type Resolved = Omit<LockedPackage, 'prune' | 'signer' | 'digest'>;

/** The id picked for each name, or why there is none. */
export type Solved =
  { readonly picks: ReadonlyMap<string, string> } | { readonly conflict: Explanation };

/** The sources as the solver sees them, for one solve. */
export class SourceCatalog implements RootedCatalog {
  private readonly known = new Map<Choice, Promise<RequiredNeed[] | Unusable>>();
  private readonly fetchedAhead = new Set<string>();

  constructor(
    private readonly run: ResolveRun,
    private readonly intent: Intent,
    private readonly choices: Choices,
    private readonly bounds: Bounds,
  ) {}

  rootNeeds(): Promise<RequiredNeed[]> {
    return allOrAbort(
      this.intent.roots.map((root) => this.needOf(root)),
      this.run.abort,
    );
  }

  needs(_name: string, version: string): Promise<RequiredNeed[] | Unusable> {
    const choice = this.choices.get(version);
    return remember(this.known, choice, async () => {
      const unusable = await this.choices.whyUnusable(choice);
      if (unusable !== undefined) return { unusable };
      const declared = await this.choices.requirementsOf(choice);
      return Promise.all(
        declared.map((requirement) => this.needOf(this.intent.effective(requirement))),
      );
    });
  }

  choose(name: string, versions: readonly string[]): string {
    const allowed = new Set(versions);
    for (const order of versions.length > 1 ? this.choices.ordersOf(name) : []) {
      const best = order.find((choice) => allowed.has(choice.id));
      if (best) return best.id;
    }
    return versions[0] as string;
  }

  rank(name: string): number {
    return this.bounds.rank(name);
  }

  describe(name: string, versions: readonly string[]): string {
    const pins = versions.map((id) => this.choices.get(id).pin);
    const chosen = new Set(pins.map((pin) => pin.version));
    const listed = this.choices
      .ordersOf(name)
      .flat()
      .map(({ pin }) => pin);
    const known = [...new Set([...pins, ...listed].flatMap((pin) => pin.version ?? []))];
    const runs: string[][] = [[]];
    for (const version of known.sort(compareVersions)) {
      if (chosen.has(version)) runs.at(-1)?.push(version);
      else runs.push([]);
    }
    const labels = [
      ...runs.flatMap((run) => (run.length > 2 ? `${run[0]} to ${run.at(-1)}` : run)),
      ...pins.filter((pin) => pin.version === undefined).map(describePin),
    ];
    return `${name} ${labels.length > 4 ? listSome(labels, 3) : labels.join(' or ')}`.trim();
  }

  async needOf(requirement: Requirement): Promise<RequiredNeed> {
    const { name, recipe, selector } = requirement;
    const held =
      this.bounds.isHeld(name) &&
      !isLocal(recipe.source) &&
      this.choices.seedsOf(name, recipe).length > 0;
    const found = held ? this.choices.kept(requirement) : await this.choices.all(requirement);
    const fixed = this.bounds.fixed.get(name);
    const allowed = (fixed ? found.filter((choice) => choice === fixed) : found).map(
      (choice) => choice.id,
    );
    this.fetchAhead(name, allowed);

    const origin = (): string => this.distinguish(name, recipe);
    return {
      name,
      allowed,
      requirement,
      // Read when a proof is written, by which time every source of this name is known.
      get label(): string {
        return `${name}${selector.kind === 'any' ? '' : ` ${describeSelector(selector)}`}${origin()}`;
      },
    };
  }

  /** Starts on the likeliest version while the solver is busy elsewhere. A failure counts only if it asks for that version. */
  private fetchAhead(name: string, allowed: readonly string[]): void {
    if (allowed[0] === undefined || this.fetchedAhead.has(name)) return;
    this.fetchedAhead.add(name);
    checkLimit(this.run.sources.context.limits, 'packages', this.fetchedAhead.size, 'The graph');
    const likeliest = allowed[0];
    Promise.resolve()
      .then(() => this.needs(name, likeliest))
      .catch(() => undefined);
  }

  private distinguish(name: string, recipe: Recipe): string {
    const rivals = this.choices.recipesOf(name);
    const isElsewhere = (rival: Recipe): boolean =>
      upstreamKey(rival) !== upstreamKey(recipe) &&
      rival.source.location !== recipe.source.location;
    if (rivals.some(isElsewhere)) return ` from ${recipe.source.location}`;
    const keys = new Set(rivals.flatMap((rival) => differingKeys(recipe, rival)));
    return keys.size === 0 ? '' : ` with its own ${[...keys].join(' and ')}`;
  }
}
