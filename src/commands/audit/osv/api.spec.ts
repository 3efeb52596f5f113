import { Osv, packageAdvisory } from '../../../../e2e/support/osv';
import { testContext } from '../../../sources/http/context.fixture';
import { OsvApi } from './api';
import { queriesOf } from './queries';

test('more queries than a batch takes are split, and each answer finds its package', async () => {
  const osv = await Osv.start(
    ...[0, 999, 1000, 2100].map((at) =>
      packageAdvisory(`OSV-${at}`, ['npm', `p${at}`], { versions: ['1.0.0'] }),
    ),
  );
  const subjects = Array.from({ length: 2101 }, (_, at) => ({
    ecosystem: 'npm',
    name: `p${at}`,
    version: '1.0.0',
    isPublic: true,
  }));
  const answers = await new OsvApi(testContext(), osv.server.url, () => {}).answers(subjects);
  const found = [...answers].flatMap(([{ name }, { byVersion }]) =>
    byVersion.map(({ id }) => `${name} ${id}`),
  );
  expect(found).toEqual(['p0 OSV-0', 'p999 OSV-999', 'p1000 OSV-1000', 'p2100 OSV-2100']);
  expect(osv.posts.map(({ queries }) => queries.length).sort()).toEqual([1000, 1000, 101]);
});

test.each([
  ['git@github.com:Acme/Lib.git', ['https://github.com/Acme/Lib', 'https://github.com/acme/lib']],
  ['ssh://git@Example.com:22/lib/', ['https://example.com/lib']],
  ['https://example.com/lib?redacted=0123456789ab', ['https://example.com/lib']],
  ['file:///home/me/lib', []],
  ['../lib', []],
])('the repository %s is asked for as %j', (name, names) => {
  expect(queriesOf({ ecosystem: 'GIT', name }).byName).toEqual(
    names.map((each) => ({ package: { ecosystem: 'GIT', name: each } })),
  );
});
