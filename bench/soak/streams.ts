import assert from 'node:assert/strict';
import { on } from 'node:events';
import { WebSocket } from 'ws';
import type { Engine } from '../engine.js';
import { type Kind, TIMEOUT_MS } from './trial.js';

const CONFIGURATION = { primaryLanguage: 'en', automaticPunctuation: true };

export const STREAMS: Kind = {
  name: 'live stream',
  share: 1,
  play: async ({ engine, clip }) => assert.deepEqual(await dictate(engine, clip.media), clip.expected.stream),
};

/** Sends a recording over Corti's socket at once, and gives back each message's text, or else its type. */
export async function dictate(engine: Engine, media: Blob): Promise<string[]> {
  const audio = await media.arrayBuffer();
  const socket = new WebSocket(new URL('/audio-bridge/v2/transcribe', engine.processUrl.replace('http', 'ws')));
  socket.on('open', () => {
    socket.send(JSON.stringify({ type: 'config', configuration: CONFIGURATION }));
    socket.send(audio);
    socket.send(JSON.stringify({ type: 'end' }));
  });
  const told: string[] = [];
  const until = { close: ['close'], signal: AbortSignal.timeout(TIMEOUT_MS) };
  for await (const [json] of on(socket, 'message', until)) {
    const { type, data } = JSON.parse(String(json)) as { type: string; data?: { text: string } };
    told.push(data?.text ?? type);
  }
  assert.ok(told.at(-1) === 'ended' && !told.includes('error'), `The stream said: ${told.join(', ')}`);
  return told;
}
