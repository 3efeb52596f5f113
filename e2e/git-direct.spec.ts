import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { writeFiles } from './support/files';
import { gitHttpHandler } from './support/git';
import { manifestOf } from './support/manifest';
import { serve } from './support/server';
import { World } from './support/world';

const noise = (bytes: number) =>
  createHash('shake256', { outputLength: bytes }).update('seed').digest();

describe('a public repository is fetched without git, to the same result', () => {
  const world = new World();
  const server = world.serveGit();
  const text = noise(50_000).toString('hex').replace(/.{60}/g, '$&\n');
  // Files this alike are sent as deltas of each other.
  const alike = Object.fromEntries(
    [1, 2, 3].map((index) => [
      `deep/é r/alike${index}`,
      `${index}${text.slice(index * 99)}${index}`,
    ]),
  );
  const files = {
    ...alike,
    run: { executable: '#!' },
    link: { link: 'run' },
    empty: '',
    crlf: 'a\r\n',
  };

  test.each([
    ['a small pack, in memory', {}, ['config']],
    [
      'a large pack, which git reads',
      { big: noise(5 * 1024 ** 2) },
      ['config', 'index-pack', 'ls-tree', 'cat-file'],
    ],
    [
      'a small pack of large files, which git reads',
      { big: Buffer.alloc(33 * 1024 ** 2) },
      ['config', 'index-pack', 'ls-tree', 'cat-file'],
    ],
  ])('%s', async (title, more, commands) => {
    const name = title.replace(/\W+/g, '-');
    const repository = world.repository(name);
    const module = repository.commit({ ...files, ...more });
    repository.git('update-index', '--add', '--cacheinfo', `160000,${module},module`);
    repository.git('commit', '-qm', 'submodule');
    repository.git('tag', '-am', 'annotated', 'v1');
    const manifest = manifestOf({ lib: { git: `${(await server).url}/${name}` } });
    const [direct, withGit] = ['direct', 'git'].map((way) =>
      world.project(manifest, `${name}-${way}`),
    );

    (await server).requests.length = 0;
    const { stderr } = await direct.ok('ensure', '-v');
    expect([...stderr.matchAll(/^git (\S+)/gm)].map(([, command]) => command)).toEqual(commands);
    expect(stderr).toContain('The submodule module was left out');
    expect((await server).requests).toHaveLength(2);

    world.emptyStore();
    await withGit.runWith({ NX_VENDOR_DIRECT_GIT: '0' }, 'ensure');
    expect(direct.read('vendor.lock')).toBe(withGit.read('vendor.lock'));
    expect(direct.files('vendor/lib')).toMatchObject(files);
  });
});

describe('a repository on this machine', () => {
  const world = new World();
  const lib = world.repository('my lib', {
    v1: { run: { executable: '#!' }, to: { link: 'run' } },
  });
  lib.git('clone', '-q', '--bare', '.', '../bare.git');
  lib.git('bundle', 'create', '../lib.bundle', '--all');
  let count = 0;
  async function ensure(git: string, env = {}) {
    world.emptyStore();
    const project = world.project(manifestOf({ lib: { git } }), `app-${count++}`);
    const { code, stderr } = await project.runWith(env, 'ensure', '-v');
    const commands = [...stderr.matchAll(/^git (\S+)/gm)].map(([, command]) => command);
    return { commands, outcome: { code, files: project.files() } };
  }

  test.each([
    ['a path', '../upstream/my lib', true],
    ['a path without its .git', '../upstream/bare', true],
    ['a URL', `file://${world.root}/upstream/bare.git`, true],
    ['a URL with an escape', lib.url, false],
    ['a bundle', '../upstream/lib.bundle', false],
  ])('at %s gives what git fetches', async (_, git, isDirect) => {
    const { commands, outcome } = await ensure(git);
    expect(outcome).toEqual((await ensure(git, { NX_VENDOR_DIRECT_GIT: '0' })).outcome);
    expect(outcome.code).toBe(0);
    expect(commands.join() === 'config,upload-pack').toBe(isDirect);
  });

  test.each([{ GIT_ALLOW_PROTOCOL: 'https' }, { GIT_PROTOCOL_FROM_USER: '0' }])(
    'is refused with %j, as git refuses it',
    async (env) => {
      const { commands, outcome } = await ensure(lib.dir, env);
      expect([outcome.code, commands]).toEqual([1, ['config', 'ls-remote']]);
    },
  );
});

describe('git makes the requests', () => {
  const agents = (server) => [
    ...new Set(server.requests.map(({ headers }) => headers['user-agent'].replace(/\d.*/, ''))),
  ];

  test.each([
    ['a cookie file', '[http]\ncookieFile = ~/cookies\n'],
    ['an unknown setting for one host', '[http "http://*.0.0.1:PORT"]\nsomethingNew = 1\n'],
    ['an older protocol', '[protocol]\nversion = 0\n'],
    ['a check of objects', '[transfer]\nfsckObjects = true\n'],
  ])('where its settings hold %s', async (_, settings) => {
    const world = new World();
    world.repository('lib', { v1: {} });
    const server = await world.serveGit();
    writeFiles(world.home, { '.gitconfig': settings.replace('PORT', new URL(server.url).port) });
    await world.project(manifestOf({ lib: { git: `${server.url}/lib` } })).ok('ensure');
    expect(agents(server)).toEqual(['git/']);
  });

  test.each([
    ['redirects', (_, response) => response.writeHead(301, { location: '/login' }).end()],
    ['answers with a page', (_, response) => response.end('<html>')],
    ['breaks off', (_, response) => response.end('003f')],
  ])('where the server %s, after one command and one greeting without it', async (_, answer) => {
    const world = new World();
    world.repository('lib', { v1: {} });
    const isDirect = ({ headers }) => headers['user-agent'] === 'git/nx-vendor';
    const server = await serve((request, response) =>
      (isDirect(request) ? answer : gitHttpHandler(join(world.root, 'upstream')))(
        request,
        response,
      ),
    );
    await world.project(manifestOf({ lib: { git: `${server.url}/lib` } })).ok('ensure');
    expect(server.requests.filter(isDirect).map(({ method }) => method)).toEqual(['POST', 'GET']);
  });
});
