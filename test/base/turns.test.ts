import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { jsonInTurns, mapInTurns, MappedList, mapSlicesInTurns, ownTurn } from '../../engine/base/turns.js';

const numbers = Array.from({ length: 2001 }, (_, index) => index);

test('callers wake in order, and other work gets in before the second', async () => {
  const events = [];
  const callers = ['first', 'second', 'third'].map((name) => ownTurn().then(() => events.push(name)));
  await Promise.all([...callers, nextTurn().then(() => events.push('other'))]);
  expect(events).toEqual(['first', 'other', 'second', 'third']);
});

test('a loop lets other work in once its slice is spent, also when the time went to the loop before it', async () => {
  let nowMs = 0;
  const { now } = performance;
  performance.now = () => nowMs;
  const events = [];
  const work = (name) => [events.push(name), (nowMs += 2)];
  await ownTurn();
  setImmediate(() => events.push('other'));
  await mapInTurns('abc', work);
  await mapInTurns('def', work).finally(() => (performance.now = now));
  expect(events.join(' ')).toBe('a b c d other e f');
});

test('a long list is mapped whole and in order, with other work in between', async () => {
  let count = 0;
  const mapped = mapSlicesInTurns(numbers, (slice) => slice.map(() => count++));
  await nextTurn();
  expect(count).toBeLessThan(numbers.length);
  expect(await mapped).toEqual(numbers);
});

test('JSON written in turns is the same text', async () => {
  const long = { absent: undefined, output: { series: numbers.map((index) => ({ index })), empty: [] } };
  const isSame = async (value) => expect(String(await jsonInTurns(value))).toBe(JSON.stringify(value));
  await isSame(long);
  const mapped = { ...long, output: { ...long.output, series: new MappedList(numbers, (index) => ({ index })) } };
  expect(String(await jsonInTurns(mapped))).toBe(JSON.stringify(long));
  await fc.assert(fc.asyncProperty(fc.jsonValue(), isSame), { seed: 1 });
});

test("a caller's turn does not wait for all of another's", async () => {
  const order = [];
  await Promise.all([...'aaaabb'].map((caller) => ownTurn(caller).then(() => order.push(caller))));
  expect(order.join('')).toBe('ababaa');
});
