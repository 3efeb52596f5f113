import { spawnSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { isolatedEnvironment } from '../e2e/support/environment';
import { git, NEWEST, type Repository } from './corpus';
import type { Argv } from './process';

/** `solve` starts with no lock, `restore` with a lock and no vendor/, the others with both. */
export type Action = 'solve' | 'restore' | 'noop' | 'verify';

export interface Place {
  project: string;
  cache: string;
  repositories: Repository[];
}

export interface Tool {
  name: string;
  role: 'product' | 'peer' | 'baseline';
  /** An action is left out where the tool has nothing like it. */
  commands: Partial<Record<Action, Argv>>;
  versionCommand?: Argv;
  lock?: string;
  /** The tool's record, in the project, of what it wrote. A fresh checkout has none. */
  state?: string;
  /** Writes the project's own files, and returns what the tool needs in its environment. */
  configure(place: Place): NodeJS.ProcessEnv | Promise<NodeJS.ProcessEnv>;
  /** Where a dependency lands below vendor/, if not under its name. */
  folderOf?(name: string): string;
}

export const RANGE = '^1.0.0';

export function cli(...args: string[]): Argv {
  return [process.execPath, resolve('dist/cli.js'), ...args];
}

export function vendorToml(repositories: Omit<Repository, 'dir'>[], range: string): string {
  const entries = repositories.map(
    ({ name, url }) => `${name} = { git = "${url}", version = "${range}" }\n`,
  );
  return `[dependencies]\n${entries.join('')}`;
}

export const nxVendor: Tool = {
  name: 'nx-vendor',
  role: 'product',
  commands: {
    solve: cli('ensure'),
    restore: cli('ensure'),
    noop: cli('ensure'),
    verify: cli('verify'),
  },
  versionCommand: cli('--version'),
  lock: 'vendor.lock',
  configure({ project, cache, repositories }) {
    writeFileSync(join(project, 'vendor.toml'), vendorToml(repositories, RANGE));
    return { NX_VENDOR_CACHE: cache };
  },
};

/** nx-vendor as it runs behind a setting that it leaves to git. */
const throughGit: Tool = {
  ...nxVendor,
  name: 'through-git',
  role: 'baseline',
  versionCommand: undefined,
  configure: async (place) => ({ ...(await nxVendor.configure(place)), NX_VENDOR_DIRECT_GIT: '0' }),
};

// dep asks an import path's host where the code is, unless the path ends in `.git`.
const importPath = (name: string): string => `bench.invalid/${name}.git`;

const dep: Tool = {
  name: 'dep',
  role: 'peer',
  commands: {
    solve: ['dep', 'ensure'],
    restore: ['dep', 'ensure'],
    noop: ['dep', 'ensure'],
    verify: ['dep', 'check'],
  },
  versionCommand: ['dep', 'version'],
  lock: 'Gopkg.lock',
  folderOf: importPath,
  configure({ project, cache, repositories }) {
    const constraints = repositories.map(
      ({ name, url }) =>
        `[[constraint]]\nname = "${importPath(name)}"\nsource = "${url}"\nversion = "${RANGE}"\n`,
    );
    const imports = repositories.map(({ name }) => `import _ "${importPath(name)}"\n`);
    writeFileSync(join(project, 'Gopkg.toml'), constraints.join('\n'));
    writeFileSync(join(project, 'main.go'), `package main\n\n${imports.join('')}`);
    return { GOPATH: dirname(dirname(project)), DEPCACHEDIR: cache, GIT_ALLOW_PROTOCOL: 'http' };
  },
};

const vendir: Tool = {
  name: 'vendir',
  role: 'peer',
  // `lazy` stays off: with it vendir does not look at the files, and so would not mend them.
  commands: {
    solve: ['vendir', 'sync'],
    restore: ['vendir', 'sync', '--locked'],
    noop: ['vendir', 'sync', '--locked'],
  },
  versionCommand: ['vendir', 'version'],
  lock: 'vendir.lock.yml',
  configure({ project, cache, repositories }) {
    const refSelection = { semver: { constraints: '>=1.0.0 <2.0.0' } };
    const contents = repositories.map(({ name, url }) => ({
      path: name,
      git: { url, refSelection, skipInitSubmodules: true },
    }));
    const config = {
      apiVersion: 'vendir.k14s.io/v1alpha1',
      kind: 'Config',
      directories: [{ path: 'vendor', contents }],
    };
    writeFileSync(join(project, 'vendir.yml'), JSON.stringify(config));
    return { VENDIR_CACHE_DIR: cache };
  },
};

const peruSync: Argv = ['peru', 'sync', '--jobs', '16'];

const peru: Tool = {
  name: 'peru',
  role: 'peer',
  // peru has no ranges to solve: the commits in its manifest are its lock.
  commands: { restore: peruSync, noop: peruSync },
  versionCommand: ['peru', '--version'],
  state: '.peru',
  async configure({ project, cache, repositories }) {
    let imports = 'imports:\n';
    let modules = '';
    for (const { name, url, dir } of repositories) {
      const commit = (await git(dir, ['rev-parse', `v${NEWEST}`])).trim();
      imports += `  ${name}: vendor/${name}\n`;
      modules += `git module ${name}:\n  url: ${url}\n  rev: "${commit}"\n`;
    }
    writeFileSync(join(project, 'peru.yaml'), imports + modules);
    return { PERU_CACHE_DIR: cache };
  },
};

const cloneAll: Argv = [
  'sh',
  '-c',
  'xargs -P 16 -L 1 git -c advice.detachedHead=false clone -q --depth 1 < clones.txt',
];

const clones: Tool = {
  name: 'git-clone',
  role: 'baseline',
  commands: { solve: cloneAll, restore: cloneAll },
  configure({ project, repositories }) {
    const lines = repositories.map(({ name, url }) => `-b v${NEWEST} ${url} vendor/${name}\n`);
    writeFileSync(join(project, 'clones.txt'), lines.join(''));
    return {};
  },
};

const copy: Tool = {
  name: 'cp',
  role: 'baseline',
  commands: { restore: ['cp', '-r', 'original', 'vendor'] },
  async configure({ project, repositories }) {
    for (const { name, dir } of repositories) {
      await git(project, ['clone', '-q', '--shared', dir, `original/${name}`]);
      rmSync(join(project, 'original', name, '.git'), { recursive: true });
    }
    return {};
  },
};

export const bareNode: Tool = {
  name: 'node',
  role: 'baseline',
  commands: { noop: [process.execPath, '-e', '0'], verify: [process.execPath, '-e', '0'] },
  configure: () => ({}),
};

export const TOOLS = [nxVendor, dep, vendir, peru, throughGit, clones, copy, bareNode];

/** Undefined where the tool is not installed. */
export function versionOf([program, ...args]: Argv): string | undefined {
  const env = isolatedEnvironment('/nonexistent');
  const { error, stdout } = spawnSync(program, args, { env, encoding: 'utf8' });
  return error ? undefined : (/\d+\.\d+\.\d+/.exec(stdout)?.[0] ?? 'of unknown version');
}
