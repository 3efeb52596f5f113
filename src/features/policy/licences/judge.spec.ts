import { AllowedLicences } from './judge';

it.each([
  ['MIT', ['MIT'], true],
  ['MIT', [], false],
  ['MIT-0', ['MIT'], false],
  ['MIT OR GPL-3.0-only', ['MIT'], true],
  ['MIT AND GPL-3.0-only', ['MIT'], false],
  ['ISC AND MIT OR Zlib', ['Zlib'], true],
  ['ISC AND (MIT OR Zlib)', ['Zlib'], false],
  ['Apache-2.0 WITH LLVM-exception', ['Apache-2.0'], false],
  ['Apache-2.0', ['Apache-2.0 WITH LLVM-exception'], false],
  ['Apache-2.0 WITH LLVM-exception', ['Apache-2.0 WITH LLVM-exception'], true],
  ['GPL-2.0', ['GPL-2.0-only'], true],
  ['GPL-2.0-or-later', ['GPL-3.0-only'], true],
  ['GPL-2.0+', ['GPL-3.0-only'], true],
  ['GPL-2.0-only', ['GPL-3.0-or-later'], false],
  ['GPL-3.0-only', ['GPL-2.0-or-later'], true],
  ['GPL-3.0-only', ['GPL-2.0-only'], false],
  ['AGPL-3.0-only', ['GPL-2.0-or-later'], false],
  ['CC-BY-NC-4.0', ['CC-BY-3.0+'], false],
  ['LicenseRef-Acme', ['LicenseRef-Acme'], true],
  ['LicenseRef-Other', ['LicenseRef-Acme'], false],
])('%s within %j is %s', (expression, list, isAllowed) => {
  expect(new AllowedLicences(list).allows(expression)).toBe(isAllowed);
});

it.each([
  [undefined, [['MIT']], undefined],
  [undefined, [['MIT'], ['ISC']], undefined],
  [undefined, [], 'has no licence file'],
  [undefined, [['GPL-3.0']], 'is under GPL-3.0'],
  [undefined, [['MIT', 'GPL-3.0']], 'has the text of GPL-3.0'],
  [undefined, [['MIT'], []], 'not those of a known licence, in L1'],
  ['MIT', [], undefined],
  ['MIT', [[]], undefined],
  ['GPL-3.0-only', [['MIT']], 'is under GPL-3.0-only'],
  ['MIT', [['GPL-3.0']], 'has the text of GPL-3.0'],
  ['MIT OR GPL-3.0-or-later', [['MIT'], ['GPL-3.0']], undefined],
])('declared as %s, with the texts %j: %s', (declared, files, problem) => {
  const texts = files.map((ids, at) => ({ path: `L${at}`, ids }));
  const objection = new AllowedLicences(['MIT', 'ISC']).objectionTo({ declared, texts });
  expect(objection?.problem).toEqual(problem && expect.stringContaining(problem));
});
