import { audited, AuditWorld, fixes, recordFiles, sarifErrors, sbomErrors } from './audit.fixture';
import { answer, serveDownloads, tgz, zip } from './support/archives';
import { CVSS, packageAdvisory } from './support/osv';
import { Registry } from './support/registry';
import { serve } from './support/server';
import type { Project } from './support/world';

const world = new AuditWorld();
// lib: v1.0.0, then a fault, v1.1.0, an untagged commit, the fix, v1.2.0 and v2.0.0.
// v1.1.1 and a pull request branch off before the fix.
const lib = world.repository('lib', { 'v1.0.0': { 'a.c': 'old\n' } });
const at = {
  fault: lib.commit({ 'b.c': 'fault\n' }),
  early: lib.release('v1.1.0'),
  between: lib.commit(),
  pull: '',
  fix: '',
};
lib.git('checkout', '-q', '--detach');
lib.git('update-ref', 'refs/pull/7/head', (at.pull = lib.commit({ 'c.c': 'feature\n' })));
lib.git('checkout', '-q', at.early);
lib.release('v1.1.1');
lib.git('checkout', '-q', 'main');
at.fix = lib.commit({ 'b.c': 'fixed\n' });
lib.releaseAll({ 'v1.2.0': {}, 'v2.0.0': {} });
world.repository('quiet', { 'v1.0.0': {} });

const AFFECTED = 'lib = { git = <lib>, version = "=1.1.0" }';
const FAULT = { introduced: at.fault, fixed: at.fix };
const fault = (more = {}, id = 'OSV-1') => world.advisory(id, lib, FAULT, more);
/** No test changes it. */
let app: Project;

beforeAll(async () => {
  await world.start();
  app = await world.ensured(AFFECTED);
});

beforeEach(() => {
  Object.assign(world.osv, { advisories: [fault()], pageSize: 1000, isSlow: false });
  world.osv.posts.length = world.osv.server.requests.length = 0;
});

describe('a finding', () => {
  test('shows its severity, who needs it, the first fixed release and a command that gets there', async () => {
    world.osv.advisories = [
      fault({ aliases: ['CVE-2025-1'], severity: [{ type: 'CVSS_V3', score: CVSS.high }] }),
    ];
    const project = await world.ensured(AFFECTED);
    expect(world.osv.server.requests).toEqual([]);
    expect(await project.run('audit')).toMatchObject({
      code: 1,
      stdout: `lib 1.1.0, needed by vendor.toml
  high 7.5  CVE-2025-1 (OSV-1)
    About OSV-1
    https://osv.dev/vulnerability/OSV-1
    Fixed in 1.2.0. Run \`update lib@1.2.0\`.

1 package: 1 vulnerable.
`,
    });
    await project.ok('update', 'lib@1.2.0');
    expect((await project.ok('audit')).stdout).toBe('1 package: 1 clean.\n');
  });

  test('is one for all its aliases, however they chain, and the worst comes first', async () => {
    world.osv.advisories = [
      fault({ aliases: ['GHSA-aaaa'], related: ['OSV-4'] }),
      fault({ aliases: ['CVE-2025-1'] }, 'OSV-2'),
      fault({ aliases: ['CVE-2025-1'], database_specific: { severity: 'MODERATE' } }, 'GHSA-aaaa'),
      fault({ severity: [{ score: CVSS.critical }] }, 'OSV-4'),
      fault({ withdrawn: '2025-01-01T00:00:00Z' }, 'OSV-5'),
    ];
    expect((await app.json('audit')).packages[0].findings).toMatchObject([
      { id: 'OSV-4', aliases: [], severity: 'critical', score: 9.8 },
      {
        id: 'CVE-2025-1',
        aliases: ['GHSA-aaaa', 'OSV-1', 'OSV-2'],
        severity: 'medium',
        score: null,
      },
    ]);
  });

  test('names no release that lacks the fix', async () => {
    const repository = world.repository('slow', { 'v1.0.0': {}, 'v1.1.0': {} });
    const project = await world.ensured('slow = { git = <slow>, version = "=1.0.0" }');
    const fixed = repository.commit();
    world.osv.advisories = [
      world.advisory('OSV-1', repository, { fixed }),
      world.advisory('OSV-2', repository, {}),
    ];
    expect(await fixes(project)).toEqual({
      'OSV-1': { version: null, commit: fixed, isCertain: true, command: null, heldBy: [] },
      'OSV-2': null,
    });
  });

  test('among several with other fixes is followed by the highest of them', async () => {
    world.osv.advisories.push(
      world.advisory('OSV-2', lib, { fixed: lib.git('rev-parse', 'v2.0.0') }),
    );
    expect((await app.run('audit')).stdout).toContain(
      'The highest of these fixes takes `update lib@2.0.0`.',
    );
  });

  test('says which dependent rules the fix out', async () => {
    world.repository('user', {
      'v1.0.0': {
        'vendor.toml': world.manifest(`lib = { git = <lib>, version = "=1.1.0", audit = false }`),
      },
    });
    const project = await world.ensured('user = { git = <user>, audit = true }');
    const { stdout } = await project.run('audit');
    expect(stdout).toContain('lib 1.1.0, needed by user\n');
    expect(stdout).toContain('Fixed in 1.2.0, but user needs =1.1.0.');
  });

  test("keeps an advisory's text as text", async () => {
    const summary = 'a\u001b[2J\u202e\nb [link](https://example.com) {0}';
    const references = [{ type: 'ADVISORY', url: 'javascript:alert(1)' }];
    const severity = [{ score: `${CVSS.high}/\u001b[2J:X` }];
    app.write(
      recordFiles([fault({ summary, references, severity, aliases: ['X-\u001b'] })], '../text/'),
    );
    const { stdout, stderr } = await app.run(
      'audit',
      '--database',
      '../text',
      '--sarif',
      '../text.sarif',
    );
    expect(stdout).toContain('    a\\u001b[2J\\u202e b [link](https://example.com) {0}\n');
    const sarif = app.read('../text.sarif');
    expect(stdout + stderr + sarif).not.toMatch(/[^\P{Cc}\n]|\u202e|javascript/u);
    expect(JSON.parse(sarif).runs[0].tool.driver.rules[0].shortDescription).toEqual({
      text: expect.stringContaining('b \\[link\\](https://example.com) {{0}}'),
    });
  });
});

describe("OSV's API", () => {
  test('is sent just what --dry-run shows, and nothing of an entry that opts out', async () => {
    const project = await world.ensured(
      `${AFFECTED}\nsecret = { git = <quiet>, audit = false }\nown = { git = "${lib.dir}" }`,
    );
    const gitRequests = world.git.requests.length;
    const { url, queries } = await project.json('audit', '--dry-run');
    expect([world.osv.server.requests.length, world.git.requests.length]).toEqual([0, gitRequests]);
    const named = {
      package: { ecosystem: 'GIT', name: world.url('lib').replace('http', 'https') },
    };
    expect(queries).toEqual([
      { commit: at.early },
      { ...named, version: 'v1.1.0' },
      named,
      { commit: project.locked().own.revision },
    ]);
    expect(url).toBe(`${world.osv.server.url}/v1/querybatch`);
    expect(await audited(project)).toMatchObject({ secret: 'unchecked opted-out' });
    expect(world.osv.posts).toEqual([{ queries }]);

    const byDefault = await project.runWith({ NX_VENDOR_OSV_URL: undefined }, 'audit', '--dry-run');
    expect(byDefault.stdout).toContain('4 queries to https://api.osv.dev/v1/querybatch:');
  });

  test('is followed through every page, also one that holds only a token', async () => {
    Object.assign(world.osv, { pageSize: 2, isSlow: true });
    world.osv.advisories = [1, 2, 3, 4, 5].map((number) => fault({}, `OSV-${number}`));
    const all = 'vulnerable OSV-1 OSV-2 OSV-3 OSV-4 OSV-5';
    expect(await audited(app)).toEqual({ ok: false, lib: all });
    expect(world.osv.posts.map(({ queries }) => queries.length)).toEqual([3, 3, 2, 2]);
    expect(
      await audited(await world.ensured('lib = { git = <lib>, ref = "refs/pull/7/head" }')),
    ).toEqual({ ok: false, lib: all });
  });

  test.each([
    ['a web page', answer(200, {}, '<html>Sign in</html>')],
    ['no results', answer(200, {}, '{}')],
    ['too few results', answer(200, {}, '{"results":[{}]}')],
    ['a body that is cut short', answer(200, {}, '{"results":[{},{},{"vulns":[{"id":"OS')],
    ['an error in place of a result', answer(200, {}, '{"results":[{},{"code":13},{}]}')],
    [
      'pages without end',
      answer(200, {}, `{"results":[${Array(3).fill('{"next_page_token":"a"}').join()}]}`),
    ],
    ['an id with no record', answer(200, {}, '{"results":[{"vulns":[{"id":"OSV-1"}]},{},{}]}')],
    ['a refusal', answer(403)],
  ])('leaves every package unchecked if it gives %s', async (_, handler) => {
    const { url } = await serve(handler);
    const { code, stdout } = await app.runWith(
      { NX_VENDOR_OSV_URL: url },
      'audit',
      '--allow-unchecked',
      '--json',
    );
    expect(code).toBe(1);
    expect(JSON.parse(stdout).packages).toMatchObject([
      { state: 'unchecked', gaps: [{ code: 'failed' }] },
    ]);
  });

  test('is not believed where it takes one tag for another', async () => {
    const ssl = world.repository('ssl', { ssl_1_1_1a: {}, ssl_1_1_1b: {}, ssl_1_1_1c: {} });
    world.osv.advisories = [
      world.advisory('OSV-1', ssl, { fixed: ssl.git('rev-parse', 'ssl_1_1_1b') }),
    ];
    const project = await world.ensured(
      'a = { git = <ssl>, tag = "ssl_1_1_1a" }\nc = { git = <ssl>, tag = "ssl_1_1_1c" }',
    );
    expect(await audited(project)).toEqual({ ok: false, a: 'vulnerable OSV-1', c: 'clean' });
    await project.ok(...(await fixes(project))['OSV-1'].command);
    expect(project.locked().a.tag).toBe('ssl_1_1_1b');
  });
});

describe("OSV's silence", () => {
  test('on a repository that it does not know is no verdict, until the entry vouches for it', async () => {
    const project = await world.ensured('quiet = { git = <quiet> }');
    expect(await audited(project)).toEqual({ ok: false, quiet: 'unchecked unknown' });
    expect(await audited(project, '--allow-unchecked')).toEqual({
      ok: true,
      quiet: 'unchecked unknown',
    });
    project.write({ 'vendor.toml': world.manifest('quiet = { git = <quiet>, audit = true }') });
    expect(await audited(project)).toEqual({ ok: true, quiet: 'clean' });

    const fork = `[overrides]\nquiet = { git = "${world.root}/upstream/quiet" }`;
    project.write({ 'vendor.toml': `${project.read('vendor.toml')}${fork}` });
    await project.ok('ensure');
    expect(await audited(project)).toEqual({ ok: false, quiet: 'unchecked unknown' });
  });

  test('on a commit is checked against the history', async () => {
    const project = await world.ensured(`
      pull = { git = <lib>, ref = "refs/pull/7/head" }
      between = { git = <lib>, revision = "${at.between}" }
      fix = { git = <lib>, revision = "${at.fix}" }
      main = { git = <lib>, branch = "main" }`);
    expect(await audited(project)).toEqual({
      ok: false,
      pull: 'vulnerable OSV-1',
      between: 'vulnerable OSV-1',
      fix: 'clean',
      main: 'clean',
    });
    await project.ok(...(await fixes(project))['OSV-1'].command);
    expect(project.locked().pull.tag).toBe('v1.2.0');
  });

  test('on a fork is no verdict, and with its original named, the fork has what its base has', async () => {
    const fork = world.repository('fork');
    fork.git('pull', '-q', lib.dir, 'v1.1.0');
    fork.release('v9.0.0', { 'ours.c': '' });
    const unnamed = await world.ensured('lib = { git = <fork> }');
    expect(await audited(unnamed)).toEqual({ ok: false, lib: 'unchecked unknown' });

    const project = await world.ensured(`
      lib = { git = <fork>, branch = "main", audit = { git = <lib> } }
      other = { git = <quiet>, audit = { git = <lib> } }`);
    expect(await audited(project)).toEqual({
      ok: false,
      lib: 'vulnerable OSV-1',
      other: 'unchecked unnamed',
    });
    expect((await fixes(project))['OSV-1']).toMatchObject({ version: '1.2.0', command: null });

    fork.git('pull', '-q', '--no-rebase', '--no-edit', lib.dir, at.fix);
    await project.ok(...(await fixes(project))['OSV-1'].command);
    expect(await audited(project)).toMatchObject({ lib: 'clean' });
  });

  test('on a mirror is no verdict, but its commits are found', async () => {
    const project = await world.ensured(
      `old = { git = "${lib.dir}", version = "=1.1.0" }\nnew = { git = "${lib.dir}" }`,
    );
    expect(await audited(project)).toEqual({
      ok: false,
      old: 'vulnerable OSV-1',
      new: 'unchecked unknown',
    });
    expect((await fixes(project))['OSV-1'].command).toEqual(['update', 'old@1.2.0']);
  });

  test('on a package does not cover its submodules, which are checked if they are vendored', async () => {
    const parent = world.repository('parent');
    const section = (path: string) => `[submodule "${path}"]\npath = ${path}\nurl = ../lib\n`;
    parent.commit({ '.gitmodules': section('deps/lib') + section('tests/lib') });
    for (const path of ['deps/lib', 'tests/lib'])
      parent.git('update-index', '--add', '--cacheinfo', `160000,${at.between},${path}`);
    parent.git('commit', '-qm', 'Add submodules');
    const project = await world.ensured(
      'parent = { git = <parent>, submodules = true, exclude = ["tests"], audit = true }',
    );
    project.write(recordFiles([fault()], 'osv/'));
    expect(await audited(project, '--database', 'osv')).toEqual({
      ok: false,
      parent: 'unchecked no-history',
    });
    expect((await project.ok('audit', '--dry-run')).stderr).toContain("submodules' addresses");
    expect(await audited(project)).toEqual({
      ok: false,
      parent: 'clean',
      'parent/deps/lib': 'vulnerable OSV-1',
    });
    expect((await fixes(project))['OSV-1']).toMatchObject({ version: '1.2.0', command: null });
  });

  test('on a download counts once it has a repository and a tag', async () => {
    const archive = await tgz({ 'a.c': '' });
    const paths = [
      '/lib-1.1.0.tgz',
      '/lib-2.0.0.tgz',
      '/o/lib/archive/refs/tags/v1.1.0.tar.gz',
      '/o/lib/archive/main.tar.gz',
    ];
    const { url } = await serveDownloads(
      Object.fromEntries(paths.map((path) => [path.slice(1), archive])),
    );
    const hosted = fault({}, 'OSV-2');
    hosted.affected[0].ranges[0].repo = `${url}/o/lib`;
    world.osv.advisories.push(hosted);
    const project = await world.ensured(`
      follows = { url = "${url}/lib-{version}.tgz", versions-from = <lib>, version = "=1.1.0" }
      bare = { url = "${url}/lib-1.1.0.tgz" }
      stated = { url = "${url}/lib-1.1.0.tgz", audit = { git = <lib>, tag = "1.1.0" } }
      mistyped = { url = "${url}/lib-1.1.0.tgz", audit = { git = <lib>, tag = "v11.0" } }
      hosted = { url = "${url}${paths[2]}" }
      moving = { url = "${url}${paths[3]}" }
      own = { path = "../upstream/quiet" }`);
    expect(await audited(project)).toEqual({
      ok: false,
      follows: 'vulnerable OSV-1',
      bare: 'unchecked unnamed',
      stated: 'vulnerable OSV-1',
      mistyped: 'unchecked unnamed',
      hosted: 'vulnerable OSV-2',
      moving: 'unchecked unnamed',
      own: 'unchecked local',
    });
    const { findings } = (await project.json('audit')).packages.find(
      ({ name }) => name === 'follows',
    );
    expect(findings[0].fix).toMatchObject({
      version: '1.2.0',
      command: ['update', 'follows@2.0.0'],
    });
  });

  test("on an npm package counts for npm's own registry, and a private scope is not sent", async () => {
    const registry = await Registry.start();
    for (const name of ['ui', 'plain', '@acme/ui']) await registry.publish(name, '1.0.0');
    await registry.publish('ui', '1.0.2');
    world.osv.advisories = [
      packageAdvisory('GHSA-1', ['npm', 'ui'], { versions: ['1.0.0'], fixed: '1.0.2' }),
    ];
    const entries =
      'ui = { npm = "ui", version = "=1.0.0" }\nplain = { npm = "plain" }\nacme = { npm = "@acme/ui" }';
    const project = await world.ensured(entries, undefined, {
      '.npmrc': `registry=${registry.url}\n`,
    });
    expect(await audited(project)).toEqual({
      ok: false,
      ui: 'vulnerable GHSA-1',
      plain: 'unchecked unknown',
      acme: 'unchecked unknown',
    });
    await project.ok(...(await fixes(project))['GHSA-1'].command);
    expect(await audited(project)).toMatchObject({ ui: 'clean' });

    world.osv.posts.length = 0;
    project.write({ '.npmrc': `@acme:registry=${registry.url}\n` });
    expect(await audited(project)).toEqual({
      ok: false,
      ui: 'clean',
      plain: 'clean',
      acme: 'unchecked private',
    });
    expect(JSON.stringify(world.osv.posts)).not.toContain('acme');
  });

  test('on a repository leaves its Go module, and the package that its entry names', async () => {
    world.repository('mod', { 'v2.0.0': { 'mod.go': 'package mod\n' }, 'v2.0.1': {} });
    world.osv.advisories = [
      packageAdvisory('GO-1', ['Go', 'example.com/mod/v2'], {
        versions: ['2.0.0'],
        fixed: '2.0.1',
      }),
      packageAdvisory('PYSEC-1', ['PyPI', 'lib'], { versions: ['1.1.0'], fixed: '1.2' }),
    ];
    const project = await world.ensured(
      `"example.com/mod" = { git = <mod>, version = "=2.0.0" }
       lib = { git = <lib>, version = "=1.1.0", audit = { ecosystem = "PyPI", name = "lib" } }
       [go]
       root = "example.com/app"`,
      undefined,
      { 'main.go': 'package main\nimport _ "example.com/mod"\n' },
    );
    expect(await fixes(project)).toMatchObject({
      'GO-1': { command: ['update', 'example.com/mod@2.0.1'] },
      'PYSEC-1': { command: ['update', 'lib@1.2.0'] },
    });
  });

  test('on the lock says nothing of a copy or a manifest that differs from it', async () => {
    const project = await world.ensured('lib = { git = <lib> }');
    const check = () => audited(project, '--allow-unchecked');
    project.write({ 'vendor/lib/b.c': 'fault\n' });
    expect(await check()).toEqual({ ok: false, lib: 'unchecked copy-differs' });
    project.write({ vendor: null });
    expect(await check()).toEqual({ ok: true, lib: 'clean' });
    await project.ok('link', 'lib', lib.dir);
    expect(await check()).toEqual({ ok: false, lib: 'unchecked copy-differs' });
    project.write({ 'vendor.toml': world.manifest(`${AFFECTED}\nquiet = { git = <quiet> }`) });
    expect(await check()).toEqual({ ok: false, lib: 'unchecked stale', quiet: 'unchecked stale' });
    project.write({ 'vendor.lock': null });
    expect(await project.json('audit')).toMatchObject({ errors: [{ code: 'LOCK_STALE' }] });
  });
});

describe('--database', () => {
  const NPM = packageAdvisory('GHSA-1', ['npm', 'ui'], { versions: ['1.0.0'] });

  test('reads a zip, a folder, and a folder of zips, with no request', async () => {
    const files = recordFiles([fault(), fault({ withdrawn: '2025-01-01T00:00:00Z' }, 'OSV-2')]);
    const project = world.project(undefined, 'databases');
    const inFolder = Object.entries(files).map(([name, text]) => [
      `folder/deep/${name}`,
      `\uFEFF${text}`,
    ]);
    project.write({
      ...Object.fromEntries(inFolder),
      'folder/package.json': '{}',
      'zips/GIT/all.zip': await zip(files),
    });
    const requests = world.git.requests.length;
    for (const path of ['folder', 'zips', 'zips/GIT/all.zip'])
      expect(await audited(app, '--database', project.path(path))).toEqual({
        ok: false,
        lib: 'vulnerable OSV-1',
      });
    expect([world.osv.server.requests.length, world.git.requests.length]).toEqual([0, requests]);

    const flags = ['--database', project.path('folder')];
    expect((await app.run('audit', ...flags)).stdout).toMatch(
      /Probably fixed in 1.1.1[^]*2 records, the newest from 2025-01-01/,
    );
    expect((await fixes(app, ...flags, '--fetch-history'))['OSV-1']).toMatchObject({
      version: '1.2.0',
      isCertain: true,
    });
  });

  test('goes by the later of two copies of a record', async () => {
    const later = fault({ modified: '2025-02-01T00:00:00Z', withdrawn: '2025-02-01T00:00:00Z' });
    const other = world.advisory('OSV-2', lib, { fixed: at.fault });
    app.write({
      ...recordFiles([later, other], '../copies/a/'),
      ...recordFiles([fault()], '../copies/b/'),
    });
    expect(await audited(app, '--database', '../copies')).toEqual({ ok: true, lib: 'clean' });
  });

  test('cannot place a bare commit, or a range with no tags, without the history', async () => {
    const project = await world.ensured(
      `${AFFECTED}\nbetween = { git = <lib>, revision = "${at.between}" }`,
    );
    const raw = fault();
    delete raw.affected[0].versions;
    project.write(recordFiles([raw], 'osv/'));
    expect(await audited(project, '--database', 'osv')).toEqual({
      ok: false,
      lib: 'unchecked no-history',
      between: 'unchecked no-history',
    });
    expect(await audited(project, '--database', 'osv', '--fetch-history')).toEqual({
      ok: false,
      lib: 'vulnerable OSV-1',
      between: 'vulnerable OSV-1',
    });

    raw.affected[0].ranges[0].events = [{ introduced: '0' }, { fixed: 'f'.repeat(40) }];
    project.write(recordFiles([raw], 'osv/'));
    expect(await audited(project, '--database', 'osv', '--fetch-history')).toMatchObject({
      between: 'unchecked undecided',
    });
    const ignore = '[[policy.ignore]]\nid = "OSV-1"\nreason = "Not built"\n';
    project.write({ 'vendor.toml': project.read('vendor.toml') + ignore });
    expect(await audited(project, '--database', 'osv')).toMatchObject({
      ok: true,
      between: 'settled OSV-1:ignored',
    });
  });

  test('fails where it lacks the ecosystem, though a record of another export names that', async () => {
    const registry = await Registry.start();
    await registry.publish('plain', '1.0.0');
    const entries =
      'plain = { npm = "plain", audit = true }\nquiet = { git = <quiet>, audit = true }';
    const project = await world.ensured(entries, undefined, {
      '.npmrc': `registry=${registry.url}\n`,
    });
    const both = fault(
      { affected: [{ ...fault().affected[0], package: { ecosystem: 'npm', name: 'other' } }] },
      'GHSA-2',
    );
    project.write({
      ...recordFiles([fault(), both], 'osv/GIT/'),
      ...recordFiles([NPM, both], 'osv/npm/'),
    });
    const check = (path: string) => audited(project, '--database', path, '--allow-unchecked');
    expect(await check('osv/GIT')).toEqual({
      ok: false,
      plain: 'unchecked no-ecosystem',
      quiet: 'clean',
    });
    expect(await check('osv/npm')).toEqual({
      ok: false,
      plain: 'clean',
      quiet: 'unchecked no-ecosystem',
    });
    expect(await check('osv')).toEqual({ ok: true, plain: 'clean', quiet: 'clean' });
  });

  test('refuses one that is empty or damaged', async () => {
    const whole = await zip(recordFiles([fault(), NPM]), { compress: false });
    const project = world.project(undefined, 'damaged');
    project.write({
      'empty/README.md': '',
      'cut/OSV-1.json': JSON.stringify(fault()).slice(0, -9),
      'odd/OSV-1.json': JSON.stringify({ ...fault(), affected: 'all' }),
      'cut.zip': whole.subarray(0, -40),
      'changed.zip': Buffer.from(whole.toString('latin1').replace('v1.1.0', 'v1.1.9'), 'latin1'),
    });
    for (const path of ['empty', 'cut', 'odd', 'cut.zip', 'changed.zip'])
      expect(await app.json('audit', '--database', project.path(path))).toMatchObject({
        errors: [{ code: 'DATABASE_INVALID' }],
      });
  });
});

describe('what settles an advisory', () => {
  const patch = (description: string) =>
    `${description}\n\n--- a/b.c\n+++ b/b.c\n@@ -1 +1 @@\n-fault\n+fixed\n`;
  const PATCHED = 'lib = { git = <lib>, version = "=1.1.0", patches = ["fix.patch"] }';
  const sbomOf = async (project: Project) => {
    const { stdout } = await project.ok('status', '--sbom');
    expect(await sbomErrors(stdout)).toBeNull();
    return JSON.parse(stdout);
  };

  test('is a patch that names any of its ids, for as long as it is applied', async () => {
    world.osv.advisories = [fault({ aliases: ['CVE-2025-1', 'GHSA-aaaa'] })];
    const project = await world.ensured(PATCHED, undefined, {
      'fix.patch': patch('Mend it\n\nFixes: GHSA-aaaa'),
    });
    expect((await project.ok('audit')).stdout).toContain('  patched  CVE-2025-1 by fix.patch\n');
    const { components, vulnerabilities } = await sbomOf(project);
    expect(components[0].pedigree.patches).toEqual([
      {
        type: 'backport',
        diff: { url: 'fix.patch' },
        resolves: [{ type: 'security', id: 'GHSA-aaaa' }],
      },
    ]);
    expect(vulnerabilities).toMatchObject([
      { id: 'GHSA-aaaa', analysis: { state: 'resolved_with_pedigree' }, affects: [{ ref: 'lib' }] },
    ]);

    project.write({ 'vendor/lib/b.c': 'fault\n' });
    expect(await audited(project)).toEqual({
      ok: false,
      lib: 'vulnerable CVE-2025-1 copy-differs',
    });
    project.write({ 'vendor/lib/b.c': 'fixed\n', 'vendor.toml': world.manifest(AFFECTED) });
    expect(await audited(project)).toEqual({ ok: false, lib: 'vulnerable CVE-2025-1 stale' });
    await project.ok('ensure');
    expect(await audited(project)).toEqual({ ok: false, lib: 'vulnerable CVE-2025-1' });
    expect((await sbomOf(project)).vulnerabilities).toBeUndefined();
  });

  test.each([
    ['a later patch undoes', 'patches = ["fix.patch", "undo.patch"]', 'is undone in b.c'],
    [
      'is to a file that is left out',
      'patches = ["fix.patch"], exclude = ["b.c"]',
      'changes no file',
    ],
  ])('is no patch that %s', async (_, keys, flaw) => {
    const project = await world.ensured(AFFECTED.replace(' }', `, ${keys} }`), undefined, {
      'fix.patch': patch('Fixes: OSV-1'),
      'undo.patch': '--- a/b.c\n+++ b/b.c\n@@ -1 +1 @@\n-fixed\n+fault\n',
    });
    for (const change of [{}, { vendor: null }]) {
      project.write(change);
      expect(await audited(project)).toEqual({ ok: false, lib: 'vulnerable OSV-1' });
    }
    expect((await project.run('audit')).stderr).toContain(`The patch fix.patch ${flaw}`);
    expect((await sbomOf(project)).vulnerabilities).toBeUndefined();
  });

  test('is a patch whose lines have changed again, until an edit under noverify undoes it', async () => {
    const entry = PATCHED.replace('"]', '", "more.patch"], noverify = ["b.c"]');
    const project = await world.ensured(entry, undefined, {
      'fix.patch': patch('Fixes: OSV-1'),
      'more.patch': '--- a/b.c\n+++ b/b.c\n@@ -1 +1 @@\n-fixed\n+fixed well\n',
    });
    expect(await audited(project)).toEqual({ ok: true, lib: 'settled OSV-1:patched' });
    project.write({ 'vendor/lib/b.c': 'fault\n' });
    expect(await audited(project)).toEqual({ ok: false, lib: 'vulnerable OSV-1' });
  });

  test("is no other package's patch, but may be one that a dependent brings", async () => {
    world.repository('mender', {
      'v1.0.0': { 'vendor.toml': world.manifest(PATCHED), 'fix.patch': patch('Fixes: OSV-1') },
    });
    const project = await world.ensured(
      'mender = { git = <mender>, audit = true }\nagain = { git = <lib>, version = "=1.1.0" }',
    );
    expect(await audited(project)).toEqual({
      ok: false,
      again: 'vulnerable OSV-1',
      lib: 'settled OSV-1:patched',
      mender: 'clean',
    });
  });

  test('is an ignore, until its day', async () => {
    world.osv.advisories = [fault({ aliases: ['CVE-2025-1'] })];
    const project = await world.ensured(AFFECTED);
    const ignoring = (keys: string) =>
      project.write({
        'vendor.toml': world.manifest(
          `${AFFECTED}\n[[policy.ignore]]\nid = "OSV-1"\nreason = "Not built"\n${keys}`,
        ),
      });

    ignoring('until = 2999-01-01');
    expect(await project.ok('audit')).toMatchObject({
      stderr: '',
      stdout: expect.stringContaining('  ignored  CVE-2025-1 until 2999-01-01: Not built\n'),
    });
    expect((await sbomOf(project)).vulnerabilities).toEqual([
      {
        id: 'OSV-1',
        analysis: { state: 'not_affected', detail: 'Not built' },
        affects: [{ ref: '.' }],
        properties: [{ name: 'nx-vendor:until', value: '2999-01-01' }],
      },
    ]);

    ignoring('dependency = "lib"\nstate = "in_triage"');
    await project.ok('audit');
    expect((await sbomOf(project)).vulnerabilities).toMatchObject([
      { analysis: { state: 'in_triage' }, affects: [{ ref: 'lib' }] },
    ]);

    for (const [keys, code] of [
      [`until = ${new Date().toISOString().slice(0, 10)}`, 'IGNORE_ENDED'],
      ['dependency = "other"', 'NO_EFFECT'],
    ]) {
      ignoring(keys);
      expect(await project.json('audit')).toMatchObject({
        ok: false,
        warnings: [{ code, line: 3 }],
      });
      expect((await sbomOf(project)).vulnerabilities).toBeUndefined();
    }
  });
});

test("--all asks once, goes on past a broken project, and writes one SARIF that points at each entry's line", async () => {
  world.osv.advisories = [
    fault({ severity: [{ score: CVSS.high }], summary: '['.repeat(2000) }),
    fault({}, 'OSV-2'),
  ];
  world.repository('top', { 'v1.0.0': { 'vendor.toml': world.manifest(AFFECTED) } });
  const root = world.project(undefined, 'workspace');
  root.write({ '.git/HEAD': '', 'apps/broken/vendor.toml': '[dependencies' });
  const ignore = '[[policy.ignore]]\nid = "OSV-2"\nreason = "Not built"';
  await world.ensured(`\n${AFFECTED}\n${ignore}`, 'workspace/apps/my app');
  await world.ensured(
    `quiet = { git = <quiet> }\n\n[dependencies.top]\ngit = <top>\naudit = true\n${ignore}`,
    'workspace/apps/web',
  );

  const { code, stdout } = await root.run(
    'audit',
    '--all',
    '-C',
    'apps',
    '--sarif',
    'out/audit.sarif',
  );
  expect(code).toBe(1);
  expect(stdout).toContain("Run `update lib@1.2.0 -C 'my app'`.");
  expect(stdout).toContain('3 of 3 projects failed: broken, my app, web\n');
  expect(world.osv.server.requests.map(({ url }) => url).sort()).toEqual([
    '/v1/querybatch',
    '/v1/vulns/OSV-1',
    '/v1/vulns/OSV-2',
  ]);

  const sarif = root.read('apps/out/audit.sarif');
  expect(sarifErrors(sarif)).toBeNull();
  expect(sarifErrors(sarif.replace('"error"', '"high"'))).not.toBeNull();
  const [{ tool, results, invocations }] = JSON.parse(sarif).runs;
  const places = results.map(
    ({ ruleId, locations: [{ physicalLocation }] }) =>
      `${ruleId} ${physicalLocation.artifactLocation.uri}:${physicalLocation.region.startLine}`,
  );
  expect(places).toEqual([
    'OSV-1 apps/my%20app/vendor.toml:3',
    'OSV-1 apps/web/vendor.toml:4',
    'unchecked apps/web/vendor.toml:2',
  ]);
  expect(tool.driver.rules).toMatchObject([
    { id: 'OSV-1', properties: { 'security-severity': '7.5' } },
    { id: 'unchecked' },
  ]);
  expect(invocations).toMatchObject([{ executionSuccessful: false }]);
  expect((await root.json('audit', '--all')).projects).toMatchObject([
    { dir: 'apps/broken', ok: false, errors: [{ code: 'MANIFEST_INVALID' }] },
    { dir: 'apps/my app', ok: false, packages: [{ name: 'lib' }] },
    { dir: 'apps/web' },
  ]);
});
