/** What a reviewer wants to know of each package that an update moves. */
import { bearsOnLicence, licenceOf } from '../../../features/policy/licences/detect';
import type { LockedPackage } from '../../../lock/lock';
import { redact } from '../../../model/address';
import { asVendorError, isCancellation } from '../../../model/errors';
import { parentsOf } from '../../../model/names';
import type { Run } from '../../../project/run';
import { Upstream } from '../../../resolve/upstream';
import { originOf } from '../../../shaping/origin';
import type { Commit } from '../../../sources/driver';
import { type ChangedFile, diffTrees } from '../../../sources/git/diff';
import { kindOf, sourceKey } from '../../../sources/recipe';
import { isLegalFile } from '../../../tree/legal';
import type { Tree, TreeFile } from '../../../tree/tree';
import { requireFetched } from '../../../tree/unfetched';
import { type Move, type Side, withBothTrees } from '../moves';

export interface Review {
  readonly name: string;
  readonly before?: LockedPackage;
  readonly after?: LockedPackage;
  /** Absent if the two versions could not be compared. */
  readonly files?: readonly ChangedFile[];
  /** `from` and `to` name the licences that were recognised. */
  readonly licence?: {
    readonly from?: string;
    readonly to?: string;
    readonly files: readonly ChangedFile[];
  };
  /** Absent where the source has no history. */
  readonly commits?: {
    /** Those that touch a vendored file, newest first. */
    readonly gained: readonly Commit[];
    readonly lost: readonly Commit[];
    /** How many are gained in all. */
    readonly total: number;
  };
  /** What could not be found out, and why. */
  readonly gaps: readonly string[];
}

export async function reviewOf(run: Run, move: Move): Promise<Review> {
  const { name, before, after } = move;
  const gaps: string[] = [];
  // An old version may be gone, or a server may give no history. Neither stops an update.
  const orGap = <T>(what: string, work: Promise<T>): Promise<T | undefined> =>
    work.catch((error: unknown) => {
      const failure = asVendorError(error);
      if (!failure || isCancellation(error)) throw error;
      const reason = `${what}: ${redact(failure.message).split('\n')[0]}`;
      gaps.push(reason);
      run.report({ type: 'warning', code: 'REPORT_INCOMPLETE', dependency: name, message: reason });
      return undefined;
    });

  const content = await orGap(
    'The files could not be compared',
    withBothTrees(move, async (old, next) => {
      const { files } = await diffTrees(run.sources.context, old, next, { format: 'none' });
      const [was, is] = await Promise.all([legalFiles(old, before), legalFiles(next, after)]);
      const legal = await diffTrees(run.sources.context, was, is, { format: 'none' });
      const licence = {
        from: licenceIn([...old.filter(isCode), ...was], before),
        to: licenceIn([...next.filter(isCode), ...is], after),
        files: legal.files,
      };
      return { files, licence, paths: new Set([...old, ...next].map(({ path }) => path)) };
    }),
  );
  const commits =
    content && before && after
      ? await orGap(
          'The commits could not be listed',
          commitsBetween(run, before, after, content.paths),
        )
      : undefined;
  const { files, licence } = content ?? {};
  return { name, before: before?.entry, after: after?.entry, files, licence, commits, gaps };
}

const isCode = ({ path }: TreeFile): boolean => !isLegalFile(path);

/** The licence at upstream's top covers the code even where `exclude-licenses` keeps it out of the copy. */
async function legalFiles(vendored: Tree, side: Side | undefined): Promise<Tree> {
  const own = vendored.filter((file) => !isCode(file));
  if (!side?.entry.recipe.excludeLicenses) return own;
  const isLeftOut = ({ path }: TreeFile): boolean =>
    isLegalFile(path) && !path.includes('/') && !own.some((file) => file.path === path);
  const others = await side.shaper.withUnfilteredFiles(side.entry, (files) =>
    requireFetched(files.filter(isLeftOut)),
  );
  return [...own, ...others];
}

function licenceIn(files: Tree, side: Side | undefined): string | undefined {
  const isNpm = !!side && !!kindOf(side.entry.recipe.source).hasPackageJson;
  const { expression, ids } = licenceOf(files.filter((file) => bearsOnLicence(file, isNpm)));
  return expression ?? (ids.join(', ') || undefined);
}

async function commitsBetween(
  run: Run,
  before: Side,
  after: Side,
  vendored: ReadonlySet<string>,
): Promise<Review['commits']> {
  const { name, recipe, pin } = after.entry;
  if (sourceKey(before.entry.recipe.source) !== sourceKey(recipe.source)) return undefined;
  const history = await new Upstream(run, [before.entry]).reach(name, recipe, (spelled) =>
    run.sources.history(spelled, before.entry.pin, pin),
  );
  if (!history) return undefined;
  const origins = [...(await originsOf(before, vendored)), ...(await originsOf(after, vendored))];
  // A commit that moves a submodule names only its folder.
  const paths = new Set(recipe.submodules ? [...origins, ...origins.flatMap(parentsOf)] : origins);
  const counts = (commit: Commit): boolean => commit.paths.some((path) => paths.has(path));
  const { gained, lost } = history;
  return { gained: gained.filter(counts), lost: lost.filter(counts), total: gained.length };
}

/** Upstream's paths of the files that are vendored, and of those that a patch has moved away. */
function originsOf({ entry, shaper }: Side, vendored: ReadonlySet<string>): Promise<string[]> {
  return shaper.withStages(entry, ({ unpatched, patched }) => {
    const staying = new Set(patched.map(({ path }) => path));
    return unpatched
      .filter(({ path }) => vendored.has(path) || !staying.has(path))
      .flatMap((file) => originOf(file) ?? []);
  });
}
