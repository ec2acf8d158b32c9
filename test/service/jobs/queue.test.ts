import { JobQueue } from '../../../engine/service/jobs/queue.js';
import { Speed } from '../../../engine/service/jobs/speed.js';

const ANN = { caller: 'ann', kind: 'request' };
const speed = new Speed(1 / 4.5, 1);

function queueOf(maxDepth: number, lengthsMs: number[]) {
  const queue = new JobQueue(maxDepth);
  queue.open({ speedOf: () => speed });
  const jobs = [];
  for (const audioMs of lengthsMs)
    void queue.admit(ANN, (job) => new Promise(() => jobs.push(Object.assign(job, { audioMs }))));
  return { queue, jobs };
}

test('a long job waits for a short one in full, and a short one only for its own length', () => {
  const { queue, jobs } = queueOf(8, [20_000, 600_000]);
  expect(queue.expectedMs(jobs[0])).toBeCloseTo(speed.workMsFor(40_000));
  expect(queue.expectedMs(jobs[1])).toBeCloseTo(speed.workMsFor(620_000));
  jobs[1].doneMs = 500_000;
  expect(queue.expectedMs(jobs[1])).toBeCloseTo(speed.workMsFor(120_000));
});

test('what is promised to a lone job holds when the queue fills behind it', () => {
  const [alone, crowded] = [queueOf(8, [300_000]), queueOf(8, Array(8).fill(300_000))];
  expect(alone.queue.promisedMs(alone.jobs[0])).toBeGreaterThan(crowded.queue.expectedMs(crowded.jobs[0]));
});

test('a failed job gives its slot back', async () => {
  const { queue } = queueOf(1, []);
  await expect(queue.admit(ANN, () => queue.admit(ANN, async () => 'second'))).rejects.toMatchObject({ code: 'busy' });
  expect(await queue.admit(ANN, async () => queue.depth)).toBe(1);
});
