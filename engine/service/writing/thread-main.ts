// The entry point of a thread that writes one transcript. The words come in slices, and an empty one is the last.
import { pathToFileURL } from 'node:url';
import { parentPort, workerData } from 'node:worker_threads';
import type { Word } from '../../text/word.js';
import type { Writer } from './thread.js';

const { modulePath, name, rest } = workerData as { modulePath: string; name: string; rest: unknown };
const exported = (await import(pathToFileURL(modulePath).href)) as Record<string, Writer<unknown>['write']>;
const words: Word[] = [];

parentPort?.on('message', (slice: Word[]) => {
  words.push(...slice);
  if (slice.length > 0) return;
  parentPort?.postMessage(exported[name](words, rest));
  parentPort?.close();
});
