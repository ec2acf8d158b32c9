import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { commandOf, processTree } from '../../../bench/process-tree.js';
import { formOf, startEngine, waitFor } from '../../support/engine.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';

const MB = 1024 * 1024;
const folder = scratchFolder();
const sharedTemporary = scratchFolder();
const word = readFileSync(FIXTURES.word.path);
const mulaw = ['-i', FIXTURES.passage.path, '-ar', '8000', '-codec:a', 'pcm_mulaw'];
const looped = ['-stream_loop', '40', '-i', await deriveMedia(join(folder, 'once.wav'), mulaw), '-codec', 'copy'];
const long = readFileSync(await deriveMedia(join(folder, 'long.wav'), looped));

const ffmpegsOf = ({ pid }) => processTree(pid).filter((member) => commandOf(member).includes('pipe:1'));

/** Sends half an hour of speech, and resolves once ffmpeg is at work on it. */
async function keepBusy(engine) {
  const caller = new AbortController();
  const body = formOf([['chunk', long]]);
  fetch(engine.processUrl, { method: 'POST', body, signal: caller.signal }).catch(() => undefined);
  await waitFor(() => ffmpegsOf(engine).length > 0);
  return caller;
}

/** Every descriptor but TCP connections, which clients keep open as they please. */
function heldBy({ pid }) {
  const connections = readFileSync(`/proc/${pid}/net/tcp`, 'utf8');
  return readdirSync(`/proc/${pid}/fd`).filter((descriptor) => {
    try {
      return !connections.includes(` ${/^socket:\[(\d+)/.exec(readlinkSync(`/proc/${pid}/fd/${descriptor}`))?.[1]} `);
    } catch {
      return false;
    }
  }).length;
}

const onLinux = process.platform === 'linux' ? describe : describe.skip;

onLinux('an engine', () => {
  let engine;
  let heldAtRest;
  beforeAll(async () => {
    engine = await startEngine({ TMPDIR: sharedTemporary, ENGINE_MAX_CHUNK_MB: '20', ENGINE_MAX_AUDIO_HOURS: '1' });
    await engine.post([['chunk', word]]);
    await engine.waitForLog('chunk');
    heldAtRest = heldBy(engine);
  });
  afterAll(() => engine.stop());

  async function expectNothingLeft(action, logged) {
    const index = engine.logs('chunk').length;
    await action();
    expect(await engine.waitForLog('chunk', index)).toMatchObject(logged);
    expect(readdirSync(sharedTemporary)).toEqual([]);
    await waitFor(() => ffmpegsOf(engine).length === 0 && heldBy(engine) <= heldAtRest);
  }

  const storedFiles = () => readdirSync(sharedTemporary, { recursive: true }).filter((path) => path.includes('/'));

  test('answers ready while busy, and keeps nothing of a caller who hangs up', () =>
    expectNothingLeft(
      async () => {
        const caller = await keepBusy(engine);
        expect((await fetch(engine.readyUrl)).status).toBe(200);
        expect(heldBy(engine)).toBeGreaterThan(heldAtRest);
        caller.abort();
      },
      { outcome: 'cancelled' },
    ));

  test('keeps nothing of a dropped upload', () =>
    expectNothingLeft(
      async () => {
        const headers = { 'content-type': 'multipart/form-data; boundary=b' };
        const upload = request(engine.processUrl, { method: 'POST', headers }).on('error', () => undefined);
        upload.write('--b\r\nContent-Disposition: form-data; name="chunk"; filename="a"\r\n\r\nThe start of a file');
        await waitFor(() => storedFiles().length > 0);
        upload.destroy();
      },
      { outcome: 'cancelled' },
    ));

  test('drops its download when the caller hangs up', async () => {
    const caller = new AbortController();
    let isDropped = false;
    const cache = await serveOnLoopback((_request, response) => {
      response.on('close', () => (isDropped = true)).write('start', () => caller.abort());
    });
    const call = { method: 'POST', body: formOf([['cacheURI', cache.origin]]), signal: caller.signal };
    await expectNothingLeft(() => fetch(engine.processUrl, call).catch(() => undefined), { outcome: 'cancelled' });
    await waitFor(() => isDropped);
    await cache.close();
  });

  const hours = ['-f', 'lavfi', '-i', 'anullsrc=r=100:cl=mono', '-t', '9000', '-frame_size', '4096'];
  test.each([
    [415, 'could not be decoded', async () => Buffer.from('no recording')],
    [413, '20 MB (ENGINE_MAX_CHUNK_MB)', async () => Buffer.alloc(30 * MB)],
    [413, 'ENGINE_MAX_AUDIO_HOURS', async () => readFileSync(await deriveMedia(join(folder, 'hours.flac'), hours))],
  ])('keeps nothing after a %i that says %s', (status, reason, make) =>
    expectNothingLeft(
      async () => {
        const response = await engine.post([['chunk', await make()]]);
        expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(reason)]);
      },
      { outcome: 'refused' },
    ),
  );

  test('has counted all that', async () => {
    const response = await fetch(new URL('/metrics', engine.processUrl));
    expect(response.headers.get('content-type')).toContain('version=0.0.4');
    const lines = (await response.text()).split('\n').filter((line) => /^\w/.test(line));
    const series = Object.fromEntries(
      lines.map((line) => line.split(' ')).map(([name, value]) => [name, Number(value)]),
    );
    const count = (wanted) => engine.logs('chunk').filter(({ outcome }) => outcome === wanted).length;
    expect(series).toMatchObject({
      'chunkscribe_chunks_total{outcome="transcribed"}': 1,
      'chunkscribe_chunks_total{outcome="cancelled"}': count('cancelled'),
      'chunkscribe_chunks_total{outcome="refused"}': count('refused'),
      'chunkscribe_chunks_total{outcome="failed"}': 0,
      'chunkscribe_chunk_duration_seconds_count{outcome="transcribed"}': 1,
      chunkscribe_audio_seconds_total: 0.5,
      chunkscribe_queue_depth: 0,
      chunkscribe_worker_restarts_total: 0,
      chunkscribe_worker_recycles_total: 0,
    });
    expect(series['chunkscribe_stage_seconds_total{stage="encoder"}']).toBeGreaterThan(0);
    expect(lines.filter((line) => !line.startsWith('chunkscribe_'))).toEqual([]);
  });

  test("leaves no child after SIGKILL, and the next start clears its files but not a live engine's", async () => {
    const caller = await keepBusy(engine);
    const livingFolders = readdirSync(sharedTemporary);

    const victim = await startEngine({ TMPDIR: sharedTemporary });
    await keepBusy(victim);
    const children = processTree(victim.pid).slice(1);
    expect(children.length).toBeGreaterThanOrEqual(2);
    process.kill(victim.pid, 'SIGKILL');
    const deadline = Date.now() + 5000;
    while (children.some(commandOf) && Date.now() < deadline) await sleep(20);
    expect(children.map(commandOf).filter(Boolean)).toEqual([]);
    expect(readdirSync(sharedTemporary)).toHaveLength(2);

    await (await startEngine({ TMPDIR: sharedTemporary })).stop();
    expect(readdirSync(sharedTemporary)).toEqual(livingFolders);
    caller.abort();
  });
});

// A private mount gives the engine a real disk of 1 MB, where the system allows that.
const onSmallDisk = ['unshare', '-rm', 'sh', '-c', 'mount -t tmpfs -o size=1m none "$TMPDIR" && exec "$@"', 'sh'];
const canMount = spawnSync('env', [`TMPDIR=${folder}`, ...onSmallDisk, 'true']).status === 0;

(canMount ? test : test.skip)('a full disk is a 507, and the next chunk has room again', async () => {
  const engine = await startEngine({}, onSmallDisk);
  try {
    const response = await engine.post([['chunk', long]]);
    expect([response.status, await response.text()]).toEqual([507, expect.stringContaining('has no room')]);
    expect((await engine.post([['chunk', word]])).status).toBe(200);
  } finally {
    await engine.stop();
  }
});
