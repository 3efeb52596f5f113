import { relative } from 'node:path';
import type { Line } from '../../display/lines';
import { plural } from '../../model/text';
import type { Problem, Verdict } from '../../project/copies/verdict';
import { WAYS_ON } from '../../project/merge/waiting';
import type { Call } from '../../project/run';
import { toSlashes } from '../../system/files';
import type { Outcome } from '../command';
import type { VerifyOptions } from './command';
import { findToolProjectDir } from './tools';
import { verify } from './verify';

export async function run(call: Call, options: VerifyOptions): Promise<Outcome<Verdict>> {
  const verdict = await verify(call, options);
  const { cwd } = call;
  const toolDir = verdict.locks && toSlashes(relative(cwd, findToolProjectDir(cwd) ?? cwd));
  return { ok: verdict.ok, result: verdict, show: () => verdictLines(verdict, toolDir) };
}

/** `toolDir` is the way to the project whose `locks` were checked, if the command ran below it. */
function verdictLines(
  { ok, packages, problems, ignored, locks }: Verdict,
  toolDir: string = '',
): Line[] {
  const allowed =
    ignored.length === 0
      ? ''
      : ` ${plural(ignored.length, 'difference')} under noverify ${ignored.length === 1 ? 'was' : 'were'} not counted.`;
  const against = locks ? ` against ${locks.map(({ file }) => file).join(' and ')}` : '';
  if (ok) return [[['green', 'Verified'], ` ${plural(packages, 'package')}${against}.${allowed}`]];
  return [
    ...problems.map(({ kind, message }): Line => [['red', `${kind} `.padEnd(9)], message]),
    '',
    [
      ['bold', `${plural(problems.length, 'problem')}.`],
      allowed,
      ...(locks ? [toolStep(locks, toolDir)] : nextSteps(problems)).map((step) => ` ${step}`),
    ],
  ];
}

function nextSteps(problems: readonly Problem[]): string[] {
  const has = (...kinds: Problem['kind'][]): boolean =>
    problems.some(({ kind, lostExecBit }) => kinds.includes(lostExecBit ? 'missing' : kind));
  return [
    has('stale', 'missing', 'outdated', 'listing') &&
      'Run `ensure` to bring the project into line.',
    has('changed', 'added') &&
      'Keep edits with `patch <name>`, or discard them with `ensure --force`.',
    has('linked') && 'End links with `unlink --all` where they were made, or pass --allow-links.',
    has('license') &&
      'Replace what [policy] refuses, add its licence to the list, or state it with `license`.',
    has('merging') && WAYS_ON,
    has('stray') && 'Remove strays, or list them under `noverify`.',
  ].filter((step) => step !== false);
}

function toolStep(locks: NonNullable<Verdict['locks']>, dir: string): string {
  const argument = dir && ` ${dir}`;
  return `Restore the files or run ${locks.map(({ tool }) => tool).join(' or ')} again; or switch with \`init${argument}\`.`;
}
