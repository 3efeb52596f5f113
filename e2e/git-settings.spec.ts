import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from './support/files';
import { gitHttpHandler } from './support/git';
import { manifestOf } from './support/manifest';
import { certificateFile, serveTls } from './support/proxy';
import { serve } from './support/server';
import { finished, type Project, World } from './support/world';

const helper = (password: string) =>
  `[credential]\nhelper = "!f() { echo username=user; echo password=${password}; }; f"\n`;
const includeIf = (condition: string, path = 'work.inc') =>
  `[includeIf "${condition}"]\npath = ${path}\n`;

/** Whether `git clone` works in the project, and whether `ensure` does. */
async function outcomes(project: Project, address: string, env = {}) {
  project.write({ 'vendor.toml': manifestOf({ lib: { git: address } }) });
  const ensure = await project.runWith(env, 'ensure');
  const clone = await finished(
    spawn('git', ['clone', '--', address, 'clone'], {
      cwd: project.dir,
      env: { ...project.world.env, GIT_TERMINAL_PROMPT: '0', ...env },
    }),
  );
  return { clone: clone.code === 0, ensure: ensure.code === 0 };
}

const BOTH = { clone: true, ensure: true };

describe('conditional settings count as they do for git clone in the project', () => {
  const upstream = new World();
  upstream.repository('lib', { v1: {} });
  const handler = gitHttpHandler(join(upstream.root, 'upstream'));
  const guarded = serve((request, response) =>
    request.headers.authorization === `Basic ${btoa('user:right')}`
      ? handler(request, response)
      : response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="git"' }).end(),
  );
  const projectWith = (files: Record<string, string>) => {
    const world = new World();
    writeFiles(world.home, { 'work.inc': helper('right'), ...files });
    return world.project(undefined, 'home/work/app');
  };

  test.each([
    ['gitdir:~/work/', true],
    ['gitdir:./work/', true],
    ['gitdir:w*k/app/', true],
    ['gitdir/i:~/WORK/', true],
    ['gitdir:~/WORK/', false],
    ['gitdir:~/work', false],
    ['hasconfig:remote.*.url:http://127.0.0.1:*/**', true],
    ['hasconfig:remote.*.url:http://127.0.0.1:*/other/**', false],
  ])('a credential helper under %s', async (condition, works) => {
    const project = projectWith({ '.gitconfig': includeIf(condition) });
    expect(await outcomes(project, `${(await guarded).url}/lib`)).toEqual({
      clone: works,
      ensure: works,
    });
  });

  test.each([
    ['before a general helper', includeIf('gitdir:~/work/') + helper('wrong')],
    ['that replaces a general helper', helper('wrong') + includeIf('gitdir:~/work/', 'reset.inc')],
    ['in a file that a conditional file includes', includeIf('gitdir:~/work/', '~/in/outer.inc')],
  ])('a helper %s', async (_, settings) => {
    const project = projectWith({
      '.gitconfig': settings,
      'reset.inc': `[credential]\nhelper =\n${helper('right')}`,
      'in/outer.inc': includeIf('gitdir:app/', 'inner.inc'),
      'in/inner.inc': includeIf('hasconfig:remote.*.url:http://*/**', '../work.inc'),
    });
    expect(await outcomes(project, `${(await guarded).url}/lib`)).toEqual(BOTH);
  });

  test.each(['gitdir:~/work/', 'hasconfig:remote.*.url:http://*/gone'])(
    'an insteadOf rule under %s, so that the first server is never asked',
    async (condition) => {
      const gone = await serve((_, response) => response.writeHead(404).end());
      const project = projectWith({
        '.gitconfig': includeIf(condition),
        'work.inc': `[url "${join(upstream.root, 'upstream/lib')}"]\ninsteadOf = ${gone.url}/gone\n`,
      });
      expect(await outcomes(project, `${gone.url}/gone`)).toEqual(BOTH);
      expect(gone.requests).toEqual([]);
    },
  );

  test('each extra header is sent once', async () => {
    const server = await serve(handler);
    const project = projectWith({
      '.gitconfig': `[http]\nextraHeader = X-All: a\n${includeIf('gitdir:~/')}`,
      'work.inc': '[http]\nextraHeader = X-Work: w\n',
    });
    expect(await outcomes(project, `${server.url}/lib`)).toEqual(BOTH);
    for (const { headers } of server.requests)
      expect(headers).toMatchObject({ 'x-all': 'a', 'x-work': 'w' });
  });
});

describe('a relative path starts in the project', () => {
  const setUp = async () => {
    const world = new World();
    world.repository('lib', { v1: {} });
    const server = await serveTls(gitHttpHandler(join(world.root, 'upstream')));
    const project = world.project();
    project.write({
      'ca.pem': readFileSync(certificateFile()),
      'git.config': '[http]\nsslCAInfo = ca.pem\n',
    });
    return { world, project, address: `${server.url}/lib` };
  };

  test.each([{ GIT_SSL_CAINFO: 'ca.pem' }, { GIT_CONFIG_GLOBAL: 'git.config' }])(
    '%j',
    async (env) => {
      const { project, address } = await setUp();
      expect(await outcomes(project, address, env)).toEqual(BOTH);
    },
  );

  test('or, for a variable, in the folder where the command was started', async () => {
    const { world, project, address } = await setUp();
    world.project(manifestOf({ lib: { git: address } }), 'app/inner');
    const run = project.start(['ensure', '-C', 'inner'], { GIT_SSL_CAINFO: 'ca.pem' });
    expect(await finished(run)).toMatchObject({ code: 0 });
  });

  test('also in an ssh command', async () => {
    const world = new World();
    const lib = world.repository('lib', { v1: {} });
    const project = world.project();
    project.write({ 'tools/ssh': 'exec sh -c "$2"\n' });
    const env = { GIT_SSH_COMMAND: 'sh tools/ssh', GIT_SSH_VARIANT: 'simple' };
    expect(await outcomes(project, `git@localhost:${lib.dir}`, env)).toEqual(BOTH);
  });
});
