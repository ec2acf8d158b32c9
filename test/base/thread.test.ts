import { ModuleThread } from '../../engine/base/thread.js';
import { joinWords } from '../../engine/text/join.js';

test('calls at once keep their own items, and the one after a failure gets a new thread', async () => {
  const thread = new ModuleThread('text/join.js', 1000);
  const join = (words) => thread.call(joinWords, words, undefined);
  const outcomes = await Promise.allSettled([
    join(Array(600).fill({ text: 'a' })),
    join([null]),
    join([{ text: 'b' }]),
  ]);
  expect(outcomes).toEqual([
    { status: 'fulfilled', value: Array(600).fill('a').join(' ') },
    { status: 'rejected', reason: expect.objectContaining({ name: 'TypeError' }) },
    { status: 'fulfilled', value: 'b' },
  ]);
});
