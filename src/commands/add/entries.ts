/** The new entries in the manifest, and the keys that only their upstreams can fill in. */
import { join } from 'node:path';
import { addEntry, type EntryFields } from '../../manifest/edit';
import { type Manifest, MANIFEST_FILE } from '../../manifest/manifest';
import { parseManifest } from '../../manifest/parse';
import { VendorError } from '../../model/errors';
import { withoutUndefined } from '../../model/records';
import { versionOfTag } from '../../model/version';
import type { Project } from '../../project/load';
import type { Run } from '../../project/run';
import { locateLocalEntry, toRequirement } from '../../resolve/local-entries';
import { Upstream } from '../../resolve/upstream';
import { KINDS, SOURCE_KINDS, type SourceKind } from '../../sources/kinds';
import { type Recipe, upstreamKey } from '../../sources/recipe';
import { allOrAbort } from '../../system/tasks';
import { mapFailures } from '../failures';
import { usageError } from '../options';
import { prefixToFollow } from './scheme';
import { hasSelector, selectorOfRef } from './selector';
import type { Addition } from './source';

/** Undefined for a Go import that names no source. */
export function kindIn({ fields }: Addition): SourceKind | undefined {
  return SOURCE_KINDS.find((kind) => fields[kind] !== undefined);
}

export function refuseTwoVersions({ ref, fields }: Addition): void {
  if (ref !== undefined && hasSelector(fields))
    throw usageError('The version is given twice, after @ and by a flag', 'Leave out one of them.');
}

export function appended(
  run: Run,
  base: Buffer,
  additions: readonly Addition[],
): { bytes: Buffer; manifest: Manifest } {
  const bytes = additions.reduce(
    (sofar, { name, fields }) => addEntry(sofar, name, withoutUndefined(fields)),
    base,
  );
  return parseEdited(run, bytes);
}

/** The manifest was sound before the edit, so a mistake in it now is one on the command line. */
export function parseEdited(run: Run, bytes: Buffer): { bytes: Buffer; manifest: Manifest } {
  try {
    return { bytes, manifest: parseManifest(bytes, join(run.projectDir, MANIFEST_FILE)) };
  } catch (error) {
    throw mapFailures(error, (one) =>
      one.code === 'MANIFEST_INVALID'
        ? new VendorError('USAGE', one.message, { key: one.facts.key, hint: one.facts.hint })
        : one,
    );
  }
}

export function recipeOf(run: Run, manifest: Manifest, { name, go }: Addition): Recipe {
  const written = manifest.dependencies.find((entry) => entry.name === name);
  const source = written?.source ?? { kind: 'git', location: go?.address ?? '' };
  const entry = { name, settings: written?.settings ?? {}, source };
  return toRequirement(locateLocalEntry(run, run.projectDir, entry)).recipe;
}

export function withSelector(addition: Addition, selector: EntryFields): Addition {
  return { ...addition, fields: { ...addition.fields, ...selector } };
}

export function withRefsRead(
  run: Run,
  base: Buffer,
  additions: readonly Addition[],
): Promise<Addition[]> {
  const { manifest } = appended(run, base, additions);
  run.addresses.learn(manifest.secretAddresses);
  const read = async (addition: Addition): Promise<Addition> => {
    const { name, ref } = addition;
    if (ref === undefined) return addition;
    const recipe = recipeOf(run, manifest, addition);
    return withSelector(addition, await selectorOfRef(run, { name, recipe }, ref));
  };
  return allOrAbort(additions.map(read), run.abort);
}

/** Gives each entry that follows releases the `tag-prefix` that those have. */
export function withPrefixes(
  run: Run,
  { intent, lock }: Project,
  base: Buffer,
  additions: readonly Addition[],
): Promise<Addition[]> {
  const { manifest } = appended(run, base, additions);
  const upstream = new Upstream(run, []);
  const infer = async (addition: Addition): Promise<Addition> => {
    const { name, fields, go } = addition;
    const followsReleases = fields.version !== undefined || !hasSelector(fields);
    const kind = kindIn(addition);
    const hasTags = kind && 'tagPrefix' in KINDS[kind].settings;
    if (go || addition.start || !hasTags || !followsReleases || intent.isOverridden(name))
      return addition;
    const recipe = recipeOf(run, manifest, addition);
    const locked = lock?.packages.find(
      (entry) => entry.name === name && upstreamKey(entry.recipe) === upstreamKey(recipe),
    );
    // A transitive dependency keeps the tags that it has, unless its prefix was only inferred.
    const { tag = '', version } = locked?.pin ?? {};
    const isInferred = version !== undefined && !versionOfTag(tag, recipe.tagPrefix);
    if (locked && !isInferred) return addition;
    const prefix = await upstream.withTags({ name, recipe }, (tags) =>
      prefixToFollow(tags, name, fields, run.report),
    );
    return prefix ? withSelector(addition, { 'tag-prefix': prefix }) : addition;
  };
  return allOrAbort(additions.map(infer), run.abort);
}
