import { execFile, spawn } from 'node:child_process';
import { getEventListeners } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type * as Library from '../src/api';
import { COMMANDS } from '../src/commands/table';
import { serveDownloads, tgz } from './support/archives';
import { writeFiles } from './support/files';
import { manifestOf } from './support/manifest';
import { PACKAGE_ROOT } from './support/nx-setup';
import { npm, pack } from './support/pack';
import { Registry } from './support/registry';
import { serve } from './support/server';
import { snippetsOf } from './support/snippets';
import { needs } from './support/system';
import { CLI, finished, World } from './support/world';

const run = promisify(execFile);
const [example, exampleOutput, typesExample] = snippetsOf('reference/library.md');

const world = new World();
const { env } = world;
const fmt = world.repository('fmt', { 'v1.0.0': { 'fmt.h': 'one\n' }, 'v1.1.0': {} });
const NEEDS_FMT = manifestOf({ fmt: { git: fmt.url } });
/** A package that has installed nx-vendor, and nothing else. */
const user = world.project(undefined, 'user');
let api: typeof Library;
let projects = 0;

const newProject = (manifest = NEEDS_FMT) => world.project(manifest, `app-${projects++}`);
const failureOf = (call: Promise<unknown>) =>
  call.then(
    () => Promise.reject(new Error('The call succeeded')),
    (error) => error,
  );
const node = (args: string[], variables = env) =>
  finished(spawn(process.execPath, args, { cwd: user.dir, env: variables }));

beforeAll(async () => {
  const script = ['--import', 'tsx', 'scripts/library-types.ts'];
  const address = await pack(world.root, (copy) =>
    run(process.execPath, [...script, join(copy, 'dist/api.d.ts')], { cwd: PACKAGE_ROOT }),
  );
  user.write({ 'package.json': '{ "private": true }' });
  await npm(user.dir, 'install', address);
  api = globalThis.requireOutsideJest(user.path('node_modules/nx-vendor/dist/api.js'));
}, 600_000);

describe('the installed package', () => {
  test('exports each command and one error, to ESM and CommonJS alike, with no Nx installed', async () => {
    expect(['nx', '@nx', '@types/node'].filter((name) => user.has(`node_modules/${name}`))).toEqual(
      [],
    );
    const names = [...COMMANDS.map(({ name }) => name), 'VendorError'].sort();
    const cwd = newProject().dir;
    user.write({
      'required.cjs': `
        const api = require('nx-vendor/api');
        api.ensure({ cwd: process.argv[2] }).then(({ packages }) => console.log(packages, Object.keys(api).sort().join()));`,
      'imported.mjs': `
        import { ${names.join()} } from 'nx-vendor/api';
        console.log((await verify({ cwd: process.argv[2] })).ok);`,
    });
    expect(await node(['required.cjs', cwd])).toMatchObject({
      stdout: `1 ${names.join()}\n`,
      stderr: '',
    });
    expect(await node(['imported.mjs', cwd])).toMatchObject({ stdout: 'true\n', stderr: '' });
  });

  test("runs the manual's example", async () => {
    const app = world.project(
      manifestOf({ fmt: { git: fmt.url, version: '=1.0.0' } }),
      'user/apps/app',
    );
    await app.ok('ensure');
    app.write({ 'vendor.toml': manifestOf({ fmt: { git: fmt.url, version: '1' } }) });
    await app.ok('ensure');
    app.write({ vendor: null });
    user.write({ 'example.mjs': example });
    expect(await node(['example.mjs'])).toMatchObject({
      code: 0,
      stdout: exampleOutput,
      stderr: '',
    });

    app.write({ 'vendor.toml': manifestOf({ fmt: { git: fmt.url, version: '1.1' } }) });
    expect((await node(['example.mjs'])).stdout).toMatch(
      /^The lock is out of date.\nProblems: 1\n/,
    );
  });

  test.each([
    ['node16', 'node16'],
    ['bundler', 'esnext'],
  ])(
    'has types that a strict user compiles under %s resolution',
    async (moduleResolution, module) => {
      const compilerOptions = {
        ...{ module, moduleResolution, target: 'es2022', types: [], noEmit: true },
        ...{ strict: true, exactOptionalPropertyTypes: true, skipDefaultLibCheck: true },
      };
      const files = {
        'example.mts': example,
        'own.mts': typesExample,
        'uses.mts': USES,
        'uses.cts': USES,
      };
      const names = Object.keys(files).filter(
        (name) => module === 'node16' || name.endsWith('.mts'),
      );
      user.write({ ...files, 'tsconfig.json': JSON.stringify({ compilerOptions, files: names }) });
      expect(await node([require.resolve('typescript/bin/tsc')])).toMatchObject({
        code: 0,
        stdout: '',
      });
    },
  );
});

const USES = `
import * as api from 'nx-vendor/api';
// @ts-expect-error Only what is promised is exported.
import type { Failure } from 'nx-vendor/api';

export async function uses(all: boolean, events: api.VendorEvent[]): Promise<unknown[]> {
  // @ts-expect-error
  await api.ensure({ frozn: true });
  // @ts-expect-error
  await api.ensure({ frozen: 'yes' });
  // @ts-expect-error
  await api.add({ name: 'fmt' });
  // @ts-expect-error
  await api.why();
  // @ts-expect-error
  await api.status({ out: 'file' });
  // @ts-expect-error
  (await api.verify({ all: true })).problems;
  // @ts-expect-error
  (await api.verify({ all })).problems;
  // @ts-expect-error
  (await api.status({ sbom: true })).packages;
  const texts: string[] = [
    (await api.status({ template: '' })).document,
    (await api.status({ all: true })).projects[0].dir,
    (await api.status()).packages[0].name,
    (await api.ensure({ all: true, cwd: undefined })).projects[0].dir,
    (await api.add({ sources: ['a'], include: ['b'], strip: 1 })).added[0].name,
    (await api.remove({ names: ['a'] })).removed[0].name,
    (await api.update({ onEvent: (event) => events.push(event) })).lock[0].name,
    (await api.init()).vendorDir,
    (await api.why({ name: 'a' })).package.name,
    (await api.audit()).packages[0].findings[0].id,
    (await api.audit({ all: true })).projects[0].dir,
    (await api.audit({ dryRun: true })).url,
    (await api.link()).links[0].dir,
    (await api.link({ name: 'a' })).link.dir,
    (await api.unlink({ all: true })).unlinked[0].dir,
    (await api.patch({ name: 'a' })).patches[0].path,
    (await api.cache({ action: 'dir' })).dir,
    (await api.cache({ action: 'prune' })).olderThan,
    (await api.cache({ action: 'verify' })).damaged[0].path,
  ];
  return texts;
}`;

describe('a result', () => {
  test('is what --json prints, for every command', async () => {
    const [byCommand, byLibrary] = [newProject(''), newProject('')];
    world.project(undefined, 'checkout');
    const both = (files) => [byCommand, byLibrary].forEach((project) => project.write(files));
    const compared = new Set();
    async function compare(words: string, options: object) {
      const [name] = words.split(' ');
      const printed = await byCommand.json(...words.split(' '));
      expect(printed.errors).toBeUndefined();
      expect(await api[name]({ ...options, cwd: byLibrary.dir, env })).toEqual(printed);
      compared.add(name);
    }
    both({ 'vendor.toml': null });
    await compare('init --no-examples', { noExamples: true });
    await compare(`add ${fmt.url} --range =1.0.0 --exclude a`, {
      sources: [fmt.url],
      range: '=1.0.0',
      exclude: ['a'],
    });
    both({ 'vendor.toml': NEEDS_FMT, 'vendor/stray': '' });
    await compare('ensure --check', { check: true, frozen: false, update: undefined });
    await compare('ensure', {});
    await compare('status --old', { old: true });
    await compare('why fmt', { name: 'fmt' });
    await compare('audit --dry-run', { dryRun: true });
    await compare('update fmt --dry-run', { names: ['fmt'], dryRun: true });
    both({ 'vendor/fmt/fmt.h': 'edited\n' });
    await compare('verify', {});
    await compare('diff fmt --upstream', { name: 'fmt', upstream: true });
    await compare('patch fmt', { name: 'fmt' });
    await compare('link fmt ../checkout', { name: 'fmt', dir: '../checkout' });
    await compare('link', {});
    await compare('unlink --all', { all: true });
    await compare('remove fmt', { names: ['fmt'] });
    both({ 'vendor/stray': null, 'copy/fmt.h': 'one\n', 'copy/version.txt': 'v1.0.0\n' });
    await compare(`adopt copy ${fmt.url}`, { dir: 'copy', source: fmt.url });
    await compare('cache dir', { action: 'dir' });
    await compare('cache verify', { action: 'verify' });
    expect([...compared].sort()).toEqual(COMMANDS.map(({ name }) => name).sort());
    expect(byLibrary.files()).toEqual(byCommand.files());
  });

  test('holds the document that status prints', async () => {
    const project = newProject();
    await project.ok('ensure');
    const { stdout: document } = await project.ok('status', '--mermaid');
    const call = { cwd: project.dir, env };
    expect(await api.status({ ...call, mermaid: true })).toEqual({
      ok: true,
      document,
      warnings: [],
    });
    expect((await api.status({ ...call, sbom: true })).document).toContain('"CycloneDX"');
    expect((await api.status({ ...call, notices: true })).document).toContain('NOTICES');
  });

  test('with all, holds each project, be it failed, and events name their project', async () => {
    const top = world.project(undefined, 'many');
    top.write({ 'a/vendor.toml': NEEDS_FMT, 'b/vendor.toml': 'not toml' });
    const events = [];
    const result = await api.ensure({
      cwd: top.dir,
      env,
      all: true,
      onEvent: (one) => events.push(one),
    });
    expect(result).toMatchObject({
      ok: false,
      projects: [
        { dir: 'a', ok: true, changed: true },
        { dir: 'b', ok: false, errors: [{ code: 'MANIFEST_INVALID' }] },
      ],
    });
    expect(events).toContainEqual(expect.objectContaining({ type: 'step', done: 1, project: 'a' }));
    expect(await api.verify({ cwd: top.dir, env, all: true })).toEqual(
      await top.json('verify', '--all'),
    );
  });
});

describe('an error', () => {
  test('has the fields of the first that --json prints, and all of them', async () => {
    const project = newProject('[dependencies]\na = { gti = "x" }\nb = { git = 1 }\n');
    const { errors, warnings } = await project.json('ensure');
    const error = await failureOf(api.ensure({ cwd: project.dir, env }));
    expect(errors.length).toBeGreaterThan(1);
    expect(error).toBeInstanceOf(api.VendorError);
    expect({ ...error, message: error.message }).toEqual({
      name: 'VendorError',
      ...errors[0],
      errors,
      warnings,
    });
  });

  test.each([
    ['ensure', { frozn: true }, 'ensure has no option "frozn"', 'Did you mean "frozen"?'],
    ['ensure', { 'dry-run': true }, 'has no option "dry-run"', '"dryRun"'],
    ['ensure', { json: true }, 'has no option "json"', ''],
    ['status', { out: 'file' }, 'has no option "out"', ''],
    ['update', { all: true }, 'has no option "all"', ''],
    ['ensure', { dryRun: 'true' }, 'The option "dryRun" of ensure must be true or false', ''],
    ['ensure', { cwd: null }, '"cwd" of ensure must be a string', ''],
    ['ensure', { cwd: 'absent' }, 'There is no folder at absent', ''],
    ['ensure', { concurrency: 0.5 }, 'needs a whole number of at least 1', ''],
    ['ensure', { env: { A: 1 } }, 'must be an object of strings', ''],
    ['ensure', { signal: new AbortController() }, 'must be an AbortSignal', ''],
    ['ensure', { onEvent: {} }, 'must be a function', ''],
    ['ensure', { frozen: true, update: true }, '--frozen cannot go with --update', ''],
    ['remove', { names: 'fmt' }, 'must be an array of strings', ''],
    ['remove', { names: [] }, 'remove needs <names>', ''],
  ])('is USAGE for %s with %j, and nothing is written', async (name, options, message, hint) => {
    const project = newProject();
    expect(await failureOf(api[name]({ cwd: project.dir, env, ...options }))).toMatchObject({
      code: 'USAGE',
      message: expect.stringContaining(message),
      hint: expect.stringContaining(hint),
    });
    expect(readdirSync(project.dir)).toEqual(['vendor.toml']);
  });

  test.each([['app'], [null], [['fmt']]])('is USAGE for %j in place of options', async (given) => {
    expect(await failureOf(api.verify(given))).toMatchObject({ code: 'USAGE' });
  });
});

describe('a call', () => {
  test.each([false, true])(
    'is cancelled by its signal, and writes nothing (all: %s)',
    async (all) => {
      const controller = new AbortController();
      const silent = await serve(() => controller.abort());
      const project = newProject(manifestOf({ slow: { git: `${silent.url}/slow` } }));
      const options = { cwd: project.dir, env, all, signal: controller.signal };
      expect(await failureOf(api.ensure(options))).toMatchObject({ code: 'CANCELLED' });
      expect(getEventListeners(controller.signal, 'abort')).toEqual([]);

      project.write({ 'vendor.toml': NEEDS_FMT });
      expect(await failureOf(api.ensure(options))).toMatchObject({ code: 'CANCELLED' });
      expect(readdirSync(project.dir)).toEqual(['vendor.toml']);
    },
  );

  test('stops when its listener throws, and rejects with that', async () => {
    const project = newProject();
    const thrown = new Error('of the listener');
    const onEvent = () => {
      throw thrown;
    };
    expect(await failureOf(api.ensure({ cwd: project.dir, env, onEvent }))).toBe(thrown);
    expect(readdirSync(project.dir)).toEqual(['vendor.toml']);
  });

  test('runs beside others, each with its own variables, and writers take turns', async () => {
    const [one, other] = [newProject(), newProject()];
    const store = join(world.root, 'other-store');
    const results = await Promise.all([
      ...[1, 2, 3].map(() => api.ensure({ cwd: one.dir, env })),
      api.ensure({ cwd: other.dir, env: { ...env, NX_VENDOR_CACHE: store } }),
    ]);
    expect(results.filter(({ changed }) => changed)).toHaveLength(2);
    expect(one.files()).toEqual(other.files());
    expect(existsSync(join(store, 'trees-v1'))).toBe(true);
  });

  test('remembers nothing of the one before', async () => {
    const lib = world.repository('moving', { 'v1.0.0': {} });
    const registry = await Registry.start();
    await registry.publish('pkg', '1.0.0');
    const git = `${(await world.serveGit()).url}/moving`;
    const project = newProject(manifestOf({ lib: { git }, pkg: { npm: 'pkg' } }));
    const call = {
      cwd: project.dir,
      env: { ...env, npm_config_prefix: world.home, npm_config_registry: registry.url },
    };
    await api.ensure(call);
    lib.release('v1.1.0');
    await registry.publish('pkg', '1.1.0');
    await api.update(call);
    expect(project.locked()).toMatchObject({
      lib: { version: '1.1.0' },
      pkg: { version: '1.1.0' },
    });
    expect((await api.verify(call)).ok).toBe(true);
    project.write({ 'vendor/lib/version.txt': 'edited' });
    expect((await api.verify(call)).ok).toBe(false);
  });

  test('prints nothing, and leaves the process as it found it', async () => {
    const registry = await Registry.start();
    await registry.publish('pkg', '1.0.0');
    const downloads = await serveDownloads({ 'a.tgz': await tgz({ 'a/file': '' }) });
    const project = newProject(
      manifestOf({
        served: { git: `${(await world.serveGit()).url}/fmt` },
        local: { git: fmt.url },
        pkg: { npm: 'pkg' },
        archive: { url: `${downloads.url}/a.tgz` },
      }),
    );
    const variables = {
      ...env,
      NX_VENDOR_CACHE: join(world.root, 'cold-store'),
      npm_config_prefix: world.home,
      npm_config_registry: registry.url,
    };
    user.write({ 'tidy.cjs': TIDY });
    // With no HOME, as on Windows, one of npm's libraries would set it.
    const args = ['tidy.cjs', project.dir, JSON.stringify(variables)];
    expect(await node(args, { PATH: env.PATH })).toMatchObject({ code: 0, stdout: '', stderr: '' });
    expect(Object.keys(project.locked())).toHaveLength(4);
  });

  needs('script')('lets git ask nothing on a terminal, where the command does', async () => {
    const ssh =
      '#!/bin/sh\n[ "$SSH_ASKPASS" = false ] || echo Passphrase: > /dev/tty\necho "Permission denied (publickey)." >&2\nexit 255\n';
    writeFiles(world.home, { ssh: { executable: ssh } });
    const { dir: cwd } = newProject(manifestOf({ lib: { git: 'git@localhost:lib' } }));
    const API = user.path('node_modules/nx-vendor/dist/api.js');
    const variables = {
      ...env,
      CI: undefined,
      GIT_SSH: join(world.home, 'ssh'),
      GIT_SSH_VARIANT: 'simple',
      NODE: process.execPath,
      CLI,
      API,
    };
    const onTerminal = async (line: string) =>
      (await finished(spawn('script', ['-qec', line, '/dev/null'], { cwd, env: variables })))
        .stdout;
    expect(await onTerminal('"$NODE" "$CLI" ensure')).toContain('Passphrase:');
    const program = 'require(process.env.API).ensure().catch(({ code }) => console.log(code))';
    expect(await onTerminal(`"$NODE" -e '${program}'`)).toBe('AUTH_FAILED\r\n');
  });
});

const TIDY = `
const { deepStrictEqual } = require('node:assert');
const { readdirSync, readlinkSync } = require('node:fs');
const kindOf = (fd) => { try { return readlinkSync('/proc/self/fd/' + fd); } catch { return ''; } };
const state = () => ({
  cwd: process.cwd(),
  env: { ...process.env },
  exitCode: process.exitCode,
  listeners: process.eventNames().map((name) => [name, process.listenerCount(name)]),
  // Node keeps some pipes and /dev/null for itself, once it has started a child.
  open: process.platform === 'linux' && readdirSync('/proc/self/fd').map(kindOf).filter((kind) => /^(socket|.(?!dev))/.test(kind) && !/^(pipe|anon)/.test(kind)),
  // These two end within one turn of the event loop.
  running: process.getActiveResourcesInfo().filter((kind) => !['CloseReq', 'Immediate'].includes(kind)),
});
(async () => {
  const before = state();
  const api = require('nx-vendor/api');
  const call = { cwd: process.argv[2], env: JSON.parse(process.argv[3]) };
  for (const name of ['ensure', 'verify', 'status', 'update']) {
    await api[name](call);
    await new Promise(setImmediate);
    await new Promise(setImmediate);
    deepStrictEqual(state(), before);
  }
})();`;
