import { text } from 'node:stream/consumers';
import { waitFor, type Part } from './engine.js';
import { serveOnLoopback } from './loopback.js';

/** A status with any headers, or `hang` for no answer at all. Undefined accepts. */
type Answer = [status: number, headers?: Record<string, string>] | 'hang' | undefined;

/** Stands in for the toolkit's two webhooks. A call's `kind` is `result`, or a heartbeat's status. */
export async function startReceiver(answer: (kind: string, earlierOfKind: number) => Answer = () => undefined) {
  const calls = [];
  const ofKind = (kind: string) => calls.filter((call) => call.kind === kind);
  const server = await serveOnLoopback(async (request, response) => {
    const raw = await text(request).catch(() => undefined);
    if (!raw) return;
    const body = JSON.parse(raw);
    const kind = request.url.startsWith('/result') ? 'result' : body.status;
    const reply = answer(kind, ofKind(kind).length) ?? [204];
    calls.push({ kind, raw, body, headers: request.headers, atMs: performance.now() });
    if (reply !== 'hang') response.writeHead(reply[0], reply[1]).end();
  });
  return {
    ...server,
    calls,
    ofKind,
    /** The kinds of the calls in order, without the `running` heartbeats. */
    story: () => calls.map(({ kind }) => kind).filter((kind) => kind !== 'running'),
    waitFor: (kind: string, index = 0) => waitFor(() => ofKind(kind)[index]),
    fields: [
      ['heartbeatWebhook', `${server.origin}/heartbeat?key=SECRET`],
      ['resultWebhook', `${server.origin}/result?key=SECRET`],
    ] as Part[],
  };
}

/** A `cacheURI` that holds a chunk in work, at no cost in CPU, until `release` gives it the media. */
export async function startHeldCache() {
  const waiting = [];
  const server = await serveOnLoopback((_request, response) => waiting.push(response));
  return {
    ...server,
    field: ['cacheURI', `${server.origin}/media`] as Part,
    waitForRequests: (count: number) => waitFor(() => waiting.length >= count),
    release: (media: Uint8Array) => waiting.splice(0).forEach((response) => response.end(media)),
  };
}

export function modeOf(mode: string): Part {
  return ['payload', JSON.stringify({ mode, token: 'SECRET' })];
}

/** Gives a function that marks a server to be closed after the current test. */
export function closedAfterEach() {
  const servers = [];
  afterEach(() => Promise.all(servers.splice(0).map((server) => server.close())));
  return async <Server>(starting: Promise<Server>): Promise<Server> => {
    servers.push(await starting);
    return starting;
  };
}
