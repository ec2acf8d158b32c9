import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { progressHeartbeat } from '../../../engine/protocols/aiware/heartbeat-messages.js';
import { JobQueue } from '../../../engine/service/jobs/queue.js';
import { Speed } from '../../../engine/service/jobs/speed.js';
import { scratchFolder } from '../../support/media.js';

const ANN = { caller: 'ann', kind: 'request' };
const speed = new Speed(1 / 4.5, 1);
const folder = scratchFolder();
const ffmpeg = await locateFfmpeg();

function queueOf(maxDepth: number, lengthsMs: number[]) {
  const queue = new JobQueue(maxDepth);
  queue.open({ speedOf: () => speed, ffmpeg });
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

test('a large file whose header has not been read gets a bounded promise, and no length in its heartbeats', async () => {
  const { queue, jobs } = queueOf(32, [undefined, 1_800_000]);
  // Five minutes of 48 kHz stereo, which would be eight hours at a lean bit rate.
  const path = join(folder, 'large.wav');
  writeFileSync(path, '');
  truncateSync(path, 57_600_000);
  await jobs[0].measure(path, AbortSignal.abort());
  expect(queue.promisedMs(jobs[0])).toBe(queue.promisedMs(jobs[1]));
  expect(progressHeartbeat('running', jobs[0]).infoMsg).not.toHaveProperty('audioMs');
});

test('a failed job gives its slot back', async () => {
  const { queue } = queueOf(1, []);
  await expect(queue.admit(ANN, () => queue.admit(ANN, async () => 'second'))).rejects.toMatchObject({ code: 'busy' });
  expect(await queue.admit(ANN, async () => queue.depth)).toBe(1);
});
