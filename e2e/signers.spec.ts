import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Repository } from './support/git';
import { manifestOf } from './support/manifest';
import { Registry } from './support/registry';
import { type Key, Signers } from './support/signing';
import { needs } from './support/system';
import { type Project, World } from './support/world';

const test = needs('ssh-keygen', 'gpg');

const upstream = new World();
const signers = new Signers(upstream);
const keys = new Map<string, Key>();
const keyOf = (format: 'ssh' | 'gpg', name = 'trusted') => {
  const id = `${format}-${name}`;
  if (!keys.has(id)) keys.set(id, signers[format](id));
  return keys.get(id)!;
};
afterAll(() => keys.size > 0 && signers.end());

let count = 0;
/** A repository whose one release this key has signed. */
function signedBy(key: Key | undefined, files = {}) {
  const lib = upstream.repository(`lib${count++}`, { 'v1.0.0': files });
  key?.tag(lib, 'v1.0.0');
  return lib;
}

function project(lib: Repository, text: string, entry = {}) {
  const app = new World().project(manifestOf({ lib: { git: lib.url, signers: 'keys', ...entry } }));
  app.write({ keys: text });
  return app;
}

/** The command is refused for this reason, and changes nothing. */
async function isRefused(app: Project, reason: string, args = ['ensure'], env = {}) {
  const before = app.files();
  const { code, stdout } = await app.runWith(env, ...args, '--json');
  expect(JSON.parse(stdout).errors).toMatchObject([
    { code: 'SIGNATURE_REFUSED', message: expect.stringContaining(reason) },
  ]);
  expect([code, app.files()]).toEqual([1, before]);
}

describe.each(['ssh', 'gpg'] as const)('by %s', (format) => {
  test('a signed tag is locked with its signer, whom status and the SBOM name', async () => {
    const { text, fingerprint } = keyOf(format);
    const both = `Our keys\n${keyOf('ssh', 'other').text}${keyOf('gpg', 'other').text}${text}`;
    const app = project(signedBy(keyOf(format)), both.replaceAll('\n', '\r\n'));
    await app.ok('ensure');
    expect(app.locked().lib).toMatchObject({ signer: fingerprint, signers: { path: 'keys' } });
    expect(app.read('vendor.lock')).toMatch(/^version = 2$/m);
    expect((await app.ok('status', '--lock')).stdout).toBe(app.read('vendor.lock'));
    for (const flags of [['--sbom'], ['--detail', '--offline']])
      expect((await app.ok('status', ...flags)).stdout).toContain(fingerprint);
  });

  test('a key that is not listed fails, though the tool calls its signature good', async () => {
    const app = project(signedBy(keyOf(format, 'other')), keyOf(format).text);
    await isRefused(app, 'which is not an allowed key');
  });

  test('a signed tag under another name fails, though its commit is signed too', async () => {
    const lib = signedBy(undefined);
    lib.git('tag', '-f', 'v1.0.0', keyOf(format).commit(lib));
    keyOf(format).tag(lib, 'v1.0.0');
    lib.git('update-ref', 'refs/tags/v9.0.0', 'refs/tags/v1.0.0');
    await isRefused(project(lib, keyOf(format).text), 'signed under another name, "v1.0.0"');
  });

  test("a lightweight tag, a branch and a revision go by their commit's signature", async () => {
    const lib = signedBy(undefined);
    const unsigned = project(lib, keyOf(format).text);
    await isRefused(unsigned, 'the tag v1.0.0 is not signed');
    const revision = keyOf(format).commit(lib);
    lib.git('tag', 'v1.1.0');
    for (const entry of [{}, { branch: 'main' }, { revision }]) {
      const app = project(lib, keyOf(format).text, entry);
      await app.ok('ensure');
      expect(app.locked().lib).toMatchObject({ revision, signer: keyOf(format).fingerprint });
    }
  });

  test('a signature that was moved to another commit fails', async () => {
    const lib = signedBy(keyOf(format));
    const text = lib.git('cat-file', 'tag', 'v1.0.0').replace(/\w{40}/, lib.commit());
    const app = project(lib, keyOf(format).text);
    app.write({ '../tag': `${text}\n` });
    const id = lib.git('hash-object', '-w', '-t', 'tag', app.path('../tag'));
    lib.git('update-ref', 'refs/tags/v1.0.0', id);
    await isRefused(app, 'does not match its content');
  });
});

test("the user's keyring and git's allowed signers have no say", async () => {
  const ambient = join(upstream.root, 'allowed');
  for (const format of ['gpg', 'ssh'] as const) {
    const lib = signedBy(keyOf(format, 'other'));
    const app = project(lib, '');
    app.write({ '../home/.gitconfig': `[gpg "ssh"]\nallowedSignersFile = ${ambient}\n` });
    upstream.project(undefined, '.').write({ allowed: `* ${keyOf('ssh', 'other').text}` });
    for (const listed of [keyOf('ssh'), keyOf('gpg')]) {
      app.write({ keys: listed.text });
      await isRefused(app, 'the tag v1.0.0 is signed by', ['ensure'], {
        GNUPGHOME: signers.gpgHome,
      });
    }
  }
});

test('an SSH key is judged today, whatever date the tag claims, until its pin is locked', async () => {
  const key = keyOf('ssh');
  const lib = signedBy(key);
  const expired = `me@example.com namespaces="git",valid-before="20240601" ${key.text}`;
  const app = project(lib, expired);
  lib.git('-c', `gpg.ssh.allowedSignersFile=${app.path('keys')}`, 'verify-tag', 'v1.0.0');
  await isRefused(app, 'has expired');
  app.write({ keys: `me@example.com namespaces="file" ${key.text}` });
  await isRefused(app, 'not an allowed key');

  app.write({ keys: key.text });
  await app.ok('ensure');
  app.write({ keys: expired, vendor: null });
  await app.ok('ensure');
  lib.release('v1.1.0');
  key.tag(lib, 'v1.1.0');
  await isRefused(app, 'has expired', ['update']);
});

test('a GPG key that has expired keeps what is locked, and one that is revoked does not', async () => {
  const key = keyOf('gpg', 'ageing');
  const lib = signedBy(key);
  const app = project(lib, key.text);
  await app.ok('ensure');
  const exported = () => signers.runGpg('--export', '--armor', key.fingerprint);

  signers.runGpg(
    '--faked-system-time',
    '20200201T000000',
    '--quick-set-expire',
    key.fingerprint,
    '1d',
  );
  await isRefused(project(lib, exported()), 'has expired');
  app.write({ keys: exported() });
  await app.ok('ensure');

  const file = join(signers.gpgHome, 'openpgp-revocs.d', `${key.fingerprint}.rev`);
  const revocation = readFileSync(file, 'utf8').replace(/^:---/m, '---');
  for (const text of [key.text, exported()]) {
    app.write({ keys: text + revocation });
    await isRefused(app, 'is revoked');
  }
});

test('an unsigned release is an error on every way to it, and no older one is picked', async () => {
  const key = keyOf('ssh');
  const lib = signedBy(key);
  const app = project(lib, key.text, { version: '1' });
  await app.ok('ensure');
  lib.release('v1.1.0');
  const ways = [[], ['lib@1.1.0'], ['--latest'], ['lib@main'], ['--no-vendor'], ['--dry-run']];
  for (const words of ways) await isRefused(app, 'is not signed', ['update', ...words]);
  expect((await app.json('status')).metadata.update.error.code).toBe('SIGNATURE_REFUSED');
  await isRefused(app, 'is not signed', ['add', lib.url, '--name=two', '--signers=keys']);
  app.write({ 'copy/version.txt': 'v1.1.0\n' });
  await isRefused(app, 'is not signed', ['adopt', 'copy', lib.url, '--signers=keys']);

  // The store's memory of the unsigned tag does not outlast it.
  key.tag(lib, 'v1.1.0');
  await app.ok('update');
  await app.ok('-C', 'copy', 'add', lib.url, '--name=two', '--signers=../keys');
  expect(app.locked().two).toMatchObject({ signers: { path: 'keys' }, signer: key.fingerprint });
});

test('a change to the key file makes the lock stale, and the same pin is checked again', async () => {
  const key = keyOf('ssh');
  const app = project(signedBy(key), key.text);
  await app.ok('ensure');
  app.write({ keys: keyOf('ssh', 'other').text });
  expect((await app.json('verify')).problems).toMatchObject([{ kind: 'stale' }]);
  for (const flag of ['--frozen', '--vendor-only'])
    expect((await app.json('ensure', flag)).errors).toMatchObject([{ code: 'LOCK_STALE' }]);
  await isRefused(app, 'not an allowed key', ['ensure', '--offline']);
  app.write({ keys: keyOf('ssh', 'other').text + key.text });
  expect((await app.json('ensure', '--offline')).lock).toMatchObject([
    { fields: [{ field: 'signers' }] },
  ]);
});

test("a lock's word for a signature gets no file written", async () => {
  const key = keyOf('ssh');
  const lib = signedBy(key);
  const app = project(lib, key.text);
  await app.ok('ensure', '--no-vendor');
  const signed = app.read('vendor.lock').match(/^signers? = .*\n/gm)!;
  lib.release('v1.1.0');
  const other = new World().project(manifestOf({ lib: { git: lib.url } }));
  await other.ok('ensure', '--no-vendor');
  const withLines = (lines: string[]) => other.read('vendor.lock') + lines.join('');

  app.write({ 'vendor.lock': withLines(signed) });
  for (const flag of ['--frozen', '--vendor-only'])
    await isRefused(app, 'v1.1.0 is not signed', ['ensure', flag]);
  app.write({ 'vendor.lock': withLines(signed.slice(0, 1)) });
  expect((await app.run('verify', '--skip-vendor')).stdout).toContain('locked with no signer');
});

test('a merge that waited keeps its signer, and not past a change of keys', async () => {
  const key = keyOf('ssh');
  const lib = signedBy(key);
  const app = project(lib, key.text);
  await app.ok('ensure');
  app.write({ 'vendor/lib/version.txt': 'ours\n' });
  await app.ok('patch', 'lib');
  lib.release('v1.1.0');
  key.tag(lib, 'v1.1.0');
  await app.run('update', 'lib', '--merge');
  app.write({ 'vendor/lib/version.txt': 'settled\n', keys: keyOf('ssh', 'other').text });
  await isRefused(app, 'not an allowed key', ['update', '--continue']);
  app.write({ keys: key.text });
  await app.ok('update', '--continue');
  expect(app.locked().lib).toMatchObject({ version: '1.1.0', signer: key.fingerprint });
});

test('a tag that upstream has deleted vouches for nothing', async () => {
  const lib = signedBy(keyOf('ssh'));
  const app = project(lib, keyOf('ssh').text);
  await app.ok('ensure', '--no-vendor');
  lib.git('tag', '-d', 'v1.0.0');
  app.world.emptyStore();
  await isRefused(app, 'is gone from upstream');
});

test("a dependency's signers count, with the key file in its tree, until an override lifts them", async () => {
  const [trusted, other] = [keyOf('ssh'), keyOf('ssh', 'other')];
  const base = signedBy(trusted);
  const parent = signedBy(other, {
    'keys/base': trusted.text,
    'part/a.txt': 'a\n',
    'vendor.toml': manifestOf({
      base: { git: base.url, signers: 'keys/base' },
      part: { path: 'part' },
    }),
  });
  const app = project(parent, other.text, { include: ['*.txt'] });
  await app.ok('ensure');
  expect(app.locked().base).toMatchObject({
    signers: { path: 'keys/base', from: 'lib' },
    signer: trusted.fingerprint,
  });
  app.write({ vendor: null });
  await app.ok('ensure', '--frozen', '--offline');
  base.release('v1.1.0');
  await isRefused(app, 'No key in lib/keys/base', ['update']);
  app.write({ 'vendor.toml': `${app.read('vendor.toml')}[overrides]\nbase = { signers = "" }\n` });
  await app.ok('update');
  expect(app.locked().base.signer).toBeUndefined();
});

test('signers are not dropped in silence where the source is not git', async () => {
  const registry = await Registry.start();
  await registry.publish('base', '1.0.0');
  const parent = signedBy(keyOf('ssh'), { 'vendor.toml': manifestOf({ base: { npm: 'base' } }) });
  const app = project(parent, keyOf('ssh').text);
  app.write({ '.npmrc': `registry=${registry.url}\n`, '../own/a.txt': 'a\n' });
  await app.ok('ensure');
  const manifest = `${app.read('vendor.toml')}[overrides]\n`;

  app.write({ 'vendor.toml': `${manifest}base = { signers = "keys" }\n` });
  expect((await app.json('verify')).ok).toBe(false);
  await isRefused(app, 'has no signature to check');
  app.write({ 'vendor.toml': `${manifest}base = { npm = "base", signers = "keys" }\n` });
  expect((await app.json('ensure')).errors).toMatchObject([{ code: 'MANIFEST_INVALID' }]);
  app.write({ 'vendor.toml': `${manifest}lib = { path = "../own" }\n` });
  expect((await app.json('ensure')).warnings).toMatchObject([{ code: 'POLICY_UNCHECKED' }]);
  app.write({ 'vendor.toml': manifest });
  await app.ok('ensure');
  expect((await app.json('link', 'lib', '../own')).warnings).toContainEqual(
    expect.objectContaining({ code: 'POLICY_UNCHECKED' }),
  );
});

test('over HTTP, with SHA-256 ids, from a server that refuses a filter', async () => {
  const world = new World();
  const lib = world.repository('lib');
  world.project(undefined, 'upstream/lib').write({ '.git': null });
  lib.git('init', '-q', '-b', 'main', '--object-format=sha256', '--template=');
  lib.git('commit', '--allow-empty', '-m', 'A start');
  lib.git('tag', 'v1.0.0');
  lib.git('config', 'uploadpack.allowFilter', 'true');
  lib.git('config', 'uploadpackfilter.allow', 'false');
  keyOf('ssh').tag(lib, 'v1.0.0');
  keyOf('ssh').commit(lib);
  const git = `${(await world.serveGit()).url}/lib`;
  const app = world.project(
    manifestOf({ a: { git, signers: 'keys' }, b: { git, signers: 'keys', branch: 'main' } }),
  );
  app.write({ keys: keyOf('ssh').text });
  await app.ok('ensure');
  expect(app.read('vendor.lock').match(/^signer = /gm)).toHaveLength(2);
});

test.each([
  ['There is no key file', null],
  ['holds no public key', '# None yet\n'],
  ['holds a private key', '-----BEGIN OPENSSH PRIVATE KEY-----\n'],
])('a key file that is of no use: %s', async (message, text) => {
  const app = project(signedBy(undefined), '');
  app.write({ keys: text });
  expect((await app.json('ensure')).errors).toMatchObject([
    { code: 'SIGNERS_INVALID', dependency: 'lib', message: expect.stringContaining(message) },
  ]);
});
