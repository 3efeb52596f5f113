import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureOn, type Machine } from './support/both-ways';
import { onCleanUp } from './support/cleanup';
import { manifestOf } from './support/manifest';
import { processesMentioning, until } from './support/processes';
import { serveSsh } from './support/sshd';
import { needs } from './support/system';
import { World } from './support/world';

const upstream = new World();
chmodSync(upstream.root, 0o755);
const lib = upstream.repository('lib', { 'v1.0.0': {} });
const untagged = lib.commit({ file: 'untagged' });
lib.commit({ file: 'released', 'kept/file': 'kept' });
lib.git('config', 'uploadpack.allowFilter', 'true');
lib.git('tag', '-am', 'annotated', 'v1.1.0');
lib.commit({ file: 'tip' });

// Debian's own launcher leaves some of these out.
const JGIT = ['jgit', 'jgit.pgm', 'jgit.lfs', 'jgit.http.apache', 'jgit.http.server'].map(
  (name) => `org.eclipse.${name}`,
);
const JETTY = ['server', 'servlet', 'security', 'http', 'io', 'util'].map(
  (name) => `jetty9-${name}`,
);
const JAVA = [
  ...['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-XX:-UsePerfData', '-cp'],
  [...JGIT, ...JETTY, 'servlet-api', 'httpclient', 'httpcore', 'slf4j-api', 'slf4j-nop']
    .map((name) => `/usr/share/java/${name}.jar`)
    .join(':'),
];

async function expectSameLock(machine: Machine, { byGit = false } = {}) {
  const [own, git] = [await ensureOn(machine, 'own'), await ensureOn(machine, 'git')];
  expect(git.outcome).toContain('[[package]]');
  expect(own.outcome).toBe(git.outcome);
  expect(own.usedGit).toBe(byGit);
  return [own, git];
}

describe('behind a real sshd', () => {
  const through = (server, entry = {}): Machine => ({
    dependencies: { lib: { git: 'https://example.invalid/lib', ...entry } },
    settings: `[url "${server.url}${lib.dir}"]\ninsteadOf = https://example.invalid/lib\n[core]\nsshCommand = ${server.command}\n`,
  });
  const jgit = `exec java ${JAVA.join(' ')} org.eclipse.jgit.pgm.Main upload-pack "$1/.git"`;

  let throughGit: ReturnType<typeof ensureOn> | undefined;

  needs('sshd', 'jgit').each([
    ['git', {}],
    ['git, held to version 0', { acceptsProtocol: false }],
    ['JGit', { uploadPack: jgit }],
  ])("%s is asked over one connection, and gives git's lock", async (_, options) => {
    const server = await serveSsh(options);
    const own = await ensureOn(through(server), 'own');
    expect([server.connections.length, own.commands]).toEqual([1, ['config']]);
    const git = await (throughGit ??= ensureOn(through(server), 'git'));
    expect(git.outcome).toContain('1.1.0');
    expect(own.outcome).toBe(git.outcome);
    await until(() => processesMentioning(server.command).length === 0);
  });

  needs('sshd').each([
    ['git', {}],
    ['git, held to version 0', { acceptsProtocol: false }],
  ])('%s gives one folder, and nothing beside it', async (title, options) => {
    const mono = upstream.repository(title.replace(/\W+/g, '-'), {
      'v1.0.0': { 'kept/file': 'what is kept', other: 'what is not kept' },
    });
    for (const key of ['allowFilter', 'allowAnySHA1InWant'])
      mono.git('config', `uploadpack.${key}`, 'true');
    const server = await serveSsh(options);
    const { outcome, traces, commands } = await ensureOn(
      {
        dependencies: { lib: { git: server.url + mono.dir, subdir: 'kept' } },
        settings: `[core]\nsshCommand = ${server.command}\n`,
      },
      'own',
    );
    expect([outcome, commands]).toEqual([expect.stringContaining('1.0.0'), ['config']]);
    expect(traces()).toContain('what is kept');
    expect(traces()).not.toContain('what is not kept');
  });

  needs('sshd')('a key that is refused is not offered again', async () => {
    const [server, stranger] = [await serveSsh(), await serveSsh()];
    const command = `${stranger.command} -o StrictHostKeyChecking=no`;
    const { outcome, traces } = await ensureOn(through({ ...server, command }), 'own');
    expect([outcome, server.connections.length]).toEqual(['AUTH_FAILED', 1]);
    expect(traces()).toContain('Permission denied (publickey)');
  });
});

needs('jgit')("JGit's servlet, which speaks version 0, gives the same lock", async () => {
  const source = join(__dirname, 'support/JGitServer.java');
  const child = spawn('java', [...JAVA, source, join(lib.dir, '..')], {
    env: upstream.env,
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  onCleanUp(() => child.kill());
  const [port] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
  const git = `http://127.0.0.1:${parseInt(port)}/lib`;
  await expectSameLock({ dependencies: { lib: { git } } });
});

describe('ssh is run as git runs it', () => {
  /** It logs how it was called, and serves the repository whatever the path. */
  const script = (before = '') => ({
    executable: `#!/bin/sh\n${before}\necho "$(printf '[%s]' "$(basename "$0")" "$@") $GIT_PROTOCOL $PWD" | sed "s,$HOME,~,g" >>~/log\n[ "$1" = -G ] || exec git-upload-pack '${lib.dir}'\n`,
  });
  const home = {
    'app/bin/ssh': script(),
    'app/bin/wrapper': script(),
    'app/bin/plain': script('[ "$1" = -G ] && exit 1'),
    'app/bin/plink': script(),
  };
  const log = ({ world }) => readFileSync(join(world.home, 'log'), 'utf8').trim().split('\n');
  const ssh = { GIT_SSH: 'bin/ssh' };

  test.each([
    ['git@localhost:team/lib.git', ssh, '', false],
    ['git+ssh://me@localhost:2222/~you/a lib', ssh, '[ssh]\nvariant = auto\n', false],
    ['localhost:lib', ssh, `[core]\nsshCommand = 'bin/ssh' -i ~/\\"a key\\"\n`, false],
    ['localhost:lib', { GIT_SSH_COMMAND: 'bin/wrapper' }, '[core]\nsshCommand = false\n', false],
    ['localhost:lib', { GIT_SSH: 'bin/plain' }, '', false],
    ['localhost:lib', { ...ssh, GIT_SSH_VARIANT: 'simple' }, '[ssh]\nvariant = ssh\n', false],
    ['ssh://localhost:2222/lib', { GIT_SSH: 'bin/plink' }, '', true],
    ["localhost:it's", ssh, '', true],
  ])('%s with %j %j', async (git, env, settings, byGit) => {
    const runs = await expectSameLock(
      { dependencies: { lib: { git } }, env, settings, home },
      { byGit },
    );
    const [own, gits] = runs.map((run) => new Set(log(run)));
    expect(own).toEqual(gits);
  });

  test.each([{}, { subdir: 'kept' }])(
    'once for each repository with %j, though few may be open at once',
    async (entry) => {
      const names = ['a', 'b', 'c', 'd', 'e'];
      const dependencies = Object.fromEntries(
        names.map((name) => [name, { git: `localhost:${name}`, ...entry }]),
      );
      const run = await ensureOn(
        { dependencies, env: ssh, home, args: ['--concurrency', '2'] },
        'own',
      );
      expect([run.usedGit, log(run).length]).toEqual([false, names.length]);
    },
  );

  test('twice for a part of a repository in version 0, which ends with each pack', async () => {
    const settings = '[uploadpack]\nallowAnySHA1InWant = true\n';
    const dependencies = { lib: { git: 'localhost:lib', subdir: 'kept' } };
    const [own] = await expectSameLock({
      dependencies,
      env: { GIT_SSH: 'bin/plain' },
      settings,
      home,
    });
    expect(log(own)).toHaveLength(2);
  });

  test('a commit that version 0 does not offer is left to git', async () => {
    const dependencies = { lib: { git: 'localhost:lib', revision: untagged } };
    await expectSameLock({ dependencies, env: { GIT_SSH: 'bin/plain' }, home }, { byGit: true });
  });

  test('one whose answer is past the limit is ended', async () => {
    const project = new World().project(manifestOf({ lib: { git: 'localhost:lib' } }));
    const executable = `#!/bin/sh\ngit-upload-pack '${lib.dir}'\ntail -f "$PWD/ssh" >/dev/null\n`;
    project.write({ ssh: { executable } });
    const env = { GIT_SSH: './ssh', NX_VENDOR_MAX_DOWNLOAD_BYTES: '10' };
    expect((await project.runWith(env, 'ensure')).stderr).toContain('LIMIT_EXCEEDED');
    await until(() => processesMentioning(project.dir).length === 0);
  });

  test('one that stays silent is ended, with its children', async () => {
    const project = new World().project(manifestOf({ lib: { git: 'localhost:lib' } }));
    project.write({ ssh: { executable: '#!/bin/sh\ntail -f "$PWD/ssh" >/dev/null\nexit\n' } });
    const env = { GIT_SSH: './ssh', NX_VENDOR_MAX_SILENCE_SECONDS: '1' };
    expect((await project.runWith(env, 'ensure')).stderr).toMatch(
      /NETWORK\] lib: .* stayed silent/,
    );
    await until(() => processesMentioning(project.dir).length === 0);
  });
});
