import { readFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { waitFor } from './engine.js';
import { serveOnLoopback } from './loopback.js';

/** Speaks to an engine as Wordcab's reference tells a client to. */
export function wordcabClient({ processUrl }: { processUrl: string }, token?: string) {
  async function call(method: string, path: string, body?: object | string, headers = {}) {
    const reply = await fetch(new URL(path, new URL('/api/v1/', processUrl)), {
      method,
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
      body: body instanceof FormData || body instanceof Blob || typeof body === 'string' ? body : JSON.stringify(body),
    });
    const isJson = reply.headers.get('content-type').includes('json');
    return { status: reply.status, body: await (isJson ? reply.json() : reply.text()) };
  }
  async function expecting(status: number, replying: ReturnType<typeof call>) {
    const reply = await replying;
    expect(reply).toMatchObject({ status });
    return reply.body;
  }
  const get = (path: string) => expecting(200, call('GET', path));
  return {
    call,
    get,
    start: (path: string, body?: object | string, headers?: object) =>
      expecting(201, call('POST', path, body, headers)),
    /** The job, once it has ended. */
    ended: ({ job_name }) => waitFor(() => get(`jobs/${job_name}`).then((job) => job.time_completed && job)),
  };
}

export function fileForm(field: string, contents: Uint8Array | string) {
  const form = new FormData();
  form.append(field, new Blob([contents]), 'upload');
  return form;
}

export const queryOf = (parameters: object) => String(new URLSearchParams(parameters as Record<string, string>));

/** Serves local files and takes webhooks. Change `state` to refuse calls, or to leave downloads waiting. */
export async function startCustomer() {
  const state = { status: 204, holdsDownloads: false, downloadCount: 0 };
  const [calls, paths] = [[], []];
  const server = await serveOnLoopback(async (request, response) => {
    const [, kind, name] = request.url.split(/[/?]/);
    if (kind === 'media') {
      state.downloadCount++;
      if (state.holdsDownloads) return;
      return paths[name] ? response.end(await readFile(paths[name])) : response.writeHead(404).end();
    }
    const raw = await text(request).catch(() => undefined);
    if (!raw) return;
    calls.push({ name, raw, body: JSON.parse(raw), headers: request.headers, status: state.status });
    response.writeHead(state.status).end();
  });
  const callsTo = (name: string) => calls.filter((call) => call.name === name);
  return {
    ...server,
    state,
    callsTo,
    urlOf: (path?: string) => `${server.origin}/media/${paths.push(path) - 1}?signature=SECRET`,
    webhook: (name: string) => `${server.origin}/hook/${name}?key=SECRET`,
    accepted: (name: string) => waitFor(() => callsTo(name).find(({ status }) => status === 204)),
  };
}
