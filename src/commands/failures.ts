import { asVendorError, failuresOf, isCancellation, messageOf, VendorError } from '../model/errors';

/** `error`, with each VendorError in it put in a command's own terms. */
export function mapFailures(error: unknown, map: (failure: VendorError) => VendorError): unknown {
  const all = failuresOf(error).map((one) => (one instanceof VendorError ? map(one) : one));
  return all.length > 1
    ? new AggregateError(all, all.map(messageOf).join('\n'))
    : (all[0] ?? error);
}

export function withHint({ code, message, facts }: VendorError, hint: string): VendorError {
  return new VendorError(code, message, { ...facts, hint });
}

/** The failures in `error`, for a report that goes on without them. A bug or an interrupt is thrown again. */
export function tolerated(error: unknown): [VendorError, ...VendorError[]] {
  const known = failuresOf(error).map(asVendorError);
  if (known.some((failure) => !failure || isCancellation(failure))) throw error;
  return known as [VendorError];
}
