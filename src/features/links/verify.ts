import { asVendorError, failuresOf } from '../../model/errors';
import type { Check, Problem, VerifyOptions } from '../../project/copies/verdict';
import type { Project } from '../../project/load';
import { wantedBy } from '../../project/plan/plan';
import type { Run } from '../../project/run';
import { isFolder } from '../../system/files';
import { Dependents } from './dependents';
import { isFolderLink, isWrittenLink, overlayOf, packagesOf } from './overlay';
import { ownLinks, readRecords, wayTo } from './records';
import { displacedLinks, shelvedNames } from './shelf';
import { linkTargetOf } from './steps';

/** Checks the links themselves, and says what the rest of vendor/ should hold while they last. */
export async function checkLinked(
  run: Run,
  project: Project,
  check: Check,
  options: VerifyOptions,
): Promise<Check> {
  const { dir, layout, intent, lock } = project;
  const records = readRecords(dir);
  const dependents = new Dependents(run, records.overriddenBy, new Map());
  const problems = [...check.problems];
  const add = (kind: Problem['kind'], dependency: string, meaning: string): void => {
    const path = layout.labelOf(dependency);
    problems.push({ kind, dependency, path, message: `${path} ${meaning}` });
  };
  if (!options.allowLinks) {
    for (const link of records.links)
      add('linked', link.name, `is linked to ${wayTo(dir, link.dir)}`);
    for (const dependent of dependents.dirs) {
      const message = `${layout.vendorDir}/ is overridden by ${wayTo(dir, dependent)}, which links this project`;
      problems.push({ kind: 'linked', path: layout.vendorDir, message });
    }
  }
  if (options.skipVendor || !lock || project.theirs) return { ...check, problems, wanted: null };

  try {
    const links = ownLinks(records);
    const overlay = await overlayOf(run, { intent, locked: lock.packages, links, dependents });
    for (const link of overlay.links) {
      const { name, dir: target } = link;
      if (!isFolder(target)) add('missing', name, `leads to ${wayTo(dir, target)}, which is gone`);
      else if (isFolderLink(layout, overlay, link) && linkTargetOf(layout, name) !== target)
        add('outdated', name, `is not the link to ${wayTo(dir, target)} that is recorded`);
    }
    const linked = overlay.links
      .filter((link) => !isWrittenLink(layout, overlay, link))
      .map(({ name }) => name);
    const shelved = [...shelvedNames(layout), ...displacedLinks(layout).map(({ name }) => name)];
    const ended = shelved.filter((name) => !linked.includes(name));
    for (const name of ended) add('outdated', name, 'is left from a link that has ended');
    const untouched = [...check.untouched, ...linked, ...ended];
    return {
      problems,
      untouched,
      wanted: await wantedBy(run, packagesOf(run, layout, overlay), untouched),
    };
  } catch (error) {
    for (const failure of failuresOf(error).map(asVendorError)) {
      if (failure?.code !== 'OFFLINE') throw error;
      const { dependency } = failure.facts;
      const message = `${dependency ?? 'A package'} is needed by a working copy, but is not vendored`;
      problems.push({ kind: 'stale', dependency, message });
    }
    return { ...check, problems, wanted: null };
  }
}
