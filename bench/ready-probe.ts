// A thread that calls the ready webhook until it is sent a message, and then answers with the calls' times.
import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { sampleDuring } from './watch.js';

/** A pause of the engine's can seem shorter than it was by at most this. */
const INTERVAL_MS = 20;

/** On a new connection, which takes the engine more ticks of its event loop than a kept one. */
async function timeCall(url: string): Promise<number> {
  const startMs = performance.now();
  const [response] = (await once(get(url, { agent: false }), 'response')) as [IncomingMessage];
  const body = await text(response);
  if (response.statusCode !== 200) throw new Error(`Ready answered ${response.statusCode}: ${body}`);
  return performance.now() - startMs;
}

const port = parentPort as MessagePort;
const url = workerData as string;
// The first call also loads and compiles this thread's client.
await timeCall(url);
port.postMessage(await sampleDuring(once(port, 'message'), INTERVAL_MS, () => timeCall(url)));
