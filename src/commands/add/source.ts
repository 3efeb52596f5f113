/** From what was typed after `add` to a name and the fields of an entry. */
import { realpathSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { goProjectOf } from '../../features/go/feature';
import type { EntryFields } from '../../manifest/edit';
import { SOURCES_OF_KEY } from '../../manifest/entries';
import { fieldsOf } from '../../manifest/schema';
import { hasRedactedQuery, publicAddress } from '../../model/address';
import type { Pin } from '../../model/dependency';
import { VendorError } from '../../model/errors';
import { isWithin, nameProblem } from '../../model/names';
import { didYouMean } from '../../model/suggest';
import { shellWord } from '../../model/text';
import type { Project } from '../../project/load';
import type { Run } from '../../project/run';
import { KINDS } from '../../sources/kinds';
import { isPath, type Requirement, sourceKey, type SourceKind } from '../../sources/recipe';
import { splitRef } from '../../sources/typed';
import { contains, ifPresent, isFolder, lstatIfPresent, toSlashes } from '../../system/files';
import { usageError } from '../options';
import { readPasted } from './pasted';
import { parseSourceSpec, type SourceSpec } from './source-spec';

interface SourceRequest {
  /** What typed paths are relative to. */
  readonly cwd: string;
  readonly name?: string;
  readonly kind?: SourceKind;
  /** The keys that flags gave. */
  readonly fields: EntryFields;
}

export interface Addition {
  readonly name: string;
  readonly fields: EntryFields;
  /** What followed the `@`, until it is known which selector that is. */
  readonly ref?: string;
  /** The version that its address named, which it starts at though its range allows newer ones. */
  readonly start?: Pin;
  /** Of a Go import: the package asked for, and the repository that its path leads to. */
  readonly go?: { readonly path: string; readonly address: string };
}

interface Located {
  readonly kind: SourceKind;
  /** As the manifest will have it. */
  readonly location: string;
  readonly ref?: string;
  readonly name?: string;
}

export async function readAddition(
  run: Run,
  project: Project,
  typed: string,
  given: SourceRequest,
): Promise<Addition> {
  const isGo = !!project.manifest.go;
  const pasted = await readPasted(run, typed, given, isGo);
  const request = { ...given, fields: { ...given.fields, ...pasted?.fields } };
  const spec: SourceSpec = pasted?.source ?? parseSourceSpec(typed, { kind: request.kind, isGo });
  if (spec.kind === 'import' && !isFolder(resolve(request.cwd, spec.location)))
    return readImport(run, project, spec, request);

  const { kind, location, ref, name: known } = locate(run, project, spec, request);
  const source = { kind, location: publicAddress(location) };
  const isSameSource = ({ recipe }: Requirement): boolean =>
    sourceKey(recipe.source) === sourceKey(source);
  const sameSource = transitiveIn(project).filter(isSameSource);
  const name =
    request.name ??
    known ??
    sameSource.find(({ recipe }) => recipe.subdir === request.fields.subdir)?.name ??
    pasted?.name ??
    KINDS[kind].inferName(isPath(source) ? resolve(project.dir, location) : location);
  if (request.name === undefined && nameProblem(name) !== undefined)
    throw usageError('The source suggests no name for its folder', 'Give it one with --name.');
  const declared = sameSource.find((requirement) => requirement.name === name);
  const inherited = declared && shapeOf(run, declared);
  const fields = { [kind]: location, ...inherited, ...request.fields };
  return { name, ref, fields, start: pasted?.start };
}

/** A typed path as the manifest spells it. */
export function fromProject(projectDir: string, cwd: string, typed: string): string {
  const path = resolve(cwd, typed);
  // The project's folder has its symlinks resolved, which an absolute path may not have.
  const real =
    path === resolve(typed) && !typed.startsWith('.') && ifPresent(() => realpathSync.native(path));
  return toSlashes(relative(projectDir, real || path)) || '.';
}

/** What dependencies declare and the manifest does not. */
function transitiveIn({ lock, manifest }: Project): Requirement[] {
  return (lock?.packages ?? [])
    .flatMap(({ requires }) => requires)
    .filter(
      ({ name, packages }) => !packages && !manifest.dependencies.some((it) => it.name === name),
    );
}

/** The root's shape wins, so an entry that said nothing would change the files that a dependent relies on. */
function shapeOf(run: Run, { name, recipe }: Requirement): EntryFields {
  const { patches, signers } = recipe;
  const holder = patches?.find(({ from }) => from !== undefined)?.from;
  if (holder !== undefined) {
    run.report({
      type: 'warning',
      code: 'PATCHES_DROPPED',
      dependency: name,
      message: `Your entry replaces the one in ${holder}, whose patches no longer apply to it`,
      hint: 'To keep them, copy them into this project and list them under `patches`.',
    });
  }
  const paths = holder === undefined ? patches?.map(({ path }) => path) : undefined;
  if (signers?.from !== undefined) {
    run.report({
      type: 'warning',
      code: 'POLICY_UNCHECKED',
      dependency: name,
      message: `Your entry replaces the one in ${signers.from}, whose signers no longer apply to it`,
      hint: `To keep them, copy ${signers.path} into this project and name it in \`signers\`.`,
    });
  }
  const keys = signers?.from === undefined ? signers?.path : undefined;
  return fieldsOf({ ...recipe, patches: paths, signers: keys });
}

function locate(run: Run, project: Project, spec: SourceSpec, request: SourceRequest): Located {
  const { kind, location, ref } = spec;
  const locateProject = (name: string, at?: string): Located => {
    checkNotItself(project, run.session.folderOfProject(name, project.dir), request);
    return { kind: 'project', location: name, ref: at };
  };
  if (kind === 'project') return locateProject(location, ref);
  if (kind === 'path' || kind === 'folder' || kind === 'import')
    return locateFolder(project, spec, request);
  if (kind !== 'word') return { kind, location, ref };

  const word = splitRef(location);
  const transitive = transitiveIn(project);
  const source = transitive.find(({ name }) => name === word.location)?.recipe.source;
  if (source && !hasRedactedQuery(source.location))
    return { ...source, ref: word.ref, name: word.location };
  if (project.manifest.dependencies.some(({ name }) => name === word.location) && !request.name)
    throw alreadyPresent(word.location);
  const projects = run.session.projectsAround(project.dir);
  if (projects.has(word.location)) return locateProject(word.location, word.ref);
  if ([location, word.location].some((path) => lstatIfPresent(resolve(request.cwd, path))))
    return locateFolder(project, spec, request);

  const shown = word.location;
  const forms = /^[\w-]+\/[\w.-]+$/.test(shown) ? `github:${shown}` : `npm:${shown}`;
  throw new VendorError('NOT_FOUND', `There is no workspace project or folder named "${shown}"`, {
    hint:
      didYouMean(shown, [...projects.keys(), ...transitive.map(({ name }) => name)]) ??
      `Write ${forms}, or a full address. Run \`add --examples\` to see the forms.`,
  });
}

export function alreadyPresent(name: string): VendorError {
  return new VendorError('ALREADY_PRESENT', `vendor.toml already has a dependency "${name}"`, {
    hint: `To move it, edit its entry or run \`update ${shellWord(name)}\`. To have both, give the new one another --name.`,
  });
}

function checkNotItself(project: Project, folder: string, { fields }: SourceRequest): void {
  const real = realpathSync.native(folder);
  if (real === project.dir && fields.subdir === undefined)
    throw usageError('A project cannot depend on itself', 'Name another folder, or pass -C <dir>.');
  const holder = project.layout.folders().find(({ dir }) => contains(dir, real));
  if (holder)
    throw usageError(`The source lies in ${holder.label}/`, 'Move it out of there first.');
}

/** A work tree is copied as it stands, unless something asks for its history. */
function locateFolder(project: Project, spec: SourceSpec, request: SourceRequest): Located {
  const { cwd, fields } = request;
  const isWhole = spec.kind === 'path' || lstatIfPresent(resolve(cwd, spec.location));
  const { location: typed, ref = spec.ref } = isWhole ? spec : splitRef(spec.location);
  const folder = resolve(cwd, typed);
  if (!isFolder(folder)) {
    throw new VendorError('NOT_FOUND', `There is no folder at ${typed}`, {
      path: folder,
      hint: lstatIfPresent(folder)
        ? 'A source on this machine is a folder. Unpack an archive first.'
        : 'A path is relative to where the command is run.',
    });
  }
  const has = (name: string): boolean => lstatIfPresent(join(folder, name)) !== undefined;
  const isBare = has('HEAD') && has('objects') && has('refs');
  const wantsHistory =
    request.kind === 'git' ||
    ref !== undefined ||
    Object.keys(fields).some((key) => SOURCES_OF_KEY.get(key)?.includes('git'));
  const location = fromProject(project.dir, cwd, typed);
  if (spec.kind === 'path' || !(isBare || wantsHistory)) {
    checkNotItself(project, folder, request);
    return { kind: 'path', location };
  }
  const address = /^(\.\.?($|\/)|[a-z]:)/i.test(location) ? location : `./${location}`;
  if (isBare || has('.git')) return { kind: 'git', location: address, ref };
  throw usageError(
    `${typed} is not the top of a git repository, so it has no versions`,
    'Leave out the version to copy the folder, or name the repository and pass --subdir.',
  );
}

async function readImport(
  run: Run,
  project: Project,
  { location: path, from, ref }: SourceSpec,
  { name, fields, cwd }: SourceRequest,
): Promise<Addition> {
  if (name !== undefined)
    throw usageError(
      'A Go import is named by its path',
      'Leave out --name. For a fork, write path:source.',
    );
  const own = goProjectOf(project.intent)?.root;
  if (own !== undefined && isWithin(own, path))
    throw usageError(`${path} is a package of this project`, 'Import it; it needs no entry.');
  const { addressOfSource, deduceRepository } = await import('../../features/go/deduce');
  const { context } = run.sources;
  const known = goProjectOf(project.intent)?.origins.knownRootOf(path);
  if (known !== undefined && project.manifest.dependencies.some((entry) => entry.name === known))
    throw alreadyPresent(known);
  if (from === undefined) {
    const { root, address } = await deduceRepository(context, path);
    return { name: root, fields, ref, go: { path, address } };
  }
  const git = from.startsWith('.')
    ? fromProject(project.dir, cwd, from)
    : await addressOfSource(context, from);
  return { name: known ?? path, fields: { git, ...fields }, ref, go: { path, address: git } };
}
