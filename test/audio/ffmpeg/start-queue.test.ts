import { StartQueue } from '../../../engine/audio/ffmpeg/start-queue.js';

test("another caller's ffmpeg does not wait for a greedy caller's, and callers then go round robin", async () => {
  const queue = new StartQueue(2);
  const callers = [...'aaaaabbc'];
  const begun = [];
  let runningCount = 0;
  let mostRunning = 0;
  const starts = callers.map(async (caller) => {
    const leave = await queue.enter(caller);
    begun.push(caller);
    mostRunning = Math.max(mostRunning, ++runningCount);
    await new Promise((resolve) => setTimeout(resolve, 20));
    runningCount--;
    leave();
  });
  await Promise.all(starts);
  expect(begun.slice(0, 3).sort()).toEqual([...'aab']);
  expect(begun.indexOf('c')).toBeLessThan(5);
  expect(mostRunning).toBeLessThanOrEqual(3);
});
