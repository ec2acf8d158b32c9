import { CortiClient } from '@corti/sdk';

export const ENCOUNTER = { identifier: 'visit', status: 'planned', type: 'consultation' } as const;

export function cortiClient({ processUrl }: { processUrl: string }, accessToken = 'none') {
  const { origin, host } = new URL(processUrl);
  const environment = { base: `${origin}/v2`, login: origin, agents: origin, wss: `ws://${host}/audio-bridge/v2` };
  return new CortiClient({ environment, tenantName: 'clinic', auth: { accessToken } });
}

export async function newInteraction(corti: CortiClient) {
  return (await corti.interactions.create({ encounter: ENCOUNTER })).interactionId;
}

/** The SDK sends the configuration, and waits for its acceptance. */
export async function openStream(corti: CortiClient, id: string, configuration: object) {
  const socket = await corti.stream.connect({ id, configuration, reconnectAttempts: 0 });
  const messages = [];
  socket.on('message', (message) => messages.push(message));
  const closeCode = new Promise((resolve) => socket.on('close', ({ code }) => resolve(code)));
  const all = (wanted: string) => messages.filter(({ type }) => type === wanted);
  return {
    socket,
    messages,
    closeCode,
    all,
    turns: () => all('transcript').flatMap(({ data }) => data),
    /** Each as it was last sent. */
    facts: () => [...new Map(all('facts').flatMap(({ fact }) => fact.map((each) => [each.id, each]))).values()],
    send(audio: Buffer) {
      for (let at = 0; at < audio.length; at += 3001) socket.sendAudio(audio.subarray(at, at + 3001));
    },
    async end() {
      socket.sendEnd({ type: 'end' });
      expect([await closeCode, ...messages.slice(-2).map(({ type }) => type)]).toEqual([1000, 'usage', 'ENDED']);
    },
  };
}

export const failureOf = (calling: Promise<unknown>) =>
  calling.then(
    () => 'succeeded',
    ({ statusCode, body }) => `${statusCode} ${body?.detail}`,
  );

/** For routes and fields that came after the SDK's version 1.0.0, and for bodies that it would not send. */
export async function callCorti({ processUrl }: { processUrl: string }, path: string, body?: object | string) {
  const sent = body && { method: 'POST', body: typeof body === 'string' ? body : JSON.stringify(body) };
  const reply = await fetch(new URL(`/v2/${path}`, processUrl), sent || {});
  return { status: reply.status, body: await reply.json() };
}
