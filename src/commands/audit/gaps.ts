/** Each reason why a package is unchecked, and whether it fails the audit. */
import { redact } from '../../model/address';
import { GIT } from '../../model/advisory';
import { listSome } from '../../model/text';
import { tolerated } from '../failures';
import type { Gap } from './model';
import type { Subject } from './osv/advisories';

/** `strictly` is unless --allow-unchecked: no second try would do better. */
const FAILS: Readonly<Record<Gap['code'], 'never' | 'strictly' | 'always'>> = {
  'opted-out': 'never',
  local: 'never',
  unnamed: 'strictly',
  private: 'strictly',
  unknown: 'strictly',
  'no-history': 'strictly',
  undecided: 'strictly',
  'no-ecosystem': 'always',
  stale: 'always',
  'copy-differs': 'always',
  failed: 'always',
};

export function fails({ code }: Gap, allowUnchecked: boolean = false): boolean {
  return FAILS[code] === 'always' || (FAILS[code] === 'strictly' && !allowUnchecked);
}

const IF_PUBLIC = 'If it is the public package of that name, set `audit = true` in its entry.';

export const OPTED_OUT: Gap = { code: 'opted-out', message: 'Its entry has `audit = false`' };

export const LOCAL: Gap = { code: 'local', message: 'It is a folder on this machine' };

export const PRIVATE_SCOPE: Gap = {
  code: 'private',
  message: 'Its scope has a registry of its own, so its name was not looked up',
  hint: IF_PUBLIC,
};

export function unnamed(message: string): Gap {
  const hint = 'Say what it is in its entry: `audit = { git = "<repository>", tag = "<tag>" }`.';
  return { code: 'unnamed', message, hint };
}

export function unknown({ ecosystem, name, isStated }: Subject): Gap {
  const message = `No advisory names ${name}`;
  if (isStated) return { code: 'unknown', message, hint: 'Check the "audit" key of its entry.' };
  if (ecosystem !== GIT)
    return {
      code: 'unknown',
      message: `${message}, and its registry may be private`,
      hint: IF_PUBLIC,
    };
  return {
    code: 'unknown',
    message: `${message}, which may be a fork, a mirror or private`,
    hint: 'If it is the original, set `audit = true` in its entry. For a copy, set `audit = { git = "<original>" }`.',
  };
}

export function noHistory(message: string): Gap {
  return { code: 'no-history', message, hint: 'Pass --fetch-history.' };
}

export function undecided(ids: readonly string[]): Gap {
  return {
    code: 'undecided',
    message: `The records do not tell whether it has ${listSome(ids)}`,
    hint: 'Read them, and list each that does not apply under [[policy.ignore]].',
  };
}

export function noEcosystem(ecosystem: string): Gap {
  return {
    code: 'no-ecosystem',
    message: `The database lacks the ecosystem ${ecosystem}`,
    hint: `Keep OSV's ${ecosystem}/all.zip and the others in one folder, and name that.`,
  };
}

export function stale(message: string): Gap {
  return { code: 'stale', message, hint: 'Run `ensure` first.' };
}

export function copyDiffers(state: string): Gap {
  const message = `Its copy is ${state}, and only what is locked was checked`;
  return { code: 'copy-differs', message, hint: 'Run `verify`.' };
}

/** A bug or an interrupt is thrown again. */
export function failed(error: unknown): Gap {
  const [{ message, facts }] = tolerated(error);
  return { code: 'failed', message: redact(message), hint: facts.hint && redact(facts.hint) };
}
