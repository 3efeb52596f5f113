import { ANY } from '../../model/dependency';
import type { Kind } from '../kind';

/** What the kinds that copy a folder share. They have one state, the present one, and so an empty pin. */
export const LOCAL = {
  problem: (written) =>
    /^[a-z][a-z0-9+.-]+:\/\//i.test(written)
      ? ['is an address', 'Use "git" for a repository, and "url" for a download.']
      : undefined,
  selectors: {},
  settings: {},
  pinFields: {},
  lockVersion: 1,
  pinnedBy: [],
  hasVersions: () => false,
  exactly: () => ANY,
  publishedAs: () => undefined,
  holdToLock: (listed) => listed,
  goneCodes: [],
  driver: async (context) => new (await import('./driver')).LocalDriver(context),
  advisedAs: () => undefined,
  provenance: () => undefined,
} satisfies Partial<Kind<never>>;
