import type { IncomingMessage, ServerResponse } from 'node:http';
import { readBody } from './request-body.js';

const DEFAULT_TTL_SECONDS = 24 * 3600;
const KEY_PATH = /^\/keys\/([^/]+)\/[^/]+$/;

/** The ids that the toolkit sends in the form. The payload's `taskId` and `jobId` are others. */
export interface InternalIds {
  internalTaskId: string;
  internalJobId: string;
}

export type KeyStoreHandler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

/**
 * The toolkit's HTTP key store (`redisETUrl`) for one task, in memory. Like the original it can only read and write:
 * there is no compare-and-set, listing or delete. The handler never rejects.
 */
export function keyStoreHandler(ids: InternalIds, nowMs: () => number = Date.now): KeyStoreHandler {
  const scopes = [`t${ids.internalTaskId}`, `j${ids.internalJobId}`].map(encodeURIComponent);
  const entries = new Map<string, { value: Buffer; expiresAtMs: number }>();

  async function answer(request: IncomingMessage): Promise<{ status: number; body?: Buffer }> {
    const { pathname, searchParams } = new URL(request.url ?? '', 'http://toolkit');
    if (!scopes.includes(KEY_PATH.exec(pathname)?.[1] ?? '')) return { status: 404 };
    if (request.method === 'GET') {
      const entry = entries.get(pathname);
      return entry && nowMs() < entry.expiresAtMs ? { status: 200, body: entry.value } : { status: 404 };
    }
    if (request.method !== 'POST') return { status: 405 };

    const ttlSeconds = searchParams.get('ttlInSeconds') ?? String(DEFAULT_TTL_SECONDS);
    const value = await readBody(request);
    if (!value?.length || !/^[1-9]\d*$/.test(ttlSeconds)) return { status: 400 };
    entries.set(pathname, { value, expiresAtMs: nowMs() + 1000 * Number(ttlSeconds) });
    return { status: 200 };
  }

  return (request, response) =>
    answer(request).then(
      ({ status, body }) => void response.writeHead(status).end(body),
      () => void response.destroy(),
    );
}
