import { once } from 'node:events';
import { get } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import OpenAI from 'openai';
import { Agent } from 'undici';
import { SlowReply } from '../../../engine/protocols/openai/slow-reply.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { closedAfterEach } from '../../support/receiver.js';

const using = closedAfterEach();

function serve(type: string, workMs: number, end: (reply: SlowReply) => void) {
  const app = express().use(async (request, response) => {
    const reply = new SlowReply(request, response, { silenceMs: 20, headersMs: 40 });
    await text(request);
    reply.keepAlive(type);
    await sleep(workMs);
    end(reply);
  });
  return using(serveOnLoopback(app));
}

/** The client's three limits, scaled down. */
function transcribe({ origin }: { origin: string }) {
  const dispatcher = new Agent({ headersTimeout: 1000, bodyTimeout: 1000 });
  const client = new OpenAI({
    baseURL: origin,
    apiKey: 'unused',
    timeout: 2000,
    maxRetries: 0,
    fetchOptions: { dispatcher },
  });
  return client.audio.transcriptions.create({ file: new File(['audio'], 'a.wav'), model: 'whisper-1' });
}

test("work that outlasts the client's limits still gives the exact body", async () => {
  const captions = 'WEBVTT\n\n00:00:00.000 --> 00:00:01.000\nGrüße\n';
  const servers = [
    serve('text/plain', 2500, (reply) => reply.send('text/plain', captions)),
    serve('application/json', 2500, (reply) => reply.send('application/json', '{"text":"Yes."}')),
  ];
  expect(await Promise.all(servers.map(async (server) => transcribe(await server)))).toEqual([
    captions,
    { text: 'Yes.' },
  ]);
});

test.each(['text/plain', 'application/json'])('a failure after the status is no success in %s', async (type) => {
  await expect(transcribe(await serve(type, 100, (reply) => reply.fail()))).rejects.toThrow('terminated');
});

test('a client that takes no gzip gets a plain reply', async () => {
  const { origin } = await serve('text/plain', 100, (reply) => reply.send('text/plain', 'Yes.'));
  const [response] = await once(get(origin), 'response');
  expect([response.headers['content-encoding'], await text(response)]).toEqual([undefined, 'Yes.']);
});
