/** The step of `replace`. */
import { VendorError } from '../model/errors';
import { listSome, plural } from '../model/text';
import { readContent } from '../tree/content';
import { matcherOf } from '../tree/glob';
import { decodeLosslessly, encodeLosslessly, holdsText } from '../tree/text';
import { fileInMemory, type Tree, type TreeFile } from '../tree/tree';
import { isUnfetched, requireFetched } from '../tree/unfetched';
import { LONGEST_TEXT, nameOf, type ReplaceRule, Rule, tooMuchText } from './rule';
import type { Shaping } from './setting';

/** Changed files stay in memory until they are written. */
const MOST_CHANGED_BYTES = 1024 ** 3;

export async function applyRules(
  tree: Tree,
  written: readonly ReplaceRule[],
  shaping: Shaping,
): Promise<Tree> {
  const rules = await Promise.all(written.map((rule, index) => Rule.of(rule).catch(failAt(index))));
  const matched = new Map(rules.map((rule) => [rule, [] as string[]]));
  let held = 0;
  const result = tree.map((file) => {
    const covering = rules.filter((rule) => rule.covers(file));
    const [first] = covering;
    if (!first || isUnfetched(file) || !holdsText(file)) return file;
    const before = textOf(file, first);
    let text = before;
    for (const rule of covering) {
      const changed = rule.apply(text);
      if (changed !== undefined) matched.get(rule)?.push(file.path);
      text = changed ?? text;
    }
    if (text === before) return file;
    held += text.length;
    if (held > MOST_CHANGED_BYTES) throw tooMuchText(first.written);
    return withText(file, text);
  });

  for (const [rule, paths] of matched) {
    // Files that are not kept count only where the rule has no effect on those that are.
    const searchAll = (): Tree => requireFetched(tree.filter(rule.covers));
    if (paths.length === 0) {
      searchAll();
      failAt(rules.indexOf(rule))(await unmatched(rule, tree));
    }
    shaping.unlessKept(paths, () => {
      searchAll();
      return {
        code: 'NO_EFFECT',
        message: `${nameOf(rule.written)} matches only in files that are left out: ${listSome(paths)}`,
        hint: 'Check that the vendored files need no such change.',
      };
    });
  }
  return result;
}

/** Says which rule it is, so that the error gets that one's line. */
function failAt(index: number): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof VendorError)) throw error;
    throw new VendorError(error.code, error.message, { ...error.facts, key: `replace[${index}]` });
  };
}

export function textOf(file: TreeFile, { written }: Rule): string {
  if (file.size > LONGEST_TEXT) throw tooMuchText(written, file.path);
  return decodeLosslessly(readContent(file));
}

export function withText(file: TreeFile, text: string): TreeFile {
  return { ...file, ...fileInMemory(file.path, file.kind, encodeLosslessly(text)) };
}

async function unmatched({ written, covers }: Rule, tree: Tree): Promise<VendorError> {
  const globs = [written.files ?? '**'].flat();
  const { matches } = await matcherOf(globs);
  const named = tree.filter(({ path }) => matches(path));
  const searched = named.filter((file) => covers(file) && holdsText(file)).length;
  const fail = (where: string, hint: string): VendorError =>
    new VendorError('NOTHING_MATCHED', `${nameOf(written)} matches nothing${where}`, {
      key: 'replace',
      hint,
    });
  if (named.length === 0)
    return fail(
      `, as no file matches ${listSome(globs)}`,
      'Patterns name paths in the copy. To match in every folder, start one with "**/".',
    );
  if (searched === 0)
    return fail(
      `, as it passes over ${listSome(named.map(({ path }) => path))}`,
      'Binary files, UTF-16 and symlinks never change. A licence does only if `files` has its exact path.',
    );
  const looksLikeRegex = !written.regex && /\\[bsw.]|\(\?|\.[*+]|^\^/.test(written.find);
  return fail(
    ` in ${plural(searched, 'file')}`,
    looksLikeRegex
      ? 'It is plain text, unless you set `regex = true`.'
      : 'If upstream has changed that text, change the rule or remove it.',
  );
}
