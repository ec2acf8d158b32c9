/**
 * Says whether the tests that need a program can run. Where it is missing they are skipped with a notice, but in CI,
 * which installs every program, their file fails.
 */
export function isAvailable(found: unknown, need: string): boolean {
  if (found) return true;
  if (process.env.CI) throw new Error(`These tests need ${need}. See .ci/run.`);
  process.stderr.write(`SKIPPED: some tests need ${need}.\n`);
  return false;
}
