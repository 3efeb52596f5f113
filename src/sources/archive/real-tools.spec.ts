/** What the real tools write, we must read as they do. Set ARCHIVE_SEED to try other trees. */
import { execFileSync } from 'node:child_process';
import { lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { sha256 } from '../../../e2e/support/archives';
import { tempFolder } from '../../../e2e/support/cleanup';
import { writeFiles } from '../../../e2e/support/files';
import { noise, writeSampleTree } from '../../../e2e/support/sample-tree';
import { needs } from '../../../e2e/support/system';
import { readContent } from '../../tree/content';
import { fetched, invalid } from './served.fixture';

const SEED = Number(process.env.ARCHIVE_SEED ?? 1);
const withTools = needs('tar', 'bsdtar', 'gzip', 'xz', 'pixz', 'zstd', 'bzip2', 'zip', 'unzip');

/** Only this file's own commands are run. */
function shell(command: string, cwd: string) {
  const env = { PATH: process.env.PATH, LC_ALL: 'C.UTF-8' };
  const options = { cwd, env, maxBuffer: Infinity, stdio: 'pipe' } as const;
  return execFileSync('bash', ['--norc', '-o', 'pipefail', '-ec', command], options);
}

function onDisk(root: string, folder = ''): string[] {
  return readdirSync(join(root, folder)).flatMap((name) => {
    const [path, file] = [folder + name, join(root, folder, name)];
    const stats = lstatSync(file);
    if (stats.isDirectory()) return onDisk(root, `${path}/`);
    if (stats.isSymbolicLink()) return `${path} l ${sha256(readlinkSync(file))}`;
    return `${path} ${stats.mode & 0o100 ? 'x' : 'f'} ${sha256(readFileSync(file))}`;
  });
}

async function asWeRead(archive: Buffer, name: string) {
  const { files } = (await fetched(archive, name, 0)).tree;
  return files.map((file) => `${file.path} ${file.kind} ${sha256(readContent(file))}`).sort();
}

let round = 0;

/** `write` makes the file `a` of the folder `p`, and `read` unpacks it to `out`. */
async function compare(write: string, read: string, name: string) {
  const root = tempFolder();
  writeSampleTree(root, SEED * 1000 + round++, !/v7|ustar/.test(write));
  mkdirSync(join(root, 'out'));
  shell(`${write}\n${read}`, root);
  const theirs = onDisk(join(root, 'out')).sort();
  expect(theirs.length).toBeGreaterThan(6);
  expect(await asWeRead(readFileSync(join(root, 'a')), name)).toEqual(theirs);
}

describe('archives that real tools write', () => {
  withTools.each([
    ...['v7', 'ustar', 'oldgnu', 'gnu', 'posix'].map((format) => `tar -H ${format} -cf a p`),
    ...['v7', 'ustar', 'gnutar', 'pax', 'paxr'].map(
      (format) => `bsdtar --format ${format} -cf a p`,
    ),
    ...['oldgnu', 'gnu', 'gnu -z', 'gnu -b 1'].map((format) => `tar -S -H ${format} -cf a p`),
    ...['0.0', '0.1', '1.0'].map((version) => `tar -H posix --sparse-version ${version} -cf a p`),
    'tar -cf a -C p .',
    'tar -V label -cf a p',
    'tar -g snapshot -cf a p',
    'tar -H posix --pax-option comment=global -cf a p',
    'tar -cf a p; echo later > p/original; tar -rf a p/original',
    '{ tar -c p; echo later > p/original; echo more > p/more; tar -c p; } > a',
    '{ tar -cz p; echo more > more; tar -cz more; } > a',
    '{ tar -c p; echo trailing text; } > a',
    '{ tar -cz p; head -c 700000 /dev/zero; } > a',
    '{ tar -cj p; echo trailing text; } > a',
    'tar -b 1 -c p | head -c -512 > a',
    'tar -b 1 -c p | head -c -1024 | xz -1 > a',
    ...['-z', '-j', '-J'].map((flag) => `bsdtar ${flag} -cf - p | cat > a`),
    'tar -c p | pixz -1 > a',
    ...['none', 'crc32', 'crc64', 'sha256'].map((check) => `tar -c p | xz -1 -C ${check} > a`),
    ...['x86', 'arm', 'armthumb', 'arm64', 'powerpc', 'ia64', 'sparc', 'delta=dist=4'].map(
      (filter) => `tar -c p | xz --${filter} --lzma2=preset=1 > a`,
    ),
    'tar -c p | xz -1 -T2 --block-size=20000 > a',
    'tar -c p | xz --lzma2=dict=128MiB,mf=hc3 > a',
    ...['-1', '-19', '--fast=5', '--no-check', '--long=27', '-T2 --rsyncable'].map(
      (flags) => `tar -c p | zstd ${flags} > a`,
    ),
    'tar -cf t p; zstd t -o a',
    ...['-1', '-9'].map((level) => `tar -c p | bzip2 ${level} > a`),
    ...['gzip', 'xz -1', 'zstd', 'bzip2'].map(
      (tool) => `tar -c p | split -b 70001 --filter '${tool}' > a`,
    ),
  ])('as GNU tar: %s', (write) => compare(write, 'tar -xf a -C out', 'archive'));

  withTools.each([
    ['bsdtar --zstd -cf a p', 'a.tar.zst'],
    ['tar -c p | pzstd -p 2 > a', 'a.tar.zst'],
    ['bsdtar --lzip -cf a p', 'a.tar.lz'],
    ['bsdtar --lzma -cf - p | cat > a', 'a.tar.lzma'],
    ['tar -c p | xz -1 -F lzma > a', 'a.tar.lzma'],
  ])('as bsdtar: %s', (write, name) => compare(write, 'bsdtar -xf a -C out', name));

  // Neither tar reads the padding that bsdtar puts after a zstd frame.
  withTools('bsdtar --zstd into a pipe', () =>
    compare('bsdtar --zstd -cf - p | cat > a', 'cp -a p out', 'archive'),
  );

  const stub = String.raw`printf '#!/bin/sh\nexit\n'`;
  withTools.each([
    ...['-0', '-9', '-fz', '-Z bzip2', '-X -D'].map(
      (flags) => `zip -qry ${flags} a.zip p; mv a.zip a`,
    ),
    'zip -qr - p -x p/far | cat > a',
    'echo a comment | zip -qryz a.zip p; mv a.zip a',
    'bsdtar --format zip -cf a p',
    'bsdtar --format zip -cf - p | cat > a',
    'bsdtar --format zip --options zip64 -cf a p',
    `zip -qry z.zip p; { ${stub}; cat z.zip; } > a`,
    `zip -qry -fz z.zip p; { ${stub}; cat z.zip; } > a`,
    `zip -qry z.zip p; { ${stub}; cat z.zip; } > a.zip; zip -qA a.zip; mv a.zip a`,
    'zip -qry z.zip p; { cat z.zip; echo trailing text; } > a',
    // unzip exits 1 for a warning, as about a stub.
  ])('as unzip: %s', (write) => compare(write, 'unzip -q a -d out || [ $? = 1 ]', 'a.zip'));
});

withTools('reads a zstd match that lies 100 MiB back', async () => {
  const root = tempFolder();
  // Many matches, as whether a long distance is misread depends on how its bits are aligned.
  const parts = Array.from({ length: 32 }, (_, index) => noise(SEED + index, 30_001 + index));
  const last = Buffer.concat(parts.toReversed());
  writeFiles(root, { first: Buffer.concat(parts), last });
  const archive = shell('truncate -s 100M gap; tar -c first gap last | zstd -1 --long=27', root);
  expect(archive.length).toBeLessThan(1.5 * last.length);
  const { files } = (await fetched(archive)).tree;
  expect(sha256(readContent(files.find(({ path }) => path === 'last')!))).toBe(sha256(last));
});

withTools.each([
  ['gzip', 'gzip -t', -6],
  ['zstd', 'zstd -t', -2],
  ['bzip2', 'bzip2 -t', -2],
  ['bzip2', 'bzip2 -t', 11],
  ['xz -1 -C crc32', 'xz -t', -26],
  ['xz -1 -C crc64', 'xz -t', -26],
  ['xz -1 -C sha256', 'xz -t', -26],
])('refuses a wrong checksum from %s, as %s does, at byte %d', async (tool, check, at) => {
  const root = tempFolder();
  writeFiles(root, { file: noise(SEED, 20_000) });
  // The checksum lies well past the tar's end marker.
  const archive = shell(`{ tar -c file; head -c 600000 /dev/zero; } | ${tool}`, root);
  archive[(at + archive.length) % archive.length] ^= 1;
  writeFiles(root, { archive });
  expect(() => shell(`${check} < archive`, root)).toThrow(/crc|checksum|corrupt/i);
  await expect(fetched(archive)).rejects.toMatchObject(invalid('check'));
});

withTools('reads bzip2 of many blocks and streams, and refuses it cut anywhere', async () => {
  const root = tempFolder();
  const file = Buffer.concat([noise(SEED, 400_000), Buffer.alloc(900_000), noise(SEED + 1, 99)]);
  writeFiles(root, { file });
  const archive = shell(
    'tar -cf t file; head -c 450000 t | bzip2 -1; bzip2 < /dev/null; tail -c +450001 t | bzip2 -9',
    root,
  );
  expect(await asWeRead(archive, 'a.tar.bz2')).toEqual([`file f ${sha256(file)}`]);
  const second = archive.indexOf('BZh9');
  for (const end of [200_000, second - 1, second + 2, archive.length - 5, archive.length - 1])
    await expect(fetched(archive.subarray(0, end))).rejects.toMatchObject(invalid('cut short'));
});

withTools('refuses a zip that was cut where a zip inside it ends', async () => {
  const root = tempFolder();
  writeFiles(root, { a: 'a' });
  const outer = shell('zip -q inner.zip a; zip -q0 outer.zip inner.zip; cat outer.zip', root);
  const innerEnd = outer.indexOf('PK\x05\x06') + 22;
  for (const end of [innerEnd, innerEnd + 10])
    await expect(fetched(outer.subarray(0, end))).rejects.toMatchObject(invalid('cut short'));
});

withTools(
  "keeps a program with a zip at its end whole, unless it has an archive's name",
  async () => {
    const root = tempFolder();
    writeFiles(root, { a: 'a' });
    const program = shell('zip -q z.zip a; echo "#!/bin/sh"; cat z.zip', root);
    expect(await asWeRead(program, 'tool.jar')).toEqual([`tool.jar f ${sha256(program)}`]);
  },
);
