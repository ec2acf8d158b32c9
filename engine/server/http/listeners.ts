import { once, type EventEmitter } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { addressOf } from '../../base/host.js';
import { routeUpgrades, WebSocketOnlyRequest } from '../sockets/upgrades.js';
import { createApp, type AppParts } from './app.js';
import type { Endpoint } from './route.js';

/** Longer than the 90 s for which Go's client keeps an idle connection, so that it never reuses one being closed. */
const KEEP_ALIVE_MS = 95_000;
/** Node's own default, which it drops along with `requestTimeout`. */
const HEADERS_TIMEOUT_MS = 60_000;
/** How long a shutdown waits for clients to read their replies. */
const FLUSH_MS = 2000;
const HTTP_PORT = 80;
/** The widest first: `::` also takes IPv4. */
const WILDCARD_ADDRESSES = ['::', '0.0.0.0'];

const REASONS: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is taken',
  EACCES: 'this user may not open the port',
  EADDRNOTAVAIL: 'the address is not one of this machine',
  ENOTFOUND: 'the host name is unknown',
};

export interface Listeners {
  /** The routes' URLs in order, with the port that the system chose for port 0. */
  urls: URL[];
  /** Those that the sockets are bound to. */
  addresses: string[];
  /**
   * Waits a little for replies that are still being written and WebSockets that are closing, which an exit would cut
   * off.
   */
  flush: () => Promise<void>;
}

interface Binding {
  address: string;
  port: number;
  route: Endpoint;
}

/**
 * Opens as few sockets as the routes' URLs need, each serving only its own routes. `advice` ends a failure's message.
 */
export async function listen(routes: readonly Endpoint[], parts: AppParts, advice: string): Promise<Listeners> {
  const attempt = <Result>({ url }: Endpoint, step: Promise<Result>): Promise<Result> =>
    step.catch((cause: NodeJS.ErrnoException) => {
      const reason = REASONS[cause.code ?? ''] ?? messageOf(cause);
      throw new ChunkscribeError('bad_setting', `Cannot listen on ${url.host}: ${reason}. ${advice}`, { cause });
    });

  const bindings = await Promise.all(routes.map((route) => attempt(route, bindingOf(route))));
  const urls = routes.map(({ url }) => new URL(url));
  const replies = new Set<EventEmitter>();
  for (const group of groupBySocket(bindings)) {
    const port = await attempt(group[0].route, openSocket(group, parts, replies));
    for (const { route } of group) urls[routes.indexOf(route)].port = String(port);
  }
  async function flush(): Promise<void> {
    await Promise.race([Promise.allSettled([...replies].map((reply) => once(reply, 'close'))), sleep(FLUSH_MS)]);
  }
  return { urls, addresses: [...new Set(bindings.map(({ address }) => address))], flush };
}

async function bindingOf(route: Endpoint): Promise<Binding> {
  const { address } = await addressOf(route.url);
  return { address, port: Number(route.url.port || HTTP_PORT), route };
}

/** A wildcard address takes the whole port, so the other routes on that port have to share its socket. */
function groupBySocket(bindings: readonly Binding[]): Binding[][] {
  const groups = new Map<string, Binding[]>();
  for (const binding of bindings) {
    const onPort = bindings.filter(({ port }) => port === binding.port).map(({ address }) => address);
    const address = WILDCARD_ADDRESSES.find((wildcard) => onPort.includes(wildcard)) ?? binding.address;
    const key = `${address} ${binding.port}`;
    groups.set(key, [...(groups.get(key) ?? []), { ...binding, address }]);
  }
  return [...groups.values()];
}

async function openSocket(group: readonly Binding[], parts: AppParts, replies: Set<EventEmitter>): Promise<number> {
  // Node would cut any upload after five minutes. `receiveUpload` cuts only one that has stopped moving.
  const timeouts = { keepAliveTimeout: KEEP_ALIVE_MS, headersTimeout: HEADERS_TIMEOUT_MS, requestTimeout: 0 };
  const routes = group.map(({ route }) => route);
  const app = createApp(routes, parts);
  const server = createServer({ ...timeouts, IncomingMessage: WebSocketOnlyRequest }, app);
  routeUpgrades(server, app);
  // Node would send `100 Continue` at once. The app sends it only when it has admitted the caller.
  server.on('checkContinue', (request, reply) => server.emit('request', request, reply));
  const track = (reply: EventEmitter): void => void replies.add(reply.once('close', () => replies.delete(reply)));
  server.on('request', (_request, reply) => track(reply)).on('upgrade', (_request, connection) => track(connection));
  await once(server.listen(group[0].port, group[0].address), 'listening');
  return (server.address() as AddressInfo).port;
}
