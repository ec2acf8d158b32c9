import { setImmediate as nextTick } from 'node:timers/promises';
import fc from 'fast-check';
import { jsonInTicks, mapInTicks, MappedList, mapSlicesInTicks, ownTick } from '../../engine/base/ticks.js';

const numbers = Array.from({ length: 2001 }, (_, index) => index);

test('callers wake in order, and other work gets in before the second', async () => {
  const events = [];
  const callers = ['first', 'second', 'third'].map((name) => ownTick().then(() => events.push(name)));
  await Promise.all([...callers, nextTick().then(() => events.push('other'))]);
  expect(events).toEqual(['first', 'other', 'second', 'third']);
});

test('a loop lets other work in once its slice is spent, also when the time went to the loop before it', async () => {
  let nowMs = 0;
  const { now } = performance;
  performance.now = () => nowMs;
  const events = [];
  const work = (name) => [events.push(name), (nowMs += 2)];
  await ownTick();
  setImmediate(() => events.push('other'));
  await mapInTicks('abc', work);
  await mapInTicks('def', work).finally(() => (performance.now = now));
  expect(events.join(' ')).toBe('a b c d other e f');
});

test('a long list is mapped whole and in order, with other work in between', async () => {
  let count = 0;
  const mapped = mapSlicesInTicks(numbers, (slice) => slice.map(() => count++));
  await nextTick();
  expect(count).toBeLessThan(numbers.length);
  expect(await mapped).toEqual(numbers);
});

test('JSON written over several ticks is the same text', async () => {
  const long = { absent: undefined, output: { series: numbers.map((index) => ({ index })), empty: [] } };
  const isSame = async (value) => expect(String(await jsonInTicks(value))).toBe(JSON.stringify(value));
  await isSame(long);
  const mapped = { ...long, output: { ...long.output, series: new MappedList(numbers, (index) => ({ index })) } };
  expect(String(await jsonInTicks(mapped))).toBe(JSON.stringify(long));
  await fc.assert(fc.asyncProperty(fc.jsonValue(), isSame), { seed: 1 });
});

test("a caller's tick does not wait for all of another's", async () => {
  const order = [];
  await Promise.all([...'aaaabb'].map((caller) => ownTick(caller).then(() => order.push(caller))));
  expect(order.join('')).toBe('ababaa');
});
