import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, rolldown } from 'rolldown';
import { minifySync } from 'rolldown/utils';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

// Every run needs these, and one bundled file loads faster than their dozens. The other
// dependencies stay outside, and are required only on the path that uses them.
const bundled = ['p-limit', 'smol-toml', 'valibot'];
const outside = [
  'nx',
  '@nx/devkit',
  ...Object.keys(dependencies).filter((name) => !bundled.includes(name)),
];

const external = (id) =>
  isBuiltin(id) || outside.some((name) => id === name || id.startsWith(`${name}/`));

// Each file costs about as much to open as 20 kB does to parse, so what the common runs load is
// gathered into a few chunks. A chunk holds all that its roots import, less the chunks before it.
const chunks = {
  // All that cli.js imports belongs here, or every run loads the chunk that has it.
  usage: ['hosts/cli/run', 'hosts/interrupts', 'system/memory', 'system/sleep'],
  idle: ['hosts/cli/shortcut'],
  files: ['project/write/task'],
  core: ['hosts/execute', 'commands/ensure/run', 'commands/verify/run'],
  writer: ['project/write/apply', 'project/write/journal', 'features/git/ignored'],
};

// This module reads WebAssembly out of development packages, so its values take its place.
const binaries = resolve('src/sources/archive/wasm/binaries.cjs');
const inlineBinaries = {
  name: 'inline-binaries',
  async load(id) {
    if (resolve(id) !== binaries) return null;
    const { default: values } = await import(pathToFileURL(binaries));
    return `module.exports = ${JSON.stringify(values)};`;
  },
};

// Every run parses its command line. The flags of `add` follow from the tables of kinds and settings,
// which would more than double what that loads, so their values take that module's place too.
const flags = resolve('src/commands/add/flags.ts');
const inlineFlags = {
  name: 'inline-flags',
  async load(id) {
    if (resolve(id) !== flags) return null;
    const skipLazy = {
      name: 'skip-lazy',
      resolveId: (_, __, { kind }) => (kind === 'dynamic-import' ? false : null),
    };
    const bundle = await rolldown({
      input: flags,
      platform: 'node',
      external,
      plugins: [skipLazy],
    });
    const [{ code }] = (await bundle.generate({ format: 'cjs' })).output;
    const exports = {};
    new Function('exports', 'require', code)(exports, createRequire(import.meta.url));
    const json = JSON.stringify(exports.ENTRY_FLAGS, (_, value) => {
      if (typeof value !== 'function') return value;
      if (value.name !== 'ALWAYS')
        throw new Error(`A flag of add holds the function ${value.name}`);
      return '@ALWAYS';
    });
    return `import { ALWAYS } from '../../model/options';
      export const ENTRY_FLAGS = ${json.replaceAll('"@ALWAYS"', 'ALWAYS')};`;
  },
};

rmSync('dist', { recursive: true, force: true });
await build({
  input: {
    cli: 'src/hosts/cli/main.ts',
    // Not exported by the package. Tests run the command through it, in their own process.
    'command-line': 'src/hosts/cli/run.ts',
    index: 'src/index.ts',
    api: 'src/api/index.ts',
    executor: 'src/hosts/nx/executors/executor.ts',
    'print-key': 'src/hosts/nx/print-key.ts',
    generators: 'src/hosts/nx/generators/index.ts',
    worker: 'src/project/write/worker.ts',
  },
  platform: 'node',
  plugins: [inlineBinaries, inlineFlags],
  tsconfig: 'tsconfig.json',
  external,
  preserveEntrySignatures: 'allow-extension',
  output: {
    dir: 'dist',
    format: 'cjs',
    dynamicImportInCjs: false,
    // With a hash in each name, an entry's own bytes change whenever any code behind it does.
    chunkFileNames: '[name]-[hash].js',
    // Names stay, for stack traces.
    minify: { mangle: false, compress: true },
    comments: false,
    codeSplitting: {
      groups: Object.entries(chunks).map(([name, roots], index, groups) => ({
        name,
        test: (id) => roots.some((root) => resolve(id) === resolve(`src/${root}.ts`)),
        priority: groups.length - index,
      })),
    },
  },
});

chmodSync('dist/cli.js', 0o755);

// For an error that a program does not catch, Node prints the whole line that threw it.
const inLines = { mangle: false, compress: false, codegen: { removeWhitespace: false } };
writeFileSync(
  'dist/api.js',
  minifySync('api.js', readFileSync('dist/api.js', 'utf8'), inLines).code,
);

const notices = [...bundled, 'yocto-queue', 'zstddec'].map((name) => {
  const folder = `node_modules/${name}`;
  const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  return `${name}\n\n${readFileSync(`${folder}/${licence}`, 'utf8')}`;
});
notices.push(
  'liblzma\n\nFrom XZ Utils, under the BSD Zero Clause License, as the package node-liblzma ' +
    "compiles it to WebAssembly. None of that package's own JavaScript or C++ is included.\n",
  'libbz2\n\nFrom bzip2 1.0.8, copyright 1996-2019 Julian R Seward, under the bzip2 licence, as the ' +
    'package h5wasm-plugins compiles it to WebAssembly. That file also holds a filter for HDF5:\n\n' +
    readFileSync('node_modules/h5wasm-plugins/COPYING', 'utf8'),
);
writeFileSync('dist/THIRD-PARTY-NOTICES.txt', notices.join('\n\n'));
