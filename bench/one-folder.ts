import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeFiles } from '../e2e/support/files';
import { listFiles } from './check';
import { CORPUS_ROOT, createRepository, git } from './corpus';
import { GoSource } from './go-source';
import type { Exchange } from './host';
import { type Contender, measure } from './measure';
import type { Context, Goal, Outcome, Scenario } from './scenario';
import { cli, nxVendor } from './tools';
import { Workspace } from './workspace';

const FILES = 20_000;
const KEPT = 50;
const FOLDERS_PER_AREA = 20;
const FOLDER = 'area3/part7';
const TAG = 'v1.0.0';
const THROUGH_GIT = `${nxVendor.name}, through git`;
const SPARSE_CLONE = "git's partial sparse clone";

export const ONE_FOLDER: Scenario[] = [
  {
    id: 'one-folder',
    group: 'part',
    title: `${KEPT} files out of ${FILES}, by subdir`,
    run: (context) => oneFolder(context, FILES),
  },
  {
    id: 'one-folder-10x',
    group: 'part',
    title: `the same out of ${10 * FILES}`,
    run: (context) => oneFolder(context, 10 * FILES),
  },
];

/** Past the first `FILES`, a file is one line: neither side fetches it, and the corpus stays small. */
function filesOf(count: number): Map<string, string> {
  const source = new GoSource('one folder');
  const files = new Map([['LICENSE', 'The terms.\n']]);
  for (let at = 0; at < count; at++) {
    const part = Math.floor(at / KEPT);
    const folder = `area${Math.floor(part / FOLDERS_PER_AREA)}/part${part % FOLDERS_PER_AREA}`;
    const text = at < FILES ? source.file(`part${part}`) : `// ${at}\n`;
    files.set(`${folder}/${source.word()}_${source.word()}${at % KEPT}.go`, text);
  }
  return files;
}

async function oneFolder({ host, effort }: Context, count: number): Promise<Outcome> {
  const path = `mono-${count}.git`;
  const [dir, url] = [join(CORPUS_ROOT, path), `${host.url}/${path}`];
  if (!existsSync(dir)) {
    console.error(`Making a repository of ${count} files, once`);
    await createRepository(dir, [{ version: TAG.slice(1), files: filesOf(count) }]);
  }
  const expected = new Map<string, string>();
  for (const name of (await git(dir, ['ls-tree', '--name-only', `${TAG}:${FOLDER}`])).split('\n'))
    if (name) expected.set(name, await git(dir, ['show', `${TAG}:${FOLDER}/${name}`]));

  const workspace = await Workspace.create(nxVendor, []);
  const { project, cache } = workspace;
  const entry = `{ git = "${url}", version = "1", subdir = "${FOLDER}" }`;
  writeFiles(project, { 'vendor.toml': `[dependencies]\nlib = ${entry}\n` });
  const megabytes = new Map<string, number>();
  const checker = (name: string, folder: string) => (exchanges: Exchange[]) => {
    const found = listFiles(folder).filter((file) => file !== 'LICENSE');
    const isRight = (file: string): boolean =>
      readFileSync(join(folder, file), 'utf8') === expected.get(file);
    if (found.length !== KEPT || !found.every(isRight))
      throw new Error(`${name} left the wrong files in ${folder}`);
    megabytes.set(name, exchanges.reduce((sum, { bytes }) => sum + bytes, 0) / 1e6);
  };
  const ours = (name: string, env: NodeJS.ProcessEnv): Contender => ({
    name,
    prepare() {
      workspace.discard(['lock', 'cache', 'vendor']);
      const command = workspace.command(cli('ensure'));
      return { ...command, env: { ...command.env, ...env } };
    },
    check: checker(name, join(project, 'vendor', 'lib')),
  });
  // Without a first checkout, git asks for blobs once and not twice.
  const script = `git clone -q --depth=1 --filter=blob:none --no-checkout --branch "$1" "$2" "$3" &&
    git -C "$3" sparse-checkout set --cone "$4" && git -C "$3" checkout -q`;
  const clone: Contender = {
    name: SPARSE_CLONE,
    prepare() {
      workspace.discard(['cache']);
      return workspace.command(['sh', '-c', script, 'sh', TAG, url, cache, FOLDER]);
    },
    check: checker(SPARSE_CLONE, join(cache, FOLDER)),
  };

  const contenders = [
    ours(nxVendor.name, {}),
    ours(THROUGH_GIT, { NX_VENDOR_DIRECT_GIT: '0' }),
    clone,
  ];
  const figures = await measure(contenders, host, effort);
  const [cloneTime = NaN, cloneBytes = NaN] = [
    figures[SPARSE_CLONE]?.median,
    megabytes.get(SPARSE_CLONE),
  ];
  const goalsOf = (name: string, way: string, timeLimit?: number): Goal[] => {
    const [time = NaN, bytes = NaN] = [figures[name]?.median, megabytes.get(name)];
    return [
      { measure: `${way}: time`, value: time, unit: 's' },
      {
        measure: `${way}: against the clone`,
        value: time / cloneTime,
        limit: timeLimit,
        unit: 'times',
      },
      { measure: `${way}: transferred`, value: bytes, unit: 'MB' },
      {
        measure: `${way}: against the clone's bytes`,
        value: bytes / cloneBytes,
        limit: 1.5,
        unit: 'times',
      },
      {
        measure: `${way}: peak memory`,
        value: figures[name]?.megabytes ?? NaN,
        limit: 400,
        unit: 'MB',
      },
    ];
  };
  return {
    figures,
    goals: [
      { measure: SPARSE_CLONE, value: cloneTime, unit: 's' },
      { measure: 'transferred by the clone', value: cloneBytes, unit: 'MB' },
      ...goalsOf(nxVendor.name, 'direct', 1),
      ...goalsOf(THROUGH_GIT, 'through git'),
    ],
  };
}
