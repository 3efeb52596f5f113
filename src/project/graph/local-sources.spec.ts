import { join, relative } from 'node:path';
import { type Files, writeFiles } from '../../../e2e/support/files';
import { World } from '../../../e2e/support/world';
import { toSlashes } from '../../system/files';
import { localReachOf } from './local-sources';

const needing = (entries: string) => `[dependencies]\n${entries}\n`;

function setUp(manifest: string, files: Files, world = new World()) {
  writeFiles(world.root, files);
  const project = world.project(manifest);
  const fromRoot = (path: string) => toSlashes(relative(world.root, path));
  const reach = () => {
    const { sources, files } = localReachOf(project.dir, (name) =>
      name === 'core' ? join(world.root, 'libs/core') : undefined,
    );
    return {
      sources: sources.map(({ name, folder }) => `${name} ${fromRoot(folder)}`).sort(),
      files: files.map(fromRoot).sort(),
    };
  };
  return { project, reach };
}

test("the project's entry and its overrides win over a dependency's, with no lock and no patch file", () => {
  const { reach } = setUp(
    needing('a = { path = "../a" }\nb = { path = "../b", transitive = false }') +
      '[overrides]\nc = { patches = ["ours.patch"] }\nidle = { patches = ["idle.patch"] }',
    {
      'a/vendor.toml': needing(`b = { path = "../other", patches = ["b.patch"] }
c = { project = "core", patches = ["c.patch"] }
d = { git = "../d.git", patches = ["d.patch"], signers = "d.keys" }
back = { path = "../app" }
unknown = { project = "unknown" }`),
      'b/vendor.toml': needing('unfollowed = { path = "../other" }'),
      'libs/core/vendor.toml': '[[',
    },
  );
  expect(reach()).toEqual({
    sources: ['a a', 'b b', 'back app', 'c libs/core'],
    files: ['a/d.keys', 'a/d.patch', 'app/idle.patch', 'app/ours.patch'],
  });
});

test('an override keeps the subdir that a fetched manifest asks for, as in ensure', async () => {
  const world = new World();
  world.repository('via', {
    v1: { 'vendor.toml': needing('lib = { git = "../lib", subdir = "inner" }') },
  });
  const { project, reach } = setUp(
    `${needing('via = { git = "../upstream/via" }')}[overrides]\nlib = { path = "../fork" }`,
    {
      'fork/vendor.toml': needing('wrong = { path = "../wrong" }'),
      'fork/inner/vendor.toml': needing('right = { path = "../../right" }'),
      'right/a': 'right',
    },
    world,
  );
  await project.ok('ensure');
  expect(Object.keys(project.locked())).toEqual(['lib', 'right', 'via']);
  expect(reach().sources).toEqual(['lib fork/inner', 'right right']);
});

test('a path in a source behind a symlink starts from the symlink, as in ensure', async () => {
  const { project, reach } = setUp(needing('lib = { path = "../lib" }'), {
    lib: { link: 'far/lib' },
    'far/lib/vendor.toml': needing('next = { path = "../next" }'),
    'far/next/a': 'far',
    'next/a': 'near',
  });
  await project.ok('ensure');
  expect(project.read('vendor/next/a')).toBe('near');
  expect(reach().sources).toEqual(['lib far/lib', 'next next']);
});
