// The entry point of a worker process.
import { pathToFileURL } from 'node:url';
import { Worker as Thread } from 'node:worker_threads';
import { messageOf } from '../../base/errors.js';
import { Lanes } from './lanes.js';
import type { FromWorker, ModelAddress, ToWorker } from './messages.js';
import type { Core, OpenRunner, Runner } from './model.js';
import { WorkReport } from './work-report.js';

/**
 * Ends this process when its input closes, as it does however the parent ends. A thread does the watching, because
 * the main one may be inside ONNX Runtime for many seconds.
 */
const END_WITH_PARENT = `
  const input = new (require('node:net').Socket)({ fd: 0, readable: true, writable: false });
  input.on('error', () => {}).on('close', () => process.kill(process.pid, 'SIGKILL')).resume();
`;

const report = new WorkReport(send);
const core: Core = { graphRan: (stage, ms) => report.graphRan(stage, ms) };
const lanes = new Lanes();
/** By path. A model stays once loaded, since ONNX Runtime leaks the sessions that are released. */
const runners = new Map<string, Promise<Runner<unknown, unknown>>>();
const cancellers = new Map<number, AbortController>();
let threadCount = 1;

function send(message: FromWorker): void {
  // Without a callback, a parent that has just ended would make this throw.
  process.send?.(message, () => undefined);
}

function runnerOf({ runnerPath, path }: ModelAddress): Promise<Runner<unknown, unknown>> {
  let runner = runners.get(path);
  if (!runner) {
    const module = import(pathToFileURL(runnerPath).href) as Promise<{ openRunner: OpenRunner<unknown, unknown> }>;
    runner = report.leaveOut(module.then(({ openRunner }) => openRunner(path, core)));
    runners.set(path, runner);
    runner.then(
      () => send({ type: 'loadEnded', path, isLoaded: true }),
      () => {
        runners.delete(path);
        send({ type: 'loadEnded', path, isLoaded: false });
      },
    );
  }
  return runner;
}

async function load(model?: ModelAddress): Promise<void> {
  try {
    if (model) await runnerOf(model);
    send({ type: 'loaded' });
  } catch (error) {
    send({ type: 'loadFailed', message: messageOf(error) });
  }
}

async function run({ id, model, request, lane: level }: ToWorker & { type: 'run' }): Promise<void> {
  const canceller = new AbortController();
  cancellers.set(id, canceller);
  try {
    const runner = await runnerOf(model);
    const onBatched = (): void => send({ type: 'batched', id });
    const result = await lanes.run(level, (lane) =>
      runner(request, { signal: canceller.signal, lane, threadCount: () => threadCount, onBatched }),
    );
    report.flush();
    send({ type: 'done', id, result });
  } catch (error) {
    send({ type: 'failed', id, message: messageOf(error) });
  } finally {
    cancellers.delete(id);
  }
}

new Thread(END_WITH_PARENT, { eval: true, execArgv: [] }).unref();
process.on('message', (message: ToWorker) => {
  if (message.type === 'load') void load(message.model);
  else if (message.type === 'cancel') cancellers.get(message.id)?.abort();
  else if (message.type === 'recall') threadCount = 1;
  else {
    threadCount = message.threadCount;
    void run(message);
  }
});
