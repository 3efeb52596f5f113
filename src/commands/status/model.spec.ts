import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'smol-toml';
import { World } from '../../../e2e/support/world';
import { statusJsonSchema } from '../../../scripts/generate/status-schema';
import { FEATURES } from '../../features/features';
import { formatLock } from '../../lock/format';
import { lockSchema } from '../../lock/schema';
import { Session } from '../../project/session';
import { lockOf } from './convert';
import { readStatus } from './status';

const [hash, commit] = ['a'.repeat(64), 'b'.repeat(40)];

const EVERY_FIELD = `# Written by nx-vendor. Do not edit: change vendor.toml and run ensure.
version = 2

[go]
imports = [
  "example.com/a",
]
ignored = [
  "example.com/b",
]

[[package]]
name = "a"
git = "https://example.com/a"
go-get = true
version = "1.0.0"
tag = "a-1.0.0"
branch = "main"
revision = "${commit}"
signers = { path = "keys", from = "d", sha256 = "${hash}" }
signer = "${commit.toUpperCase()}"
digest = "v1:${hash}"
tag-prefix = "a-"
submodules = true
lfs = true
subdir = "src"
patches = [
  { path = "a.patch", from = "d", sha256 = "${hash}" },
  { path = "b.patch", sha256 = "${hash}" },
]
include = ["*.c"]
exclude = ["x.c"]
exclude-licenses = ["contrib"]
transitive = false
prune = ["docs", "tests"]
prune-exclude = ["*.png"]
packages = []

[[package]]
name = "b"
url = "https://example.com/b.tgz"
sha256 = "${hash}"
unpacked = "v1:${hash}"
digest = "v1:${hash}"
strip = 0

[[package]]
name = "c"
npm = "c"
version = "1.0.0"
integrity = "sha512-AAAA"
digest = "v1:${hash}"

[[package]]
name = "d"
path = "../d"
requires = [
  { name = "a", git = "https://example.com/a", version = "1", tag-prefix = "a-", submodules = true, lfs = true, signers = { path = "keys", from = "d", sha256 = "${hash}" }, subdir = "src", patches = [{ path = "a.patch", from = "d", sha256 = "${hash}" }], include = ["*.c"], exclude = ["x.c"], exclude-licenses = ["contrib"], transitive = false },
  { name = "b", url = "https://example.com/b.tgz", sha256 = "${hash}", strip = 0 },
  { name = "c", npm = "c", tag = "next" },
  { name = "e", project = "e" },
  { name = "example.com/f", branch = "main", packages = ["."] },
  { name = "g", git = "https://example.com/g", revision = "${commit}", packages = ["sub"] },
  { name = "h", path = "../h" },
  { name = "i", oci = "example.com/i", digest = "sha256:${hash}", platform = "linux/amd64", map = { src = "." }, replace = [{ files = "*.c", find = "a+", with = "b", regex = true }] },
  { name = "j", url = "https://example.com/{tag}", versions-from = "https://example.com/j", unpack = false },
  { name = "k", git = "https://example.com/k", ref = "refs/pull/7/head" },
]

[[package]]
name = "e"
project = "e"

[[package]]
name = "i"
oci = "example.com/i"
sha256 = "${hash}"
digest = "v1:${hash}"
platform = "linux/amd64"
map = { src = "." }
replace = [{ files = "*.c", find = "a+", with = "b", regex = true }]

[[package]]
name = "j"
url = "https://example.com/{tag}"
tag = "v1"
sha256 = "${hash}"
digest = "v1:${hash}"
versions-from = "https://example.com/j"
unpack = false

[[package]]
name = "k"
git = "https://example.com/k"
revision = "${commit}"
ref = "refs/pull/7/head"
digest = "v1:${hash}"
`;

function keysOfSchema(schema: any, path = ''): string[] {
  const inner = schema.wrapped ?? schema.item;
  if (inner) return keysOfSchema(inner, path);
  return Object.entries(schema.entries ?? {}).flatMap(([key, entry]) => [
    `${path}/${key}`,
    ...keysOfSchema(entry, `${path}/${key}`),
  ]);
}

function keysOfValue(value: unknown, path = ''): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => keysOfValue(item, path));
  // The keys of `map` are paths, and no fields.
  if (typeof value !== 'object' || path.endsWith('/map')) return [];
  return Object.entries(value as object).flatMap(([key, inner]) => [
    `${path}/${key}`,
    ...keysOfValue(inner, `${path}/${key}`),
  ]);
}

it('holds every field that a lock can have', async () => {
  // A field that the lock gains fails here first, and then below until the model carries it.
  expect(new Set(keysOfValue(parse(EVERY_FIELD)))).toEqual(new Set(keysOfSchema(lockSchema)));

  const world = new World();
  const project = world.project('');
  project.write({ 'vendor.lock': EVERY_FIELD });
  const session = new Session({ env: world.env, features: FEATURES });
  const environment = {
    session,
    cwd: project.dir,
    signal: new AbortController().signal,
    report() {},
  };
  const status = await readStatus(environment, project.dir, {}).finally(() => session.close());
  expect(formatLock(lockOf(JSON.parse(JSON.stringify(status))))).toBe(EVERY_FIELD);
});

it('has each field in the manual', () => {
  const manual = readFileSync(join(__dirname, '../../../docs/reference/status.md'), 'utf8');
  const fields = keysOfValue(statusJsonSchema()).flatMap(
    (path) => /\/properties\/(\w+)$/.exec(path)?.[1] ?? [],
  );
  expect(fields).toContain('movedTag');
  expect(fields.filter((field) => !new RegExp(`[\`.]${field}[\`.]`).test(manual))).toEqual([]);
});
