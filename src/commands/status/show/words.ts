/** The status model's values, in words. */
import { MANIFEST_FILE } from '../../../manifest/manifest';
import { describePin } from '../../../model/dependency';
import { formatMinute } from '../../../model/duration';
import { comparePins } from '../../../model/version';
import { pinOf } from '../convert';
import type { StatusPackage, StatusPin } from '../model';

export function pinText(pin: StatusPin | null): string {
  return pin ? describePin(pinOf(pin)) || 'local' : 'not locked';
}

export function labelOf({ name, locked }: Pick<StatusPackage, 'name' | 'locked'>): string {
  return `${name} ${pinText(locked)}`;
}

export function askerText(name: string | null): string {
  return name ?? MANIFEST_FILE;
}

export function needText(need: { constraint: string; declared: string }): string {
  const { constraint, declared } = need;
  return declared === constraint ? constraint : `${constraint}, in place of ${declared}`;
}

function movedTagText({ tag, locked, upstream }: NonNullable<StatusPackage['movedTag']>): string {
  return upstream === null
    ? `the tag ${tag} was deleted; it was at ${locked}`
    : `the tag ${tag} has moved from ${locked} to ${upstream}`;
}

/** An entry that names a tag is moved by naming another, so that is what its reader needs. */
export function newestText({ newest, rootConstraint }: StatusPackage): string {
  return (rootConstraint?.startsWith('tag ') && newest?.tag) || pinText(newest);
}

/** What has happened upstream to what is locked. */
export function upstreamNotes(facts: StatusPackage): string[] {
  const { movedTag, deletedBranch, locked, latest } = facts;
  const notes = movedTag ? [movedTagText(movedTag)] : [];
  if (deletedBranch) {
    const { branch, defaultBranch } = deletedBranch;
    const other = defaultBranch === null ? '' : `; the default branch is ${defaultBranch}`;
    notes.push(`the branch ${branch} is gone${other}`);
  }
  for (const { release, until } of facts.tooYoung)
    notes.push(`${pinText(release)} will be old enough on ${formatMinute(new Date(until))}`);
  if (locked && latest && (comparePins(pinOf(latest), pinOf(locked)) ?? 0) < 0)
    notes.push(`the best version allowed is ${pinText(latest)}, so an update goes back`);
  return notes;
}
