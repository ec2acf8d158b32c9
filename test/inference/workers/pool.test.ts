import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startEngine, waitFor } from '../../support/engine.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { isRunning, workerPidsOf } from '../../support/processes.js';

const folder = scratchFolder();
const marker = join(folder, 'hung');
const trap = join(folder, 'trap');
let engine;
/** The passage's transcript from workers that have nothing else to do. */
let undisturbed;

beforeAll(async () => {
  engine = await startEngine({
    ENGINE_WORKERS: '2',
    ENGINE_WORKER_TIMEOUT_SECONDS: '10',
    NODE_OPTIONS: `--import=${new URL('faulty-worker.js', import.meta.url)}`,
    FAULT_MARKER: marker,
    FAULT_TRAP: trap,
  });
  undisturbed = await transcribe(FIXTURES.passage.path);
});
afterAll(() => engine.stop());

const post = (path, payload = {}) =>
  engine.post([
    ['chunk', readFileSync(path)],
    ['payload', JSON.stringify(payload)],
  ]);

async function transcribe(path, payload?) {
  const response = await post(path, payload);
  expect(response.status).toBe(200);
  return response.json();
}

const workerPids = () => workerPidsOf(engine.pid);

async function encoderSeconds() {
  const metrics = await (await fetch(new URL('/metrics', engine.processUrl))).text();
  return Number(/stage="encoder"\} (\S+)/.exec(metrics)[1]);
}

test('a chunk gives the same transcript alone and among twelve others', async () => {
  const { sentence, secondVoice, spanish, word, digits, passage } = FIXTURES;
  const others = [sentence, secondVoice, spanish, word, digits, passage];
  const crowd = await Promise.all([...others, passage, ...others].map(({ path }) => transcribe(path)));
  expect(crowd[others.length]).toEqual(undisturbed);
  expect(crowd.slice(others.length + 1)).toEqual(crowd.slice(0, others.length));
});

test('a short chunk overtakes a long one', async () => {
  const sixTimes = ['-i', FIXTURES.passage.path, '-af', 'aresample=16000,aloop=5:2e6'];
  const longPath = await deriveMedia(join(folder, 'long.wav'), sixTimes);
  const secondsBefore = await encoderSeconds();
  const finished = [];
  const long = transcribe(longPath).then(() => finished.push('long'));
  await waitFor(async () => (await encoderSeconds()) > secondsBefore);
  await transcribe(FIXTURES.sentence.path).then(() => finished.push('short'));
  await long;
  expect(finished).toEqual(['short', 'long']);
});

test('killed workers are replaced, and the transcript is unchanged', async () => {
  const pids = workerPids();
  // Hung first, so that they are sure to be holding windows when they die.
  mkdirSync(trap);
  const disturbed = transcribe(FIXTURES.passage.path);
  await waitFor(() => readdirSync(trap).length === pids.length);
  rmSync(trap, { recursive: true });
  for (const pid of pids) process.kill(pid, 'SIGKILL');
  expect(await disturbed).toEqual(undisturbed);
  expect(engine.logs('worker ended').map(({ how }) => how)).toEqual(['SIGKILL', 'SIGKILL']);
  await waitFor(() => workerPids().length === 2);
});

test('a worker that hangs is replaced, and the transcript is unchanged', async () => {
  const disturbed = await transcribe(FIXTURES.word.path, { language: 'cy' });
  expect(engine.logs('worker ended').at(-1)).toMatchObject({ how: 'no sign of life for 10 s', windows: 1 });
  expect(disturbed).toEqual(await transcribe(FIXTURES.word.path, { language: 'cy' }));
});

test('a window that keeps crashing workers fails its own chunk only', async () => {
  const [innocent, guilty] = await Promise.all([
    transcribe(FIXTURES.passage.path),
    post(FIXTURES.sentence.path, { language: 'la' }),
  ]);
  expect(guilty.status).toBe(500);
  expect(await guilty.text()).toContain('ended 5 workers in a row');
  expect(innocent).toEqual(undisturbed);
});

test('a worker ends with its parent, even while it is stuck', async () => {
  rmSync(marker);
  await waitFor(() => workerPids().length === 2);
  const pids = workerPids();
  const stuck = post(FIXTURES.word.path, { language: 'cy' }).catch(() => 'cut off');
  await waitFor(() => existsSync(marker));
  await engine.stop();
  expect(await stuck).toBe('cut off');
  await waitFor(() => !pids.some(isRunning));
});
