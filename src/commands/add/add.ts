import { goProjectOf } from '../../features/go/feature';
import { toolsIn } from '../../features/importers/detect';
import type { EntryFields } from '../../manifest/edit';
import { orderEntry } from '../../manifest/format';
import { isGoEntry, MANIFEST_FILE } from '../../manifest/manifest';
import { manifestTemplate, schemaPathFrom } from '../../manifest/template';
import { publicAddress } from '../../model/address';
import { VendorError } from '../../model/errors';
import { duringActivity } from '../../model/events';
import { isWithin } from '../../model/names';
import { withoutUndefined } from '../../model/records';
import {
  findProjectDirIfAny,
  loadProject,
  lockedOnEitherSide,
  type Project,
  readManifestBytes,
} from '../../project/load';
import { planEnsure, type PlanOptions } from '../../project/plan/ensure';
import type { Plan } from '../../project/plan/plan';
import { type Call, type Run, withRun } from '../../project/run';
import { type Changes, transact } from '../../project/write/transact';
import type { Target } from '../../resolve/choices';
import { readIntent } from '../../resolve/hooks';
import { pickVersions } from '../../resolve/relock';
import { Upstream } from '../../resolve/upstream';
import { SETTING_LIST } from '../../sources/kinds';
import { hasVersions, shownValue, type SourceKind, upstreamKey } from '../../sources/recipe';
import { mapFailures, withHint } from '../failures';
import { warnOfSecret } from '../secrets';
import type { AddOptions } from './command';
import {
  appended,
  kindIn,
  recipeOf,
  refuseTwoVersions,
  withPrefixes,
  withRefsRead,
  withSelector,
} from './entries';
import { namedBy, withAgeHint } from './named';
import { hasSelector, selectorOfPin } from './selector';
import { type Addition, alreadyPresent, fromProject, readAddition } from './source';

interface AddRequest extends Omit<AddOptions, 'kind'> {
  readonly kind?: SourceKind;
  /** Further keys for each entry. Patches and key files are relative to where the command is run. */
  readonly fields?: EntryFields;
}

interface AddedEntry {
  readonly name: string;
  /** Its keys in the manifest, without secrets. */
  readonly entry: EntryFields;
}

export interface AddResult extends Changes {
  readonly added: readonly AddedEntry[];
}

/** Appends entries and ensures. It creates the manifest where there is none. */
export function add(call: Call, options: AddRequest): Promise<AddResult> {
  const { cwd } = call;
  return withRun(call, findProjectDirIfAny(cwd) ?? cwd, options, async (run) => {
    let additions: readonly Addition[] = [];
    const changes = await transact(run, options.dryRun ?? false, async () => {
      const onDisk = readManifestBytes(run);
      const base = onDisk ?? newManifest(run.projectDir);
      const project = await loadProject(run, base);
      additions = await readAdditions(run, project, cwd, options);
      try {
        additions = await withRefsRead(run, base, additions);
        additions = await withPrefixes(run, project, base, additions);
        const isNamed = namedBy(additions, options.sources);
        additions = await withPickedVersions(run, base, additions, isNamed);
        return await planAdd(run, onDisk, base, additions, { ...options, isNamed });
      } catch (error) {
        throw mapFailures(error, (one) =>
          withKindHint(withAgeHint(one, additions), additions, options),
        );
      }
    });
    return { ...changes, added: additions.map((addition) => describeAddition(run, addition)) };
  });
}

export function newManifest(dir: string): Buffer {
  // A manifest here would stop init from importing the versions that another tool has locked.
  // Submodules do not count, as many repositories keep theirs.
  const tool = toolsIn(dir).find((name) => name !== 'git-submodules');
  if (tool !== undefined) {
    const hint = 'Run `init` to import them first, or `init --skip-tools` to start empty.';
    const message = `This project has the files of ${tool}, and no ${MANIFEST_FILE}`;
    throw new VendorError('MANIFEST_MISSING', message, { hint });
  }
  return Buffer.from(manifestTemplate(schemaPathFrom(dir)));
}

async function readAdditions(
  run: Run,
  project: Project,
  cwd: string,
  { sources, name, kind, fields: given = {} }: AddRequest,
): Promise<Addition[]> {
  const patches = given.patches?.map((path) => fromProject(project.dir, cwd, path));
  const signers = given.signers && fromProject(project.dir, cwd, given.signers);
  const repository = given['versions-from'];
  const versionsFrom = repository?.startsWith('.')
    ? fromProject(project.dir, cwd, repository)
    : repository;
  const request = {
    cwd,
    name: name?.normalize('NFC'),
    kind,
    fields: withoutUndefined({
      ...given,
      subdir: given.subdir?.trim(),
      patches,
      signers,
      'versions-from': versionsFrom,
    }),
  };
  const additions: Addition[] = [];
  for (const typed of sources) {
    const addition = await readAddition(run, project, typed, request);
    const isNamesake = (other: { name: string }): boolean => other.name === addition.name;
    if (project.manifest.dependencies.some(isNamesake)) throw alreadyPresent(addition.name);
    if (additions.some(isNamesake)) {
      throw new VendorError('USAGE', `Two of the sources would be named "${addition.name}"`, {
        hint: 'Add them one at a time, and give one another --name.',
      });
    }
    refuseTwoVersions(addition);
    additions.push(addition);
  }
  return additions;
}

/** Solves with the entries left open, so that each range starts at a version that fits the rest. */
async function withPickedVersions(
  run: Run,
  base: Buffer,
  additions: readonly Addition[],
  isNamed: PlanOptions['isNamed'],
): Promise<readonly Addition[]> {
  const { manifest } = appended(run, base, additions);
  const isOpen = (addition: Addition): boolean =>
    !hasSelector(addition.fields) && hasVersions(recipeOf(run, manifest, addition));
  if (!additions.some(isOpen)) return additions;
  const { project } = await projectWith(run, base, additions);
  const locked = lockedOnEitherSide(project);
  const picked = await duringActivity(run.report, 'Solving', () =>
    pickVersions(run, project.intent, { locked, isNamed }),
  );
  return additions.map((addition) => {
    const pick = picked.find(({ name }) => name === addition.name);
    // What an override takes from elsewhere says nothing about this source's versions.
    const isElsewhere =
      pick &&
      project.intent.isOverridden(addition.name) &&
      upstreamKey(pick.recipe) !== upstreamKey(recipeOf(run, project.manifest, addition));
    return pick && isOpen(addition) && !isElsewhere
      ? withSelector(addition, selectorOfPin(pick.pin))
      : addition;
  });
}

/** As in dep, a Go package that nothing imports yet counts as required for this one run. */
async function projectWith(
  run: Run,
  base: Buffer,
  additions: readonly Addition[],
): Promise<{ project: Project; bytes: Buffer; unimported: string[] }> {
  const { bytes, manifest } = appended(run, base, additions);
  const project = await loadProject(run, bytes);
  const { go } = manifest;
  const locked = project.lock?.packages ?? [];
  const imports = goProjectOf(project.intent)?.scan.imports ?? [];
  const unimported = additions.flatMap(({ name, go: { path = name } = {} }) => {
    const isGoverned = manifest.dependencies.some((it) => it.name === name && isGoEntry(it));
    const isInUse =
      imports.some((imported) => isWithin(path, imported)) ||
      (path === name && locked.some(({ requires }) => requires.some((it) => it.name === name)));
    return go && isGoverned && !isInUse ? path : [];
  });
  if (!go || unimported.length === 0) return { project, bytes, unimported };
  const requiring = { ...manifest, go: { ...go, required: [...go.required, ...unimported] } };
  const intent = await readIntent(run, requiring, locked);
  return { project: { ...project, intent }, bytes, unimported };
}

async function planAdd(
  run: Run,
  before: Buffer | undefined,
  base: Buffer,
  additions: readonly Addition[],
  { force, noVendor, isNamed }: AddRequest & Pick<PlanOptions, 'isNamed'>,
): Promise<Plan> {
  const { project, bytes, unimported } = await projectWith(run, base, additions);
  const about = additions.map(({ name }) => name);
  const targets = await startsOf(run, project, additions);
  const aimed = targets.size > 0 ? { targets, update: [...targets.keys()] } : {};
  const plan = await planEnsure(run, project, { force, noVendor, about, isNamed, ...aimed });
  for (const path of unimported) {
    run.report({
      type: 'warning',
      code: 'GO_NOT_IMPORTED',
      message: `Nothing imports ${path} yet, so the next ensure takes it out of the lock and ${project.layout.vendorDir}/`,
      hint: 'Import it, or list it under [go] required.',
    });
  }
  const write = { file: project.manifestFile, before, after: bytes };
  // From the entry alone, ensure would not start at the release that was named.
  const isJournaled = plan.isJournaled || targets.size > 0;
  return { ...plan, writes: [write, ...plan.writes], isJournaled };
}

/** Each is downloaded first, so that a wrong address is reported as one, and not as a conflict. */
async function startsOf(
  run: Run,
  { manifest, intent }: Project,
  additions: readonly Addition[],
): Promise<Map<string, Target>> {
  const targets = new Map<string, Target>();
  for (const addition of additions) {
    const { name, start: pin } = addition;
    if (!pin || intent.isOverridden(name)) continue;
    const recipe = recipeOf(run, manifest, addition);
    const pinned = await new Upstream(run, []).pinToLock({ name, recipe, pin });
    targets.set(name, { recipe, pins: [pinned] });
  }
  return targets;
}

/** Whether a web address is a repository or a download is a guess, and a failure may mean that it was wrong. */
function withKindHint(
  error: VendorError,
  additions: readonly Addition[],
  options: AddRequest,
): VendorError {
  if (options.kind !== undefined) return error;
  const { code, facts } = error;
  const { git, url } = additions.find(({ name }) => name === facts.dependency)?.fields ?? {};
  const isGuess = options.sources.some(
    (typed) => typed === (git ?? url) && /^https?:/i.test(typed),
  );
  if (!isGuess || !['NOT_FOUND', 'GIT_FAILED', 'ARCHIVE_INVALID'].includes(code)) return error;
  const other = git ? 'a download, pass --kind url' : 'a git repository, pass --kind git';
  return withHint(error, `${facts.hint ?? ''} If the address is of ${other}.`.trim());
}

export function describeAddition(run: Run, addition: Addition): AddedEntry {
  const { name, fields } = addition;
  const key = kindIn(addition);
  const written = key && fields[key];
  const shown = written && publicAddress(written);
  if (shown !== written || fields.mirrors?.some((mirror) => publicAddress(mirror) !== mirror))
    warnOfSecret(run, name);
  const settings = Object.fromEntries(
    SETTING_LIST.map(([, setting]) => [
      setting.key,
      shownValue(setting, fields[setting.key as keyof EntryFields]),
    ]),
  );
  return { name, entry: orderEntry({ ...fields, ...settings, ...(key && { [key]: shown }) }) };
}
