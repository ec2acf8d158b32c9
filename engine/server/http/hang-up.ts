import type { ServerResponse } from 'node:http';

/** Aborts when the caller leaves before it has its reply. */
export function hangUpSignal(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  response.once('close', () => {
    if (!response.writableEnded) controller.abort();
  });
  return controller.signal;
}
