/** `licenses` under `[policy]`, for a plan and for `verify`. */
import { EMPTY_LOCK } from '../../../lock/lock';
import { unlockedSettings } from '../../../manifest/manifest';
import { codeOf, throwAll, VendorError } from '../../../model/errors';
import { listSome } from '../../../model/text';
import { intactFiles, withLockedFiles } from '../../../project/copies/locked-files';
import type { Check, Problem } from '../../../project/copies/verdict';
import type { Project } from '../../../project/load';
import { type Plan, wantedBy } from '../../../project/plan/plan';
import type { Run } from '../../../project/run';
import type { Wanted } from '../../../resolve/wanted';
import type { Recipe } from '../../../sources/recipe';
import { allOrAbort } from '../../../system/tasks';
import { isLegalText } from '../../../tree/legal';
import type { ListedFile, Tree } from '../../../tree/tree';
import { evidenceIn, licenceTestOf, wordingOf } from './detect';
import { AllowedLicences, type Objection } from './judge';

type Package = Wanted & { readonly recipe: Recipe };

/** What stands in for a linked working copy has no recipe. */
const isPackage = (wanted: Wanted): wanted is Package => wanted.recipe !== undefined;

function allowedIn({ manifest }: Project): AllowedLicences {
  return new AllowedLicences(manifest.policy.licenses ?? []);
}

async function objectionTo(
  project: Project,
  allowed: AllowedLicences,
  wanted: Package,
): Promise<Objection | undefined> {
  const { license } = unlockedSettings(project.manifest, wanted.name);
  if (license) return allowed.objectionToStated(license);
  return withLockedFiles(project.layout, wanted, licenceTestOf(wanted.recipe), (files) =>
    allowed.objectionTo(evidenceIn(files)),
  );
}

/** Throws for each package outside the list: those of the lock, and those that a link brings beside it. */
export async function enforceLicences(run: Run, plan: Plan): Promise<void> {
  const { project, lock, lockChanges, steps, isNarrow } = plan;
  const arriving = steps.flatMap((step) => ('wanted' in step ? step.wanted : [])).filter(isPackage);
  const isCovered = (name: string, digest?: string): boolean =>
    arriving.some((wanted) => wanted.name === name && wanted.digest === (digest ?? wanted.digest));
  const isChanged = (name: string): boolean => lockChanges.some((change) => change.name === name);
  const skipped = lock.packages
    .filter(({ name, digest }) => isCovered(name, digest) || (isNarrow && !isChanged(name)))
    .map(({ name }) => name);
  const packages = [...arriving, ...(await wantedBy(run, lock, skipped)).filter(isPackage)];

  const allowed = allowedIn(project);
  const judged = packages.map(async (wanted) => {
    const objection = await objectionTo(project, allowed, wanted);
    if (!objection) return [];
    const message = `${wanted.label || 'It'} ${objection.problem}`;
    return new VendorError('LICENSE_REFUSED', message, {
      dependency: wanted.name,
      hint: objection.hint,
    });
  });
  throwAll((await allOrAbort(judged, run.abort)).flat());
  const changed = packages.filter(({ name }) => isChanged(name));
  await allOrAbort(
    changed.map((wanted) => warnOfUnjudged(run, project, allowed, wanted)),
    run.abort,
  );
}

/** When a package is locked anew, tells of the licence files that the policy does not go by. */
function warnOfUnjudged(
  run: Run,
  { layout, manifest }: Project,
  allowed: AllowedLicences,
  wanted: Package,
): Promise<void> {
  const { name, recipe } = wanted;
  const warn = (message: string, hint: string): void =>
    run.report({ type: 'warning', code: 'POLICY_UNCHECKED', dependency: name, message, hint });
  const isAtTop = licenceTestOf(recipe);
  const isAnywhere = (file: ListedFile): boolean => isAtTop(file) || isLegalText(file.path);
  const isOwnChoice = [...manifest.dependencies, ...manifest.overrides].some(
    (entry) => entry.name === name && entry.settings.excludeLicenses,
  );
  if (recipe.excludeLicenses?.length && !isOwnChoice)
    warn(
      `Its dependent leaves out licence files, which [policy] does not judge: ${listSome(recipe.excludeLicenses)}`,
      'To have them judged, and in the notices, give it exclude-licenses = [] under [overrides].',
    );

  return withLockedFiles(layout, wanted, isAnywhere, (files: Tree) => {
    const { license } = unlockedSettings(manifest, name);
    const before = license && layout.listedDigestOf(name) && intactFiles(layout, name, isAtTop);
    if (before && wordingOf(before) !== wordingOf(files.filter(isAtTop)))
      warn(
        `Its licence files change, while its entry still states ${license}`,
        'Read them, and correct `license` if it no longer holds.',
      );
    const { declared, texts } = evidenceIn(files.filter(isAtTop));
    const unknown = texts.filter(({ ids }) => ids.length === 0).map(({ path }) => path);
    if (declared !== undefined && !license && unknown.length > 0)
      warn(
        `Its package.json says ${declared}, but ${listSome(unknown)} has terms that are not those of a known licence`,
        'Read them. Once its entry states the licence, this is not said again.',
      );
    const below = evidenceIn(files.filter((file) => !isAtTop(file))).texts.flatMap(
      ({ path, ids }) => ids.filter((id) => !allowed.allows(id)).map((id) => `${id} in ${path}`),
    );
    if (below.length > 0)
      warn(
        `Below its top, where [policy] does not judge, it has the text of ${listSome(below)}`,
        'If you do not need that code, name its folder under `exclude` and `exclude-licenses`.',
      );
  });
}

export async function checkLicences(run: Run, project: Project, check: Check): Promise<Problem[]> {
  const packages =
    check.wanted ?? (await wantedBy(run, project.lock ?? EMPTY_LOCK, check.untouched));
  const allowed = allowedIn(project);
  const problems: Problem[] = [];
  for (const wanted of packages.filter(isPackage)) {
    const objection = await objectionTo(project, allowed, wanted).catch((error: unknown) => {
      if (codeOf(error) !== 'OFFLINE' && codeOf(error) !== 'LOCK_STALE') throw error;
      return { problem: 'has licence files that are neither vendored as locked nor in the store' };
    });
    if (!objection) continue;
    const message = [wanted.name, wanted.label, objection.problem].filter(Boolean).join(' ');
    problems.push({ kind: 'license', dependency: wanted.name, message });
  }
  return problems;
}
