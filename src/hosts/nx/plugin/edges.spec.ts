import { posix } from 'node:path';
import { tempFolder } from '../../../../e2e/support/cleanup';
import { writeFiles } from '../../../../e2e/support/files';
import { namedInputHolding } from '../cache-contract';
import { createDependencies } from './edges';

/** Each project is named after its folder. */
async function edgesOf(roots: string[], files: Record<string, string>, extra = {}) {
  const workspaceRoot = tempFolder();
  writeFiles(workspaceRoot, files);
  const nameOf = (root: string) => root.split('/').at(-1)!;
  const projects = Object.fromEntries(
    roots.map((root) => {
      const namedInputs =
        posix.join(root, 'vendor.toml') in files
          ? namedInputHolding('key', `{workspaceRoot}/${posix.join(root, 'vendor')}`)
          : {};
      return [nameOf(root), { root, namedInputs, ...extra[nameOf(root)] }];
    }),
  );
  const filesIn = (root: string) =>
    Object.keys(files).flatMap((file) => (file.startsWith(`${root}/`) ? { file } : []));
  const fileMap = {
    projectFileMap: Object.fromEntries(roots.map((root) => [nameOf(root), filesIn(root)])),
  };
  const context = { workspaceRoot, projects, fileMap, filesToProcess: fileMap };
  const edges = await createDependencies({}, context as never);
  return edges.map(({ source, target }) => `${source} ${target}`).sort();
}

test('a path is an edge to the project that holds it, and to each that it holds', async () => {
  const files = {
    'app/vendor.toml': `[dependencies]
headers = { path = "../core/include" }
all = { path = "../group" }
own = { path = "sub" }
gone = { project = "gone" }
[overrides]
x = { project = "fork" }
`,
    'core/vendor.toml': '[[',
  };
  expect(await edgesOf(['app', 'core', 'group/member', 'fork', 'other'], files)).toEqual([
    'app core',
    'app fork',
    'app member',
  ]);
});

test('a key that is spelled with an escape is an edge too', async () => {
  const files = { 'app/vendor.toml': '[dependencies]\nlib = { "p\\u0061th" = "../core" }\n' };
  expect(await edgesOf(['app', 'core'], files)).toEqual(['app core']);
});

test.each([
  ['sets subdir', 'lib = { path = "../loose" }', 'lib = { subdir = "inner" }'],
  ['moves the source', 'lib = { path = "../x", subdir = "inner" }', 'lib = { path = "../loose" }'],
  ['reaches a transitive entry', 'via = { path = "../via" }', 'lib = { subdir = "inner" }'],
])('an override that %s keeps the edges behind it', async (_, entry, override) => {
  const files = {
    'app/vendor.toml': `[dependencies]\n${entry}\n[overrides]\n${override}\n`,
    'via/vendor.toml': '[dependencies]\nlib = { path = "../loose" }\n',
    'loose/vendor.toml': '[dependencies]\nother = { project = "other" }\n',
    'loose/inner/vendor.toml': '[dependencies]\ncore = { project = "core" }\n',
  };
  expect(await edgesOf(['app', 'core', 'other'], files)).toEqual(['app core']);
});

describe('a source in a project that depends on us is no edge', () => {
  const app = {
    'app/vendor.toml': '[dependencies]\napi = { path = "../server/api" }\n',
    'app/package.json': '{ "name": "@acme/app" }',
    'tsconfig.base.json': '{ "compilerOptions": { "paths": { "@app/*": ["app/src/*"] } } } // a',
  };
  const roots = ['app', 'server', 'between'];

  test.each<[string, Record<string, string>, object?]>([
    ['by name', {}, { server: { implicitDependencies: ['app'] } }],
    ['by tag', {}, { server: { implicitDependencies: ['tag:u*'] }, app: { tags: ['ui'] } }],
    ['by package.json', { 'server/package.json': '{ "devDependencies": { "@acme/app": "*" } }' }],
    ['by an import', { 'server/a.ts': "import { a } from '@acme/app/a';" }],
    ['by an alias', { 'server/a.js': 'require("@app/a")' }],
    [
      'through another',
      { 'server/a.ts': "import '../between/b';", 'between/b.ts': "import('@acme/app')" },
    ],
  ])('%s', async (_, files, extra = undefined) => {
    expect(await edgesOf(roots, { ...app, ...files }, extra)).toEqual([]);
  });

  test('unless it does not', async () => {
    const files = { ...app, 'server/a.ts': "import '@acme/apple';" };
    expect(await edgesOf(roots, files)).toEqual(['app server']);
  });

  test('and of two projects that copy each other, the first has the edge', async () => {
    const files = { ...app, 'server/vendor.toml': '[dependencies]\nui = { path = "../app/ui" }\n' };
    expect(await edgesOf(roots, files)).toEqual(['app server']);
  });
});

test("an import from the root project's vendor folder is an edge, which Nx does not make", async () => {
  const files = {
    'vendor.toml': '',
    'app/src/a.ts': "import '../../vendor/lib/a.js';",
    'other/a.ts': "import '../vendored/a.js'; import 'vendor/lib';",
  };
  expect(await edgesOf(['.', 'app', 'other'], files)).toEqual(['app .']);
});
