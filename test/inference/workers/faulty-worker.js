// Preloaded into an engine's processes. Every worker that gets a window in Latin aborts, and the first one that gets
// a window in Welsh hangs. While the folder FAULT_TRAP exists, any window hangs its worker, which leaves its id there.
import { closeSync, existsSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const hang = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);

function isFirst() {
  try {
    closeSync(openSync(process.env.FAULT_MARKER, 'wx'));
    return true;
  } catch {
    return false;
  }
}

function misbehave({ request }) {
  if (request?.language === 'la') process.kill(process.pid, 'SIGABRT');
  if (request?.language === 'cy' && isFirst()) hang();
  if (request && existsSync(process.env.FAULT_TRAP)) {
    writeFileSync(join(process.env.FAULT_TRAP, String(process.pid)), '');
    hang();
  }
}

// Node holds messages back only until there is a listener, so listening before the worker does would lose its first.
process.on('newListener', function listenWithWorker(event) {
  if (event === 'message') process.off('newListener', listenWithWorker).on('message', misbehave);
});
