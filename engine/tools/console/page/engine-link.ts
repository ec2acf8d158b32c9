import type { EngineDescription, RelayAddresses } from '../messages.js';
import { withCredential } from './credential-form.js';
import { currentCredential } from './credential.js';
import { readEvents, type ServerEvent } from './server-events.js';

// Every HTTP request of the page starts in this file. The URLs are relative, so they hold behind a proxy or a mapped port.

/** The relay answers at once, so a longer wait means a proxy that holds events back. */
const RELAY_TIMEOUT_MS = 5000;
/** Models run in other processes, so even a busy engine describes itself well within this. */
const ANSWER_TIMEOUT_MS = 15_000;
const CHECK_INTERVAL_MS = 5000;

const DOWN = 'The engine cannot be reached. Check that it is running, and that you are online.';
const LOST = 'The connection to the engine was lost.';
const SOCKET_REFUSED =
  'The engine answers, but live audio does not reach it. It may have too many streams, or a proxy may block WebSockets.';
const HUNG = 'The engine has stopped answering. It may be overloaded, or need a restart.';

export interface Reply {
  status: number;
  text: string;
}

export interface RelayListener {
  onMessage: (kind: 'heartbeat' | 'result', message: unknown) => void;
  onLost: () => void;
}

/** The engine has answered with an error. The message is its own. */
export class RefusalError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** `problem` says, in the user's words, why the engine can take no work. `engine` is absent when it does not answer. */
export async function checkEngine(): Promise<{ engine?: EngineDescription; problem?: string }> {
  try {
    const response = await withCredential((headers) =>
      fetch('console/engine', { headers, signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS) }),
    );
    if (!response.ok) return { problem: response.status >= 500 ? DOWN : `The engine answered ${response.status}.` };
    const engine = (await response.json()) as EngineDescription;
    return { engine, problem: engine.notReady };
  } catch (error) {
    return { problem: (error as Error).name === 'TimeoutError' ? HUNG : DOWN };
  }
}

/** Rejects with the cause when the engine is down, loading or hung. It also renews a credential that has run out. */
export async function requireEngine(): Promise<void> {
  const { problem } = await checkEngine();
  if (problem) throw new Error(problem);
}

/** A browser does not tell why a request or a socket failed, so this asks the engine. `fallback` is for a healthy one. */
export async function explainFailure(fallback: string): Promise<string> {
  return (await checkEngine()).problem ?? fallback;
}

export function explainSocketFailure(wasOpen: boolean): Promise<string> {
  return explainFailure(wasOpen ? LOST : SOCKET_REFUSED);
}

/** Settles as `work` does, or rejects when the engine stops answering: a frozen engine leaves its connections open. */
export function whileEngineAnswers<Result>(work: Promise<Result>): Promise<Result> {
  let timer: ReturnType<typeof setInterval>;
  const silence = new Promise<never>((_, reject) => {
    const check = async (): Promise<void> => {
      const { problem } = await checkEngine();
      if (problem === HUNG || problem === DOWN) reject(new Error(problem));
    };
    timer = setInterval(() => void check(), CHECK_INTERVAL_MS);
  });
  return Promise.race([work, silence]).finally(() => clearInterval(timer));
}

export function noAudioIn(fileName: string): string {
  return `“${fileName}” has no sound that can be read. Choose an audio or video file.`;
}

/** Rejects with a message for the user. */
export async function callJson<Result>(method: string, path: string, body?: object): Promise<Result> {
  const send = (headers: Record<string, string>): Promise<Response> =>
    fetch(path, { method, headers, body: JSON.stringify(body) }).catch(async (cause: unknown) => {
      throw new Error(await explainFailure(LOST), { cause });
    });
  const response = await whileEngineAnswers(withCredential(send));
  const reply = (await response.json().catch(() => undefined)) as Result & { detail?: string };
  if (response.ok) return reply;
  const { status } = response;
  throw new RefusalError(status, reply?.detail ?? (await explainFailure(`The engine answered ${status}.`)));
}

/** One try that asks for no credential, and still goes out while the page is closing. Undefined without a reply. */
export function sendFarewell(method: string, path: string): Promise<Response | undefined> {
  const credential = currentCredential();
  const headers = credential === undefined ? undefined : { Authorization: `Bearer ${credential}` };
  const signal = AbortSignal.timeout(ANSWER_TIMEOUT_MS);
  return fetch(path, { method, headers, signal, keepalive: true }).catch(() => undefined);
}

/** One of Corti's, which take the credential in their query. */
export function openSocket(path: string): WebSocket {
  const url = new URL(path, document.baseURI);
  url.protocol = url.protocol.replace('http', 'ws');
  const credential = currentCredential();
  if (credential !== undefined) url.searchParams.set('token', `Bearer ${credential}`);
  return new WebSocket(url);
}

/** Listens until `signal` aborts. Undefined when no relay is to be had. */
export async function openRelay(listener: RelayListener, signal: AbortSignal): Promise<RelayAddresses | undefined> {
  try {
    const { events, first } = await withCredential((headers) => connectRelay(headers, signal), signal);
    if (first?.name !== 'addresses') return undefined;
    void forward(events, listener).then(listener.onLost, listener.onLost);
    return first.data as RelayAddresses;
  } catch {
    return undefined;
  }
}

async function connectRelay(
  headers: Record<string, string>,
  signal: AbortSignal,
): Promise<{ status: number; events: AsyncIterable<ServerEvent>; first?: ServerEvent }> {
  const hangUp = new AbortController();
  signal.addEventListener('abort', () => hangUp.abort());
  const timeout = setTimeout(() => hangUp.abort(), RELAY_TIMEOUT_MS);
  try {
    const response = await fetch('console/relay', { headers, cache: 'no-store', signal: hangUp.signal });
    const events = readEvents(response);
    return { status: response.status, events, first: (await events.next()).value };
  } finally {
    clearTimeout(timeout);
  }
}

async function forward(events: AsyncIterable<ServerEvent>, listener: RelayListener): Promise<void> {
  for await (const { name, data } of events) {
    if (name === 'heartbeat' || name === 'result') listener.onMessage(name, data);
  }
}

export function postForm(
  url: URL,
  form: FormData,
  onSent: (share: number) => void,
  signal: AbortSignal,
): Promise<Reply> {
  return withCredential((headers) => upload(url, headers, form, onSent, signal), signal);
}

/** `fetch` cannot tell how far an upload is. */
function upload(
  url: URL,
  headers: Record<string, string>,
  form: FormData,
  onSent: (share: number) => void,
  signal: AbortSignal,
): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.upload.onprogress = ({ loaded, total }): void => onSent(loaded / total);
    request.onload = (): void => resolve({ status: request.status, text: request.responseText });
    request.onerror = request.onabort = (): void =>
      reject(new Error('No reply came. Check that the engine is running, and that the file is still in its place.'));
    signal.addEventListener('abort', () => request.abort());
    request.open('POST', url);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.send(form);
  });
}
