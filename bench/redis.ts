import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { createInterface } from 'node:readline';
import which from 'which';
import { freePort } from './free-port.js';

export interface Redis {
  url: string;
  stop(): Promise<void>;
}

/** A Redis on loopback that writes no file. Undefined where redis-server is not installed. */
export async function startRedis(): Promise<Redis | undefined> {
  const path = await which('redis-server', { nothrow: true });
  if (!path) return undefined;
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', ''];
  const child = spawn(path, args, { cwd: tmpdir(), stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'close');
  const kill = (): void => void child.kill('SIGKILL');
  process.once('exit', kill);

  async function stop(): Promise<void> {
    process.off('exit', kill);
    kill();
    await ended;
  }

  return new Promise((resolve, reject) => {
    ended.then(() => reject(new Error('Redis ended before it was ready.')), reject);
    createInterface(child.stdout).on('line', (line) => {
      if (/ready to accept connections/i.test(line)) resolve({ url: `redis://127.0.0.1:${port}`, stop });
    });
  });
}
