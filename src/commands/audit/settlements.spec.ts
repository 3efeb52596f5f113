import { idsFixedBy } from './settlements';

const DIFF = '--- a/NEWS\n+++ b/NEWS\n@@ -1 +1,2 @@\n Fixes: CVE-1999-1\n+Fixes: CVE-1999-2\n';
const patch = (description: string) => `${description}\n${DIFF}`;
const idsOf = (content: Buffer) => idsFixedBy({ content, label: 'fix.patch' });

test.each([
  ['Fixes: CVE-2024-1', ['CVE-2024-1']],
  ['# fixes: cve-2024-1.', ['cve-2024-1']],
  [
    'Mend it\n\n    Fixes: GHSA-wxyz-cfgh-jmpq\nFixes: openSUSE-SU-2024:1-1',
    ['GHSA-wxyz-cfgh-jmpq', 'openSUSE-SU-2024:1-1'],
  ],
  ['Fixes: CVE-2024-1, CVE-2024-2 and OSV-2024-3', ['CVE-2024-1', 'CVE-2024-2', 'OSV-2024-3']],
  ['Fixes: CVE-2024-1 (but not CVE-2024-2)', ['CVE-2024-1']],
  ['Fixes: 54a4f0239f2e ("Mend CVE-2024-1")', []],
  ['Fixes: use-after-free\nFixes: gh-1234\nFixes: #12', []],
  ['This never fixes: CVE-2024-1', []],
  ['See CVE-2024-1', []],
])('the description %j fixes %j', (description, ids) => {
  expect(idsOf(Buffer.from(patch(description)))).toEqual(ids);
});

test('a patch that was saved on Windows fixes the same', () => {
  const text = `\uFEFF${patch('Fixes: CVE-2024-1').replaceAll('\n', '\r\n')}`;
  for (const encoding of ['utf8', 'utf16le'] as const)
    expect(idsOf(Buffer.from(text, encoding))).toEqual(['CVE-2024-1']);
});
