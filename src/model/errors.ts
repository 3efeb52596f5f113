import { type ErrorCode, INPUT_ERRORS } from './error-codes';

export interface ErrorFacts {
  readonly file?: string;
  readonly line?: number;
  readonly key?: string;
  readonly dependency?: string;
  readonly path?: string;
  /** The next step, as a sentence. */
  readonly hint?: string;
}

/** A failure that the user can act on. Anything else that is thrown is a bug. */
export class VendorError extends Error {
  override readonly name = 'VendorError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly facts: ErrorFacts = {},
  ) {
    super(message);
  }

  get exitCode(): 1 | 2 {
    return this.code in INPUT_ERRORS ? 2 : 1;
  }
}

/** The `code` of a system error or a VendorError. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** Whether a failure is one server's, so that a mirror may do better. */
export function isOfOneServer(error: unknown): boolean {
  const codes = ['NETWORK', 'NOT_FOUND', 'AUTH_FAILED', 'ARCHIVE_INVALID', 'CONTENT_CHANGED'];
  return codes.includes(codeOf(error) ?? '');
}

export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | null | undefined)?.message;
  return typeof message === 'string' ? message : String(error);
}

/** What `work` gives, or undefined if it throws. For where no failure is worth a report. */
export function unlessFails<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function cancelled(): VendorError {
  return new VendorError('CANCELLED', 'Cancelled');
}

export function isCancellation(error: unknown): boolean {
  return codeOf(error) === 'CANCELLED' || (error as Error | undefined)?.name === 'AbortError';
}

const FILE_SYSTEM_HINTS: Readonly<Record<string, string>> = {
  ENOSPC: 'Free some disk space, then run again.',
  EDQUOT: 'Free some disk space, then run again.',
  EROFS: 'The file system is read-only. If it holds the store, point NX_VENDOR_CACHE elsewhere.',
  EMFILE: 'Lower --concurrency, or raise the limit on open files.',
  ENAMETOOLONG: 'Leave the file out with `exclude`.',
};

/** Gives system errors a code, and returns undefined for what can only be a bug. */
export function asVendorError(error: unknown): VendorError | undefined {
  if (error instanceof VendorError) return error;
  if (isCancellation(error)) return cancelled();
  const { syscall, path } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall === undefined) return undefined;
  const hint =
    FILE_SYSTEM_HINTS[codeOf(error) ?? ''] ?? 'Check the path and its permissions, then run again.';
  return new VendorError('FILE_SYSTEM', messageOf(error), { path, hint });
}

/** Names the dependency on an error that does not yet name one. */
export function blame(dependency: string, error: unknown): unknown {
  const known = asVendorError(error);
  if (!known || known.facts.dependency !== undefined) return known ?? error;
  return new VendorError(known.code, known.message, { ...known.facts, dependency });
}

/** Several failures travel as one AggregateError. This lists them. */
export function failuresOf(error: unknown): unknown[] {
  return error instanceof AggregateError
    ? (error.errors as unknown[]).flatMap(failuresOf)
    : [error];
}

export function throwAll(errors: readonly unknown[]): void {
  if (errors.length === 1) throw errors[0];
  if (errors.length > 1) throw new AggregateError(errors, errors.map(messageOf).join('\n'));
}

export function offlineError(message: string): VendorError {
  return new VendorError('OFFLINE', message, { hint: 'Run once without --offline.' });
}

/** A pin lacks what its fetch goes by. */
export function lockLacks(what: string, subject: string): VendorError {
  return new VendorError('LOCK_INVALID', `The lock holds no ${what} for ${subject}`, {
    hint: 'Restore vendor.lock from version control, or delete its entry to solve again.',
  });
}

export function changedMeanwhile(path: string): VendorError {
  return new VendorError('CHANGED_MEANWHILE', `${path} was changed while this command ran`, {
    path,
    hint: 'Nothing was written. Run the command again.',
  });
}
