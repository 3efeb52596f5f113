import { realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { cloneFolderOf, cloneForDevelopment } from '../../features/links/clone';
import { differencesOf, type VersionDifference } from '../../features/links/differences';
import { leadsTo } from '../../features/links/file-links';
import { planLinkChange } from '../../features/links/plan';
import { type Link, ownLinks, readRecords, wayTo } from '../../features/links/records';
import { readSavedExtras } from '../../features/links/state-files';
import { realFolder } from '../../features/links/steps';
import { checkLinkable, withinSource } from '../../features/links/working-copy';
import { LOCK_FILE, type LockedPackage } from '../../lock/lock';
import { VendorError } from '../../model/errors';
import type { Places } from '../../project/layout/places';
import { checkKnown, findProjectDir, loadProject, type Project } from '../../project/load';
import { type Call, type Run, withRun } from '../../project/run';
import { type Changes, transact } from '../../project/write/transact';
import { isLocal } from '../../sources/recipe';
import { isFolder } from '../../system/files';
import type { LinkOptions } from './command';

/** Folders are relative to the project. */
export interface LinkSummary {
  readonly name: string;
  readonly dir: string;
  readonly overrideDeps: boolean;
  /** The dependent whose override brought the link here. */
  readonly from?: string;
}

export interface Linked extends Changes {
  readonly link: LinkSummary;
  /** Whether the working copy is a new development clone. */
  readonly cloned: boolean;
  readonly differences: readonly VersionDifference[];
  /** The packages that are vendored only for as long as links last. */
  readonly extras: readonly string[];
}

export interface LinkList extends Places {
  /** `gone`: the working copy is. `displaced`: vendor/<name> is not the link, until the next ensure. */
  readonly links: readonly (LinkSummary & { readonly state: 'ok' | 'gone' | 'displaced' })[];
  readonly overriddenBy: readonly string[];
  readonly extras: readonly string[];
}

/** Points vendor/<name> at a working copy. */
export function link(call: Call, name: string, options: LinkOptions): Promise<Linked> {
  const { overrideDeps = false, dryRun = false } = options;
  return withRun(call, findProjectDir(call.cwd), options, async (run) => {
    let details: Omit<Linked, keyof Changes> | undefined;
    const changes = await transact(run, dryRun, async () => {
      const project = await loadProject(run);
      const locked = [...(project.lock?.packages ?? []), ...readSavedExtras(project.dir)];
      const entry = entryOf(project, locked, name);
      const links = ownLinks(readRecords(project.dir));
      const current = links.find((other) => other.name === name && isFolder(other.dir));
      const found =
        options.dir === undefined
          ? (current?.dir ?? defaultFolder(run, entry))
          : givenFolder(call.cwd, options.dir, entry);
      const dir = found ?? (await clone(run, entry, locked, dryRun));
      const made: Link = { name, dir: realFolder(dir), overrideDeps };
      checkLinkable(project.dir, project.layout, made);

      const plan = await planLinkChange(run, project, {
        force: options.force,
        scope: { named: [name], changed: [] },
        mustRelease: !options.force,
        links: [...links.filter((other) => other.name !== name), made],
      });
      const differences = await differencesOf(run, plan.overlay, made);
      warnOfDifferences(run, entry, differences);
      details = {
        link: summaryOf(project.dir, made),
        cloned: found === undefined,
        differences,
        extras: plan.overlay.extras.map((extra) => extra.name),
      };
      return plan;
    });
    return { ...changes, ...(details as Omit<Linked, keyof Changes>) };
  });
}

/** Reads only this project's own records, so it works whatever state a working copy is in. */
export function listLinks(call: Call): Promise<LinkList> {
  return withRun(call, findProjectDir(call.cwd), { offline: true }, async (run) => {
    const { dir, layout } = await loadProject(run);
    const { links, overriddenBy } = readRecords(dir);
    const stateOf = (one: Link): LinkList['links'][number]['state'] => {
      if (!isFolder(one.dir)) return 'gone';
      return leadsTo(layout, one.name, realFolder(one.dir)) ? 'ok' : 'displaced';
    };
    return {
      ...layout.places,
      links: links.map((one) => ({ ...summaryOf(dir, one), state: stateOf(one) })),
      overriddenBy: overriddenBy.map((other) => wayTo(dir, other)),
      extras: readSavedExtras(dir).map(({ name }) => name),
    };
  });
}

export function summaryOf(projectDir: string, { dir, from, ...rest }: Link): LinkSummary {
  return { ...rest, dir: wayTo(projectDir, dir), from: from && wayTo(projectDir, from) };
}

function entryOf(project: Project, locked: readonly LockedPackage[], name: string): LockedPackage {
  const entry = project.theirs ? undefined : locked.find((found) => found.name === name);
  if (entry) return entry;
  const known = [...locked, ...project.intent.roots].map((each) => each.name);
  checkKnown([name], known);
  throw new VendorError(
    'LOCK_STALE',
    project.theirs ? `${LOCK_FILE} holds merge conflict markers` : 'It is not locked yet',
    { dependency: name, hint: 'link never changes the lock. Run `ensure` first.' },
  );
}

function givenFolder(cwd: string, given: string, { name, recipe }: LockedPackage): string {
  const dir = resolve(cwd, given);
  if (isFolder(dir)) return withinSource(realpathSync.native(dir), recipe.subdir);
  throw new VendorError('NOT_FOUND', `There is no folder at ${given}`, {
    dependency: name,
    path: dir,
    hint: `The folder is relative to ${cwd}.`,
  });
}

/** Undefined where it has yet to be cloned. */
function defaultFolder(run: Run, { name, recipe }: LockedPackage): string | undefined {
  const { source, subdir } = recipe;
  if (isLocal(source)) return join(run.sources.context.folderOf(source), subdir ?? '');
  const project = run.session.projectsAround(run.projectDir).get(name);
  if (project !== undefined && realFolder(project) !== run.projectDir)
    return withinSource(project, subdir);
  const cloned = cloneFolderOf(run.projectDir, name);
  if (isFolder(cloned)) {
    const message = `Using the clone in ${wayTo(run.projectDir, cloned)} as it is`;
    run.report({ type: 'notice', message });
    return withinSource(cloned, subdir);
  }
  if (source.kind === 'git') return undefined;
  throw new VendorError('USAGE', `It comes from ${source.kind}, so there is nothing to clone`, {
    dependency: name,
    hint: 'Give the folder of a working copy: `link <name> <dir>`.',
  });
}

async function clone(
  run: Run,
  entry: LockedPackage,
  locked: readonly LockedPackage[],
  dryRun: boolean,
): Promise<string> {
  const dir = cloneFolderOf(run.projectDir, entry.name);
  if (!dryRun) {
    const branch = await cloneForDevelopment(run, entry, locked);
    const message = `Cloned ${entry.name} into ${wayTo(run.projectDir, dir)}, on the branch ${branch}`;
    run.report({ type: 'notice', message });
  }
  return join(dir, entry.recipe.subdir ?? '');
}

function warnOfDifferences(
  run: Run,
  { name: dependency, recipe }: LockedPackage,
  differences: readonly VersionDifference[],
): void {
  const warn = (message: string, hint: string): void =>
    run.report({ type: 'warning', code: 'LINK_DIFFERS', dependency, message, hint });
  if (recipe.patches) {
    warn(
      `The working copy is used as it is, without ${recipe.patches.map(({ path }) => path).join(', ')}`,
      'Apply the patches there if you need them.',
    );
  }
  if (recipe.replace) {
    warn(
      'The working copy is used as it is, without the rules of replace',
      'To have them applied, override its source with a `path` in place of the link.',
    );
  }
  const kept = differences.filter(({ replaced }) => !replaced);
  if (kept.length === 0) return;
  const lines = kept.map(
    ({ name, here, there, range, outOfRange }) =>
      `\n  ${name}: ${here} here${there === undefined ? '' : `, ${there} there`}${outOfRange ? ` (outside its range ${range})` : ''}`,
  );
  warn(
    `This project and the working copy have different versions:${lines.join('')}`,
    kept.length < differences.length || kept.every(({ there }) => there?.endsWith('(linked)'))
      ? 'Link a dependency here too, to use one working copy of it in both.'
      : "Link with --override-deps to give the working copy this project's versions.",
  );
}
