import { FairQueue } from '../../../engine/inference/workers/queue.js';
import { Usage } from '../../../engine/inference/workers/usage.js';

const jobOf = (caller, kind = 'request', priority = 'batch', taskMs = 100) => ({
  claimant: { caller, kind },
  priority,
  taskMs,
  lane: 0,
  signal: new AbortController().signal,
});

/** One worker runs jobs that never end, in simulated time. */
function simulate(jobs, durationMs = 60_000) {
  let [nowMs, id] = [0, 0];
  const usage = new Usage(() => nowMs);
  const queue = new FairQueue(usage);
  const shares = jobs.map(() => 0);
  jobs.forEach((job, index) => queue.add({ ...job, index, id: id++ }));
  while (nowMs < durationMs) {
    const [task] = queue.candidates();
    queue.remove(task);
    usage.update([[task]]);
    nowMs += task.taskMs;
    usage.update([]);
    shares[task.index] += task.taskMs / durationMs;
    queue.add({ ...task, id: id++ });
  }
  return { shares, queue };
}

const near = (shares) => shares.map((share) => expect.closeTo(share, 1.2));
const times = (count, make) => Array.from({ length: count }, make);

test.each([
  ['thirty jobs of one caller have one share', [jobOf('b'), ...times(30, () => jobOf('a'))], [1 / 2]],
  [
    'long tasks earn no more time than short ones',
    [jobOf('a', 'job', 'batch', 300), jobOf('b', 'job', 'batch', 20)],
    [1 / 2, 1 / 2],
  ],
  [
    "a caller's kinds of work divide its share",
    [jobOf('b'), jobOf('a'), ...times(9, () => jobOf('a', 'job'))],
    [1 / 2, 1 / 4],
  ],
  [
    'interactive work takes nothing from another caller',
    [jobOf('a', 'stream', 'interactive'), jobOf('b')],
    [1 / 2, 1 / 2],
  ],
  [
    "interactive work leaves its caller's batch work a ninth",
    [jobOf('a', 'stream', 'interactive'), jobOf('a')],
    [8 / 9, 1 / 9],
  ],
])('%s', (_, jobs, expected) => {
  expect(simulate(jobs).shares.slice(0, expected.length)).toEqual(near(expected));
});

test("a job's interactive task does not pass its earlier ones", () => {
  const queue = new FairQueue(new Usage());
  const job = jobOf('a');
  queue.add({ ...job, id: 1, priority: 'interactive' });
  queue.add({ ...job, id: 0 });
  expect(queue.candidates()).toMatchObject([{ id: 0 }]);
});

const RECORDING = jobOf('a');
const DICTATION = jobOf('a', 'stream', 'interactive');

test.each([
  ["another caller's window pauses a recording", jobOf('b'), RECORDING, true],
  ["another caller's utterance pauses a dictation", jobOf('b', 'stream', 'interactive'), DICTATION, true],
  ["a dictation pauses its own caller's recording", DICTATION, RECORDING, true],
  ["another caller's window pauses dictations that take a whole worker", jobOf('b'), DICTATION, true],
  ["a recording does not pause its own caller's job", RECORDING, jobOf('a', 'job'), false],
  ['a caller does not take the highest lane from others', DICTATION, { ...RECORDING, lane: 1 }, false],
])('%s', (_, task, running, expected) => {
  expect(simulate([running]).queue.mayPreempt(task, [running])).toBe(expected);
});

test('batch work does not pause a dictation that has had little time', () => {
  expect(simulate([DICTATION], 500).queue.mayPreempt(jobOf('b'), [DICTATION])).toBe(false);
});

test('of two busy callers neither pauses the other, and nobody pauses one that has had no time', () => {
  const [first, second] = [jobOf('a'), jobOf('b')];
  const { queue } = simulate([first, second]);
  expect([queue.mayPreempt(first, [second]), queue.mayPreempt(second, [first])]).toEqual([false, false]);
  expect(queue.mayPreempt(jobOf('c', 'stream', 'interactive'), [jobOf('d')])).toBe(false);
});
