/**
 * Writes what `git init`, `git add -A -f` and `git commit` would, with no process. Fixtures make
 * thousands of commits. src/sources/git/against-fixtures.spec.ts holds this to git's own result.
 */
import { createHash } from 'node:crypto';
import {
  type BigIntStats,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  writeFileSync,
} from 'node:fs';
import { deflateSync } from 'node:zlib';

const CONFIG =
  '[core]\n\trepositoryformatversion = 0\n\tfilemode = true\n\tbare = false\n\tlogallrefupdates = true\n';
const HEAD = 'ref: refs/heads/main\n';
const PERSON = 'test <test@example.com> 1704067200 +0000';
/** Anything else in .git, such as hooks or packed refs, could change what a commit is. */
const HARMLESS = ['HEAD', 'config', 'objects', 'refs', 'index', 'logs', 'COMMIT_EDITMSG'];
/** Attributes, submodules, and names that are not UTF-8. */
const NEEDS_GIT = /^\.git(?!ignore$)|\ufffd/i;

interface Staged {
  path: Buffer;
  mode: number;
  id: Buffer;
  stats: BigIntStats;
}

export function initialize(dir: string) {
  if (existsSync(`${dir}/.git`)) return;
  for (const folder of ['objects', 'refs/heads', 'refs/tags'])
    mkdirSync(`${dir}/.git/${folder}`, { recursive: true });
  writeFileSync(`${dir}/.git/config`, CONFIG);
  writeFileSync(`${dir}/.git/HEAD`, HEAD);
}

/** Commits the whole work tree. Undefined, with nothing done, unless the repository is a plain one. */
export function commitPlainly(dir: string): string | undefined {
  const read = (path: string) => readFileSync(`${dir}/.git/${path}`, 'utf8');
  const isPlain =
    lstatSync(`${dir}/.git`).isDirectory() &&
    readdirSync(`${dir}/.git`).every((name) => HARMLESS.includes(name)) &&
    read('config') === CONFIG &&
    read('HEAD') === HEAD &&
    holdsPlainFiles(dir, true);
  if (!isPlain) return undefined;

  const staged: Staged[] = [];
  const tree = writeTree(dir, '', staged).toString('hex');
  const branch = `${dir}/.git/refs/heads/main`;
  const parent = existsSync(branch) ? `parent ${read('refs/heads/main').trim()}\n` : '';
  const text = `tree ${tree}\n${parent}author ${PERSON}\ncommitter ${PERSON}\n\nchange\n`;
  const commit = writeObject(dir, 'commit', Buffer.from(text)).toString('hex');
  writeFileSync(`${dir}/.git/index`, indexOf(staged));
  writeFileSync(branch, `${commit}\n`);
  return commit;
}

/** An empty folder may stand for a submodule. */
function holdsPlainFiles(folder: string, isRoot = false): boolean {
  const entries = readdirSync(folder, { withFileTypes: true });
  return (
    entries.length > 0 &&
    entries.every((entry) => {
      if (NEEDS_GIT.test(entry.name)) return isRoot && entry.name === '.git';
      if (entry.isDirectory()) return holdsPlainFiles(`${folder}/${entry.name}`);
      return entry.isFile() || entry.isSymbolicLink();
    })
  );
}

function writeTree(dir: string, prefix: string, staged: Staged[]): Buffer {
  const entries = readdirSync(`${dir}/${prefix}`, { withFileTypes: true })
    .filter(({ name }) => name !== '.git')
    .map((entry) => ({ entry, order: Buffer.from(entry.name + (entry.isDirectory() ? '/' : '')) }))
    .sort((a, b) => a.order.compare(b.order));
  const records = entries.flatMap(({ entry }) => {
    const path = prefix + entry.name;
    if (entry.isDirectory())
      return [Buffer.from(`40000 ${entry.name}\0`), writeTree(dir, `${path}/`, staged)];
    const file = `${dir}/${path}`;
    const stats = lstatSync(file, { bigint: true });
    const isLink = entry.isSymbolicLink();
    const mode = isLink ? 0o120000 : stats.mode & 0o100n ? 0o100755 : 0o100644;
    const id = writeObject(dir, 'blob', isLink ? readlinkSync(file, 'buffer') : readFileSync(file));
    staged.push({ path: Buffer.from(path), mode, id, stats });
    return [Buffer.from(`${mode.toString(8)} ${entry.name}\0`), id];
  });
  return writeObject(dir, 'tree', Buffer.concat(records));
}

const sha1 = (bytes: Buffer) => createHash('sha1').update(bytes).digest();

function writeObject(dir: string, type: string, content: Buffer) {
  const object = Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content]);
  const id = sha1(object);
  const folder = `${dir}/.git/objects/${id.toString('hex', 0, 1)}`;
  const file = `${folder}/${id.toString('hex', 1)}`;
  if (!existsSync(file)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, deflateSync(object, { level: 1 }));
  }
  return id;
}

function words(...values: (number | bigint)[]) {
  const bytes = Buffer.alloc(values.length * 4);
  values.forEach((value, at) => bytes.writeUInt32BE(Number(BigInt(value) % 2n ** 32n), at * 4));
  return bytes;
}

/** Version 2 of gitformat-index(5). */
function indexOf(staged: Staged[]) {
  const time = (ns: bigint) => [ns / 1_000_000_000n, ns % 1_000_000_000n];
  const entries = staged.flatMap(({ path, mode, id, stats }) => {
    const { ctimeNs, mtimeNs, dev, ino, uid, gid, size } = stats;
    return [
      words(...time(ctimeNs), ...time(mtimeNs), dev, ino, mode, uid, gid, size),
      id,
      words(Math.min(path.length, 0xfff)).subarray(2),
      path,
      Buffer.alloc(8 - ((62 + path.length) % 8)),
    ];
  });
  const index = Buffer.concat([Buffer.from('DIRC'), words(2, staged.length), ...entries]);
  return Buffer.concat([index, sha1(index)]);
}
