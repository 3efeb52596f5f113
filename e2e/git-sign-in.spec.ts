import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TLSSocket } from 'node:tls';
import { ensureOn, type Machine } from './support/both-ways';
import { writeFiles } from './support/files';
import { gitHttpHandler } from './support/git';
import { manifestOf } from './support/manifest';
import { certificateFile, clientCertificate, serveProxy, serveTls } from './support/proxy';
import { type Handler, serve } from './support/server';
import { CLI, finished, World } from './support/world';

const SECRET = 's3cr3t-t0ken';
const RIGHT = `user:${SECRET}`;
const BASIC = 'Basic realm="git"';

const upstream = new World();
const revision = upstream.repository('lib').release('v1');
const root = join(upstream.root, 'upstream');
const [version2, version0] = [gitHttpHandler(root), gitHttpHandler(root, { GIT_PROTOCOL: '' })];
/** Each is "<server><repository> <what it was shown>". */
const shown = new Set<string>();
const urls: Record<string, string> = {};
let proxy: Awaited<ReturnType<typeof serveProxy>>;

/** Every path is the same repository. The words in it say how the server behaves. */
function host(name: string): Handler {
  return (request, response) => {
    const [, path, rest] = /^(.*?)(\/(?:info\/refs|git-upload-pack).*)?$/.exec(request.url);
    const { authorization, 'x-token': token, 'proxy-authorization': forProxy } = request.headers;
    const signIn = authorization ?? forProxy;
    const login = signIn?.startsWith('Basic ') ? atob(signIn.slice(6)) : signIn?.split(' ')[0];
    const hasCertificate = (request.socket as TLSSocket).authorized;
    for (const what of [login, token, hasCertificate && 'certificate'])
      // curl tries a user with no password before git asks for one.
      if (what && what !== 'user:') shown.add(`${name}${path.replace(/^http:.*/, '')} ${what}`);
    const ask = (challenge: string | string[]) =>
      response.writeHead(401, { 'www-authenticate': challenge }).end('Sign in');
    const digest = [BASIC, 'Digest realm="git", nonce="1"'];

    if (name === 'proxy') return response.writeHead(407, { 'proxy-authenticate': digest }).end();
    const [, to, moved] = /^\/to-(\w+)(\/.*)/.exec(path) ?? [];
    if (to && request.method === 'POST') return ask(BASIC);
    if (to) return response.writeHead(302, { location: urls[to] + moved + rest }).end();
    if (path.includes('digest')) return ask(digest);
    const isGuarded =
      path.includes('private') || (path.includes('late') && request.method === 'POST');
    if (isGuarded && login !== RIGHT && authorization !== `Bearer ${SECRET}`) return ask(BASIC);
    request.url = `/lib${rest}`;
    return (path.includes('old') ? version0 : version2)(request, response);
  };
}

beforeAll(async () => {
  for (const name of ['main', 'other', 'proxy']) urls[name] = (await serve(host(name))).url;
  urls.tls = (await serveTls(host('tls'))).url;
  urls.mutual = (await serveTls(host('mutual'), { wantsCertificate: true })).url;
  proxy = await serveProxy(RIGHT);
  urls.gate = proxy.url;
});

const signed = (url: string, login = RIGHT) => url.replace('//', `//${login}@`);
/** It logs what it is asked, less what only newer gits tell it. */
const helper = (password = SECRET, scope = '') =>
  `[credential${scope && ` "${scope}"`}]\nhelper = "!f() { echo $1 $(grep -E '^(host|path|username|password)=') >>~/log; echo username=user; echo password=${password}; }; f"\n`;
const trust = () => `[http]\nsslCAInfo = ${certificateFile()}\n`;
const netrc = (text: string) => ({ home: { '.netrc': text } });

interface Case extends Omit<Machine, 'dependencies'> {
  from: string[];
  shown?: string[];
  error?: string;
  /** Whether git has to make the requests. */
  byGit?: boolean;
  /** How often git is asked for a credential. */
  fills?: number;
  proxied?: boolean;
  /** Whether refs are listed first. Most cases that succeed name a commit, which halves their cost. */
  lists?: boolean;
}

async function observe({ from, error, lists, ...machine }: Case, way: 'own' | 'git') {
  shown.clear();
  proxy.targets.length = 0;
  const pin = error || lists ? {} : { revision };
  const dependencies = Object.fromEntries(
    from.map((git, index) => [`lib${index}`, { git, ...pin }]),
  );
  const run = await ensureOn({ ...machine, dependencies }, way);
  const log = join(run.world.home, 'log');
  const asked = existsSync(log) ? readFileSync(log, 'utf8').trim().split('\n') : [];
  const seen = {
    outcome: run.outcome,
    shown: [...shown].sort(),
    proxied: proxy.targets.length > 0,
    // git also hands a password from an address to its helpers. We store none.
    asked: [...new Set(asked)].filter((line) => !line.includes(new URL(urls.gate).host)).sort(),
  };
  return { ...run, seen };
}

const CASES: Record<string, () => Case> = {
  'the longest insteadOf, with the settings of where it leads': () => ({
    from: ['https://example.invalid/team/open'],
    settings:
      `[url "${urls.other}/"]\ninsteadOf = https://example.invalid/\n[url "${urls.main}/"]\ninsteadOf = https://example.invalid/team/\n` +
      `[http "https://example.invalid"]\nextraHeader = X-Token: unmoved\n[http "${urls.main}"]\nextraHeader = X-Token: ${SECRET}\n`,
    shown: [`main/open ${SECRET}`],
  }),
  'a token that insteadOf brings in, only where it is asked for': () => ({
    from: ['git@example.invalid:private', 'git@example.invalid:open'],
    settings: `[url "${signed(urls.main)}/"]\ninsteadOf = git@example.invalid:\n`,
    shown: [`main/private ${RIGHT}`],
  }),
  'a header for one path': () => ({
    from: [`${urls.main}/team/private`, `${urls.main}/teammate`, `${urls.other}/team/open`],
    settings: `[http "${urls.main}/team"]\nextraHeader = AUTHORIZATION: Bearer ${SECRET}\n`,
    shown: ['main/team/private Bearer'],
  }),
  'a header that is refused': () => ({
    from: [`${urls.main}/private`],
    settings: `[http]\nextraHeader = Authorization: Bearer stale\n${helper()}`,
    shown: ['main/private Bearer'],
    error: 'AUTH_FAILED',
    byGit: true,
  }),
  'a helper, asked once for a host': () => ({
    from: ['private1', 'private2', 'private3', 'open'].map((name) => `${urls.main}/${name}`),
    settings: helper(),
    args: ['--concurrency', '2'],
    shown: [1, 2, 3].map((index) => `main/private${index} ${RIGHT}`),
    fills: 1,
  }),
  'a password in the address, which git is set to refuse': () => ({
    from: [`${signed(urls.main)}/private`],
    settings: '[transfer]\ncredentialsInUrl = die\n',
    error: 'NETWORK',
    byGit: true,
  }),
  'a helper under hasconfig, in a file under another': () => ({
    from: ['a/b/private1', 'a/b/private2', 'a/c/private'].map((path) => `${urls.main}/${path}`),
    settings: `${helper()}[includeIf "hasconfig:remote.*.url:http://*/a/**"]\npath = a\n`,
    home: {
      a: `[includeIf "hasconfig:remote.*.url:${urls.main}/a/b/**"]\npath = b\n`,
      b: '[http]\nextraHeader = X-Token: b\n',
    },
    shown: [
      'main/a/b/private1 b',
      `main/a/b/private1 ${RIGHT}`,
      'main/a/b/private2 b',
      `main/a/b/private2 ${RIGHT}`,
      `main/a/c/private ${RIGHT}`,
    ],
    fills: 1,
  }),
  useHttpPath: () => ({
    from: [`${urls.main}/private1`, `${urls.main}/private2`],
    settings: `${helper()}[credential "${urls.main}"]\nuseHttpPath = true\n`,
    shown: [`main/private1 ${RIGHT}`, `main/private2 ${RIGHT}`],
    fills: 2,
  }),
  "a helper for one path, whose answer is not another's": () => ({
    from: [`${urls.main}/a/private`, `${urls.main}/b/private`],
    settings:
      helper(SECRET, `${urls.main}/a`) +
      `[credential "${urls.main}/b"]\nusername = user\n[core]\naskPass = ./askpass\n`,
    home: { 'app/askpass': { executable: `#!/bin/sh\necho "$1" >>~/log; echo ${SECRET}\n` } },
    shown: [`main/a/private ${RIGHT}`, `main/b/private ${RIGHT}`],
    fills: 2,
  }),
  "a helper under includeIf, told the address's user": () => ({
    from: [`${signed(urls.main, 'user')}/private`],
    settings: '[includeIf "gitdir:~/app/"]\npath = work\n',
    home: { work: helper() },
    shown: [`main/private ${RIGHT}`],
    fills: 1,
  }),
  'a wrong password, which the helper is told to forget': () => ({
    from: [`${urls.main}/private`],
    settings: helper('wrong'),
    shown: ['main/private user:wrong'],
    error: 'AUTH_FAILED',
    byGit: true,
    fills: 1,
  }),
  'no credential': () => ({ from: [`${urls.main}/private`], error: 'AUTH_FAILED', fills: 1 }),
  'a sign-in that only the fetch wants': () => ({
    from: [`${urls.main}/late`],
    settings: helper(),
    shown: [`main/late ${RIGHT}`],
    fills: 1,
  }),
  'a server of version 0': () => ({
    lists: true,
    from: [`${urls.main}/old`, `${urls.other}/old-private`],
    settings: helper(),
    shown: [`other/old-private ${RIGHT}`],
    fills: 1,
  }),
  'a server that also offers Digest, and so never sees the password': () => ({
    from: [`${signed(urls.main)}/digest`],
    shown: ['main/digest Digest'],
    error: 'AUTH_FAILED',
    byGit: true,
  }),
  '.netrc, before a helper': () => ({
    from: [`${urls.main}/private`, `${urls.main}/open`],
    settings: helper('wrong'),
    ...netrc(
      `# work\nmachine example.invalid login a password b\nmachine 127.0.0.1\nlogin user\npassword ${SECRET}\n`,
    ),
    shown: [`main/private ${RIGHT}`],
  }),
  'a stale .netrc, and then a helper': () => ({
    lists: true,
    from: [`${urls.main}/private`],
    settings: helper(),
    ...netrc('machine 127.0.0.1 login user password stale\n'),
    shown: [`main/private ${RIGHT}`, 'main/private user:stale'],
    fills: 1,
  }),
  'a .netrc with a default': () => ({
    from: [`${urls.main}/private`],
    ...netrc(`default login user password ${SECRET}\n`),
    shown: [`main/private ${RIGHT}`],
    byGit: true,
  }),
  'a redirect, after which the helper is asked about the new server': () => ({
    lists: true,
    from: [`${urls.main}/to-other/private`],
    settings: helper(),
    shown: [`other/private ${RIGHT}`],
    fills: 1,
  }),
  'a redirect within a server, with a password in the address': () => ({
    from: [`${signed(urls.main)}/to-main/private`],
    shown: [`main/private ${RIGHT}`],
  }),
  'a redirect to another server, with a password in the address': () => ({
    from: [`${signed(urls.main)}/to-other/private`],
    error: 'AUTH_FAILED',
    byGit: true,
  }),
  'a redirect to another server, with a header': () => ({
    from: [`${urls.main}/to-other/open`],
    settings: `[http "${urls.main}"]\nextraHeader = X-Token: t\n`,
    shown: ['main/to-other/open t', 'other/open t'],
    byGit: true,
  }),
  'redirects that are turned off': () => ({
    from: [`${urls.main}/to-other/open`],
    settings: '[http]\nfollowRedirects = false\n',
    error: 'NETWORK',
    byGit: true,
  }),
  'a redirect to a protocol that only the user may choose': () => ({
    from: [`${urls.main}/to-other/open`],
    settings: '[protocol "http"]\nallow = user\n',
    error: 'NETWORK',
    byGit: true,
  }),
  'protocol.allow': () => ({
    from: [`${urls.main}/open`],
    settings: '[protocol]\nallow = never\n[http]\nextraHeader = X-Token: t\n',
    error: 'NETWORK',
    byGit: true,
  }),
  'GIT_ALLOW_PROTOCOL, which outranks it': () => ({
    from: [`${urls.main}/open`],
    settings: '[protocol]\nallow = never\n',
    env: { GIT_ALLOW_PROTOCOL: 'ssh:http' },
  }),
  'a proxy with a password': () => ({
    from: [`${urls.main}/private`],
    settings: helper(),
    env: { HTTP_PROXY: signed(urls.gate) },
    shown: [`main/private ${RIGHT}`],
    fills: 1,
    proxied: true,
  }),
  'a tunnel to a private authority': () => ({
    lists: true,
    from: [`${signed(urls.tls)}/private`],
    settings: `${trust()}proxy = ${signed(urls.gate)}\n`,
    shown: [`tls/private ${RIGHT}`],
    proxied: true,
  }),
  no_proxy: () => ({
    from: [`${urls.main}/open`],
    env: { all_proxy: signed(urls.gate), NO_PROXY: 'example.invalid, 127.0.0.1' },
  }),
  'no_proxy with a port, which curl does not read': () => ({
    from: [`${urls.main}/open`],
    env: { http_proxy: signed(urls.gate), no_proxy: new URL(urls.main).host },
    proxied: true,
  }),
  'an empty http.proxy for one server': () => ({
    from: [`${urls.main}/open`],
    settings: `[http "${urls.main}"]\nproxy =\n`,
    env: { http_proxy: signed(urls.gate) },
  }),
  'a proxy that also offers Digest': () => ({
    from: [`${urls.main}/open`],
    env: { http_proxy: signed(urls.proxy) },
    shown: ['proxy Digest'],
    error: 'AUTH_FAILED',
    byGit: true,
  }),
  'a client certificate': () => ({
    from: [`${urls.mutual}/open`],
    home: { 'me.pem': clientCertificate().cert, 'app/me.key': clientCertificate().key },
    settings: `[http "${urls.mutual}"]\nsslCert = ~/me.pem\nsslKey = me.key\n`,
    env: { GIT_SSL_CAINFO: certificateFile() },
    shown: ['mutual/open certificate'],
  }),
  'sslVerify off': () => ({
    from: [`${urls.tls}/open`],
    settings: `[http "${urls.tls}"]\nsslVerify = false\n`,
  }),
  'an authority that only Node is told to trust': () => ({
    from: [`${urls.tls}/open`],
    settings: `[http]\nextraHeader = X-Token: ${SECRET}\n`,
    env: { NODE_EXTRA_CA_CERTS: certificateFile(), NODE_TLS_REJECT_UNAUTHORIZED: '0' },
    error: 'NETWORK',
    byGit: true,
  }),
  'a redirect from https to http': () => ({
    from: [`${urls.tls}/to-main/open`],
    settings: trust(),
    byGit: true,
  }),
};

describe('the same lock as through git, and credentials shown in the same places', () => {
  test.each(Object.keys(CASES))('%s', async (title) => {
    const given = CASES[title]();
    const { shown = [], error, byGit = false, fills = 0, proxied = false } = given;
    const [own, git] = [await observe(given, 'own'), await observe(given, 'git')];
    const outcome = error ?? expect.stringContaining('[[package]]');
    expect(git.seen).toMatchObject({ outcome, shown, proxied });
    expect(own.seen).toEqual(git.seen);
    expect(own.usedGit).toBe(byGit);
    expect(own.commands.filter((command) => command === 'credential fill')).toHaveLength(fills);
    expect(own.traces()).not.toMatch(new RegExp(`${SECRET}|${btoa(RIGHT)}`));
  });
});

test('git lists its settings once for all the addresses that hasconfig cannot tell apart', async () => {
  const from = ['a/1', 'a/2', 'a/3', 'b/1', 'b/2'].map((path) => `${urls.main}/${path}`);
  const settings = `[includeIf "hasconfig:remote.*.url:${urls.main}/a/**"]\npath = absent\n`;
  expect((await observe({ from, settings }, 'own')).commands).toEqual(Array(3).fill('config'));
});

test('a wrong password is tried once for a host, before git reports it', async () => {
  let tries = 0;
  const server = await serve((request, response) => {
    if (request.headers.authorization && request.headers['user-agent'] === 'git/nx-vendor') tries++;
    response.writeHead(401, { 'www-authenticate': BASIC }).end();
  });
  const from = ['a', 'b', 'c'].map((name) => `${server.url}/${name}`);
  const { seen } = await observe({ from, settings: helper() }, 'own');
  expect(seen).toMatchObject({
    outcome: 'AUTH_FAILED',
    asked: expect.arrayContaining([expect.stringMatching(/^erase /)]),
  });
  expect(tries).toBe(1);
});

test('on a terminal, the password is asked for once for a host', async () => {
  const world = new World();
  writeFiles(world.home, { '.gitconfig': '[credential]\nusername = user\n' });
  const [one, two] = [1, 2].map((index) => ({ git: `${urls.main}/private${index}` }));
  const child = spawn('script', ['-qec', '"$NODE" "$CLI" ensure', '/dev/null'], {
    cwd: world.project(manifestOf({ one, two })).dir,
    env: { ...world.env, CI: undefined, NODE: process.execPath, CLI },
  });
  const ended = finished(child);
  child.stdout.on('data', (text) => text.includes('Password') && child.stdin.write(`${SECRET}\n`));
  const { code, stdout } = await ended;
  expect([code, stdout.match(/Password for/g)?.length]).toEqual([0, 1]);
  expect(stdout).not.toContain(SECRET);
});
