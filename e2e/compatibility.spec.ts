import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { interfaceOf } from './compat/interface';
import { declaredFacts, libraryFacts } from './compat/library';
import { Machine, type MachineOptions, serveUpstreams } from './compat/machine';
import { type ProjectNote, readSnapshot, RELEASES, withChanges } from './compat/snapshot';
import { fieldsOf, runTrial } from './compat/trial';
import { tempFolder } from './support/cleanup';
import { statFiles, writeFiles } from './support/files';

const product = join(__dirname, '..');

const lacking = (promised: string[], found: string[]) =>
  promised.filter((line) => !found.includes(line));

/** A new vendor folder must be hidden from Nx, but the workspace's file and the project's both do that. */
const withAnyNxIgnore = (paths: string[], dir: string) =>
  paths.map((path) => (path === `${dir}/.nxignore` ? '.nxignore' : path)).sort();

describe.each(readdirSync(RELEASES))('since release %s', (release) => {
  const snapshot = readSnapshot(release);
  const { projects, workspace, links, store } = snapshot;
  let host: MachineOptions;
  beforeAll(async () => {
    host = { product, inProcess: true, network: await serveUpstreams(snapshot.upstreams) };
  });

  /** Takes these projects' vendor folders away, and their locks if asked. All must come back as it was. */
  async function expectRestored(
    emptied: ProjectNote[],
    { keepLocks = true, offline = false }: { keepLocks?: boolean; offline?: boolean },
  ) {
    const paths = Object.keys(workspace);
    const gone = emptied.flatMap(({ dir }) => {
      const listing = paths.find((path) => path.startsWith(`${dir}/`) && /\.listings/.test(path));
      return [listing!.split('.listings')[0]!, ...(keepLocks ? [] : [`${dir}/vendor.lock`])];
    });
    const kept = Object.entries(workspace).filter(
      ([path]) => !gone.some((start) => path.startsWith(start)),
    );
    const machine = new Machine({
      ...host,
      workspace: Object.fromEntries(kept),
      store: offline ? store : {},
    });
    const flags = [...(keepLocks ? ['--frozen'] : []), ...(offline ? ['--offline'] : [])];
    await machine.ok('.', 'ensure', '--all', ...flags);
    expect(machine.files()).toEqual(workspace);
  }
  const repeatable = projects.filter(({ unrepeatable }) => !unrepeatable);
  const inStore = ({ refetched }: ProjectNote) => !refetched;

  describe('its projects', () => {
    test('pass verify, and ensure touches nothing, with no store and no network', async () => {
      const machine = new Machine({ ...host, workspace });
      const before = statFiles(machine.workspace);
      const all = (fields: object) => ({
        projects: projects
          .map(({ dir }) => dir)
          .sort()
          .map((dir) => ({ dir, ok: true, warnings: [], ...fields })),
      });
      expect(await machine.ok('.', 'verify', '--all')).toMatchObject(all({ problems: [] }));
      for (const flags of [['--frozen'], []]) {
        const ensured = await machine.ok('.', 'ensure', '--all', '--offline', ...flags);
        expect(ensured).toMatchObject(all({ changed: false }));
      }
      expect(statFiles(machine.workspace)).toEqual(before);
    });

    test('are written again from their locks', () => expectRestored(projects, {}));

    test('get the same locks and files from a solve from nothing', () =>
      expectRestored(repeatable, { keepLocks: false }));
  });

  describe('its store', () => {
    test('is sound', async () => {
      const machine = new Machine({ ...host, store });
      const { sound, damaged } = await machine.ok('.', 'cache', 'verify', '--dry-run');
      expect(damaged).toEqual([]);
      expect(sound.trees + sound.notes).toBe(Object.keys(store).length);
    });

    test('gives the locked files offline', () =>
      expectRestored(projects.filter(inStore), { offline: true }));

    test('gives the answers for a solve offline', () =>
      expectRestored(repeatable.filter(inStore), { keepLocks: false, offline: true }));
  });

  test('its links are listed, kept and ended', async () => {
    const linked = withChanges(workspace, links.changes);
    const machine = new Machine({ ...host, store, workspace: linked });
    for (const [dir, listed] of Object.entries(links.listed)) {
      expect(await machine.ok(dir, 'link')).toMatchObject(listed);
      expect(await machine.ok(dir, 'ensure', '--offline')).toMatchObject({ changed: false });
      await machine.ok(dir, 'verify', '--allow-links');
    }
    expect(machine.files()).toEqual(linked);

    await machine.ok('app', 'unlink', '--all', '--offline');
    expect(machine.files()).toEqual(workspace);
  });

  test('every export, command, flag, target, option, schema key and code is still there', async () => {
    expect(lacking(snapshot.interface, await interfaceOf(product))).toEqual([]);
  });

  const { library } = snapshot;
  if (library)
    test("every export of the library, option and result's field is still there", async () => {
      expect(lacking(library, await libraryFacts(product))).toEqual([]);
    });

  describe('the exit code, the changed paths and the JSON fields are kept by', () => {
    const named = snapshot.trials.map((trial) => [trial.args.join(' '), trial.dir, trial] as const);
    test.concurrent.each(named)('%s, in %s', async (_line, _dir, trial) => {
      const { exitCode, changed, fields } = trial.outcome;
      const { outcome, output } = await runTrial(trial, snapshot, host);
      if (outcome.exitCode !== exitCode)
        throw new Error(`It exited ${outcome.exitCode}, not ${exitCode}:\n${output}`);
      expect(withAnyNxIgnore(outcome.changed, trial.dir)).toEqual(
        withAnyNxIgnore(changed, trial.dir),
      );
      expect(lacking(fields, outcome.fields)).toEqual([]);
    });
  });
});

test('a JSON field may be added, but not lost, retyped or given another word', () => {
  const promised = fieldsOf({ list: [{ kind: 'stray', line: 1 }] });
  const broken = (...list: object[]) => lacking(promised, fieldsOf({ list }));
  expect(broken({ kind: 'stray', line: 2, more: true })).toEqual([]);
  expect(broken({ kind: 'stray' })).toEqual(['.list[].line: number']);
  expect(broken({ kind: 'stray', line: 1 }, { line: null })).toEqual(['.list[].line: number']);
  expect(broken({ kind: 'extra', line: 1 })).toEqual(['.list[].kind = stray']);
});

describe('the library', () => {
  const RELEASED = `
    type Node = { name: string; needs: readonly Node[] };
    export type Event = { type: 'a'; count: number } | { type: 'b'; count: number };
    export declare class Failure extends Error { readonly code: 'X' | 'Y' }
    export declare function why(options?: { depth?: number }): Promise<{ top: Node; line: number }>;
    export {};`;
  function factsOf(text: string) {
    const folder = tempFolder();
    writeFiles(folder, { 'api.d.ts': text });
    return declaredFacts(join(folder, 'api.d.ts'));
  }
  const promised = factsOf(RELEASED);
  const broken = (old: string, next: string) =>
    lacking(promised, factsOf(RELEASED.replace(old, next)));

  test.each([
    ['line: number', 'line: number; more?: string'],
    ['depth?: number', 'depth?: number | string; wide?: boolean'],
    ["'X' | 'Y'", "'X' | 'Y' | 'Z'"],
  ])('may go from `%s` to `%s`', (old, next) => expect(broken(old, next)).toEqual([]));

  test.each([
    ['line: number', 'line?: number', 'library why() gives .line: number'],
    ['name: string; ', '', 'library why() gives .top.name: string'],
    ['depth?: number', 'depth?: string', 'library why() takes .depth: number'],
    ['depth?: number', 'depth: number', 'library why() takes : object'],
    ["'b'; count: number", "'b'", 'library Event(b).count: number'],
    ["'X' | 'Y'", "'X'", 'library Failure.code = Y'],
    ['export declare class', 'declare class', 'library Failure: object'],
  ])('may not go from `%s` to `%s`', (old, next, lost) =>
    expect(broken(old, next)).toContain(lost),
  );
});
