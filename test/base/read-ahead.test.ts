import { setTimeout as sleep } from 'node:timers/promises';
import { readAhead } from '../../engine/base/read-ahead.js';
import { collect } from '../support/media.js';

test('yields in order, and takes no more than the limit ahead of its consumer', async () => {
  let taken = 0;
  async function* items() {
    while (taken < 10) yield taken++;
  }
  const ahead = [];
  for await (const item of readAhead(
    items(),
    () => 3,
    (item) => sleep(10 - item, item),
  )) {
    expect(item).toBe(ahead.length);
    ahead.push(taken - item);
  }
  expect(ahead).toHaveLength(10);
  expect(Math.max(...ahead)).toBe(3);
});

test('a failure reaches the consumer and closes the source', async () => {
  let isClosed = false;
  async function* items() {
    try {
      for (let item = 0; ; item++) yield item;
    } finally {
      isClosed = true;
    }
  }
  const work = async (item) => (item === 0 ? sleep(5) : Promise.reject(new Error(`item ${item}`)));
  await expect(collect(readAhead(items(), () => 4, work))).rejects.toThrow('item 1');
  await sleep(0);
  expect(isClosed).toBe(true);
});
