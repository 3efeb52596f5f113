/** `signers`: before a pin is locked, and again before a lock's files are written. */
import type { LockedPackage } from '../../../lock/lock';
import { asVendorError, isCancellation, throwAll, VendorError } from '../../../model/errors';
import type { Plan } from '../../../project/plan/plan';
import type { Run } from '../../../project/run';
import { edgesInto } from '../../../resolve/graph';
import type { Picked } from '../../../resolve/hooks';
import { Upstream } from '../../../resolve/upstream';
import { pinKey, sourceKey } from '../../../sources/recipe';
import { signerOf, staleKeys } from './signer';
import { unappliedSigners } from './unapplied';

/** One refusal stops no other check, so that all are reported. */
async function settleAll<T>(tasks: readonly Promise<T>[]): Promise<T[]> {
  const results = await Promise.allSettled(tasks);
  const failures = results.flatMap((it) =>
    it.status === 'rejected' ? [it.reason as unknown] : [],
  );
  throwAll(failures.filter((error) => !isCancellation(error) && asVendorError(error)));
  return Promise.all(tasks);
}

/** Gives each pick its signer. What is locked under the same keys needs no request. */
export async function withSigners(
  upstream: Upstream,
  { intent, packages, locked, isForced }: Picked,
): Promise<LockedPackage[]> {
  const unapplied = unappliedSigners(intent.manifest, packages).filter((it) => !it.isChosen);
  throwAll(
    unapplied.map(
      ({ name, problem }) =>
        new VendorError('SIGNATURE_REFUSED', `It ${problem}`, {
          dependency: name,
          hint: 'Give its override a "git" source too, or remove its "signers".',
        }),
    ),
  );

  const sign = async (entry: LockedPackage): Promise<LockedPackage> => {
    const { name, recipe, pin } = entry;
    if (!recipe.signers) return entry;
    // After a merge conflict there are two, whose lines git may have mixed.
    const olds = locked.filter((old) => old.name === name);
    const isSamePin = (old: LockedPackage): boolean =>
      pinKey(old.pin) === pinKey(pin) && sourceKey(old.recipe.source) === sourceKey(recipe.source);
    const known = olds.find(isSamePin)?.signer;
    const isVouchedFor = (old: LockedPackage): boolean =>
      isSamePin(old) &&
      old.signer === known &&
      old.recipe.signers?.sha256 === recipe.signers?.sha256;
    if (known !== undefined && olds.every(isVouchedFor) && !isForced(name))
      return { ...entry, signer: known };
    return {
      ...entry,
      signer: await signerOf(upstream, { pinned: entry, beside: packages, known }),
    };
  };
  return settleAll(packages.map(sign));
}

/** A lock may have come from anyone, so its word for a signature does not get files written. */
export async function enforceSigners(run: Run, plan: Plan): Promise<void> {
  const { project, lock, steps } = plan;
  if (!plan.isNarrow) checkLockedKeys(plan);
  const isWritten = (name: string): boolean =>
    steps.some((step) => step.name === name && 'wanted' in step);
  const warn = (dependency: string, message: string): void =>
    run.report({ type: 'warning', code: 'POLICY_UNCHECKED', dependency, message });
  for (const { name, problem } of unappliedSigners(project.manifest, lock.packages))
    if (isWritten(name) || plan.lockChanges.some((change) => change.name === name))
      warn(name, `It ${problem}`);

  const upstream = new Upstream(run, lock.packages);
  const recheck = async (entry: LockedPackage): Promise<void> => {
    const { name, signer: known } = entry;
    const signer = await signerOf(upstream, { pinned: entry, beside: lock.packages, known });
    if (signer === known) return;
    const message = `It is signed by ${signer}, and the lock says ${known ?? 'nobody'}`;
    throw new VendorError('SIGNATURE_REFUSED', message, {
      dependency: name,
      hint: 'Both keys may be sound. To record the signer anew, run `ensure --force-update <name>`.',
    });
  };
  const rechecks = steps.flatMap((step) => {
    const entry = lock.packages.find(({ name }) => name === step.name);
    if (!entry?.recipe.signers || !('wanted' in step)) return [];
    if (step.wanted.digest === entry.digest) return recheck(entry);
    warn(
      step.name,
      'Other files than the locked ones stand in for it, whose signature is not checked',
    );
    return [];
  });
  await settleAll(rechecks);
}

/** `--vendor-only` takes a stale lock, but not one that other keys than the manifest's vouch for. */
function checkLockedKeys({ project: { intent, manifest }, lock }: Plan): void {
  const needs = edgesInto(intent, lock.packages);
  const unapplied = unappliedSigners(manifest, lock.packages).filter(({ isChosen }) => !isChosen);
  const stale = lock.packages.filter(
    ({ name, recipe }) =>
      unapplied.some((it) => it.name === name) ||
      needs.get(name)?.some(({ requirement: { recipe: wanted } }) => {
        return wanted.signers && wanted.signers.sha256 !== recipe.signers?.sha256;
      }),
  );
  throwAll(stale.map(({ name }) => staleKeys(name, 'It was not locked under its present signers')));
}
