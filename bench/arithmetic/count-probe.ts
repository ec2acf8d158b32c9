// Loaded into the engine by NODE_OPTIONS. Its workers append each run's operations to the file in OPERATIONS_LOG.
import { openSync, writeSync } from 'node:fs';

if (process.send) {
  const { watchGraphs } = await import('./operations.js');
  const log = openSync(String(process.env.OPERATIONS_LOG), 'a');
  watchGraphs((run) => void writeSync(log, `${JSON.stringify(run)}\n`));
}
