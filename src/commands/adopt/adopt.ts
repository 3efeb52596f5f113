import { join } from 'node:path';
import type { EntryFields } from '../../manifest/edit';
import { pruneFor } from '../../manifest/manifest';
import { ANY, type Pin } from '../../model/dependency';
import { VendorError } from '../../model/errors';
import { duringActivity } from '../../model/events';
import { listSome } from '../../model/text';
import { withHeader } from '../../patch/hash';
import { createPatch } from '../../patch/patch';
import { compareFiles, withKindsOf } from '../../project/copies/inspect';
import { checkApartFromSources, checkPlacesApart } from '../../project/layout/dests';
import { loadProject, type Project } from '../../project/load';
import { freePatchPath } from '../../project/patches/file';
import { planEnsure } from '../../project/plan/ensure';
import type { Plan } from '../../project/plan/plan';
import type { Run } from '../../project/run';
import type { FileWrite } from '../../project/write/file-write';
import { Shaper } from '../../resolve/shaper';
import { Upstream } from '../../resolve/upstream';
import { Rule } from '../../shaping/rule';
import { compareWithGit } from '../../sources/git/compare';
import { isLocal, pinSatisfies } from '../../sources/recipe';
import { readIfPresent } from '../../system/files';
import { formatListing } from '../../tree/listing';
import { isSameFile, type Tree } from '../../tree/tree';
import { requireFetched } from '../../tree/unfetched';
import { recipeOf } from '../add/entries';
import { selectorOfPin } from '../add/selector';
import type { Draft } from './draft';
import { readFolder } from './folder';
import { checkMatch, warningsOf } from './judge';
import { Comparer } from './likeness';
import { findMatch, isBeyondDoubt, isMixed, type Match } from './match';
import type { Candidate, Origin } from './search/search';
import { inferLayout } from './shape/layout';
import { isEditOf, type Pair } from './shape/pairs';
import { filterFields, ownFields, sortFiles, type Sorting } from './shape/sorting';

export interface Adoption {
  readonly plan: Plan;
  /** The keys that were written. */
  readonly fields: EntryFields;
  readonly candidates: readonly Candidate[];
  readonly sorting: Sorting;
  readonly edited: readonly Pair[];
  readonly patch?: FileWrite & { readonly path: string; readonly after: Buffer };
}

/** Works out the entry of a folder, and plans all that is to be written. None of that is in the folder. */
export async function planAdoption(run: Run, draft: Draft): Promise<Adoption> {
  const { name } = draft;
  const { bytes, manifest } = draft.write({});
  const project = await loadProject(run, bytes);
  const { layout } = project;
  const entry = manifest.dependencies.find((each) => each.name === name);
  const given = { ...entry?.settings, patches: undefined, signers: undefined };
  const known = [...manifest.dependencies, ...(project.lock?.packages ?? [])];
  checkPlacesApart(layout.places, [...new Set(known.map((each) => each.name))]);
  const folder = readFolder(layout, name);
  if (folder.files.length === 0) throw noFiles(layout.labelOf(name));

  const origin: Origin = {
    run,
    name,
    upstream: new Upstream(run, []),
    comparer: new Comparer(await Promise.all((given.replace ?? []).map((rule) => Rule.of(rule)))),
    recipe: recipeOf(run, manifest, draft),
    selector: draft.selector ?? ANY,
  };
  if (isLocal(origin.recipe.source)) {
    const source = join(run.sources.context.folderOf(origin.recipe.source), given.subdir ?? '');
    checkApartFromSources(project.dir, layout.places, [name], new Map([[name, source]]));
  }
  const match = await duringActivity(run.report, 'Comparing', () =>
    findMatch(origin, folder.files),
  );
  const [{ pin, prefix }] = match.candidates;
  if (match.pairs.length === 0) checkMatch(origin, match, [], folder.files);

  // --tag says which release the copy is. It is no wish to stay there.
  const isRelease = draft.fields.tag !== undefined && prefix !== undefined;
  const isKept = entry?.selector && pinSatisfies(pin, entry.selector) && !isRelease;
  const isNew = !draft.exists && !project.lock?.packages.some((it) => it.name === name);
  const placing: EntryFields = {
    ...(!isKept && selectorOfPin(pin)),
    ...(prefix && { 'tag-prefix': prefix }),
    ...(!given.map && (await inferLayout(match.tree, match.pairs, given.subdir))),
    // The project builds with what it has, so nothing is to arrive with this copy.
    ...(isNew &&
      match.tree.some(({ path }) => path.endsWith('vendor.toml')) && { transitive: false }),
  };
  const recipe = recipeOf(run, draft.write(placing).manifest, draft);
  const shaper = new Shaper(run, []);
  return shaper.withUnfilteredFiles({ name, recipe, pin }, async (base) => {
    requireFetched(base);
    const files = layout.hasExecBit ? folder.files : withKindsOf(base, folder.files);
    const rules = { ...given, prune: pruneFor(manifest, name) };
    const sorting = await sortFiles(files, base, rules, pairing(origin, match));
    const doubts = checkMatch(origin, match, sorting.pairs, files);
    const own = isMixed(origin) ? [] : sorting.own;
    for (const warning of [...doubts, ...warningsOf({ ...sorting, own }, match, recipe)])
      run.report({ type: 'warning', dependency: name, ...warning });

    const edited = sorting.pairs.filter(({ ours, theirs }) => !isSameFile(ours, theirs));
    const earlier = entry?.settings.patches ?? [];
    const patch = await patchOf(run, name, edited, earlier);
    const fields = {
      ...placing,
      ...filterFields(sorting, given),
      ...(!isMixed(origin) && ownFields(sorting, folder.unread, given)),
      ...(patch && { patches: [...earlier, patch.path] }),
    };
    const ours = sorting.pairs.map((pair) => pair.ours);
    const plan = await planWrites(run, name, pin, draft.write(fields).bytes, patch, ours);
    return {
      plan,
      fields,
      candidates: match.candidates,
      sorting: { ...sorting, own },
      edited,
      patch,
    };
  });
}

function noFiles(place: string): VendorError {
  return new VendorError('NOT_FOUND', `${place} has no files to take over`, {
    path: place,
    hint: 'Name the folder that holds the copy.',
  });
}

/** A file that was paired stays so, though `replace` and patches have since changed upstream's. */
function pairing(origin: Origin, { pairs }: Match): Parameters<typeof sortFiles>[3] {
  const paired = new Map(pairs.map((pair) => [pair.ours.path, pair]));
  const isOne = isMixed(origin) ? isBeyondDoubt : isEditOf;
  const comparer = new Comparer();
  return (ours, theirs) => {
    const known = paired.get(ours.path);
    const isAsKnown = known?.theirs.hash === theirs.hash;
    const likeness = isAsKnown ? known.likeness : comparer.likeness(ours, theirs);
    const pair = { ours, theirs, likeness };
    return known || isOne(pair) ? pair : undefined;
  };
}

async function patchOf(
  run: Run,
  name: string,
  edited: readonly Pair[],
  earlier: readonly string[],
): Promise<Adoption['patch']> {
  const [before, after] = [edited.map(({ theirs }) => theirs), edited.map(({ ours }) => ours)];
  const body = await createPatch(before, after, compareWithGit(run.sources.context));
  if (body.length === 0) return undefined;
  const content = withHeader(body);
  const path = freePatchPath(run.projectDir, name, earlier, content);
  const file = join(run.projectDir, path);
  run.pendingFiles.set(file, content);
  // A run that was killed may have written it already.
  return { path, file, before: readIfPresent(file), after: content };
}

/** The lock at this pin, and the copy's listing. It throws unless they give back exactly `files`. */
async function planWrites(
  run: Run,
  name: string,
  pin: Pin,
  manifest: Buffer,
  patch: FileWrite | undefined,
  files: Tree,
): Promise<Plan> {
  const project = await loadProject(run, manifest);
  const imported = new Map([[name, pin]]);
  const plan = await planEnsure(run, unlocked(project, name), { imported, noVendor: true });
  const { packages } = plan.lock;
  const entry = packages.find((each) => each.name === name);
  const identityOf = ({ revision, version }: Pin): string | undefined => revision ?? version;
  if (!entry || identityOf(entry.pin) !== identityOf(pin)) throw heldElsewhere(name);
  const wanted = await new Shaper(run, packages).wanted(entry);
  const shaped = await wanted.withTree((tree) => tree.files);
  const differing = compareFiles(shaped, files).map(({ path }) => path);
  if (differing.length > 0) {
    const message = `No entry was found that gives these files as the folder has them: ${listSome(differing)}`;
    throw new VendorError('NOT_PATCHABLE', message, {
      dependency: name,
      hint: 'Look for an override or a prune rule that changes them, or list them under `noverify`.',
    });
  }
  const write = { file: project.manifestFile, before: project.manifestBytes, after: manifest };
  return {
    ...plan,
    writes: [...(patch ? [patch] : []), write, ...plan.writes],
    // From the entry alone, ensure would move the copy to the newest version.
    isJournaled: true,
    steps: [{ action: 'adopt', name, reason: 'unlisted', wanted, listing: formatListing(shaped) }],
  };
}

/** What the lock has for this name was picked without a look at the folder. */
function unlocked(project: Project, name: string): Project {
  const isOther = (entry: { name: string }): boolean => entry.name !== name;
  const { lock, theirs } = project;
  return {
    ...project,
    lock: lock && { ...lock, packages: lock.packages.filter(isOther) },
    theirs: theirs?.filter(isOther),
  };
}

function heldElsewhere(name: string): VendorError {
  return new VendorError('NO_SOLUTION', 'The lock cannot hold the version that the folder has', {
    dependency: name,
    hint: 'An override or another dependency rules it out, or with [go] nothing imports it.',
  });
}
