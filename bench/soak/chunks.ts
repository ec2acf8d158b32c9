import assert from 'node:assert/strict';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { postChunk, type Engine } from '../engine.js';
import type { Message } from './receiver.js';
import { type Clip, jsonOf, type Kind, TIMEOUT_MS, type Trial } from './trial.js';

/** Callers leave at moments spread over about the time that a clip takes under load. */
const LATEST_HANG_UP_MS = 800;
const CORRUPT_MEDIA = new Blob(['This is no recording. '.repeat(100)]);

export const CHUNK_KINDS: readonly Kind[] = [
  { name: 'synchronous', share: 6, play: synchronous },
  { name: 'asynchronous', share: 5, play: (trial) => asynchronous(trial, { chunk: trial.clip.media }) },
  { name: 'asynchronous, by cacheURI', share: 2, play: (trial) => asynchronous(trial, { cacheURI: trial.clip.url }) },
  { name: 'corrupt, synchronous', share: 1, play: corruptSynchronous },
  { name: 'corrupt, asynchronous', share: 2, play: corruptAsynchronous },
  { name: 'abandoned while waiting', share: 2, play: hangUp },
  { name: 'abandoned while uploading', share: 2, play: dropUpload },
];

async function synchronous({ engine, clip }: Trial): Promise<void> {
  const response = await postChunk(engine, { chunk: clip.media }, AbortSignal.timeout(TIMEOUT_MS));
  assert.deepEqual(await jsonOf(response), clip.expected.chunk);
}

async function corruptSynchronous({ engine }: Trial): Promise<void> {
  const response = await postChunk(engine, { chunk: CORRUPT_MEDIA }, AbortSignal.timeout(TIMEOUT_MS));
  assert.equal(response.status, 415, await response.text());
}

async function asynchronous(trial: Trial, media: Record<string, string | Blob>): Promise<() => void> {
  await submitAndWait(trial, media);
  return () => {
    const [result, ...rest] = outcomeMessagesOf(trial);
    assert.deepEqual(
      [result.chunkContext, result.output, rest.map(({ status }) => status)],
      [trial.id, trial.clip.expected.chunk, ['complete']],
    );
  };
}

async function corruptAsynchronous(trial: Trial): Promise<() => void> {
  await submitAndWait(trial, { chunk: CORRUPT_MEDIA });
  return () => {
    const told = outcomeMessagesOf(trial).map(({ status, failureReason }) => [status, failureReason]);
    assert.deepEqual(told, [['failed', 'invalid_data']]);
  };
}

/** A reply that comes before the caller has left must still be right. */
async function hangUp({ engine, clip, chance }: Trial): Promise<void> {
  const call = await startUpload(engine, clip, 1);
  await sleep(chance * LATEST_HANG_UP_MS);
  call.drop();
  assert.equal(call.status() ?? 200, 200);
}

async function dropUpload({ engine, clip, chance }: Trial): Promise<void> {
  (await startUpload(engine, clip, chance)).drop();
}

/** Sends this part of a form, once the engine has taken the request. */
async function startUpload(
  engine: Engine,
  { media }: Clip,
  part: number,
): Promise<{ drop: () => void; status: () => number | undefined }> {
  const form = new FormData();
  form.append('chunk', media);
  const encoded = new Response(form);
  const body = Buffer.from(await encoded.arrayBuffer());
  const headers = { ...Object.fromEntries(encoded.headers), 'content-length': body.length, expect: '100-continue' };
  let status: number | undefined;
  const call = request(engine.processUrl, { method: 'POST', headers, agent: false }, (response) => {
    status = response.statusCode;
  });
  await new Promise((resolve, reject) => {
    call.on('error', reject).on('continue', () => call.write(body.subarray(0, part * body.length), resolve));
  });
  return { drop: () => void call.destroy(), status: () => status };
}

/** Both webhooks share a path, so that the order of a chunk's messages shows. */
async function submitAndWait({ id, engine, receiver }: Trial, media: Record<string, string | Blob>): Promise<void> {
  const webhooks = { heartbeatWebhook: receiver.urlOf(id), resultWebhook: receiver.urlOf(id) };
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const parts = { ...media, ...webhooks, chunkContext: id, payload: '{"mode": "async"}' };
  const reply = (await jsonOf(await postChunk(engine, parts, signal))) as { estimatedProcessingTimeInSeconds: number };
  assert.ok(reply.estimatedProcessingTimeInSeconds > 0);
  await receiver.waitFor(id, isClosing, signal);
}

/** A chunk's messages, less the `running` heartbeats that came before its closing one. */
function outcomeMessagesOf({ id, receiver }: Trial): Message[] {
  const messages = receiver.messagesAt(id);
  return messages.filter(({ status }, index) => status !== 'running' || index > messages.findIndex(isClosing));
}

function isClosing({ status }: Message): boolean {
  return status === 'complete' || status === 'failed';
}
