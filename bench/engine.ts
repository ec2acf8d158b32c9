import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

/** This file runs from bench/dist. */
export const PACKAGE_ROOT = fileURLToPath(new URL('../..', import.meta.url));

export interface Engine {
  pid: number;
  readyUrl: string;
  processUrl: string;
  /** Its own temporary folder. */
  folder: string;
  /** Gives its exit code, or the signal that ended it. */
  ended: Promise<string>;
  stop(): Promise<void>;
}

export interface LogLine {
  msg: string;
}

/** Runs the compiled engine on a free loopback port, and resolves once it is ready. */
export async function startEngine(variables: Record<string, string>, onLog?: (line: LogLine) => void): Promise<Engine> {
  const folder = await mkdtemp(join(tmpdir(), 'engine-bench-'));
  const child = spawn(process.execPath, [join(PACKAGE_ROOT, 'dist/cli/main.js'), 'serve'], {
    stdio: ['ignore', 'pipe', 'inherit'],
    env: {
      ...process.env,
      TMPDIR: folder,
      ENGINE_DATA_DIR: join(folder, 'data'),
      ENGINE_LOG_LEVEL: 'info',
      VERITONE_WEBHOOK_READY: 'http://127.0.0.1:0/ready',
      VERITONE_WEBHOOK_PROCESS: 'http://127.0.0.1:0/process',
      ...variables,
    },
  });
  const ended = once(child, 'close').then(async ([code, signal]) => {
    await rm(folder, { recursive: true, force: true });
    return String(signal ?? code);
  });
  const kill = (): void => void child.kill('SIGKILL');
  process.once('exit', kill);

  async function stop(): Promise<void> {
    process.off('exit', kill);
    kill();
    await ended;
  }

  let urls = { readyUrl: '', processUrl: '' };
  return new Promise((resolve, reject) => {
    void ended.then(() => reject(new Error('The engine ended before it was ready.')));
    createInterface(child.stdout).on('line', (line) => {
      const logged = JSON.parse(line) as typeof urls & LogLine;
      const { msg, readyUrl, processUrl } = logged;
      onLog?.(logged);
      if (msg === 'listening') urls = { readyUrl, processUrl };
      if (msg === 'ready') resolve({ ...urls, pid: Number(child.pid), folder, ended, stop });
    });
  });
}

/** Posts the toolkit's form. A `Blob` goes as a file. */
export function postChunk(
  engine: Engine,
  parts: Record<string, string | Blob>,
  signal?: AbortSignal,
): Promise<Response> {
  const body = new FormData();
  for (const [name, value] of Object.entries(parts)) body.append(name, value);
  return fetch(engine.processUrl, { method: 'POST', body, signal });
}

/** The sum of a series over all its labels, unless the name gives them. */
export async function readMetric(engine: Engine, name: string, headers?: Record<string, string>): Promise<number> {
  const text = await (await fetch(new URL('/metrics', engine.processUrl), { headers })).text();
  const lines = [...text.matchAll(new RegExp(`^${name.replace(/[{}]/g, '\\$&')}(?:\\{.*\\})? (.+)$`, 'gm'))];
  if (lines.length === 0) throw new Error(`/metrics has no ${name}.`);
  return lines.reduce((sum, [, value]) => sum + Number(value), 0);
}
