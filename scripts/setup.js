// Makes a checkout ready to run. It is plain JavaScript on Node's own modules, because nothing is installed yet.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const MIN_NODE_MAJOR = 20;
const BUILD_STAMP = 'dist/.sources';

/** @param {string} message @returns {never} */
function fail(message) {
  console.error(`chunkscribe: ${message}`);
  process.exit(1);
}

/** @param {string} step @param {string} command @param {string[]} commandArguments @returns {void} */
function run(step, command, commandArguments) {
  console.error(`${step}…`);
  // Standard output is kept for the engine's log. On Windows npm is a batch file, which only a shell can run.
  const shell = command === 'npm' && process.platform === 'win32';
  const { status, error } = spawnSync(command, commandArguments, { stdio: ['ignore', 2, 2], shell });
  if (status !== 0) fail(`${step} failed${error ? `: ${error.message}` : '. The reason is above.'}`);
}

/** @param {string} lockFile @returns {Record<string, {version?: string, optional?: boolean}>} */
function packagesIn(lockFile) {
  return existsSync(lockFile) ? JSON.parse(readFileSync(lockFile, 'utf8')).packages : {};
}

/** Goes by npm's own record of what it installed, so an install made by hand counts too. @returns {boolean} */
function needsInstall() {
  // A link leads to packages that others use as well, and `npm ci` would empty it.
  if (lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink()) return false;
  const installed = packagesIn('node_modules/.package-lock.json');
  return Object.entries(packagesIn('package-lock.json')).some(([path, { version, optional }]) => {
    if (path === '') return false;
    return path in installed ? installed[path].version !== version || !existsSync(path) : !optional;
  });
}

/** Changes whenever the compiler's input does, and takes far less time than asking the compiler. @returns {string} */
function describeSources() {
  const sources = readdirSync('engine', { recursive: true }).map((path) => join('engine', path));
  return ['tsconfig.json', 'package-lock.json', ...sources.sort()]
    .map((path) => `${path} ${statSync(path).mtimeMs}\n`)
    .join('');
}

if (Number.parseInt(process.versions.node) < MIN_NODE_MAJOR) {
  fail(`Node ${process.versions.node} is too old. Install Node ${MIN_NODE_MAJOR} or later.`);
}
process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// The lock file already hides the script that downloads CUDA, but an upgrade of ONNX Runtime brings it back.
process.env.ONNXRUNTIME_NODE_INSTALL ??= 'skip';
// The compiler is a development dependency, which NODE_ENV=production would leave out.
if (needsInstall()) run('Installing packages', 'npm', ['ci', '--include=dev', '--no-audit']);

const sources = describeSources();
if (!existsSync(BUILD_STAMP) || readFileSync(BUILD_STAMP, 'utf8') !== sources) {
  run('Compiling', process.execPath, ['scripts/build.js']);
  writeFileSync(BUILD_STAMP, sources);
}
