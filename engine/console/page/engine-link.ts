import type { EngineDescription, RelayAddresses } from '../messages.js';

// Every request of the page starts in this file. The URLs are relative, so they hold behind a proxy or a mapped port.

/** The relay answers at once, so a longer wait means a proxy that holds events back. */
const RELAY_PATIENCE_MS = 5000;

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
    const response = await fetch('console/engine');
    return response.ok ? ((await response.json()) as EngineDescription) : undefined;
  } catch {
    return undefined;
  }
}

/** Listens until `signal` aborts. Undefined when no relay is to be had. */
export function openRelay(listener: RelayListener, signal: AbortSignal): Promise<RelayAddresses | undefined> {
  return new Promise((resolve) => {
    const source = new EventSource('console/relay');
    const giveUp = (): void => {
      source.close();
      resolve(undefined);
    };
    const patience = setTimeout(giveUp, RELAY_PATIENCE_MS);
    signal.addEventListener('abort', giveUp);
    // The browser would reconnect, but a new stream has new addresses.
    source.addEventListener('error', giveUp);
    source.addEventListener('addresses', ({ data }: MessageEvent<string>) => {
      clearTimeout(patience);
      source.addEventListener('error', listener.onLost);
      resolve(JSON.parse(data) as RelayAddresses);
    });
    for (const kind of ['heartbeat', 'result'] as const) {
      source.addEventListener(kind, ({ data }: MessageEvent<string>) => listener.onMessage(kind, JSON.parse(data)));
    }
  });
}

/** `fetch` cannot tell how far an upload is. */
export function postForm(
  url: URL,
  form: FormData,
  onSent: (share: number) => void,
  signal: AbortSignal,
): Promise<Reply> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.upload.onprogress = ({ loaded, total }): void => onSent(loaded / total);
    request.onload = (): void => resolve({ status: request.status, text: request.responseText });
    request.onerror = request.onabort = (): void =>
      reject(new Error('No reply came. Check that the engine is running, and that the file is still in its place.'));
    signal.addEventListener('abort', () => request.abort());
    request.open('POST', url);
    request.send(form);
  });
}
