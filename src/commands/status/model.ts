/**
 * The status model, which users script against: a field may be added, but never renamed or removed.
 * This one definition gives the types and schemas/status.schema.json. Import it with `import type`.
 */
import * as v from 'valibot';
import { mapValues } from '../../model/records';
import { COUNT } from '../../model/schemas';
import { PIN_FIELDS, SELECTOR_KEYS, SETTING_LIST, SOURCE_KINDS } from '../../sources/kinds';
import type { SettingFacts } from '../../sources/recipe';

function about<Schema extends v.GenericSchema>(
  description: string,
  schema: Schema,
): v.GenericSchema<v.InferOutput<Schema>> {
  return v.pipe(schema, v.description(description));
}

function list<Item extends v.GenericSchema>(
  description: string,
  item: Item,
): v.GenericSchema<readonly v.InferOutput<Item>[]> {
  return about(description, v.array(item));
}

function orNull<Schema extends v.GenericSchema>(
  description: string,
  schema: Schema,
): v.GenericSchema<v.InferOutput<Schema> | null> {
  return about(description, v.nullable(schema));
}

const text = (description: string): v.GenericSchema<string> => about(description, v.string());
const textOrNull = (description: string): v.GenericSchema<string | null> =>
  orNull(description, v.string());
const texts = (description: string): v.GenericSchema<readonly string[]> =>
  list(description, v.string());
const yesNo = (description: string): v.GenericSchema<boolean> => about(description, v.boolean());
const count = v.pipe(v.number(), v.integer());

const SOURCE = v.object({
  kind: about('The key that names it.', v.picklist(SOURCE_KINDS)),
  location: text('An address without secrets, an npm or project name, or a path.'),
});

const PIN = v.object(mapValues(PIN_FIELDS, (field) => textOrNull(field.about)));

const PATCH = v.object({
  path: text('Relative to the project, or to the tree of `from`.'),
  from: textOrNull('The package that holds the patch; null for the project.'),
  sha256: text("The hash of the patch's text as UTF-8, with CR LF counted as LF."),
});

const SIGNERS = orNull(
  'The key file that `signers` names.',
  v.object({
    path: PATCH.entries.path,
    from: textOrNull('The package that holds the file; null for the project.'),
    sha256: text("The hash of the file's text as UTF-8, with CR LF counted as LF."),
  }),
);

const SETTINGS = v.object(
  Object.fromEntries(
    SETTING_LIST.flatMap(([name, { status, schema, default: unset }]) => {
      const value = schema === COUNT ? count : schema;
      return status ? [[name, about(status, unset === null ? v.nullable(value) : value)]] : [];
    }),
  ),
) as v.GenericSchema as v.GenericSchema<SettingFacts>;

const PROBLEM = v.object({
  code: text('A stable code, listed in docs/reference/errors.md.'),
  message: text('What went wrong.'),
});

const NEED = v.object({
  name: textOrNull('The package that asks; null for the project itself.'),
  constraint: text('What it asks for, after overrides.'),
});

const REQUIREMENT = v.object({
  name: text('The package that is required.'),
  source: orNull('Null for a Go import that names no source.', SOURCE),
  selector: orNull(
    'The key that selects a version, as written; null for any version.',
    v.object({ kind: about('The key.', v.picklist(SELECTOR_KEYS)), value: text('Its value.') }),
  ),
  settings: SETTINGS,
  patches: list('The patches that it asks for.', PATCH),
  signers: SIGNERS,
  goPackages: v.nullable(texts('The Go packages that are imported.')),
});

const PACKAGE = v.object({
  name: text('Also its folder under the vendor folder, unless it has a `dest`.'),
  source: SOURCE,
  constraint: text("The project's own constraint, or else those of the packages that need it."),
  rootConstraint: textOrNull('What vendor.toml itself asks of it, in an entry or an override.'),
  overridden: yesNo('Whether [overrides] names it.'),
  direct: yesNo('Whether the project itself needs it.'),
  neededBy: list(
    'Who needs it: the project first, then by name.',
    v.object({
      ...NEED.entries,
      declared: text('What a package asks for before overrides.'),
      met: yesNo('Whether the locked version meets `constraint`.'),
    }),
  ),
  locked: orNull('What the lock pins; null if it is not locked.', PIN),
  latest: orNull('The newest allowed, which `update` would pick.', PIN),
  newest: orNull('The newest release of all, whatever the constraints.', PIN),
  outdated: orNull(
    'Whether `update` would move or remove it; null if that is not known.',
    v.boolean(),
  ),
  heldBy: list('The constraints that would still rule out `newest` after an update.', NEED),
  tooYoung: list(
    'The releases that `update` passes over for `minimum-age`, and `newest` if it would.',
    v.object({ release: PIN, until: text('When it will be old enough, in ISO 8601.') }),
  ),
  movedTag: orNull(
    'Set when the locked tag no longer points at the locked commit.',
    v.object({
      tag: text('The tag.'),
      locked: text('The commit in the lock.'),
      upstream: textOrNull('The commit that it points at now; null if it was deleted.'),
    }),
  ),
  deletedBranch: orNull(
    'Set when upstream no longer has the branch that is followed.',
    v.object({
      branch: text('The branch.'),
      defaultBranch: textOrNull("Upstream's default branch, if it names one."),
    }),
  ),
  upstream: v.object({
    state: about(
      'Whether `latest`, `newest` and `movedTag` could be found.',
      v.picklist(['ok', 'local', 'offline', 'unreachable', 'failed', 'unchecked']),
    ),
    error: orNull('Why it is `unreachable` or `failed`.', PROBLEM),
  }),
  staleness: texts('How its lock entry fails to match the manifest; empty if it matches.'),
  state: about(
    'The state of its vendored copy.',
    v.picklist([
      'ok',
      'missing',
      'edited',
      'out-of-sync',
      'linked',
      'replaced',
      'merging',
      'unknown',
    ]),
  ),
  link: orNull(
    'Set while it is linked to a working copy.',
    v.object({
      dir: text('The working copy, relative to the project.'),
      overrideDeps: yesNo('Whether it was linked with --override-deps.'),
    }),
  ),
  digest: textOrNull('The digest of its files, from the lock.'),
  size: orNull(
    'Of the vendored copy as it is on disk.',
    v.object({ files: about('Files and symlinks.', count), bytes: about('Their sum.', count) }),
  ),
  license: orNull(
    'Of the locked files; null if they are neither vendored nor in the store.',
    v.object({
      expression: textOrNull(
        "Its entry's SPDX expression, or package.json's, or else the only id found.",
      ),
      ids: texts('The SPDX ids whose text was found, sorted.'),
      files: texts('The licence files at its top.'),
    }),
  ),
  licenseProblem: textOrNull('Set when the `licenses` of `[policy]` refuse it.'),
  settings: SETTINGS,
  patches: list('In the order that they are applied.', PATCH),
  signers: SIGNERS,
  signer: textOrNull('The fingerprint of the key that signed what is locked.'),
  prune: v.object({
    rules: texts('The prune switches that are on.'),
    exclude: texts('The globs that [prune] drops.'),
  }),
  goPackages: v.nullable(texts('The Go packages in use, as folders; `.` is its root.')),
  goGet: yesNo('Whether its address came from a go-get page.'),
  requires: list('What its own manifest and imports ask for, before overrides.', REQUIREMENT),
});

const METADATA = v.object({
  schemaVersion: about('Rises only if a field is removed or changes its meaning.', v.literal(1)),
  name: textOrNull("The project's name, from project.json, package.json or `[go] root`."),
  vendorDir: text('The vendor folder, relative to the project.'),
  dests: v.optional(
    about(
      'By name, the packages that set `dest` or `exclusive = false`. Absent if none does.',
      v.record(
        v.string(),
        v.object({
          path: text('The folder of its copy, relative to the project.'),
          exclusive: yesNo('Whether it owns the whole folder.'),
        }),
      ),
    ),
  ),
  lock: about('The state of vendor.lock.', v.picklist(['ok', 'stale', 'missing', 'conflicted'])),
  staleness: texts('Every reason why the lock is not `ok`.'),
  go: orNull(
    'Set for a Go project.',
    v.object({
      imports: v.nullable(texts("The project's external imports, as locked.")),
      ignored: v.nullable(texts('`[go] ignored`, as locked.')),
      missingImports: texts('The imports that the lock does not provide.'),
    }),
  ),
  update: orNull(
    'What else `update` would do; null if upstreams were not asked.',
    v.object({
      adds: list(
        'The packages that it would add.',
        v.object({ name: text('Its name.'), source: SOURCE, latest: PIN }),
      ),
      removes: texts('The packages that it would remove.'),
      error: orNull(
        'Why it would fail. Unless a patch or a signature is the reason, `latest` goes by the ranges alone.',
        PROBLEM,
      ),
    }),
  ),
});

export const STATUS = v.object({
  packages: list('Every package that is locked or wanted, sorted by name.', PACKAGE),
  metadata: METADATA,
});

export const WORKSPACE_STATUS = v.object({
  projects: list(
    'Each project that could be read, sorted by folder.',
    v.object({ dir: text('Its folder, relative to the workspace.'), ...STATUS.entries }),
  ),
  failures: list(
    'Each project that could not be read.',
    v.object({ dir: text('Its folder, relative to the workspace.'), error: PROBLEM }),
  ),
  mismatches: list(
    'The upstreams that are locked at more than one version.',
    v.object({
      source: SOURCE,
      uses: list(
        'Each package that comes from it.',
        v.object({ dir: text('The project.'), name: text("The package's name."), locked: PIN }),
      ),
    }),
  ),
});

/** The parts that the JSON Schema names. */
export const DEFINITIONS = {
  package: PACKAGE,
  metadata: METADATA,
  requirement: REQUIREMENT,
  source: SOURCE,
  pin: PIN,
  patch: PATCH,
  settings: SETTINGS,
  problem: PROBLEM,
};

export type Status = v.InferOutput<typeof STATUS>;
export type WorkspaceStatus = v.InferOutput<typeof WORKSPACE_STATUS>;
export type StatusMetadata = v.InferOutput<typeof METADATA>;
export type StatusPackage = v.InferOutput<typeof PACKAGE>;
export type StatusRequirement = v.InferOutput<typeof REQUIREMENT>;
export type StatusPin = v.InferOutput<typeof PIN>;
export type StatusProblem = v.InferOutput<typeof PROBLEM>;
