import { spawn } from 'node:child_process';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import which from 'which';
import { type Engine, waitFor } from './engine.js';
import { freeOrigin } from './loopback.js';
import { isAvailable } from './programs.js';

const nginxPath = which.sync('nginx', { nothrow: true, path: [process.env.PATH, '/usr/sbin'].join(delimiter) });
export const hasNginx = isAvailable(process.platform === 'linux' && nginxPath, 'nginx, on Linux');

export const hostOf = ({ processUrl }: Engine) => new URL(processUrl).host;

/** Runs the shipped file with nothing changed but its addresses and its log's path. */
export async function runNginx(folder: string, name: string, replicas: Engine[], wantedOrigin?: string) {
  const origin = wantedOrigin ?? (await freeOrigin());
  const logPath = join(folder, `${name}.log`);
  const places = {
    '127.0.0.1:8080': new URL(origin).host,
    '127.0.0.1:8081': hostOf(replicas[0]),
    '127.0.0.1:8082': hostOf(replicas[1]),
    '/var/log/nginx/chunkscribe.log': logPath,
  };
  const shipped = readFileSync('deploy/nginx.conf', 'utf8');
  const site = shipped.replace(/127\.0\.0\.1:\d+|\/var\/log\/\S+/g, (place) => places[place]);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  const main = `daemon off; pid nginx.pid; events {} http { access_log off; ${temporary.join(' ')}\n${site} }`;
  writeFileSync(join(folder, 'nginx.conf'), main);
  // Started by root, nginx's workers are another user.
  chmodSync(folder, 0o755);

  const nginx = spawn(nginxPath, ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']);
  const errors = text(nginx.stderr);
  await waitFor(async () => {
    if (nginx.exitCode !== null) throw new Error(await errors);
    return fetch(`${origin}/ready`).catch(() => undefined);
  });
  return { origin, log: () => readFileSync(logPath, 'utf8'), stop: () => (nginx.kill(), errors) };
}
