import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { createClient } from '@redis/client';
import which from 'which';
import { waitFor } from './engine.js';
import { serveOnLoopback } from './loopback.js';
import { isAvailable } from './programs.js';

const redisPath = which.sync('redis-server', { nothrow: true });

export const describeWithRedis = isAvailable(redisPath, 'redis-server') ? describe : describe.skip;
export const REDIS_PASSWORD = 'SECRET/p@ss';
export type Redis = Awaited<ReturnType<typeof startRedis>>;

/** A loopback port on which nothing listens. */
export async function freePort() {
  const { origin, close } = await serveOnLoopback(() => undefined);
  await close();
  return Number(new URL(origin).port);
}

/** A real Redis on loopback that needs a password and writes no file, with a client to look into it. */
export async function startRedis(...flags: string[]) {
  const port = flags.includes('--port') ? Number(flags[flags.indexOf('--port') + 1]) : await freePort();
  const settings = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--requirepass', REDIS_PASSWORD];
  const server = spawn(redisPath, [...settings, ...flags], { cwd: tmpdir() });
  const closed = once(server, 'close');
  let log = '';
  for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (log += text));
  await waitFor(() => {
    if (server.exitCode !== null) throw new Error(log);
    return /ready to accept connections/i.test(log);
  });
  const client = await createClient({ socket: { host: '127.0.0.1', port }, password: REDIS_PASSWORD }).connect();
  const host = `127.0.0.1:${port}`;
  return {
    client,
    host,
    log: () => log,
    url: `redis://:${encodeURIComponent(REDIS_PASSWORD)}@${host}`,
    connectionsEver: async () => Number(/total_connections_received:(\d+)/.exec(await client.info('stats'))[1]),
    /** Resolves when the only connection is the test's own. */
    waitUntilAlone: () => waitFor(async () => (await client.clientList()).length === 1),
    async stop() {
      client.destroy();
      server.kill('SIGKILL');
      await closed;
    },
  };
}
