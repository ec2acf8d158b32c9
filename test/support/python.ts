/** The Python that `.ci/run` made for someone else's package, and `test` or else `test.skip`. */
export function pythonWith(what: string, variable: string) {
  const python = process.env[variable];
  if (!python) process.stderr.write(`SKIPPED: the test of ${what} needs ${variable}. See .ci/run.\n`);
  return { python, testWithPython: python ? test : test.skip };
}
