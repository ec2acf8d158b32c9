import { once } from 'node:events';
import { join } from 'node:path';
import { Worker as Thread } from 'node:worker_threads';
import pLimit from 'p-limit';
import { PACKAGE_ROOT } from '../../base/package-root.js';
import { mapSlicesInTurns } from '../../base/turns.js';
import type { Transcript } from '../../pipeline/recognition/types.js';
import type { AudioRequest } from './form.js';
import { bodyOf } from './replies.js';

const ENTRY_PATH = join(PACKAGE_ROOT, 'dist', 'protocols', 'openai', 'long-reply-main.js');

/** More than five minutes of fast speech. Their captions hold up the server for some 40 ms. */
const MAX_WORDS_IN_PLACE = 1200;
/** Each thread has a heap of its own. */
const oneAtATime = pLimit(1);

/**
 * Writes a reply's body, and a long one in a thread. Captions and segments are laid out over the whole transcript, so
 * they cannot be made a slice at a time, and those of three hours take a second.
 */
export async function writeBody(transcript: Transcript, request: AudioRequest): Promise<string> {
  const { words, ...rest } = transcript;
  if (words.length <= MAX_WORDS_IN_PLACE) return bodyOf(transcript, request);
  return oneAtATime(async () => {
    const thread = new Thread(ENTRY_PATH, {
      workerData: { rest, request },
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    });
    const send = (slice: Transcript['words']): [] => {
      thread.postMessage(slice);
      return [];
    };
    const [[body]] = await Promise.all([
      once(thread, 'message') as Promise<[string]>,
      mapSlicesInTurns(words, send).then(() => send([])),
    ]);
    return body;
  });
}
