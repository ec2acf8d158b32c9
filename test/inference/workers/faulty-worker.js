// Preloaded into an engine's processes. Every worker that gets a window in Latin aborts, and the first one that gets
// a window in Welsh hangs.
import { closeSync, openSync } from 'node:fs';

function isFirst() {
  try {
    closeSync(openSync(process.env.FAULT_MARKER, 'wx'));
    return true;
  } catch {
    return false;
  }
}

if (process.send) {
  process.on('message', ({ request }) => {
    if (request?.language === 'la') process.kill(process.pid, 'SIGABRT');
    if (request?.language === 'cy' && isFirst()) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  });
}
