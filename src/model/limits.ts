import { VendorError } from './errors';

const GIB = 1024 ** 3;

export const LIMITS = {
  downloadBytes: {
    variable: 'NX_VENDOR_MAX_DOWNLOAD_BYTES',
    value: 4 * GIB,
    of: 'bytes in one download',
  },
  unpackedBytes: {
    variable: 'NX_VENDOR_MAX_UNPACKED_BYTES',
    value: 8 * GIB,
    of: 'bytes in one unpacked tree',
  },
  entries: { variable: 'NX_VENDOR_MAX_ENTRIES', value: 500_000, of: 'entries in one tree' },
  pathDepth: { variable: 'NX_VENDOR_MAX_PATH_DEPTH', value: 100, of: 'levels in one path' },
  manifestBytes: {
    variable: 'NX_VENDOR_MAX_MANIFEST_BYTES',
    value: 1024 ** 2,
    of: 'bytes in one manifest',
  },
  redirects: { variable: 'NX_VENDOR_MAX_REDIRECTS', value: 10, of: 'redirects for one request' },
  packages: { variable: 'NX_VENDOR_MAX_PACKAGES', value: 10_000, of: 'packages in one graph' },
  solverSteps: { variable: 'NX_VENDOR_MAX_SOLVER_STEPS', value: 1_000_000, of: 'solver steps' },
  silenceSeconds: {
    variable: 'NX_VENDOR_MAX_SILENCE_SECONDS',
    value: 60,
    of: 'seconds of silence from a server',
  },
} as const;

export type Limits = { readonly [Name in keyof typeof LIMITS]: number };

/** Limits come from the environment, so that no fetched file can raise them. */
export function readLimits(env: NodeJS.ProcessEnv): Limits {
  const entries = Object.entries(LIMITS).map(([name, { variable, value }]) => {
    const text = env[variable]?.trim();
    if (!text) return [name, value];
    if (!/^\d+$/.test(text) || Number(text) === 0) {
      throw new VendorError('USAGE', `${variable} must be a whole number above 0, not "${text}"`);
    }
    return [name, Number(text)];
  });
  return Object.fromEntries(entries) as Limits;
}

/** The limit on silence, capped, as a timer that is given more than 2^31 - 1 ms fires at once. */
export function silenceMs(limits: Limits): number {
  return Math.min(limits.silenceSeconds * 1000, 2 ** 31 - 1);
}

/** `what` names the kind of path in the message. */
export function checkDepth(limits: Limits, path: string, what: string): void {
  checkLimit(limits, 'pathDepth', path.split('/').length, `The ${what} ${path.slice(0, 60)}`);
}

export class PastLimit extends VendorError {
  constructor(
    limits: Limits,
    readonly limit: keyof Limits,
    subject: string,
  ) {
    const { variable, of } = LIMITS[limit];
    super('LIMIT_EXCEEDED', `${subject} is past the limit of ${limits[limit]} ${of}`, {
      hint: `If that is expected, raise ${variable}.`,
    });
  }
}

/** Throws if `amount` is past the limit. `subject` starts the message. */
export function checkLimit(
  limits: Limits,
  name: keyof Limits,
  amount: number,
  subject: string,
): void {
  if (amount > limits[name]) throw new PastLimit(limits, name, subject);
}
