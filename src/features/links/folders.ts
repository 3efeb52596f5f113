import { asVendorError, failuresOf, VendorError } from '../../model/errors';
import { patchIn } from '../../project/layout/dests';
import type { FormerCopy } from '../../project/layout/former';
import type { Layout } from '../../project/layout/layout';
import type { Project } from '../../project/load';
import type { FilePlan, Goal } from '../../project/plan/goal';
import { type FeatureStep, isInScope } from '../../project/plan/steps';
import type { Run } from '../../project/run';
import { isFolderLink, isWrittenLink, type Overlay, packagesOf } from './overlay';
import { displacedLinks } from './shelf';
import { type LinkPlanOptions, type LinkStep, planDisplacedUnlink, planLinks } from './steps';
import { asStep } from './swap';

/**
 * The steps that make vendor/ hold an overlay: those that end links, then `next`'s, then those that
 * make links. `onlyLinks` leaves alone the copies that no link concerns.
 */
export async function planFolders(
  run: Run,
  { layout, lock }: Project,
  overlay: Overlay,
  goal: Goal,
  next: (goal: Goal) => Promise<FilePlan>,
  onlyLinks: boolean,
): Promise<FilePlan> {
  const { packages } = overlay;
  const options: LinkPlanOptions = {
    force: goal.force,
    isSubject: (name) => isInScope(goal.scope, name),
    digestOf: (name) => packages.get(name)?.entry.digest,
  };
  const displaced = displacedLinks(layout);
  const isDisplaced = (name: string): boolean => displaced.some((link) => link.name === name);
  const ending = displaced.filter(({ name }) => !overlay.links.some((link) => link.name === name));
  for (const link of displaced)
    if (!ending.includes(link) && options.isSubject(link.name)) throw displacedError(layout, link);
  const targets = new Map(
    overlay.links
      .filter((link) => isFolderLink(layout, overlay, link) && !isDisplaced(link.name))
      .map((link) => [link.name, link.dir]),
  );
  for (const dependency of targets.keys()) {
    const path = patchIn(goal.packages, [layout.labelOf(dependency)]);
    if (path === undefined) continue;
    throw new VendorError('LINK_INVALID', `A link would hide the patch ${path}`, {
      dependency,
      path,
      hint: `Move the patches out of ${layout.labelOf(dependency)}, and change their paths in \`patches\`.`,
    });
  }
  const { unlinks, links, unlinked } = planLinks(layout, targets, options);
  const returning = unlinks.map(({ name }) => name);
  for (const { name } of overlay.links.filter((link) => returning.includes(link.name))) {
    const message = `${layout.labelOf(name)} stays linked, but file by file, as its map moves files`;
    run.report({ type: 'notice', message });
  }
  const listed = unlinked.listedNames();
  const untouched = [
    ...overlay.links
      .filter((link) => !isWrittenLink(layout, overlay, link))
      .map(({ name }) => name),
    ...displaced.map(({ name }) => name),
    ...(goal.untouched ?? []).filter((name) => !packages.get(name)?.isReplacement),
    ...returning.filter((name) => !listed.includes(name) && !packages.has(name)),
  ];
  // A link also brings what its working copy needs, and its end takes that away.
  const extras = (onlyLinks ? [...listed, ...packages.keys()] : []).filter(
    (name) => !lock?.packages.some((entry) => entry.name === name),
  );
  const changed: Goal = {
    ...packagesOf(run, layout, overlay),
    layout: unlinked,
    force: goal.force,
    scope: goal.scope && {
      named: [...goal.scope.named, ...returning],
      changed: [...goal.scope.changed, ...extras],
    },
    untouched,
    // An edit in a copy that stays as it is should not stop a link.
    isTrusted: (name) => onlyLinks && !returning.includes(name),
  };
  const plan = await next(changed).catch((error: unknown) => {
    // Nobody can save an edit that is on the shelf, so the copy comes back as it is.
    const failures = failuresOf(error).map(asVendorError);
    const edited = [...packages.keys()].filter(
      (name) =>
        returning.includes(name) &&
        failures.some((it) => it?.code === 'VENDOR_EDITED' && it.facts.dependency === name),
    );
    if (edited.length < failures.length) throw error;
    for (const dependency of edited) {
      run.report({
        type: 'warning',
        code: 'LINK_TROUBLE',
        dependency,
        message: `${layout.labelOf(dependency)} is back as it was, with edits that keep it from following the lock`,
        hint: 'Run `ensure` to see them.',
      });
    }
    return next({ ...changed, untouched: [...untouched, ...edited] });
  });
  const own = (step: LinkStep): FeatureStep => asStep(layout, step);
  const putBack = ending.map((link) => asStep(link.at, planDisplacedUnlink(link, options), true));
  return { ...plan, steps: [...putBack, ...unlinks.map(own), ...plan.steps, ...links.map(own)] };
}

function displacedError(layout: Layout, { name, at }: FormerCopy): VendorError {
  const path = at.labelOf(name);
  const place = layout.labelOf(name);
  const change = place === path ? 'that folder is now shared' : `its place is now ${place}`;
  return new VendorError('LINK_BROKEN', `It is linked at ${path}, but ${change}`, {
    dependency: name,
    path,
    hint: 'Run `unlink <name>`, which moves the copy, and then link it again.',
  });
}
