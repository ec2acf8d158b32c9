// The entry point of the thread that writes a long reply. The words come in slices, of which the last is empty.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { Transcript } from '../../pipeline/recognition/types.js';
import type { Word } from '../../text/word.js';
import type { AudioRequest } from './form.js';
import { bodyOf } from './replies.js';

const port = parentPort as MessagePort;
const { rest, request } = workerData as { rest: Omit<Transcript, 'words'>; request: AudioRequest };
const words: Word[] = [];

port.on('message', (slice: Word[]) => {
  if (slice.length > 0) return void words.push(...slice);
  port.postMessage(bodyOf({ ...rest, words }, request));
  port.close();
});
