import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { COMMANDS } from '../../src/commands/table';

const SOURCE = join(__dirname, '../../src');
const NAMES = COMMANDS.map(({ name }) => name).join('|');

/** Stands for each `${…}` in a string of the source. */
const GAP = '…';

/** A command in backticks or after "run", or a flag outside backticks. */
const STEP = new RegExp(
  `\`((?:nx-vendor|nx(?! run\`)|git|${NAMES})(?:(?: (?!=)|${GAP})[^\`]*)?)\`|\`[^\`]*\`|(?<=\\b[Rr]un )(${NAMES})\\b|(?<=\\s)(--[a-z][a-z-]*|-C)\\b`,
  'g',
);

/** One command or flag that a line tells its reader to use. */
export interface Step {
  line: string;
  text: string;
  index: number;
}

export function stepsIn(line: string): Step[] {
  return [...line.matchAll(STEP)].flatMap((match) => {
    const text = match[1] ?? match[2] ?? match[3];
    return text === undefined ? [] : [{ line, text, index: match.index }];
  });
}

export interface SourceHint {
  place: string;
  text: string;
}

/** The strings of a module that name a command, or are a sentence that names a flag. */
export function hintsIn(file: string, code: string): SourceHint[] {
  const module = ts.createSourceFile(file, code, ts.ScriptTarget.Latest);
  const hints: SourceHint[] = [];
  const visit = (node: ts.Node) => {
    const text = ts.isTemplateExpression(node)
      ? [node.head, ...node.templateSpans.map(({ literal }) => literal)]
          .map((part) => part.text)
          .join(GAP)
      : ts.isStringLiteralLike(node)
        ? node.text
        : '';
    // A message has no full stop, and may name a flag without advising it.
    const isAdvice = text.endsWith('.') || /\b(pass|again with(out)?) -/.test(text);
    if (stepsIn(text).some((step) => isAdvice || !step.text.startsWith('-'))) {
      const { line } = module.getLineAndCharacterOfPosition(node.getStart(module));
      hints.push({ place: `${file}:${line + 1}`, text });
    }
    ts.forEachChild(node, visit);
  };
  visit(module);
  return hints;
}

export function sourceHints(skipped: RegExp): SourceHint[] {
  return readdirSync(SOURCE, { recursive: true, encoding: 'utf8' })
    .map((file) => file.replaceAll('\\', '/'))
    .filter((file) => /(?<!\.spec|\.fixture)\.ts$/.test(file) && !skipped.test(file))
    .flatMap((file) => hintsIn(file, readFileSync(join(SOURCE, file), 'utf8')));
}

const patternOf = (text: string) =>
  text
    .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
    .replaceAll(GAP, '.*')
    .replaceAll('<name>', '.+');

const fits = (wording: string, printed: string) =>
  new RegExp(`^${patternOf(wording)}$`).test(printed);

/** The wording that printed a step: of those that fit the line there, the longest. */
function wordingOf({ line, index, text }: Step, wordings: string[]) {
  const covers = (wording: string) =>
    stepsIn(wording).some((step) => fits(step.text, text)) &&
    [...line.matchAll(new RegExp(patternOf(wording), 'g'))].some(
      (match) => match.index <= index && index < match.index + match[0].length,
    );
  return wordings.filter(covers).sort((a, b) => b.length - a.length)[0];
}

/**
 * The steps of these hints that too few scenarios took. A wording that the source has in several
 * places needs as many scenarios.
 */
export function untaken(hints: SourceHint[], takenByScenario: Step[][]): string[] {
  const wordings = [...new Set(hints.map(({ text }) => text))];
  const taken = takenByScenario.map((steps) =>
    steps.map((step) => ({ ...step, wording: wordingOf(step, wordings) })),
  );
  return wordings.flatMap((wording) => {
    const places = hints.filter(({ text }) => text === wording).map(({ place }) => place);
    return stepsIn(wording).flatMap(({ text }) => {
      const scenarios = taken.filter((steps) =>
        steps.some((step) => step.wording === wording && fits(text, step.text)),
      );
      return scenarios.length < places.length
        ? `${places.join(', ')}: ${text} in "${wording}"`
        : [];
    });
  });
}
