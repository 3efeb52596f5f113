/** The entry that is being made: a new one, or one that the user wrote. */
import { addEntry, type EntryFields, setFields } from '../../manifest/edit';
import { type Manifest, MANIFEST_FILE } from '../../manifest/manifest';
import { publicAddress } from '../../model/address';
import { VendorError } from '../../model/errors';
import { isWithin, nameProblem } from '../../model/names';
import { withoutUndefined } from '../../model/records';
import { isShared, nameAt, placeOf } from '../../project/layout/places';
import type { Project } from '../../project/load';
import type { Run } from '../../project/run';
import { SELECTOR_KEYS } from '../../sources/kinds';
import { type Selector, sourceKey, type SourceKind } from '../../sources/recipe';
import { baseName } from '../../tree/tree';
import { kindIn, parseEdited, recipeOf, refuseTwoVersions } from '../add/entries';
import { selectorOfRef } from '../add/selector';
import { type Addition, fromProject, readAddition } from '../add/source';
import { usageError } from '../options';

export interface DraftRequest {
  readonly cwd: string;
  readonly place: string;
  readonly source?: string;
  readonly name?: string;
  readonly kind?: SourceKind;
  /** The keys that flags gave. */
  readonly fields: EntryFields;
}

export interface Draft extends Addition {
  /** Whether the manifest has the entry already. */
  readonly exists: boolean;
  /** What the search must keep to. */
  readonly selector?: Selector;
  /** The manifest's bytes with these keys set in the entry. */
  write(fields: EntryFields): { bytes: Buffer; manifest: Manifest };
}

/** An entry has one selector, so a later one replaces an earlier. */
export function merged(fields: EntryFields, more: EntryFields): EntryFields {
  const replaced = selectorIn(more) && selectorIn(fields)?.kind;
  return withoutUndefined({
    ...fields,
    ...(replaced && { [replaced]: undefined }),
    ...withoutUndefined(more),
  });
}

function selectorIn(fields: EntryFields): Selector | undefined {
  const kind = SELECTOR_KEYS.find((key) => fields[key] !== undefined);
  return kind && { kind, value: fields[kind] as string };
}

export async function readDraft(
  run: Run,
  project: Project,
  base: Buffer,
  request: DraftRequest,
): Promise<Draft> {
  const addition = await readEntry(run, project, request);
  const { name } = addition;
  const old = project.manifest.dependencies.find((entry) => entry.name === name);
  refuseTwoVersions(addition);
  const kind = kindIn(addition);
  const typed = kind && { kind, location: publicAddress(addition.fields[kind] as string) };
  if (old?.source && typed && sourceKey(old.source) !== sourceKey(typed)) {
    const message = `${MANIFEST_FILE} has "${name}" from another source, ${old.source.location}`;
    throw new VendorError('ALREADY_PRESENT', message, { hint: 'Change its entry, or remove it.' });
  }

  const edited = (given: EntryFields): ReturnType<Draft['write']> => {
    const fields = withoutUndefined(given);
    return parseEdited(
      run,
      old ? setFields(base, name, fields) : addEntry(base, name, fields, { asTable: true }),
    );
  };
  const own = { ...addition.fields, ...(old?.source && kind && { [kind]: undefined }) };
  const fields = { ...own, ...(await selectorAfterAt(run, edited(own).manifest, addition)) };
  // A range that was written for no particular copy says nothing of this one.
  const written = old?.selector?.kind === 'version' ? undefined : old?.selector;
  return {
    ...addition,
    fields,
    exists: old !== undefined,
    selector: selectorIn(fields) ?? written,
    write: (more) => edited(merged(fields, more)),
  };
}

async function selectorAfterAt(run: Run, manifest: Manifest, it: Addition): Promise<EntryFields> {
  run.addresses.learn(manifest.secretAddresses);
  const { name, ref } = it;
  return ref === undefined
    ? {}
    : selectorOfRef(run, { name, recipe: recipeOf(run, manifest, it) }, ref);
}

/** The name, the source, the place and the keys that flags gave. */
async function readEntry(run: Run, project: Project, request: DraftRequest): Promise<Addition> {
  const { cwd, place, source, kind, fields: given } = request;
  const { places } = project.layout;
  const known = [...project.manifest.dependencies, ...(project.lock?.packages ?? [])].map(
    ({ name }) => name,
  );
  const isMixed =
    given.exclusive === false ||
    place === '.' ||
    known.some((name) => isShared(places, name) && placeOf(places, name) === place);
  const here = known.filter((name) => placeOf(places, name) === place);
  const waiting = here.filter((name) => project.layout.readListing(name) === undefined);
  const ofFolder = isWithin(places.vendorDir, place) ? nameAt(places, place) : baseName(place);
  const suggested = isMixed
    ? source === undefined
      ? waiting[0]
      : undefined
    : (here[0] ?? (nameProblem(ofFolder) === undefined ? ofFolder : undefined));
  const named = request.name ?? suggested;
  if (source === undefined && !known.includes(named ?? ''))
    throw usageError(`No entry says where ${place} came from`, 'Name its source after the folder.');

  const patches = given.patches?.map((path) => fromProject(project.dir, cwd, path));
  const signers = given.signers && fromProject(project.dir, cwd, given.signers);
  const fields = withoutUndefined({ ...given, patches, signers });
  const isWritten = project.manifest.dependencies.some(({ name }) => name === named);
  const typed = source ?? named ?? '';
  const addition =
    source === undefined && isWritten
      ? { name: typed, fields }
      : await readAddition(run, project, typed, { cwd, kind, fields, name: named });
  const { name } = addition;
  checkUnmanaged(project, name, place, known.includes(name));
  const placing = {
    ...(placeOf(places, name) !== place && { dest: place }),
    ...(isMixed && !isShared(places, name) && { exclusive: false }),
  };
  return { ...addition, fields: { ...addition.fields, ...placing } };
}

function checkUnmanaged({ layout }: Project, name: string, place: string, isKnown: boolean): void {
  if (!isKnown || layout.readListing(name) === undefined) return;
  const elsewhere = layout.labelOf(name);
  throw new VendorError('ALREADY_PRESENT', `${name} is vendored already, in ${elsewhere}`, {
    dependency: name,
    hint:
      elsewhere === place
        ? 'Run `patch <name>` to record your edits there.'
        : 'Give this copy another --name.',
  });
}
