import assert from 'node:assert/strict';
import type { Engine } from '../engine.js';
import type { Receiver } from './receiver.js';
import { jsonOf, type Kind, TIMEOUT_MS } from './trial.js';

export const JOBS: Kind = {
  name: 'stored job',
  share: 1,
  async play({ id, engine, receiver, clip }) {
    await runJob(engine, receiver, id, clip.media);
    return () => assert.deepEqual(transcriptsAt(receiver, id), clip.expected.job);
  },
};

/** Hands a recording to Wordcab's API, waits for its webhook, and gives back the transcript of each call so far. */
export async function runJob(engine: Engine, receiver: Receiver, id: string, media: Blob): Promise<unknown[]> {
  const query = new URLSearchParams({ webhook: receiver.urlOf(id), diarization: 'false' });
  const body = new FormData();
  body.append('file', media);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const url = new URL(`/api/v1/transcribe?${String(query)}`, engine.processUrl);
  await jsonOf(await fetch(url, { method: 'POST', body, signal }), 201);
  await receiver.waitFor(id, () => true, signal);
  const transcripts = transcriptsAt(receiver, id);
  assert.ok(transcripts[0], 'The webhook has no transcript.');
  return transcripts;
}

function transcriptsAt(receiver: Receiver, id: string): unknown[] {
  return receiver.messagesAt(id).map(({ transcript }) => transcript);
}
