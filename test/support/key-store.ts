import type { IncomingMessage, ServerResponse } from 'node:http';
import { keyStoreHandler } from '../../engine/tools/drive/key-store.js';
import { serveOnLoopback } from './loopback.js';

export const INTERNAL_TASK_ID = 'internal task/1';

/** The toolkit's key store on loopback. `before` may delay a request, or answer it in the store's place. */
export async function startKeyStore(before?: (request: IncomingMessage, response: ServerResponse) => unknown) {
  const clock = { nowMs: 0 };
  const handler = keyStoreHandler({ internalTaskId: INTERNAL_TASK_ID, internalJobId: 'job' }, () => clock.nowMs);
  const requests: IncomingMessage[] = [];
  const server = await serveOnLoopback(async (request, response) => {
    requests.push(request);
    await before?.(request, response);
    if (!response.headersSent) await handler(request, response);
  });
  return { ...server, clock, requests };
}
