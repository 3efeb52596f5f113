import { parseManifest } from '../../manifest/parse';
import { testContext } from '../http/context.fixture';
import { gitHubServerOf, tokenFor } from './github/account';
import { headers } from './headers';

const PLAIN = 'url = "https://x/a.zip"';
const FOLLOWING = 'url = "https://x/{tag}.zip", versions-from = "https://x/a"';
const parse = (keys: string, rest = '') =>
  parseManifest(Buffer.from(`[dependencies]\na = { ${keys} }\n${rest}`), 'vendor.toml');

test.each([
  [`${PLAIN}, version = "1"`, 'with no versions'],
  [`${PLAIN}, tag-prefix = "a-"`, 'with no versions'],
  [`${PLAIN}, versions-from = "https://x/a"`, 'neither {tag} nor {version}'],
  [`${PLAIN}, unpack = false, strip = 1`, 'not unpacked'],
  [FOLLOWING.replace('x/{tag}', '{tag}.x/a'), 'in its host'],
  [FOLLOWING.replace('.zip', '/{verison}'), 'other than {tag} and {version}'],
  [FOLLOWING.replace('//x/a', '//me:hunter2@x/a'), 'would go into the lock'],
  [FOLLOWING.replace('https://x/a', 'github:a/b'), 'not a plain address'],
  [`${FOLLOWING}, sha256 = "${'0'.repeat(64)}"`, 'names one file'],
  [`${FOLLOWING}, mirrors = ["https://y/a.zip"]`, 'A mirror holds neither'],
  [`${PLAIN}, mirrors = ["/srv/a.zip"]`, 'A mirror must start with'],
  [`${PLAIN}, headers = "A: hunter2"`, 'must be a table'],
  [`${PLAIN}, headers = ["A: hunter2"]`, 'must be a table'],
  [`${PLAIN}, headers = { "A: hunter2" = "" }`, 'not the name of a header'],
  [`${PLAIN}, headers = { A = "hunter2\\r\\nB: c" }`, 'not one line'],
  [`${PLAIN}, headers = { A = "Bearer $hunter2" }`, 'in an unknown way'],
  [`${PLAIN}, headers = { A = "1", a = "2" }`, 'set twice'],
  [`${PLAIN}, headers = { Range = "bytes=0-1" }`, 'cannot be set'],
  ['git = "https://x/a", mirrors = []', 'does not apply'],
  ['git = "https://x/a", ref = "main"', 'not a full ref'],
  ['git = "https://x/a", ref = "refs/pull/*/head"', 'not a valid ref'],
])('refuses %s', (keys, message) => {
  expect.assertions(2);
  try {
    parse(keys);
  } catch (error) {
    expect(error.message).toContain(message);
    expect(JSON.stringify([error.message, error.facts])).not.toContain('hunter2');
  }
});

test.each([
  ['Bearer ${TOKEN}', 'Bearer ${TOKEN}'],
  ['Bearer hunter2', 'Bearer …'],
  ['${USER}:hunter2', '${USER}…'],
  ['hunter2 token ${A}${B}', '…${A}${B}'],
])('the header value %s is shown as %s', (value, shown) => {
  expect(headers.toShow({ A: value })).toEqual({ A: shown });
});

test('an override is checked together with the entry that it changes', () => {
  const override = '[overrides]\na = { version = "2" }';
  expect(() => parse(PLAIN, override)).toThrow('with no versions');
  const inQuery = FOLLOWING.replace('{tag}.zip', 'get?v={version}');
  expect(parse(inQuery, override).overrides[0].selector).toEqual({ kind: 'version', value: '2' });
});

test.each([
  ['https://github.com', 'https://api.github.com', 'first'],
  ['https://acme.ghe.com', 'https://api.acme.ghe.com', 'first'],
  ['https://other.ghe.com', undefined, undefined],
  ['https://github.com:8443', undefined, undefined],
  ['https://github.com.example.com', undefined, undefined],
  ['http://github.com', undefined, undefined],
])('the API of %s is %s', async (origin, api, token) => {
  const context = testContext({
    GH_HOST: 'acme.ghe.com',
    GH_TOKEN: 'first',
    GITHUB_TOKEN: 'second',
  });
  const server = await gitHubServerOf(context, new URL(origin));
  expect([server?.api, server && (await tokenFor(context, server))]).toEqual([api, token]);
});
