/** Takes the rules of `replace` out of a text that was edited after they ran. */
import { remember } from '../system/tasks';
import { holdsText } from '../tree/text';
import type { Tree, TreeFile } from '../tree/tree';
import { requireFetched } from '../tree/unfetched';
import { textOf, withText } from './replacing';
import { type ReplaceRule, Rule } from './rule';

/** Whole lines, as they were and as a rule left them. */
interface Block {
  readonly before: string;
  readonly after: string;
}

/** What a rule wrote somewhere in the tree, and what it found there. */
type Pairs = Map<string, string>;

/** `original` is the file before any rule. The result is exact if the rules make `ours` of it again. */
export type Unreplace = (
  ours: TreeFile,
  original?: TreeFile,
) => { file: TreeFile; isExact: boolean };

/** `tree` is what the rules ran on. */
export async function unreplacer(tree: Tree, written: readonly ReplaceRule[]): Promise<Unreplace> {
  const rules = await Promise.all(written.map((rule) => Rule.of(rule)));
  const pairs = new Map<Rule, Pairs>(rules.map((rule) => [rule, new Map<string, string>()]));
  const rulesFor = (file: TreeFile): Rule[] =>
    rules.filter((rule) => rule.covers(file) && holdsText(file));
  /** Each rule, with the text that it meets. */
  const stagesOf = (covering: readonly Rule[], file?: TreeFile): [Rule, string][] => {
    let text = file && covering[0] ? textOf(file, covering[0]) : '';
    return covering.map((rule) => {
      const met = text;
      text = rule.apply(text) ?? text;
      return [rule, met];
    });
  };
  for (const file of requireFetched(tree.filter((it) => rules.some(({ covers }) => covers(it)))))
    for (const [rule, text] of stagesOf(rulesFor(file), file))
      learn(rule, text, pairs.get(rule) as Pairs);

  return (ours, original) => {
    const covering = rulesFor(ours);
    if (!covering[0]) return { file: ours, isExact: true };
    const edited = textOf(ours, covering[0]);
    const undone = stagesOf(covering, original).reduceRight(
      (text, [rule, met]) => undo(rule, met, text, pairs.get(rule) as Pairs),
      edited,
    );
    const redone = covering.reduce((text, rule) => rule.apply(text) ?? text, undone);
    return { file: withText(ours, undone), isExact: redone === edited };
  };
}

/** A group may take in the rest of a line, so what both sides end in is cut after its first word. */
function learn(rule: Rule, text: string, pairs: Pairs): void {
  for (const { start, end, replacement } of rule.matchesIn(text)) {
    const found = text.slice(start, end);
    let shared = 0;
    while (shared < found.length && found.at(-shared - 1) === replacement.at(-shared - 1)) shared++;
    const cut = found.slice(found.length - shared).replace(/^\W*\w*/, '').length;
    const made = replacement.slice(0, replacement.length - cut);
    if (made !== '') pairs.set(made, found.slice(0, found.length - cut));
  }
}

function linesOf(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

function blocksOf(rule: Rule, text: string): Block[] {
  const blocks: Block[] = [];
  let open = { before: '', after: '' };
  const closeAtLineEnd = (): void => {
    if (!open.before.endsWith('\n') || !(open.after === '' || open.after.endsWith('\n'))) return;
    blocks.push(open);
    open = { before: '', after: '' };
  };
  const add = (before: string, after: string): void => {
    open = { before: open.before + before, after: open.after + after };
    closeAtLineEnd();
  };
  let done = 0;
  for (const { start, end, replacement } of rule.matchesIn(text)) {
    for (const line of linesOf(text.slice(done, start))) add(line, line);
    add(text.slice(start, end), replacement);
    done = end;
  }
  for (const line of linesOf(text.slice(done))) add(line, line);
  return open.before + open.after === '' ? blocks : [...blocks, open];
}

/** Lines that are as the rule left them get their old text back. The others are guessed at. */
function undo(rule: Rule, original: string, edited: string, pairs: Pairs): string {
  if (rule.hidesCrLf(edited)) {
    const [was, is] = [original, edited].map((text) => text.replaceAll('\r\n', '\n')) as [
      string,
      string,
    ];
    return undoLines(rule, was, is, pairs).replaceAll('\n', '\r\n');
  }
  return undoLines(rule, original, edited, pairs);
}

function undoLines(rule: Rule, original: string, edited: string, pairs: Pairs): string {
  const blocks = blocksOf(rule, original);
  const byFirstLine = new Map<string | undefined, number[]>();
  blocks.forEach(({ after }, index) =>
    remember(byFirstLine, linesOf(after)[0], () => []).push(index),
  );

  let [result, at, next] = ['', 0, 0];
  /** Lines that the rule removed have no trace in the edited text, so they return as they are passed. */
  const passTo = (end: number): void => {
    for (; next < end || blocks[next]?.after === ''; next++)
      if (blocks[next]?.after === '') result += blocks[next]?.before;
  };
  const fits = (index: number): boolean => {
    const after = blocks[index]?.after;
    if (!after || !edited.startsWith(after, at)) return false;
    return after.endsWith('\n') || at + after.length === edited.length;
  };
  for (passTo(0); at < edited.length;) {
    const line = edited.slice(at, edited.indexOf('\n', at) + 1 || undefined);
    const alike = byFirstLine.get(line) ?? [];
    // After one line that was changed or deleted, the text goes on with the block behind it.
    const near = [next, next + 1, next + 2].find(fits);
    const index = near ?? alike.find((one) => one > next && fits(one)) ?? alike.find(fits);
    // A line that occurs often says little of where we are.
    const isInStep =
      index !== undefined && (index === near || (index > next && alike.length === 1));
    if (isInStep) passTo(index);
    const block = index === undefined ? undefined : blocks[index];
    result += block?.before ?? guess(rule, line, pairs);
    at += (block?.after ?? line).length;
    if (isInStep) passTo(++next);
  }
  passTo(blocks.length);
  return result;
}

/** Text that the rule turns into this new line, by what it did elsewhere; or else the line itself. */
function guess(rule: Rule, line: string, pairs: Pairs): string {
  const present = [...pairs.keys()].filter((made) => line.includes(made));
  if (present.length === 0) return line;
  const any = present
    .sort((left, right) => right.length - left.length)
    .map((made) => made.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const candidate = line.replace(new RegExp(any.join('|'), 'g'), (made) => pairs.get(made) ?? made);
  return rule.apply(candidate) === line ? candidate : line;
}
