/** SPDX licence expressions. */
import type parseSpdx from 'spdx-expression-parse';
import { unlessFails } from './errors';

export type Expression = parseSpdx.Info;
export type Term = parseSpdx.LicenseInfo;

export function parseExpression(text: string): Expression | undefined {
  // Only a project that names a licence pays for loading the list of ids.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const parse = require('spdx-expression-parse') as typeof parseSpdx;
  return unlessFails(() => parse(text));
}

/** One licence, with its exception if it has one. */
export function parseTerm(text: string): Term | undefined {
  const expression = parseExpression(text);
  return expression && 'license' in expression ? expression : undefined;
}

export function termsOf(expression: Expression): Term[] {
  return 'license' in expression
    ? [expression]
    : [...termsOf(expression.left), ...termsOf(expression.right)];
}

/** Whether code under `expression` can be used on the terms that pass the test. */
export function isSatisfied(expression: Expression, isAccepted: (term: Term) => boolean): boolean {
  if ('license' in expression) return isAccepted(expression);
  const sides = [expression.left, expression.right].map((side) => isSatisfied(side, isAccepted));
  return expression.conjunction === 'or' ? sides.includes(true) : !sides.includes(false);
}

/** `GPL-2.0`, `GPL-2.0-only`, `GPL-2.0+` and `GPL-2.0-or-later` are all version 2 of the GPL. */
function versioned({ license, plus }: Term): { family: string; version: number; orLater: boolean } {
  const [, family = license, version = '0', suffix] =
    /^(?!LicenseRef-)(.+)-(\d+\.\d+)(-only|-or-later)?$/.exec(license) ?? [];
  return { family, version: Number(version), orLater: !!plus || suffix === '-or-later' };
}

/** Whether some version of a licence is in both terms. An exception must be the same in both. */
export function overlaps(left: Term, right: Term): boolean {
  const [one, other] = [versioned(left), versioned(right)];
  if (one.family !== other.family || left.exception !== right.exception) return false;
  return one.version === other.version || (one.version < other.version ? one : other).orLater;
}
