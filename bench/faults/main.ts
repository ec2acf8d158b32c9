// `npm run bench:faults`: whether all that the engine acknowledges outlives crashes, freezes, outages and a full disk.
import { Command } from 'commander';
import { numberFrom } from '#engine/cli/flags.js';
import { printTable, progress } from '../compare/report.js';
import { startPostgres } from '../postgres.js';
import { Disk } from './disk.js';
import { type Check, CHECKS } from './model.js';
import { type Findings, Run } from './run.js';

const MAX_SHOWN_BREACHES = 10;

const count = numberFrom(1, 10_000_000, 'whole number');
const flags = new Command('npm run bench:faults --')
  .description('Starts two replicas, a PostgreSQL and a tmpfs of its own. Exits with 1 at any breach.')
  .option('--operations <n>', 'the least number of jobs, uploads, streams, cancels and deletions', count, 10_000)
  .option('--seed <n>', 'fixes the work and the faults, but not how they interleave', count, 1)
  .option('--prove', 'then damage the store and the record of webhooks, and require that every check notices')
  .parse()
  .opts<{ operations: number; seed: number; prove?: boolean }>();

// Exit handlers end the replicas and the database, and unmount the disk.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
const startMs = performance.now();
const postgres = await startPostgres();
process.once('exit', () => void postgres.crash());
const disk = new Disk();
if (disk.refusal) progress(`SKIPPED: the disk is not filled, since no tmpfs could be mounted. ${disk.refusal}`);
try {
  const run = await Run.start(flags.seed, postgres, disk);
  await run.operate(flags.operations, postgres, disk);
  const findings = await run.audit();
  printFacts(run);
  const planted = flags.prove ? await auditDamage(run) : undefined;
  for (const [check, details] of await run.expire()) findings.set(check, [...(findings.get(check) ?? []), ...details]);
  await run.stop();
  process.exitCode = printChecks(findings, planted) ? 0 : 1;
} finally {
  await postgres.remove();
}
process.exit();

async function auditDamage(run: Run): Promise<Findings> {
  const { calls } = run.receiver;
  for (const [index, [subject, accepted]] of [...calls].entries()) {
    if (index % 2) calls.delete(subject);
    else accepted.push('another call');
  }
  const repair = await run.tables.damage([...run.deletedIds][0]);
  const findings = await run.audit();
  await repair();
  return findings;
}

function printFacts({ operations, events, receiver }: Run): void {
  const facts = [
    ['operations', [...operations.values()].reduce((sum, each) => sum + each)],
    ...[...operations].sort(([, first], [, second]) => second - first),
    ...events,
    ['webhook calls refused', receiver.refusalCount],
    ['seconds', Math.round((performance.now() - startMs) / 1000)],
  ];
  printTable(
    `Faults, with seed ${flags.seed}`,
    ['', 'count'],
    facts.map((row) => row.map(String)),
  );
}

/** Tells whether the run found nothing, and each check found what was planted for it. */
function printChecks(findings: Findings, planted?: Findings): boolean {
  const checks = Object.keys(CHECKS) as Check[];
  const columns = planted ? [findings, planted] : [findings];
  const rows = checks.map((check) => [CHECKS[check], ...columns.map((found) => String(found.get(check)?.length ?? 0))]);
  printTable('Checks', ['', 'breaches', ...(planted ? ['after planted damage'] : [])], rows);
  for (const [check, details] of findings)
    for (const detail of details.slice(0, MAX_SHOWN_BREACHES)) progress(`${CHECKS[check]}: ${detail}`);
  return findings.size === 0 && (!planted || planted.size === checks.length);
}
