import { FairQueue } from '../../../engine/inference/workers/queue.js';

test('urgent windows go first, and still leave the others a turn', () => {
  const queue = new FairQueue();
  for (let id = 0; id < 22; id++) queue.add({ id, isUrgent: id >= 2, signal: new AbortController().signal });
  const order = [];
  for (let task = queue.peek(); task; task = queue.peek()) {
    order.push(task.id);
    queue.remove(task);
  }
  expect([order.indexOf(2), order.indexOf(0), order.indexOf(1)]).toEqual([0, 16, 21]);
});
