/** Whether a licence is within the list. Where the files leave a doubt, it is not. */
import {
  type Expression,
  isSatisfied,
  overlaps,
  parseExpression,
  parseTerm,
  type Term,
  termsOf,
} from '../../../model/spdx';
import { listSome } from '../../../model/text';
import type { Evidence } from './detect';

export interface Objection {
  /** Completes a sentence that starts with the package. */
  readonly problem: string;
  readonly hint: string;
}

const STATE_IT =
  'state it with license = "…" in its entry, or under [overrides] if a dependency brings it.';
const OUTSIDE = 'which is not among the licenses of [policy]';

export class AllowedLicences {
  private readonly terms: readonly Term[];

  constructor(list: readonly string[]) {
    this.terms = list.flatMap((text) => parseTerm(text) ?? []);
  }

  allows(text: string): boolean {
    const expression = parseExpression(text);
    const isListed = (term: Term): boolean => this.terms.some((one) => overlaps(one, term));
    return !!expression && isSatisfied(expression, isListed);
  }

  /** For a licence that the project's manifest states, which no file overrules. */
  objectionToStated(expression: string): Objection | undefined {
    return this.allows(expression) ? undefined : outside(expression);
  }

  objectionTo({ declared, texts }: Evidence): Objection | undefined {
    if (declared !== undefined && !this.allows(declared)) return outside(declared);
    const named = declared === undefined ? [] : termsOf(parseExpression(declared) as Expression);
    const ids = [...new Set(texts.flatMap(({ ids }) => ids))].sort();
    // A text does not say whether later versions, or an exception, go with it.
    const isDeclared = (license: string): boolean =>
      named.some((term) => overlaps({ ...term, exception: undefined }, { license }));
    const refused = ids.filter((id) => !isDeclared(id) && !this.allows(id));
    const [first] = refused;
    if (first !== undefined && declared === undefined && ids.length === 1) return outside(first);
    if (first !== undefined) {
      const others = declared ?? ids.filter((id) => !refused.includes(id)).join(' and ');
      const beside = others && `, beside ${others}`;
      return {
        problem: `has the text of ${refused.join(' and ')}, ${OUTSIDE}${beside}`,
        hint: `Each licence at its top counts. If it lets you choose among them, ${STATE_IT}`,
      };
    }
    if (declared !== undefined) return undefined;
    if (texts.length === 0)
      return {
        problem: 'has no licence file at its top',
        hint: `Find its licence, and ${STATE_IT}`,
      };
    const unknown = texts.filter(({ ids }) => ids.length === 0).map(({ path }) => path);
    if (unknown.length === 0) return undefined;
    return {
      problem: `has terms that are not those of a known licence, in ${listSome(unknown)}`,
      hint: `Read them to learn its licence, and ${STATE_IT}`,
    };
  }
}

function outside(expression: string): Objection {
  return {
    problem: `is under ${expression}, ${OUTSIDE}`,
    hint: 'Choose another version or another package, or add the licence to that list.',
  };
}
