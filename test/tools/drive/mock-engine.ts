import { buffer } from 'node:stream/consumers';
import { DriveReport } from '../../../engine/cli/drive-report.js';
import { StatusLine } from '../../../engine/cli/status-line.js';
import { cutChunks } from '../../../engine/tools/drive/cutting.js';
import { EngineClient } from '../../../engine/tools/drive/engine-client.js';
import { Receiver } from '../../../engine/tools/drive/receiver.js';
import { newTask, type Task } from '../../../engine/tools/drive/task.js';
import { Toolkit } from '../../../engine/tools/drive/toolkit.js';
import { serveOnLoopback } from '../../support/loopback.js';

export type Behaviour = (call: ReturnType<typeof callOf>) => unknown;

/** What a mock engine can do about one request. Left as they are, all its messages keep to the contract. */
function callOf(form, response) {
  const startMs = Number(form.get('startOffsetMS'));
  const post = (field: string, body: object) => fetch(form.get(field), { method: 'POST', body: JSON.stringify(body) });
  const entry = (changes = {}) => ({
    startTimeMs: startMs,
    stopTimeMs: startMs + 9,
    words: [{ word: 'Hi' }],
    ...changes,
  });
  const aion = (changes = {}) => ({ validationContracts: ['transcript'], series: [entry(changes)] });
  const echo = {
    chunkContext: form.get('chunkContext'),
    startOffsetMs: startMs,
    endOffsetMs: Number(form.get('endOffsetMS')),
  };
  const reply = (body: unknown, status = 200) =>
    response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
  return {
    form,
    startMs,
    entry,
    aion,
    reply,
    drop: () => response.destroy(),
    accept: (seconds = 60) => reply({ estimatedProcessingTimeInSeconds: seconds }),
    beat: (status: string, more = {}) => post('heartbeatWebhook', { status, ...more }),
    result: (changes = {}) => post('resultWebhook', { ...echo, output: aion(), ...changes }),
  };
}

/** Drives chunks that start a second apart, the first of them 5 s into the recording, against an engine that behaves so. */
export async function driveMock(
  behave: Behaviour,
  changes: Partial<Task> & { chunks?: number; concurrency?: number; overlapMs?: number; onCut?: () => void } = {},
) {
  const { chunks = 1, concurrency = 1, overlapMs = 0, onCut, ...task } = changes;
  const cut = { sizeMs: 1000 + overlapMs, overlapMs };
  const server = await serveOnLoopback(async (request, response) => {
    const headers = { 'content-type': request.headers['content-type'] };
    const form = await new Response(await buffer(request), { headers }).formData();
    // The receiver may close while a last message is on its way.
    await Promise.resolve(behave(callOf(form, response))).catch(() => undefined);
  });
  async function* silence() {
    yield [new Float32Array(16_000 * (5 + chunks))];
  }
  async function* lateChunks() {
    for await (const chunk of cutChunks(silence(), cut)) {
      if (chunk.index < 5) continue;
      onCut?.();
      yield chunk;
    }
  }

  const url = new URL(server.origin);
  const lines: string[] = [];
  const report = new DriveReport(new StatusLine({ write: (line) => lines.push(line) }), overlapMs);
  const [engine, receiver] = [new EngineClient({ readyUrl: url, processUrl: url }), await Receiver.open(url)];
  const defaults = newTask({ mode: 'async', cut, payload: {}, maxTtlMs: 100_000, silenceMs: 90_000 }, receiver.origin);
  await new Toolkit([engine], receiver, { ...defaults, ...task }, report).send(
    lateChunks(),
    concurrency,
    new AbortController().signal,
  );
  receiver.close();
  await Promise.all([engine.close(), server.close()]);
  return { lines, exitCode: report.exitCode, outputs: report.outputs };
}
