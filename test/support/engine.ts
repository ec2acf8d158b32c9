import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PACKAGE_ROOT } from '../../engine/base/package-root.js';

const POLL_MS = 20;
const WAIT_TIMEOUT_MS = 150_000;

export type Engine = Awaited<ReturnType<typeof startEngine>>;
export type Part = [name: string, value: string | Uint8Array];

export async function waitFor<Value>(look: () => Value | Promise<Value>): Promise<NonNullable<Value>> {
  for (const deadline = Date.now() + WAIT_TIMEOUT_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    const value = await look();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${look}`);
}

/** Runs the compiled `chunkscribe serve` with `tiny`, on a free loopback port and a temporary folder of its own. */
export async function launchEngine(variables: Record<string, string> = {}, wrapper: string[] = []) {
  const folder = await mkdtemp(join(tmpdir(), 'engine-test-'));
  const dataFolder = `${folder}-data`;
  const [command, ...args] = [...wrapper, process.execPath, join(PACKAGE_ROOT, 'dist/cli/main.js'), 'serve'];
  const child = spawn(command, args, {
    env: {
      ...process.env,
      TMPDIR: folder,
      ENGINE_DATA_DIR: dataFolder,
      ENGINE_MODEL: 'tiny',
      ENGINE_WORKERS: '1',
      ENGINE_LOG_LEVEL: 'trace',
      VERITONE_WEBHOOK_READY: 'http://127.0.0.1:0/ready',
      VERITONE_WEBHOOK_PROCESS: 'http://127.0.0.1:0/process',
      ...variables,
    },
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const exitCode = once(child, 'close').then(async ([code]) => {
    for (const each of [folder, dataFolder]) await rm(each, { recursive: true, force: true });
    return code;
  });

  const logs = (message: string) =>
    output.stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter(({ msg }) => msg === message);

  return {
    pid: child.pid,
    dataFolder,
    output,
    exitCode,
    logs,
    waitForLog: (message: string, index = 0) =>
      waitFor(() => {
        if (child.exitCode !== null) throw new Error(`The engine exited: ${output.stderr}`);
        return logs(message)[index];
      }),
    temporaryFiles: () => readdir(folder),
    signal: (name: NodeJS.Signals) => child.kill(name),
    async stop() {
      child.kill('SIGKILL');
      await exitCode;
    },
  };
}

/** Launches an engine and waits until it is ready. */
export async function startEngine(variables: Record<string, string> = {}, wrapper: string[] = []) {
  const engine = await launchEngine(variables, wrapper);
  const { readyUrl, processUrl } = await engine.waitForLog('listening');
  await engine.waitForLog('ready');
  return {
    ...engine,
    readyUrl: readyUrl as string,
    processUrl: processUrl as string,
    post: (parts: Part[]) => fetch(processUrl, { method: 'POST', body: formOf(parts) }),
  };
}

/** Bytes go as the toolkit sends them, under a name and type that say nothing of the format. */
export function formOf(parts: Part[]) {
  const form = new FormData();
  for (const [name, value] of parts) {
    if (typeof value === 'string') form.append(name, value);
    else form.append(name, new Blob([value], { type: 'application/octet-stream' }), 'chunk.data');
  }
  return form;
}
