import { stringify } from 'yaml';
import { witDigest } from '../../src/features/importers/wit/digest';
import { serveDownloads, tgz } from '../support/archives';
import type { Files } from '../support/files';
import { published, type Reader, type Scenarios } from './reader';

const vendir = (kind: string, content: object) =>
  stringify({
    apiVersion: 'vendir.k14s.io/v1alpha1',
    kind,
    directories: [{ path: 'vendor', contents: [{ path: 'a', ...content }] }],
  });

const wanting = (url: string, ref = 'v1.0.0') => ({
  'vendir.yml': vendir('Config', { git: { url, ref } }),
});
const locking = (sha: string) => ({ 'vendir.lock.yml': vendir('LockConfig', { git: { sha } }) });

const WIT = 'package demo:a;\n';

async function witProject(reader: Reader, served: string) {
  const { url } = await serveDownloads({ 'a.tgz': await tgz({ 'a/wit/a.wit': served }) });
  const entry = `[a]\nurl = "${url}/a.tgz"\n`;
  const digest = witDigest([{ name: 'a.wit', executable: false, content: Buffer.from(WIT) }]);
  const app = reader.project();
  app.write({
    'wit/deps.toml': entry,
    'wit/deps.lock': `${entry}sha256 = "${digest.sha256}"\nsha512 = "${digest.sha512}"\n`,
    'wit/deps/a/a.wit': WIT,
  });
  return app;
}

const startingEmpty = (files: Files) => async (reader: Reader) => {
  const app = reader.project();
  app.write(files);
  await (await app.meets('MANIFEST_INVALID', 'init')).follow('init --skip-tools');
  await app.isSettled();
};

export const imports: Scenarios = {
  'an old manifest that cannot be read': startingEmpty({ 'vendir.yml': '[' }),
  'an old manifest with a bad git address': startingEmpty(wanting('-a')),
  'an old manifest with a bad url': startingEmpty({
    'vendir.yml': vendir('Config', { http: { url: 'not an address' } }),
  }),
  'an old manifest that vendor.toml cannot express': startingEmpty({
    'wit/deps.toml': '"a:b" = "../a"\n',
    'a/a.wit': '',
  }),

  async 'an old manifest of which nothing carries over'(reader) {
    const app = reader.project();
    app.write({ 'vendir.yml': vendir('Config', { hg: { url: 'https://example.com/a' } }) });
    await (await app.meets('NOTHING_IMPORTED', 'init')).follow('init --skip-tools');
    await app.isSettled();
  },

  async 'a file that peru made executable'(reader) {
    const app = reader.project();
    const module = { url: published('base').git, executable: 'a.txt' };
    app.write({ 'peru.yaml': stringify({ imports: { a: 'a' }, 'git module a': module }) });
    const advice = await app.meets('executable', 'init');
    app.write({ 'a/a.txt': { executable: 'a\n' } });
    await advice.follow('patch');
    await app.isSettled();
  },

  async "adding beside another tool's files"(reader) {
    for (const start of ['init', 'init --skip-tools']) {
      const app = reader.project(undefined, start);
      app.write(wanting(published('base').git));
      const add = ['add', published('lib').git];
      await (await app.meets('MANIFEST_MISSING', add)).follow(start);
      await app.ok(...add);
      expect('a' in app.locked()).toBe(start === 'init');
    }
  },

  async 'importing from a tool whose files are elsewhere'(reader) {
    const app = reader.project();
    app.at('sub').write(wanting(published('base').git));
    const advice = await app.meets('NOT_FOUND', 'init --from vendir');
    await advice.follow('init', { in: app.at('sub') });
    expect(app.has('sub/vendor/a/a.txt')).toBe(true);
    await advice.retryWithout('--from', 1);
    await app.isSettled();
  },

  async 'importing a symlink to a local package'(reader) {
    const app = reader.project();
    const dependencies = [{ source: { local: { directory: 'own' } } }];
    app.write({ 'jsonnetfile.json': JSON.stringify({ version: 1, dependencies }), 'own/a': '1' });
    const advice = await app.meets('It is a copy', 'init');
    app.write({ 'own/a': '2' });
    await advice.follow('ensure');
    expect(app.read('vendor/own/a')).toBe('2');
  },

  async 'importing a tag that moved'(reader) {
    const a = reader.repository('a');
    const app = reader.project();
    app.write({ ...wanting(a.url), ...locking(a.release('v1.0.0')) });
    const moved = a.release('v1.0.0', { 'version.txt': 'moved\n' });
    await (await app.meets('TAG_MOVED', 'init')).follow('ensure');
    expect(app.locked().a.revision).toBe(moved);
  },

  async 'importing a commit that is lost'(reader) {
    const a = reader.repository('a');
    const commit = a.release('v1.0.0');
    const app = reader.project();
    app.write({ ...wanting(a.url), ...locking('1'.repeat(40)) });
    const advice = await app.meets('COMMIT_LOST', 'init');
    app.write(locking(commit));
    await advice.follow('init');
    await app.isSettled();
  },

  async 'importing an archive that changed'(reader) {
    const app = await witProject(reader, 'package demo:b;\n');
    await (await app.meets('CONTENT_CHANGED', 'init')).follow('init');
    await app.isSettled();
  },

  async "verify of another tool's lock"(reader) {
    const app = await witProject(reader, WIT);
    app.write({ 'wit/deps/a/a.wit': 'edited\n' });
    await (await app.meets('changed', 'verify')).follow('init');
    await app.isSettled();
  },

  async "verify of another tool's lock, from a subfolder"(reader) {
    const app = await witProject(reader, WIT);
    app.write({ 'wit/deps/a/a.wit': 'edited\n' });
    await (await app.at('src').meets('changed', 'verify')).follow('init');
    await app.isSettled();
  },
};
