import { audit } from './hints/audit';
import { edits } from './hints/edits';
import { imports } from './hints/imports';
import { links } from './hints/links';
import { lock } from './hints/lock';
import { machine } from './hints/machine';
import { merges } from './hints/merges';
import { nx } from './hints/nx';
import { patches } from './hints/patches';
import { policy } from './hints/policy';
import { Reader, type Scenarios } from './hints/reader';
import { reports } from './hints/reports';
import { hintsIn, sourceHints, type Step, stepsIn, untaken } from './hints/steps';
import { usage } from './hints/usage';

const GROUPS = {
  usage,
  reports,
  audit,
  lock,
  edits,
  patches,
  merges,
  links,
  policy,
  imports,
  machine,
  nx,
};

/** Help, schemas and the files that are written describe commands. */
const NOT_SCANNED =
  /^(commands\/(\w+\/)?command\.ts|model\/error-codes|commands\/status\/model|manifest\/template|lock\/format)/;

/** Strings that name a command and that no scenario follows, each by a part of it, with the reason. */
const EXCUSED: Record<string, string> = {
  'Make the edit by hand': 'It guards against a bug in the editor. No known layout reaches it.',
  'Run `status` to list the dependencies': 'Each caller checks the name first.',
  'Edit its entry, or give the new one': 'Each caller checks the name first.',
};

const runs = new Map<Scenarios[string], Promise<Step[]>>();

/** Each scenario runs once, for its own test or for the count. */
function stepsTakenBy(scenario: Scenarios[string]) {
  const reader = runs.has(scenario) ? undefined : new Reader();
  if (reader)
    runs.set(
      scenario,
      scenario(reader).then(() => reader.taken),
    );
  return runs.get(scenario)!;
}

describe.each(Object.entries(GROUPS))('a hint about %s leads on', (_, scenarios) => {
  test.each(Object.entries(scenarios))('%s', async (_, scenario) => {
    expect(await stepsTakenBy(scenario)).not.toEqual([]);
  });
});

test('a scenario follows each command and flag that a hint in the source names', async () => {
  const taken = [];
  for (const scenario of Object.values(GROUPS).flatMap(Object.values))
    taken.push(await stepsTakenBy(scenario).catch(() => []));
  const hints = sourceHints(NOT_SCANNED);
  const excuses = Object.keys(EXCUSED);
  const due = hints.filter(({ text }) => !excuses.some((part) => text.includes(part)));
  expect(untaken(due, taken)).toEqual([]);
  expect(excuses.filter((part) => !hints.some(({ text }) => text.includes(part)))).toEqual([]);
});

test('the count misses neither a new hint, nor a second way on, nor a second place', () => {
  const hint = 'fail(`Run \\`patch ${name}\\`, or pass --force.`);';
  const [patch, force] = stepsIn('  hint: Run `patch a`, or pass --force.') as [Step, Step];
  const count = (code: string, ...taken: Step[][]) => untaken(hintsIn('a.ts', code), taken).length;
  expect(count(hint)).toBe(2);
  expect(count(hint, [patch])).toBe(1);
  expect(count(hint, [patch, force])).toBe(0);
  expect(count(hint + hint, [patch, force])).toBe(2);
});
