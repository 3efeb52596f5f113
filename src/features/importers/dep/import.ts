import { VendorError } from '../../../model/errors';
import { COMMIT_ID, isWithin } from '../../../model/names';
import { addressOfSource } from '../../go/deduce';
import { DEP_PRUNE_RULES, type DepRule, type Gopkg, GOPKG_MANIFEST } from '../../go/gopkg';
import { isIgnored } from '../../go/import-path';
import { projectImports } from '../../go/project-imports';
import { forEachDependency, literalGlob } from '../draft';
import type { Importer, Table } from '../importer';
import { GOPKG_LOCK } from './gopkg-lock';
import { DEP_VENDOR_DIR, type DepFiles, readDepFiles, readGoProject } from './project';
import { carryRule, pinOf } from './rules';

function unlessEmpty<T extends object>(value: T): T | undefined {
  return Object.keys(value).length > 0 ? value : undefined;
}

/** The locked commit of a fork may be nowhere else, so a source that only the lock names gets an entry too. */
function withLockedSources({ manifest, lock }: DepFiles): Map<string, DepRule> {
  const rules = new Map(manifest.constraints);
  for (const { name, source } of lock?.projects ?? []) {
    const isNamed = (rules.get(name)?.source ?? manifest.overrides.get(name)?.source) !== undefined;
    if (source !== undefined && !isNamed) rules.set(name, { ...rules.get(name), name, source });
  }
  return rules;
}

/** A project's value that equals the global one would only draw a warning. */
function pruneTable({ prune, projectPrune }: Gopkg): Table | undefined {
  const project = [...projectPrune].flatMap(([name, own]) => {
    const differing = DEP_PRUNE_RULES.filter(
      (rule) => own[rule] !== undefined && own[rule] !== (prune[rule] ?? false),
    );
    const switches = Object.fromEntries(differing.map((rule) => [rule, own[rule]]));
    return differing.length > 0 ? [{ name, ...switches }] : [];
  });
  return unlessEmpty({ ...prune, ...(project.length > 0 && { project }) });
}

/** A rule's own metadata has no place in an entry, so it goes under the rule's name. */
function metadataTable({ metadata, constraints, overrides }: Gopkg): Table | undefined {
  const ofRules = [...constraints.values(), ...overrides.values()].flatMap((rule) =>
    rule.metadata ? [[rule.name, rule.metadata] as const] : [],
  );
  return unlessEmpty({ ...Object.fromEntries(ofRules), ...metadata }) as Table | undefined;
}

export const importDep: Importer = async (run) => {
  const { projectDir, session } = run;
  const depFiles = readDepFiles(projectDir);
  const { manifest, lock } = depFiles;
  const { files, root } = readGoProject(projectDir, session.env, depFiles);
  const ignored = manifest.ignored.filter((rule) => rule !== '' && rule !== '*');
  const both = manifest.required.find((path) => isIgnored(ignored, path));
  if (both !== undefined) {
    throw new VendorError('MANIFEST_INVALID', `${both} is both required and ignored`, {
      file: GOPKG_MANIFEST,
      hint: 'Remove it from one of the lists.',
    });
  }
  const { imports } = projectImports(files, { root, required: manifest.required, ignored });
  const locked = new Map(lock?.projects.map((project) => [project.name, project]));
  const notCarried = manifest.unread.map((what) => `${GOPKG_MANIFEST}: ${what}`);
  if (root === undefined)
    notCarried.push("The project's import path, which is unknown: set `root` under [go]");

  const entries = async (
    rules: Gopkg['constraints'],
    isOverride: boolean,
  ): Promise<Record<string, Table>> => {
    const addresses = await forEachDependency(run, rules, async (name, { source }) =>
      source === undefined || source === name
        ? undefined
        : addressOfSource(run.sources.context, source),
    );
    const table: Record<string, Table> = {};
    for (const [index, rule] of [...rules.values()].entries()) {
      const { name } = rule;
      const isDirect = imports.some((path) => isWithin(name, path));
      const role = isOverride ? 'override' : isDirect ? 'constraint' : 'idle';
      // The lock answers to the override, not to a constraint beneath it.
      const isOverridden = !isOverride && manifest.overrides.has(name);
      const { selector, note } = carryRule(rule, role, isOverridden ? undefined : locked.get(name));
      if (note !== undefined) notCarried.push(`${name}: ${note}`);
      const entry = {
        ...(addresses[index] !== undefined && { git: addresses[index] }),
        ...(selector.kind !== 'any' && { [selector.kind]: selector.value }),
      };
      if (unlessEmpty(entry)) table[name] = entry;
    }
    return table;
  };
  const dependencies = await entries(withLockedSources(depFiles), false);
  const overrides = await entries(manifest.overrides, true);

  const pinned = [...locked.values()].filter(({ name, revision }) => {
    const isCommit = COMMIT_ID.test(revision ?? '');
    if (!isCommit)
      notCarried.push(`${name}: its version, as ${GOPKG_LOCK} has no git commit for it`);
    return isCommit;
  });
  return {
    manifest: {
      noverify: unlessEmpty(manifest.noverify.map(literalGlob)),
      go: { root, required: unlessEmpty(manifest.required), ignored: unlessEmpty(ignored) },
      dependencies,
      overrides: unlessEmpty(overrides),
      prune: pruneTable(manifest),
      metadata: metadataTable(manifest),
    },
    pins: new Map(pinned.map((project) => [project.name, pinOf(project)])),
    oldFolders: [...locked.keys()].map((name) => `${DEP_VENDOR_DIR}/${name}`),
    notCarried,
  };
};
