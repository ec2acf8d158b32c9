import { once } from 'node:events';
import { json } from 'node:stream/consumers';
import { WebSocket } from 'ws';
import { readSamples } from './media.js';

/** Odd, so that every other frame starts inside a sample. */
const FRAME_BYTES = 3201;

export const AUDIO_END = JSON.stringify({ type: 'EVENT', event: 'AUDIO_END' });
export const EOF = { transcript: { transcript: 'EOF' } };

/** A whole file as PCM_S16LE at 16 kHz. */
export async function readPcm(path: string) {
  const samples = Int16Array.from(await readSamples(path), (sample) => Math.max(-1, Math.min(1, sample)) * 32_767);
  return Buffer.from(samples.buffer);
}

/** Gives the list that the socket's frames are added to. Rejects with the status and body of a refused handshake. */
export async function framesOnceOpen(socket: WebSocket) {
  const frames = [];
  socket.on('message', (data) => frames.push(JSON.parse(String(data))));
  await new Promise((resolve, reject) => {
    socket.on('open', resolve).on('error', reject);
    socket.on('unexpected-response', async (_, reply) => reject({ status: reply.statusCode, body: await json(reply) }));
  });
  return frames;
}

/** Speaks to `origin` as Suki's documentation tells a client to. */
export function sukiClient(origin: string, token?: string) {
  const credential = token ? { sdp_suki_token: token } : {};

  async function post(path: string, body?: string) {
    const url = new URL(`/api/v1/transcription/session/${path}`, origin);
    const reply = await fetch(url, { method: 'POST', headers: credential, body });
    return { status: reply.status, body: await reply.json() };
  }
  const create = (body?: object | string) => post('create', typeof body === 'string' ? body : JSON.stringify(body));

  /** Rejects with the status and body of a refused handshake. */
  async function connect(id: string, via = 'headers') {
    const url = new URL('/ws/transcribe', origin);
    const socket =
      via === 'headers'
        ? new WebSocket(url, { headers: { ...credential, transcription_session_id: id } })
        : new WebSocket(url, ['SukiTranscriptionAuth', token ?? 'none', id]);
    const frames = await framesOnceOpen(socket);
    return {
      socket,
      frames,
      closeCode: once(socket, 'close').then(([code]) => code),
      say(pcm: Buffer) {
        for (let start = 0; start < pcm.length; start += FRAME_BYTES) {
          socket.send(JSON.stringify({ type: 'AUDIO', audioData: pcm.toString('base64', start, start + FRAME_BYTES) }));
        }
      },
    };
  }

  return {
    create,
    connect,
    end: (id: string) => post(`${id}/end`),
    async start(body?: object): Promise<string> {
      const reply = await create(body);
      expect(reply.status).toBe(201);
      return reply.body.transcription_session_id;
    },
    /** One press of the button, up to the close that follows EOF. */
    async dictate(id: string, pcm: Buffer, via?: string) {
      const { socket, frames, closeCode, say } = await connect(id, via);
      say(pcm);
      socket.send(AUDIO_END);
      expect([await closeCode, frames.at(-1)]).toEqual([1000, EOF]);
      return frames.slice(0, -1);
    },
  };
}
