// `npm run bench:store`: how quickly a large store answers.
import { Command } from 'commander';
import { numberFrom } from '#engine/cli/flags.js';
import { startPostgres } from '../postgres.js';
import { measureLookUps } from './look-ups.js';

const flags = new Command('npm run bench:store --')
  .description('Starts a PostgreSQL of its own.')
  .option('--stored <n>', 'how many jobs the store holds', numberFrom(1, 10_000_000, 'whole number'), 100_000)
  .parse()
  .opts<{ stored: number }>();

const postgres = await startPostgres();
await measureLookUps(postgres, flags.stored).finally(() => postgres.remove());
