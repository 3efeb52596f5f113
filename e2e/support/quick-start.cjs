/**
 * Preloaded into Nx, which spends half of each run finding and compiling the same thousand modules.
 * This remembers both between processes, for the checkout's own node_modules and nothing else.
 */
const { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } = require('node:fs');
const Module = require('node:module');
const { join, sep } = require('node:path');
const { Script } = require('node:vm');
const { crc32 } = require('node:zlib');

const INSTALLED = join(__dirname, '../../node_modules') + sep;
const lastInstall = statSync(`${INSTALLED}.package-lock.json`).mtimeMs;
const FOLDER = join(INSTALLED, '.cache/quick-start', `${process.version}-${crc32(INSTALLED)}`);
const PATHS = `paths-${lastInstall}.json`;

/** By name, what makes each file that is to be saved. Code that has run includes its inner functions. */
const unsaved = new Map();

function read(name) {
  try {
    return readFileSync(FOLDER + sep + name);
  } catch {
    return undefined;
  }
}

process.on('exit', () => {
  if (unsaved.size > 0) mkdirSync(FOLDER, { recursive: true });
  const draft = join(FOLDER, `draft-${process.pid}`);
  for (const [name, make] of unsaved) {
    writeFileSync(draft, make());
    renameSync(draft, join(FOLDER, name));
  }
});

const readPaths = () => JSON.parse(read(PATHS) ?? '{}');
const paths = readPaths();
const { _resolveFilename: resolve } = Module;
Module._resolveFilename = function (request, parent, isMain, options) {
  if (options || !parent?.path?.startsWith(INSTALLED)) return resolve.apply(this, arguments);
  const key = `${parent.path.slice(INSTALLED.length)}\0${request}`;
  if (key in paths) return INSTALLED + paths[key];
  const file = resolve.apply(this, arguments);
  const isElsewhere = request.startsWith(sep) || !file.startsWith(INSTALLED);
  if (isElsewhere) return file;
  paths[key] = file.slice(INSTALLED.length);
  unsaved.set(PATHS, () => JSON.stringify({ ...readPaths(), ...paths }));
  return file;
};

/** A Script cannot call `import()`. TypeScript only prints those words. */
const fitsScript = (source, file) =>
  !source.startsWith('#!') && (!source.includes('import(') || /typescript.lib/.test(file));

const { _compile: compile } = Module.prototype;
function compileWithCache(source, file, format) {
  if (format === 'module' || !file.startsWith(INSTALLED) || !fitsScript(source, file))
    return compile.apply(this, arguments);
  const name = `${crc32(file)}-${crc32(source)}`;
  const cachedData = read(name);
  let script;
  try {
    script = new Script(Module.wrap(source), { filename: file, cachedData });
  } catch {
    // An ES module that does not say so.
    return compile.apply(this, arguments);
  }
  if (!cachedData || script.cachedDataRejected) unsaved.set(name, () => script.createCachedData());
  // Node still makes the module's `require` and its other arguments.
  Object.defineProperty(this, 'compiled', { value: script.runInThisContext(), configurable: true });
  return compile.call(this, 'return module.compiled.apply(this, arguments)', file, format);
}

// From Node 22 on, Nx has Node keep its compiled code.
if (!Module.enableCompileCache) Module.prototype._compile = compileWithCache;
