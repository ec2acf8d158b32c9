import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { launchEngine, startEngine, waitFor } from '../support/engine.js';
import { serveOnLoopback } from '../support/loopback.js';
import { FIXTURES, scratchFolder } from '../support/media.js';
import { closedAfterEach, modeOf, startHeldCache, startReceiver } from '../support/receiver.js';

const word = readFileSync(FIXTURES.word.path);
const emptyStore = scratchFolder();
const using = closedAfterEach();

async function stoppedAfterTest<Engine extends { stop: () => Promise<void> }>(starting: Promise<Engine>) {
  return using(starting.then((engine) => ({ ...engine, close: engine.stop })));
}

/** An engine that holds one synchronous and one asynchronous chunk. */
async function busyEngine(graceSeconds: string, answer?: Parameters<typeof startReceiver>[0]) {
  const engine = await stoppedAfterTest(startEngine({ ENGINE_SHUTDOWN_GRACE_SECONDS: graceSeconds }));
  const [receiver, cache] = await Promise.all([using(startReceiver(answer)), using(startHeldCache())]);
  const reply = engine.post([cache.field]);
  await engine.post([cache.field, modeOf('async'), ...receiver.fields]);
  await cache.waitForRequests(2);
  return { engine, receiver, cache, reply };
}

test('SIGTERM stops intake and finishes what was accepted', async () => {
  const { engine, receiver, cache, reply } = await busyEngine('600');
  engine.signal('SIGTERM');
  await engine.waitForLog('stopping');
  expect([(await fetch(engine.readyUrl)).status, (await engine.post([['chunk', word]])).status]).toEqual([503, 503]);
  cache.release(word);

  const transcript = await (await reply).json();
  expect(await engine.exitCode).toBe(0);
  expect(receiver.story()).toEqual(['result', 'complete']);
  expect(receiver.ofKind('result')[0].body.output).toEqual(transcript);
  expect(engine.logs('chunk')).toHaveLength(3);
});

test('what outlasts the grace period is reported as failed, an unfinished upload too', async () => {
  const { engine, receiver, reply } = await busyEngine('0.2');
  const headers = { 'content-type': 'multipart/form-data; boundary=b' };
  const upload = request(engine.processUrl, { method: 'POST', headers }).on('error', () => undefined);
  upload.write('--b\r\n');
  const uploadReply = once(upload, 'response');
  await waitFor(async () => (await engine.temporaryFiles()).length === 3);
  engine.signal('SIGTERM');

  const response = await reply;
  expect([response.status, await response.text()]).toEqual([503, expect.stringMatching(/shut down/)]);
  expect((await uploadReply)[0].statusCode).toBe(503);
  expect(await engine.exitCode).toBe(0);
  expect(receiver.story()).toEqual(['failed']);
  expect(receiver.calls.at(-1).body.failureReason).toBe('system_error');
  expect(engine.logs('chunk').map(({ code }) => code)).toEqual(['stopping', 'stopping', 'stopping']);
});

test('a second signal ends the grace period, and a receiver that hangs cannot hold the exit', async () => {
  const { engine, receiver, cache, reply } = await busyEngine('600', () => 'hang');
  cache.release(word);
  await Promise.all([reply, receiver.waitFor('result')]);
  engine.signal('SIGINT');
  await engine.waitForLog('stopping');
  engine.signal('SIGINT');
  expect(await engine.exitCode).toBe(0);
  expect(receiver.story()).toEqual(['result', 'failed']);
  expect(engine.logs('chunk').at(-1)).toMatchObject({ code: 'stopping', mode: 'async', closed: false });
});

test('a signal during start-up ends the engine', async () => {
  const silentHub = await using(serveOnLoopback(() => undefined));
  const engine = await stoppedAfterTest(launchEngine({ HF_ENDPOINT: silentHub.origin, ENGINE_MODEL_DIR: emptyStore }));
  await engine.waitForLog('listening');
  engine.signal('SIGTERM');
  expect(await engine.exitCode).toBe(0);
  expect(engine.logs('stopped')).toHaveLength(1);
});
