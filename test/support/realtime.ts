import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, connect } from 'node:net';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { WebSocket } from 'ws';
import { certificateFor } from './certificate.js';
import { waitFor } from './engine.js';
import { deriveMedia } from './media.js';

export const TRANSCRIPTION = 'conversation.item.input_audio_transcription';

export const sessionWith = (input: object, more = {}) => ({ type: 'transcription', audio: { input }, ...more });

export async function realtimeAudioOf({ path }: { path: string }, folder: string, format = 's16le -ar 24000') {
  return readFileSync(await deriveMedia(join(folder, 'audio.raw'), ['-i', path, ...`-ac 1 -f ${format}`.split(' ')]));
}

/** OpenAI's client dials only wss, so this ends TLS in front of an engine. */
export async function startTlsProxy({ processUrl }: { processUrl: string }) {
  const { key, cert } = await certificateFor('127.0.0.1');
  const server = createServer({ key, cert }, (outer) => {
    const inner = connect(Number(new URL(processUrl).port), '127.0.0.1').on('error', () => outer.destroy());
    outer.on('error', () => inner.destroy());
    outer.pipe(inner).pipe(outer);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const baseURL = `https://127.0.0.1:${(server.address() as AddressInfo).port}/v1`;
  return { baseURL, ca: cert, close: () => server.close() };
}

/** Records a socket's events. Rejects when the handshake is refused. */
export async function followSession(
  socket: WebSocket,
  send: (event: object) => void = (event) => socket.send(JSON.stringify(event)),
) {
  const events = [];
  socket.on('message', (data) => events.push(JSON.parse(String(data))));
  const closed = new Promise((resolve) => socket.on('close', (code, reason) => resolve(`${code} ${reason}`)));
  await once(socket, 'open');
  const all = (ending: string) => events.filter(({ type }) => type.endsWith(ending));
  async function answerTo(event: object, ending: string) {
    const count = all(ending).length;
    send(event);
    return waitFor(() => all(ending)[count]);
  }
  return {
    socket,
    events,
    closed,
    all,
    send,
    answerTo,
    transcripts: () => all('.completed').map(({ transcript }) => transcript),
    update: async (input: object, more = {}) =>
      (await answerTo({ type: 'session.update', session: sessionWith(input, more) }, 'session.updated')).session,
    /** An odd size splits samples. */
    append(audio: Buffer, frameBytes = 4801) {
      for (let at = 0; at < audio.length; at += frameBytes)
        send({
          type: 'input_audio_buffer.append',
          audio: audio.toString('base64', at, Math.min(audio.length, at + frameBytes)),
        });
    },
    /** Resolves when the commit has been dealt with, as the answer to the next event shows. */
    async commit() {
      send({ type: 'input_audio_buffer.commit' });
      await answerTo({ type: 'session.update', session: {} }, 'session.updated');
    },
    async close() {
      socket.close();
      await closed;
    },
  };
}

export function openRealtime(
  { processUrl }: { processUrl: string },
  { query = '', protocols = [], headers = {} } = {},
) {
  return followSession(new WebSocket(new URL(`/v1/realtime${query}`, processUrl), protocols, { headers }));
}

/** What clients rely on, whatever was said: each item's order, no text of two items mixed, and deltas that add up. */
export function expectSoundItems(events) {
  const ofType = (ending: string) => events.filter(({ type }) => type.endsWith(ending));
  const ids = ofType('.committed').map(({ item_id }) => item_id);
  expect(ofType('.committed').map(({ previous_item_id }) => previous_item_id)).toEqual([null, ...ids].slice(0, -1));
  expect(ofType('.completed').map(({ item_id }) => item_id)).toEqual(ids);
  for (const id of ids) {
    const own = events.filter(({ item_id, item }) => (item_id ?? item?.id) === id);
    const order = own.map(({ type }) => type.split('.').at(-1)).filter((name) => name !== 'delta');
    expect(order.join(' ')).toMatch(/^(speech_started speech_stopped )?committed added done completed$/);
  }
  let [text, writing] = ['', undefined];
  for (const { type, item_id, delta, transcript } of events) {
    if (!type.startsWith(TRANSCRIPTION) || !ids.includes(item_id)) continue;
    expect(item_id).toBe((writing ??= item_id));
    if (delta !== undefined) text += delta;
    else {
      expect(text).toBe(transcript);
      [text, writing] = ['', undefined];
    }
  }
  expect(new Set(events.map(({ event_id }) => event_id)).size).toBe(events.length);
}
