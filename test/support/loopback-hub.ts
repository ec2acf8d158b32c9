import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename } from 'node:path';
import type { Files } from './folders.js';

interface Asked {
  name: string;
  path: string;
  headers: IncomingHttpHeaders;
}

/** Answers in the hub's place, and returns true if it did. `rest` is the part of the file that was asked for. */
export type Fault = (asked: Asked, response: ServerResponse, rest: Buffer) => boolean | void;

const servers: Server[] = [];
afterEach(() => servers.splice(0).forEach((server) => server.close().closeAllConnections()));

/** Serves the same files for every repository, with ranges, until the test ends. */
export async function startHub(files: Files, fault?: Fault) {
  const requests: Asked[] = [];
  const server = createServer(({ url = '', headers }, response) => {
    const asked = { name: basename(url), path: url, headers };
    requests.push(asked);
    const file = Buffer.from(files[asked.name] ?? '');
    const start = Number(/^bytes=(\d+)-$/.exec(headers.range ?? '')?.[1] ?? 0);
    const rest = file.subarray(start);
    if (!(asked.name in files)) response.statusCode = 404;
    else if (start >= file.length) response.statusCode = 416;
    else if (start > 0) {
      response.statusCode = 206;
      response.setHeader('content-range', `bytes ${start}-${file.length - 1}/${file.length}`);
    }
    response.setHeader('content-length', rest.length);
    if (!fault?.(asked, response, rest)) response.end(rest);
  });
  servers.push(server.listen(0, '127.0.0.1'));
  await once(server, 'listening');
  return { endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

export function answer(response: ServerResponse, status: number, headers = {}, body: string | Buffer = '') {
  response.writeHead(status, { 'content-length': body.length, ...headers }).end(body);
  return true;
}

/** The pause lets the client read the bytes, which `fetch` discards once it sees the connection fail. */
export function dropAfter(response: ServerResponse, bytes: Buffer) {
  response.write(bytes, () => setTimeout(() => response.destroy(), 100));
  return true;
}
