import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { WebSocket } from 'ws';

const POLL_MS = 20;
const WAIT_MS = 90_000;

export const CHECKOUT = fileURLToPath(new URL('../../..', import.meta.url));
/** The built package under test. Nothing here imports the engine's source, so it can be any release. */
export const PACKAGE = resolve(process.env.COMPATIBILITY_PACKAGE ?? CHECKOUT);

type Variables = Record<string, string>;

const cleanUps: (() => unknown)[] = [];
afterAll(async () => {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
});

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'compatibility-'));
  cleanUps.push(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function waitFor<Value>(look: () => Value | Promise<Value>): Promise<NonNullable<Value>> {
  for (const deadline = Date.now() + WAIT_MS; Date.now() < deadline; await sleep(POLL_MS)) {
    const value = await look();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${look}`);
}

export function startNode(args: string[], variables: Variables = {}, input?: Uint8Array) {
  const child = spawn(process.execPath, args, { env: { ...process.env, ...variables } });
  const output = { stdout: '', stderr: '' };
  child.stdin.on('error', () => undefined).end(input);
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const ended = once(child, 'close').then(([exitCode]) => ({ exitCode, ...output }));
  cleanUps.push(() => child.kill('SIGKILL') && ended);
  return { child, output, ended };
}

function startCommand(args: string[], variables: Variables = {}, input?: Uint8Array) {
  const defaults = {
    ENGINE_MODEL: 'tiny',
    ENGINE_WORKERS: '1',
    VERITONE_WEBHOOK_PROCESS: 'http://127.0.0.1:0/process',
    TMPDIR: temporaryFolder(),
  };
  return startNode([join(PACKAGE, 'dist/cli/main.js'), ...args], { ...defaults, ...variables }, input);
}

export const runCommand = (...parameters: Parameters<typeof startCommand>) => startCommand(...parameters).ended;

export function launchEngine(variables: Variables) {
  const { child, output, ended } = startCommand(['serve'], variables);
  const logs = () => (output.stdout.match(/.*\n/g) ?? []).map((line) => JSON.parse(line));
  const findLog = (msg: string, fields: object) =>
    logs().find((line) => Object.entries({ msg, ...fields }).every(([name, value]) => line[name] === value));
  const waitForLog = (msg: string, fields: object = {}) =>
    waitFor(() => {
      const line = findLog(msg, fields);
      if (!line && child.stdout.closed) throw new Error(`The engine ended without logging ${msg}: ${output.stderr}`);
      return line;
    });
  return { child, ended, logs, waitForLog };
}

export async function startEngine(variables: Variables) {
  const engine = launchEngine(variables);
  const { processUrl } = await engine.waitForLog('listening');
  await engine.waitForLog('ready');
  return { ...engine, origin: new URL(processUrl).origin };
}

export async function serveOnLoopback(listener: RequestListener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  cleanUps.push(close);
  return { origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, close };
}

export function postForm(url: string, fields: Record<string, string | Uint8Array>, headers: Variables = {}) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) {
    body.append(name, typeof value === 'string' ? value : new Blob([value]));
  }
  return fetch(url, { method: 'POST', body, headers });
}

/** Sends bytes as they are, and anything else as JSON. */
export async function openSocket(url: string, { protocols = [], headers = {} } = {}) {
  const socket = new WebSocket(url, protocols, { headers });
  const messages = [];
  socket.on('message', (data) => messages.push(JSON.parse(String(data))));
  const closed = new Promise((done) => socket.on('close', (closeCode) => done({ closeCode, messages })));
  await once(socket, 'open');
  return {
    messages,
    closed: closed as Promise<{ closeCode: number; messages: typeof messages }>,
    send: (...all: object[]) => all.forEach((one) => socket.send(ArrayBuffer.isView(one) ? one : JSON.stringify(one))),
  };
}
