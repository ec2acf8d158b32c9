// `npm run bench:store`: whether stored jobs outlive crashes, and how quickly a large store answers.
import { Command, Option } from 'commander';
import { numberFrom } from '#engine/cli/flags.js';
import { startPostgres } from '../postgres.js';
import { measureLookUps } from './look-ups.js';
import { soak } from './soak.js';

const count = numberFrom(1, 10_000_000, 'whole number');
const flags = new Command('npm run bench:store --')
  .description('Starts a PostgreSQL of its own. Exits with 1 when the soak loses or doubles anything.')
  .option('--jobs <n>', 'how many jobs the soak sends', count, 1000)
  .option('--stored <n>', 'how many jobs the store holds for the look-ups', count, 100_000)
  .addOption(new Option('--only <part>', 'one of the two parts').choices(['soak', 'look-ups']))
  .parse()
  .opts<{ jobs: number; stored: number; only?: string }>();

const postgres = await startPostgres();
try {
  if (flags.only !== 'look-ups' && !(await soak(postgres, flags.jobs))) process.exitCode = 1;
  if (flags.only !== 'soak') await measureLookUps(postgres, flags.stored);
} finally {
  await postgres.remove();
}
