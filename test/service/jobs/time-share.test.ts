import { TimeShare } from '../../../engine/service/jobs/time-share.js';

test('splits the time in which tasks overlap, and counts no idle time', async () => {
  let nowMs = 500;
  const timeShare = new TimeShare(() => nowMs);
  let finishFirst, failSecond;
  const first = timeShare.time(() => new Promise((resolve) => (finishFirst = resolve)));
  nowMs += 100;
  const second = timeShare.time(() => new Promise((_resolve, reject) => (failSecond = reject)));
  nowMs += 60;
  failSecond(new Error('cancelled'));
  await expect(second).rejects.toThrow('cancelled');
  nowMs += 7;
  finishFirst('done');
  expect(await first).toEqual({ result: 'done', shareMs: 137 });
});
