import { MessageChannel } from 'node:worker_threads';

/** A buffer that is transferred to a closed port is freed at once. Node 20 has no `ArrayBuffer.transfer` for that. */
const nowhere = new MessageChannel().port1;
nowhere.close();

/**
 * Frees the arrays' whole buffers now, and leaves every view of them empty. The garbage collector sees only their small
 * handles, and lets tens of megabytes of them pile up.
 */
export function release(...arrays: ArrayBufferView[]): void {
  nowhere.postMessage(null, [...new Set(arrays.map(({ buffer }) => buffer as ArrayBuffer))]);
}
