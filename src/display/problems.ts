import { isAbsolute, relative } from 'node:path';
import { redact } from '../model/address';
import type { ErrorCode } from '../model/error-codes';
import { asVendorError, type ErrorFacts, failuresOf, messageOf } from '../model/errors';
import type { Warning } from '../model/events';
import { oneLine, shellWord } from '../model/text';
import { explainMemory } from '../system/memory';
import { type Line, messageLines, type Span } from './lines';

/** An error as --json prints it. */
export interface Failure extends ErrorFacts {
  readonly code: ErrorCode;
  readonly message: string;
  /** Only for a bug. */
  readonly stack?: string;
}

/** Fills in `<name>` in a hint's commands, as the code that wrote the hint may not know the name. */
export function namedHint(hint: string, dependency: string | undefined): string {
  if (dependency === undefined) return hint;
  return hint.replace(/`[^`]*`/g, (command) =>
    command.replaceAll('<name>', () => shellWord(dependency)),
  );
}

export function describeFailures(error: unknown): { failures: Failure[]; exitCode: 1 | 2 } {
  const all = failuresOf(error).map(explainMemory);
  const failures = all.map((one): Failure => {
    const known = asVendorError(one);
    if (known)
      return {
        code: known.code,
        message: redact(known.message),
        ...known.facts,
        hint: known.facts.hint && redact(namedHint(known.facts.hint, known.facts.dependency)),
      };
    return {
      code: 'INTERNAL',
      message: redact(messageOf(one)),
      stack: redact((one as Error | undefined)?.stack ?? ''),
      hint: 'This is a bug in nx-vendor. Please report it.',
    };
  });
  return { failures, exitCode: all.some((one) => asVendorError(one)?.exitCode === 2) ? 2 : 1 };
}

export function problemLines(
  severity: 'error' | 'warning',
  problem: Failure | Warning,
  cwd: string,
): Line[] {
  const { code, message, hint, dependency, file, line } = problem;
  const shownFile = file !== undefined && isAbsolute(file) ? relative(cwd, file) : file;
  const subject =
    shownFile === undefined ? dependency : line === undefined ? shownFile : `${shownFile}:${line}`;
  // A line in an entry's table does not show whose it is.
  const isOfEntry = line !== undefined && 'key' in problem && problem.key !== undefined;
  const start: Span[] = [
    [severity === 'error' ? 'red' : 'yellow', `${severity}[${code}]`],
    ' ',
    ...(subject === undefined ? [] : [['bold', subject] as const, ': ']),
    ...(isOfEntry && dependency !== undefined ? [['bold', dependency] as const, ': '] : []),
  ];
  const path = 'path' in problem ? problem.path : undefined;
  // Warnings name files freely, and only one of them is a list.
  const mayList = severity === 'error' || code === 'LINK_DIFFERS';
  const text = path ? message.replaceAll(path, oneLine) : message;
  return [
    ...messageLines(start, mayList ? text : oneLine(text)),
    ...('stack' in problem && problem.stack ? messageLines([], problem.stack) : []),
    ...(hint === undefined ? [] : [['  ', ['cyan', 'hint:'], ` ${hint}`] as const]),
  ];
}
