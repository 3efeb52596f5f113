import { sortedBy } from '../../model/text';
import type { Wanted } from '../../resolve/wanted';
import { lstatIfPresent } from '../../system/files';
import { allOrAbort } from '../../system/tasks';
import { byPath } from '../../tree/tree';
import { formerCopiesOf } from '../layout/former';
import type { Layout } from '../layout/layout';
import { listingPlaceOf } from '../layout/places';
import { findStrays } from '../layout/strays';
import { ThreadPool } from '../write/threads';
import {
  compareFiles,
  type Copy,
  type Difference,
  inspectCopy,
  type InspectOptions,
  isUnedited,
  isUnlistedCopyOf,
} from './inspect';

const BYTES_PER_LISTED_FILE = 100;

export interface Finding {
  /**
   * Beside a file's difference: `outdated`, the copy is of another version or shape; `listing`, the
   * saved listing is not the one that the lock vouches for; `stray`, no dependency has the path;
   * `exec-bit`, a file has lost that and nothing else.
   */
  readonly kind: Difference['kind'] | 'outdated' | 'listing' | 'stray' | 'exec-bit';
  /** From the project. */
  readonly path: string;
  readonly dependency?: string;
  /** Whether `noverify` allows it. */
  readonly isAllowed?: boolean;
}

/** How the vendored files differ from what is wanted, and apart from that, what `noverify` allows. */
export async function findDifferences(
  layout: Layout,
  wanted: readonly Wanted[],
  options: InspectOptions & { readonly alsoOwned?: readonly string[] },
): Promise<{ findings: Finding[]; ignored: Finding[] }> {
  const ofCopies = await findingsOfAll(layout, wanted, options);
  const owned = new Set([...wanted.map(({ name }) => name), ...(options.alsoOwned ?? [])]);
  const unowned = layout.listedNames().filter((name) => !owned.has(name));
  const formers = formerCopiesOf(layout).filter(({ name }) => !options.alsoOwned?.includes(name));
  const strays = [
    ...formers.map(({ name, at }) => listingPlaceOf(at.places, name)),
    ...findStrays(layout, [...owned]),
    ...unowned.map((name) => listingPlaceOf(layout.places, name)),
  ].map((path): Finding => ({ kind: 'stray', path }));
  const findings = [...ofCopies.filter(({ isAllowed }) => !isAllowed), ...strays];
  return {
    findings: sortedBy(findings, ({ path }) => path),
    ignored: ofCopies.filter(({ isAllowed }) => isAllowed),
  };
}

async function findingsOfAll(
  layout: Layout,
  wanted: readonly Wanted[],
  options: InspectOptions,
): Promise<Finding[]> {
  const { projectDir, places } = layout;
  const pool = new ThreadPool(wanted.length);
  const found = wanted.map(async (target) => {
    const { name, digest } = target;
    const files = (lstatIfPresent(layout.listingPathOf(name))?.size ?? 0) / BYTES_PER_LISTED_FILE;
    const elsewhere = options.followSymlinks
      ? undefined
      : pool.tryRun({ kind: 'check', projectDir, places, name, digest }, files);
    if (elsewhere && (await elsewhere)) return [];
    return findingsOfCopy(layout, target, inspectCopy(layout, name, digest, options));
  });
  return (await allOrAbort(found, () => undefined).finally(() => pool.close())).flat();
}

export async function findingsOfCopy(
  layout: Layout,
  target: Wanted,
  copy: Copy,
): Promise<Finding[]> {
  const { name: dependency } = target;
  const whole = (kind: Finding['kind']): Finding => ({
    kind,
    path: layout.labelOf(dependency),
    dependency,
  });
  const listing: Finding = {
    kind: 'listing',
    path: listingPlaceOf(layout.places, dependency),
    dependency,
  };
  if (copy.matches) return copy.listingCurrent ? [] : [listing];
  if (copy.presence === 'absent') return [whole('missing')];
  // Without it, nothing tells which of the folder's files are the copy's.
  if (layout.isShared(dependency) && !copy.listed) return [listing];
  if (copy.presence === 'other') return [whole('changed')];

  if (!copy.listed && isUnlistedCopyOf(copy.files, target.digest))
    return [whole('outdated'), listing];

  const expected = target.local ? await target.withTree(({ files }) => files) : copy.listed;
  if (!expected) return [whole('changed'), listing];
  const [written, present] = [byPath(expected), byPath(copy.files)];
  const lostExecBit = (path: string): boolean => {
    const file = present.get(path);
    return file !== undefined && isUnedited(written.get(path), file);
  };
  const differences = compareFiles(expected, copy.files).map(({ kind, path }): Finding => ({
    kind: lostExecBit(path) ? 'exec-bit' : kind,
    path: layout.labelOf(dependency, path),
    dependency,
    isAllowed: layout.isUsers(dependency, path),
  }));
  return copy.listingCurrent ? differences : [whole('outdated'), ...differences];
}
