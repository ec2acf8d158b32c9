import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { isAvailable } from './programs.js';

const MAKE_PYTHON = fileURLToPath(new URL('make-python.sh', import.meta.url));

/**
 * The Python that `.ci/run` made for someone else's package, and `test` or else `test.skip`. Given the path of a small
 * set of requirements, it makes that Python itself.
 */
export function pythonWith(what: string, variable: string, requirements?: string) {
  const python = process.env[variable] || (requirements && madeFrom(requirements));
  return { python, testWithPython: isAvailable(python, `${variable}, a Python for ${what}`) ? test : test.skip };
}

function madeFrom(requirements: string) {
  const { status, stdout, stderr, error } = spawnSync('bash', [MAKE_PYTHON, requirements], { encoding: 'utf8' });
  if (status === 0) return stdout.trim();
  const reason = `Could not install ${requirements}: ${error?.message ?? stderr}`;
  if (process.env.CI) throw new Error(reason);
  process.stderr.write(`${reason}\n`);
}
