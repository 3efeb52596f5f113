import { join } from 'node:path';
import { writeFiles } from '../../e2e/support/files';
import { tempFolder } from '../../e2e/support/cleanup';
import { parseManifest } from './parse';
import { formatManifest, manifestTemplate, schemaPathFrom } from './template';

const SCHEMA = 'node_modules/nx-vendor/schemas/vendor.schema.json';
const parse = (text: string) => parseManifest(Buffer.from(text), 'vendor.toml');

it('scaffolds an empty manifest whose examples are valid', () => {
  const text = manifestTemplate('../schema.json');
  expect(text).toMatch(/^#:schema \.\.\/schema\.json\n/);
  expect(parse(text).dependencies).toEqual([]);
  const uncommented = parse(text.replace(/^# (?=\[|[\w-]+ = )/gm, ''));
  expect(uncommented.dependencies).toHaveLength(6);
  expect(uncommented.warnings).toEqual([]);
});

it('formats a document with one line for each entry', () => {
  const text = formatManifest(
    {
      metadata: { 'a b': { list: [1, true] } },
      prune: { 'go-tests': true, project: [{ 'go-tests': false, name: 'a.org/b' }] },
      overrides: {},
      dependencies: { 'a.org/b': {}, c: { subdir: undefined, version: '1', git: '../"c"' } },
      go: { root: 'a.org/app', required: [] },
      noverify: [],
      'vendor-dir': 'deps',
    },
    `./${SCHEMA}`,
  );
  expect(text).toBe(`#:schema ./${SCHEMA}

vendor-dir = "deps"

[go]
root = "a.org/app"

[dependencies]
"a.org/b" = {}
c = { git = "../\\"c\\"", version = "1" }

[prune]
go-tests = true

[[prune.project]]
name = "a.org/b"
go-tests = false

[metadata]
"a b" = { list = [1, true] }
`);
  expect(parse(text).dependencies[1]?.source?.location).toBe('../"c"');
});

it('finds the nearest installed schema', () => {
  const root = tempFolder();
  expect(schemaPathFrom(root)).toBeUndefined();
  writeFiles(root, { [SCHEMA]: '{}' });
  expect(schemaPathFrom(root)).toBe(`./${SCHEMA}`);
  expect(schemaPathFrom(join(root, 'apps/web'))).toBe(`../../${SCHEMA}`);
});
