import { once } from 'node:events';
import { WebSocket } from 'ws';
import { waitFor } from './engine.js';
import { framesOnceOpen } from './suki.js';

export const PCM_BYTES_PER_SECOND = 32_000;
/** Odd, so that every other frame starts inside a sample. */
const FRAME_BYTES = 6401;
const ENDINGS = ['completed', 'failed', 'aborted', 'skipped'];

/** Speaks to an engine as Suki's documentation of ambient sessions tells a client to. */
export function ambientClient({ processUrl }: { processUrl: string }, token?: string) {
  const credential = token ? { sdp_suki_token: token } : {};
  async function call(method: string, path: string, body?: object) {
    const url = new URL(`/api/v1/ambient/${path}`, processUrl);
    const reply = await fetch(url, { method, headers: credential, body: JSON.stringify(body) });
    return { status: reply.status, body: JSON.parse((await reply.text()) || 'null') };
  }
  async function get(path: string) {
    const reply = await call('GET', path);
    expect(reply).toMatchObject({ status: 200 });
    return reply.body;
  }
  const statusOf = async (id: string) => (await get(`session/${id}/status`)).status;

  /** Rejects with the status and body of a refused handshake. */
  async function connect(id: string, via = 'headers', query = '') {
    const url = new URL(`/ws/stream${query}`, processUrl);
    const socket =
      via === 'headers'
        ? new WebSocket(url, { headers: { ...credential, ambient_session_id: id } })
        : new WebSocket(url, ['SukiAmbientAuth', id, token ?? 'none']);
    const frames = await framesOnceOpen(socket);
    const closeCode = once(socket, 'close').then(([code]) => code);
    const send = (type: string, data: Buffer | string) =>
      socket.send(JSON.stringify({ type, data: Buffer.from(data).toString('base64') }));
    return {
      socket,
      frames,
      closeCode,
      send,
      event: (event: string) => socket.send(JSON.stringify({ type: 'EVENT', event })),
      say(pcm: Buffer) {
        for (let start = 0; start < pcm.length; start += FRAME_BYTES)
          send('AUDIO', pcm.subarray(start, start + FRAME_BYTES));
      },
      /** Resolves when the engine has read all that was sent. */
      async isRead() {
        socket.ping();
        await once(socket, 'pong');
      },
      async finish() {
        send('AUDIO', 'EOF');
        expect([await closeCode, frames]).toEqual([1000, []]);
      },
    };
  }

  return {
    call,
    get,
    connect,
    statusOf,
    async start(body: object = {}): Promise<string> {
      const reply = await call('POST', 'session/create', body);
      expect(reply.status).toBe(201);
      return reply.body.ambient_session_id;
    },
    /** Gives the status that it comes to. */
    async end(id: string) {
      expect((await call('POST', `session/${id}/end`)).status).toBe(200);
      return waitFor(() => statusOf(id).then((status) => ENDINGS.includes(status) && status));
    },
    turnsOf: async (id: string) => (await get(`session/${id}/transcript`)).final_transcript,
  };
}

export const silence = (seconds: number) => Buffer.alloc(seconds * PCM_BYTES_PER_SECOND);
