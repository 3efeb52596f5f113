import { failuresOf, messageOf } from '../model/errors';
import { parseDependencyManifest, parseManifest } from './parse';

const parse = (text: string) => parseManifest(Buffer.from(text), 'vendor.toml');
const ignore = (keys: string) => parse(`[[policy.ignore]]\n${keys}\n`).policy.ignore;
const KEYS = 'id = "CVE-2024-0001"\nreason = "Not built"';

function mistakes(read: () => unknown) {
  try {
    return read();
  } catch (error) {
    return failuresOf(error).map(messageOf);
  }
}

test.each(['2027-03-01', '"2027-03-01"'])('an ignore ends on %s', (day) => {
  expect(ignore(`${KEYS}\nuntil = ${day}`)).toEqual([
    { id: 'CVE-2024-0001', reason: 'Not built', until: '2027-03-01' },
  ]);
});

test('a reason may run over several lines', () => {
  expect(ignore('id = "OSV-1"\nreason = """\nNot\n  built\n"""')?.[0]?.reason).toBe('Not built');
});

test.each([
  ['id = "CVE-2024-0001"', 'The ignore of CVE-2024-0001 needs a reason'],
  ['id = "CVE-2024-0001"\nreason = " "', 'The ignore of CVE-2024-0001 needs a reason'],
  ['reason = "Not built"', 'An ignore needs the id of one advisory'],
  ['id = "CVE-*"\nreason = "Not built"', 'An ignore needs the id of one advisory'],
  ['id = "OSV-1, OSV-2"\nreason = "Not built"', 'An ignore needs the id of one advisory'],
  [`${KEYS}\nuntil = "2027-02-30"`, '"until" must be a day'],
  [`${KEYS}\nuntil = 2027-02-30`, expect.stringMatching(/must be a day|Invalid TOML/)],
  [`${KEYS}\nuntil = "03/01/2027"`, '"until" must be a day'],
  [`${KEYS}\nuntil = 2027-03-01T10:00:00Z`, '"until" must be a day'],
  [`${KEYS}\nuntil = 2027`, '"until" must be a day'],
  [`${KEYS}\nuntill = 2027-03-01`, 'Unknown key "untill" in policy.ignore[0]'],
  [`${KEYS}\nstate = "fine"`, expect.stringContaining('"state" must be "not_affected",')],
])('an ignore of %j is refused', (keys, message) => {
  expect(mistakes(() => ignore(keys))).toEqual([message]);
});

test('a list of bare ids is refused', () => {
  expect(mistakes(() => parse('[policy]\nignore = ["CVE-2024-0001"]'))).toEqual([
    'policy.ignore must be a list of tables',
  ]);
});

describe('the key audit', () => {
  const audit = (value: string) =>
    parse(`[overrides]\nlib = { audit = ${value} }`).overrides[0]?.settings.audit;

  test.each([
    ['false', false],
    ['{ git = "https://example.com/lib" }', { git: 'https://example.com/lib' }],
    ['{ ecosystem = "PyPI", name = "lib" }', { ecosystem: 'PyPI', name: 'lib' }],
  ])('takes %s', (value, read) => expect(audit(value)).toEqual(read));

  test.each(['"no"', '{}', '{ name = "lib" }', '{ git = "" }', '{ git = "a", name = "b" }'])(
    'refuses %s',
    (value) =>
      expect(mistakes(() => audit(value))).toEqual([
        expect.stringContaining('"audit" must be true, false, { git, tag } or'),
      ]),
  );

  test('refuses an address with a secret, and does not show it', () => {
    expect(mistakes(() => audit('{ git = "https://me:secret@example.com/lib" }'))).toEqual([
      'The "git" of "audit" must be a public address, with no sign-in or query',
    ]);
  });

  test("has no say in a dependency's manifest", () => {
    const bytes = Buffer.from('[dependencies]\nlib = { npm = "lib", audit = false }');
    expect(parseDependencyManifest(bytes, 'vendor.toml').dependencies[0]?.settings).toEqual({});
  });
});
