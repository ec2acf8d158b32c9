import type { EngineDescription, RelayAddresses } from '../messages.js';
import { withCredential } from './credential-form.js';
import { currentCredential } from './credential.js';
import { readEvents, type ServerEvent } from './server-events.js';

// Every HTTP request of the page starts in this file. The URLs are relative, so they hold behind a proxy or a mapped port.

/** The relay answers at once, so a longer wait means a proxy that holds events back. */
const RELAY_TIMEOUT_MS = 5000;

export interface Reply {
  status: number;
  text: string;
}

export interface RelayListener {
  onMessage: (kind: 'heartbeat' | 'result', message: unknown) => void;
  onLost: () => void;
}

/** Undefined when the engine does not answer. */
export async function describeEngine(): Promise<EngineDescription | undefined> {
  try {
    const response = await withCredential((headers) => fetch('console/engine', { headers }));
    return response.ok ? ((await response.json()) as EngineDescription) : undefined;
  } catch {
    return undefined;
  }
}

/** Rejects with the engine's own words. */
export async function callJson<Result>(method: string, path: string, body?: object): Promise<Result> {
  // With `keepalive`, a deletion still goes out while the page is closing.
  const response = await withCredential((headers) =>
    fetch(path, { method, headers, body: JSON.stringify(body), keepalive: method === 'DELETE' }),
  );
  const reply = (await response.json().catch(() => undefined)) as Result & { detail?: string };
  if (response.ok) return reply;
  throw new Error(reply?.detail ?? `The engine answered ${response.status}.`);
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
