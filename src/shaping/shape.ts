import { VendorError } from '../model/errors';
import type { Warning } from '../model/events';
import { readContent } from '../tree/content';
import { isLegalFile } from '../tree/legal';
import { checkHoldable, portabilityWarnings } from '../tree/portability';
import { linkResolver, linksLeftDangling } from '../tree/symlinks';
import type { Tree, TreeFile } from '../tree/tree';
import { filterOf, type FilterRules } from './filter';
import { originOf, withOrigins } from './origin';
import type { Setting, Shaping } from './setting';
import { COMMON_SETTINGS, type Scope } from './settings';

export interface Shape
  extends Scope, FilterRules, Omit<Shaping, 'source' | 'warn' | 'ifKept' | 'unlessKept'> {}

export interface ShapedTree {
  readonly files: Tree;
  readonly warnings: readonly Warning[];
  /** The prune switches and `prune.exclude` patterns that removed nothing. */
  readonly idlePruneRules: readonly string[];
  /** Those of the shape's `omitted` paths that would have been kept. */
  readonly missed: ReadonlySet<string>;
}

const STEPS = (Object.entries(COMMON_SETTINGS) as [keyof Scope, Setting][]).flatMap(
  ([name, { step }]) => (step ? { name, ...step } : []),
);
const PATCHING = STEPS.findIndex(({ name }) => name === 'patches');

async function runSteps(tree: Tree, steps: typeof STEPS, shaping: Scope & Shaping): Promise<Tree> {
  for (const { name, apply } of steps)
    if (shaping[name] !== undefined) tree = await apply(tree, shaping[name], shaping);
  return tree;
}

/** What the first patch applies to. */
export function unpatchedTree(source: Tree, scope: Scope): Promise<Tree> {
  const shaping = { ...scope, patchFiles: [], warn() {}, ifKept() {}, unlessKept() {} };
  return runSteps(scope.map ? withOrigins(source) : source, STEPS.slice(0, PATCHING), shaping);
}

/** Where a path of the source is in the copy; undefined if a step leaves it out. Filters do not count. */
export function pathInCopy(path: string | undefined, scope: Scope): string | undefined {
  for (const { name, move } of STEPS)
    if (move && path !== undefined && scope[name] !== undefined) path = move(path, scope[name]);
  return path;
}

/** Whether two scopes give each file of a source the same path. */
export function placesAlike(left: Scope, right: Scope): boolean {
  return STEPS.every(
    ({ name, move }) => !move || JSON.stringify(left[name]) === JSON.stringify(right[name]),
  );
}

/** Runs the step of each setting that is set, and then the filter. */
export async function shapeTree(source: Tree, shape: Shape): Promise<ShapedTree> {
  const stepWarnings: Warning[] = [];
  const troubles: [string, Warning | VendorError][] = [];
  const doubts: [readonly string[], () => Warning][] = [];
  const shaping: Scope & Shaping = {
    ...shape,
    source,
    warn: (warning) => stepWarnings.push(warning),
    ifKept: (path, trouble) => troubles.push([path, trouble]),
    unlessKept: (paths, warning) => doubts.push([paths, warning]),
  };
  const start = shape.map ? withOrigins(source) : source;
  const unpatched = await runSteps(start, STEPS.slice(0, PATCHING), shaping);
  const tree = await runSteps(unpatched, STEPS.slice(PATCHING), shaping);

  const origins = shape.map && new Map(unpatched.map((file) => [file.path, originOf(file)]));
  const { keeps, review, idlePruneRules } = await filterOf({ ...shape, origins });
  const kept = tree.filter(keeps);
  const wouldKeep = (path: string): boolean => keeps({ path, kind: 'f', hash: '' });
  for (const [, trouble] of troubles.filter(([path]) => wouldKeep(path))) {
    if (!(trouble instanceof VendorError)) stepWarnings.push(trouble);
    // An accepted shape has passed this with its own filter, and may now be asked for without one.
    else if (!shape.isAccepted) throw trouble;
  }
  for (const [paths, warning] of doubts) if (!paths.some(wouldKeep)) stepWarnings.push(warning());

  const delivered = new Set(shape.omitted?.length ? tree.map((file) => file.path) : []);
  // Licences, and the files that symlinks stand for, arrive where no key sends them.
  const keptOrigins = new Set(origins && kept.map(({ path }) => origins.get(path)));
  const isMissed = (fromRoot: string): boolean => {
    if (keptOrigins.has(fromRoot)) return true;
    const path = pathInCopy(fromRoot, shape);
    if (path === undefined) return false;
    // What a folder holds is not known, so each include that could reach into it is tried.
    const inside = (shape.include ?? []).flatMap((pattern) => {
      if (pattern.startsWith(`${path}/`)) return pattern;
      return pattern.startsWith('**/') ? `${path}/${pattern}` : [];
    });
    return (delivered.has(path) ? [path] : [`${path}/*`, ...inside]).some(wouldKeep);
  };
  const missed = new Set(shape.omitted?.filter(isMissed));

  const idlePatterns = await review(tree, kept);
  checkHoldable(kept);

  const resolveLink = linkResolver(kept);
  const leaving = new Set(
    kept.filter((file) => file.kind === 'l' && resolveLink(file) === undefined),
  );
  const files = kept.filter((file) => !leaving.has(file));
  return {
    files,
    warnings: [
      ...stepWarnings,
      ...[...leaving].map(leavingLinkWarning),
      ...linksLeftDangling(files, [unpatched, tree]).map(danglingLinkWarning),
      ...portabilityWarnings(files),
      ...idlePatterns,
    ],
    idlePruneRules: idlePruneRules(),
    missed,
  };
}

function leavingLinkWarning(link: TreeFile): Warning {
  return {
    code: 'LINK_LEAVES_TREE',
    message: `The symlink ${link.path} -> ${readContent(link).toString()} leaves the dependency's folder, and was not written`,
    hint: 'Add it to `exclude` to silence this.',
  };
}

function danglingLinkWarning(link: TreeFile): Warning {
  return {
    code: 'LINK_DANGLES',
    message: `The symlink ${link.path} -> ${readContent(link).toString()} leads nowhere, as its target was left out`,
    hint: `Keep the target too, or add the link to \`${isLegalFile(link.path) ? 'exclude-licenses' : 'exclude'}\`.`,
  };
}
