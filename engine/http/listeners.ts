import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { ChunkscribeError, messageOf } from '../errors.js';
import { createApp, type Route } from './app.js';

/** Longer than the 90 s for which Go's client keeps an idle connection, so that it never reuses one being closed. */
const KEEP_ALIVE_MS = 95_000;
/** Node's own default, which it drops along with `requestTimeout`. */
const HEADERS_TIMEOUT_MS = 60_000;
const HTTP_PORT = 80;
/** The widest first: `::` also takes IPv4. */
const WILDCARD_ADDRESSES = ['::', '0.0.0.0'];

const REASONS: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is taken',
  EACCES: 'this user may not open the port',
  EADDRNOTAVAIL: 'the address is not one of this machine',
  ENOTFOUND: 'the host name is unknown',
};

interface Binding {
  address: string;
  port: number;
  route: Route;
}

/**
 * Opens as few sockets as the routes' URLs need, each serving only its own routes. Gives the URLs back in order, with
 * the port that the system chose for port 0. `advice` ends the message of a failure.
 */
export async function listen(routes: readonly Route[], advice: string): Promise<URL[]> {
  const attempt = <Result>({ url }: Route, step: Promise<Result>): Promise<Result> =>
    step.catch((cause: NodeJS.ErrnoException) => {
      const reason = REASONS[cause.code ?? ''] ?? messageOf(cause);
      throw new ChunkscribeError('bad_setting', `Cannot listen on ${url.host}: ${reason}. ${advice}`, { cause });
    });

  const bindings = await Promise.all(routes.map((route) => attempt(route, bindingOf(route))));
  const urls = routes.map(({ url }) => new URL(url));
  for (const group of groupBySocket(bindings)) {
    const port = await attempt(group[0].route, openSocket(group));
    for (const { route } of group) urls[routes.indexOf(route)].port = String(port);
  }
  return urls;
}

async function bindingOf(route: Route): Promise<Binding> {
  const addresses = await lookup(route.url.hostname.replace(/^\[|\]$/g, ''), { all: true });
  // `localhost` often gives ::1 first, which a container may not have.
  const { address } = addresses.find(({ family }) => family === 4) ?? addresses[0];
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

async function openSocket(group: readonly Binding[]): Promise<number> {
  // Node would cut any upload after five minutes. `receiveUpload` cuts only one that has stopped moving.
  const timeouts = { keepAliveTimeout: KEEP_ALIVE_MS, headersTimeout: HEADERS_TIMEOUT_MS, requestTimeout: 0 };
  const server = createServer(timeouts, createApp(group.map(({ route }) => route)));
  await once(server.listen(group[0].port, group[0].address), 'listening');
  return (server.address() as AddressInfo).port;
}
