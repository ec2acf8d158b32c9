import { ChunkscribeError } from '../../../engine/base/errors.js';
import { Outgoing } from '../../../engine/service/outgoing/outgoing.js';
import { WebhookSender } from '../../../engine/service/outgoing/webhook-sender.js';
import { serveOnLoopback } from '../../support/loopback.js';

/** Delivers to a receiver that gives these replies in turn, and the last for ever. */
async function deliver(replies, withinMs = 60_000, signal = new AbortController().signal) {
  const timesMs = [];
  const server = await serveOnLoopback((_request, response) => {
    response.writeHead(...(replies[timesMs.length] ?? replies.at(-1))).end();
    timesMs.push(performance.now());
  });
  let retries = 0;
  const sender = new WebhookSender(new Outgoing({}), undefined, () => retries++);
  const to = { url: new URL(server.origin), name: 'resultWebhook', timeoutMs: 10_000 };
  const error = await sender.deliver(to, {}, performance.now() + withinMs, signal).catch((error) => error);
  await server.close();
  return { error, retries, pausesMs: timesMs.slice(1).map((ms, index) => ms - timesMs[index]) };
}

test('waits for the longer of Retry-After and a pause that doubles', async () => {
  const { error, retries, pausesMs } = await deliver([
    [429, { 'retry-after': '0.5' }],
    [503, { 'retry-after': '0' }],
    [204],
  ]);
  expect({ error, retries }).toEqual({ error: undefined, retries: 2 });
  expect(pausesMs[0]).toBeGreaterThan(490);
  expect(pausesMs[1]).toBeGreaterThan(365);
});

test.each([
  ['the deadline has passed', [500], -1, 'answered 500'],
  ['Retry-After lies beyond the deadline', [429, { 'retry-after': '61' }], 60_000, 'answered 429'],
  ['the receiver is gone', [410], 60_000, 'answered 410'],
  ['the URL is not allowed', [307, { location: 'data:,text' }], 60_000, 'http or https'],
])('tries only once when %s', async (_, reply, withinMs, cause) => {
  const error = { code: 'delivery_failed', message: expect.stringContaining(cause) };
  expect(await deliver([reply], withinMs)).toMatchObject({ error, retries: 0, pausesMs: [] });
});

test('gives up at the deadline', async () => {
  expect((await deliver([[500]], 300)).error).toMatchObject({ code: 'delivery_failed' });
});

test.each([[{}], [{ 'retry-after': '50' }]])(
  "a cancelled delivery rejects with the signal's reason (%j)",
  async (headers) => {
    const caller = new AbortController();
    const reason = new ChunkscribeError('stopping', 'Stopped.');
    setTimeout(() => caller.abort(reason), 400);
    expect((await deliver([[503, headers]], 60_000, caller.signal)).error).toBe(reason);
  },
);
