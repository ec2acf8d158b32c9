import { jest } from '@jest/globals';
import { Stream } from '../../../engine/pipeline/live/stream.js';
import { joinWords } from '../../../engine/text/join.js';
import { plainSession } from '../../support/speech-session.js';
import { spoken } from '../../support/words.js';

const quiet = (ms: number) => Buffer.alloc(ms * 32);
const SOUND = Buffer.from(Int16Array.from({ length: 16_000 }, (_, index) => 9000 * Math.sin(index / 4)).buffer);

/** A stream that has heard a number's first group, which ends at 1.4 s. */
async function halfSaid() {
  const session = plainSession(() => spoken('Please use 4111.', { startMs: 500 }));
  const model = { open: async () => session, knownNames: async () => () => false };
  const events = [];
  const options = { format: { type: 'pcm', sampleRateHz: 16_000, channels: 1 }, language: 'en', redact: ['card'] };
  const stream = new Stream({ pool: { idleWorkerCount: 0 }, model }, options, {
    onFinal: (words, id) => events.push(`${id}: ${joinWords(words)}`),
    onUtteranceDone: (id) => events.push(`${id} done`),
    onError: (error) => events.push(error.message),
    onClosed: () => undefined,
  });
  await stream.write(Buffer.concat([quiet(500), SOUND]));
  return { stream, events };
}
const MASKED = ['1: Please use', '1: REDACTED.', '1 done'];

beforeEach(() => void jest.useFakeTimers({ doNotFake: ['setImmediate', 'nextTick', 'performance'] }));
afterEach(() => void jest.useRealTimers());

test('held words come after 5 s of quiet', async () => {
  const { stream, events } = await halfSaid();
  await stream.write(quiet(4500));
  expect(events).toEqual(['1: Please use']);
  await stream.write(quiet(700));
  expect(events).toEqual(MASKED);
});

test.each([
  ['a flush', (stream) => stream.flush()],
  ['a send gap', () => jest.advanceTimersByTimeAsync(2500)],
])('they outlast %s, until nothing has been sent for 5 s more', async (_, stop) => {
  const { stream, events } = await halfSaid();
  await stop(stream);
  // Waits for the calls before it.
  await stream.flush();
  await jest.advanceTimersByTimeAsync(4900);
  expect(events).toEqual(['1: Please use']);
  await jest.advanceTimersByTimeAsync(200);
  expect(events).toEqual(MASKED);
});

test.each([
  ['end', ['1: Please use', '1: 4111.', '1 done']],
  ['stop', [...MASKED, 'why']],
  ['fail', [...MASKED, 'why']],
  ['cancel', ['1: Please use']],
])('after %s, the listener has had %j', async (method, expected) => {
  const { stream, events } = await halfSaid();
  await stream.flush();
  await stream[method](new Error('why'));
  await stream.end();
  expect(events).toEqual(expected);
});
