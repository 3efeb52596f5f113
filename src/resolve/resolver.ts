import { checkNameClashes } from '../model/names';
import { explain, type Explanation } from '../solver/explain';
import { solve } from '../solver/solve';
import { isLocal } from '../sources/recipe';
import { type Resolved, type RootedCatalog, type Solved, SourceCatalog } from './catalog';
import { type Choice, type ChoiceOptions, Choices } from './choices';
import { conflictError } from './conflict';
import { dependentsOf } from './graph';
import type { ImportSolver } from './hooks';
import type { Intent } from './intent';
import type { Upstream } from './upstream';

export interface ResolveOptions extends ChoiceOptions {
  /** The packages to move to their newest allowed versions. */
  readonly update?: 'all' | readonly string[];
  readonly solver?: ImportSolver;
}

type Picks = ReadonlyMap<string, Choice>;
type Outcome = { readonly picks: Picks } | { readonly conflict: Explanation };

/**
 * Picks versions, moving as few locked ones as it can.
 *
 * Every locked package starts out held: the solver is offered only its locked version, so it costs
 * no request. When there is no solution, the held packages that the proof names are released, and
 * the solver runs again. Last, each package that moved is held once more, to see if it had to.
 */
export class Resolver {
  private readonly choices: Choices;
  private readonly seeded: ReadonlySet<string>;

  constructor(
    private readonly intent: Intent,
    private readonly upstream: Upstream,
    private readonly options: ResolveOptions,
  ) {
    this.choices = new Choices(upstream, options);
    this.seeded = new Set(options.seeds.map((seed) => seed.name));
  }

  async resolve(): Promise<Resolved[]> {
    const { solver, gate, update = [] } = this.options;
    const fixed = new Map<string, Choice>();
    // The root has changed its mind about these, so holding them would only cost a round.
    const outgrown = this.intent.roots
      .filter((root) => this.choices.kept(root).length === 0)
      .map((root) => root.name);
    const first = await this.solveReleasing(new Set(outgrown), fixed, new Set());
    if ('conflict' in first) {
      const error = await conflictError(first.conflict, this.choices, this.upstream, solver?.hint);
      throw gate?.explain(error, first.conflict.involved) ?? error;
    }

    let { picks } = first;
    for (const name of update === 'all' ? [] : update) {
      picks = await this.raise(name, picks, fixed);
      const raised = picks.get(name);
      if (raised) fixed.set(name, raised);
    }
    picks = await this.holdAgain(picks, fixed);
    checkNameClashes(picks.keys());

    const resolved = await Promise.all(
      [...picks.values()].map(async (choice) => ({
        name: choice.name,
        recipe: choice.recipe,
        pin: choice.pin,
        requires: await this.choices.requirementsOf(choice),
      })),
    );
    const settled = solver ? await solver.settle(resolved) : resolved;
    if (!settled) return this.resolve();
    for (const { name, recipe, pin } of settled) {
      const [locked] = this.choices.seedsOf(name, recipe);
      for (const warning of this.choices.review.warnings(name, locked, pin))
        this.upstream.run.report({ type: 'warning', ...warning });
    }
    return settled;
  }

  private moved(picks: Picks): Set<string> {
    const hasMoved = (choice: Choice): boolean =>
      this.seeded.has(choice.name) &&
      !this.options.isUpdated(choice.name) &&
      !isLocal(choice.recipe.source) &&
      !this.choices.isSeed(choice);
    return new Set([...picks.values()].filter(hasMoved).map((choice) => choice.name));
  }

  /** Tries each better version of an updated package, letting others move for it, but not those that need it. */
  private async raise(name: string, picks: Picks, fixed: Picks): Promise<Picks> {
    const current = picks.get(name);
    const order = this.choices
      .ordersOf(name)
      .find((choices) => current && choices.includes(current));
    if (!current || !order) return picks;
    const dependents = dependentsOf(name, this.options.locked);
    for (const better of order.slice(0, order.indexOf(current))) {
      const outcome = await this.solveReleasing(
        this.moved(picks),
        new Map([...fixed, [name, better]]),
        dependents,
      );
      if ('picks' in outcome && outcome.picks.has(name)) return outcome.picks;
    }
    return picks;
  }

  private async holdAgain(start: Picks, fixed: Picks): Promise<Picks> {
    let picks = start;
    for (const name of this.moved(start)) {
      const others = this.moved(picks);
      if (!others.delete(name) || others.size === 0) continue;
      const outcome = await this.solveOnce(others, fixed);
      if ('picks' in outcome) picks = outcome.picks;
    }
    return picks;
  }

  private async solveReleasing(
    released: Set<string>,
    fixed: Picks,
    neverRelease: ReadonlySet<string>,
  ): Promise<Outcome> {
    for (;;) {
      const known = this.choices.count;
      const outcome = await this.solveOnce(released, fixed);
      if ('picks' in outcome) return outcome;
      const held = outcome.conflict.involved.filter(
        (name) => this.isHeld(name, released) && !neverRelease.has(name),
      );
      for (const name of held) released.add(name);
      // A pin found late, such as a branch, may meet a need that was listed before it.
      if (held.length === 0 && this.choices.count === known) return outcome;
    }
  }

  private isHeld(name: string, released: ReadonlySet<string>): boolean {
    return this.seeded.has(name) && !released.has(name) && !this.options.isUpdated(name);
  }

  private async solveOnce(released: ReadonlySet<string>, fixed: Picks): Promise<Outcome> {
    const free = new Set(released);
    const catalog = new SourceCatalog(this.upstream.run, this.intent, this.choices, {
      isHeld: (name) => this.isHeld(name, free),
      // Locked versions come first: `raise` then lifts each package that is updated by name.
      rank: (name) =>
        this.seeded.has(name) && !this.options.isUpdated(name)
          ? 0
          : this.intent.isDirect(name)
            ? 1
            : 2,
      fixed,
    });
    const { limits, signal } = this.upstream.run.sources.context;
    const solveWith = async (used: RootedCatalog): Promise<Solved> => {
      const solution = await solve(await used.rootNeeds(), used, { limits, signal });
      return solution.ok ? solution : { conflict: explain(solution.proof, used) };
    };
    const solution = await (this.options.solver?.solve(catalog, this.choices, solveWith) ??
      solveWith(catalog));
    if ('conflict' in solution) return solution;
    return {
      picks: new Map([...solution.picks].map(([name, id]) => [name, this.choices.get(id)])),
    };
  }
}
