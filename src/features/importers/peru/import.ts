import { COMMIT_ID, isWithin } from '../../../model/names';
import { listSome } from '../../../model/text';
import type { Tree } from '../../../tree/tree';
import { type Copy, importCopies } from '../copies';
import { fetchDownload, sha256InPlaceOf } from '../download';
import { NotCarried } from '../draft';
import { chooseRef, defaultBranch, fetchCheckout, type GitChoice, gitRecipe } from '../git-entry';
import type { Fetched, Importer, ImportRun, Note } from '../importer';
import { cleanPath } from '../layout';
import type { Picks } from '../selection';
import { type Import, MANIFEST, type Module, readImports, type Rule, unknownField } from './files';
import { applyRules } from './rules';

export const importPeru: Importer = (run) =>
  importCopies(run, readImports(run.projectDir), {
    merges: true,
    copyOf: (name, item, note) => copyOf(run, name, item, note),
  });

async function copyOf(run: ImportRun, name: string, item: Import, note: Note): Promise<Copy> {
  const { module } = item;
  if (!module) throw new NotCarried(`all of it, as ${MANIFEST} does not define its module`);
  const rules = [module, ...item.rules.map(([ruleName, rule]) => rule ?? undefinedRule(ruleName))];
  const unknown = rules.map(unknownField).find(Boolean);
  if (unknown) throw new NotCarried(`all of it, as it has the field "${unknown}"`);

  const fetched = await fetchModule(run, name, module, rules, note);
  const { files } = fetched.tree;
  const { picks, globs, executables } = await applyRules(startOf(files, module), rules);
  const plain = new Set(files.flatMap(({ path, kind }) => (kind === 'f' ? path : [])));
  const unmarked = [...picks].filter(([, from]) => executables.has(from) && plain.has(from));
  if (unmarked.length > 0) {
    const listed = listSome(unmarked.map(([path]) => path));
    note(`executable. Set the mode of ${listed}, and record it with \`patch ${name}\``);
  }
  const own = module['peru file'] ?? MANIFEST;
  if (isTrue(module.recursive) && files.some(({ path }) => path === own))
    note(`recursive. Add what its own ${own} imports`);
  return { ...fetched, picks, globs };
}

function undefinedRule(name: string): never {
  throw new NotCarried(`all of it, as ${MANIFEST} does not define the rule ${name}`);
}

function isTrue(value: boolean | string | undefined): boolean {
  return /^true$/i.test(String(value));
}

/** The tree that the rules start from. */
function startOf(files: Tree, { type, unpack, filename }: Partial<Module> = {}): Picks {
  const renamed = type === 'curl' && !unpack ? filename : undefined;
  return new Map(files.map(({ path }) => [renamed ?? path, path]));
}

async function fetchModule(
  run: ImportRun,
  name: string,
  module: Module,
  rules: readonly Rule[],
  note: Note,
): Promise<Fetched> {
  const { type, url = '', sha1, unpack } = module;
  if (type === 'git') {
    const choice = await chooseCommit(run, name, module);
    if (choice.note) note(choice.note);
    const skipsSubmodules = module.submodules !== undefined && !isTrue(module.submodules);
    return fetchCheckout(run, url, choice, (path) => mayKeep(rules, path), { skipsSubmodules });
  }
  if (type === 'curl') {
    if (!/^https?:/i.test(url)) throw new NotCarried('the download, which is not by http');
    const sha256 = sha1 && (await sha256InPlaceOf(run, url, 'sha1', sha1));
    return fetchDownload(run, { url, sha256, ...(unpack ? { strip: 0 } : { unpack: false }) });
  }
  if (type !== 'cp' && type !== 'rsync') throw new NotCarried(`the ${type} module`);
  const path = cleanPath(module.path ?? '') || '.';
  return { keys: { path }, tree: await run.tree({ source: { kind: 'path', location: path } }, {}) };
}

/** `reup` names what `peru reup` moves `rev` to, as `update` then does. */
async function chooseCommit(run: ImportRun, name: string, module: Module): Promise<GitChoice> {
  const { url = '', rev, reup } = module;
  const recipe = gitRecipe(url);
  if (!rev) return defaultBranch(run, recipe);
  const commit = COMMIT_ID.exec(rev.toLowerCase())?.[0];
  const choice = await chooseRef(run, name, recipe, rev, commit);
  const isCommit = 'revision' in choice.selector;
  return reup && isCommit ? chooseRef(run, name, recipe, reup, choice.pin.revision) : choice;
}

/** False only where the first rule that does anything plainly leaves this file or folder out. */
function mayKeep(rules: readonly Rule[], path: string): boolean {
  const touches = (written: string): boolean => {
    const fixed = cleanPath(written.replace(/[^/]*\*.*/s, ''));
    return fixed === '' || isWithin(fixed, path) || isWithin(path, fixed);
  };
  for (const rule of rules) {
    const sources = Object.keys({ ...rule.copy, ...rule.move });
    if ([...sources, ...rule.drop].some(touches)) return true;
    if (rule.pick.length > 0) return rule.pick.some(touches);
    if (rule.export) return touches(rule.export);
  }
  return true;
}
