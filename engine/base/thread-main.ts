// The entry point of a `ModuleThread`. A call's items come in slices, and then the call itself.
import { pathToFileURL } from 'node:url';
import { parentPort, workerData } from 'node:worker_threads';
import type { ThreadMessage } from './thread.js';

type Exports = Record<string, (items: unknown[], rest: unknown) => unknown>;

const exported = (await import(pathToFileURL(workerData as string).href)) as Exports;
const items: unknown[] = [];
parentPort?.on('message', (message: ThreadMessage) => {
  if (Array.isArray(message)) return void items.push(...message);
  // A failure is left uncaught, which ends the thread and reaches the caller as its `error` event.
  void Promise.resolve(exported[message.name](items.splice(0), message.rest)).then((result) =>
    parentPort?.postMessage(result),
  );
});
