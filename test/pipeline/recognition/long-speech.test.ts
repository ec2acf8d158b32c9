import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { runsOf } from '../../../engine/audio/pauses.js';
import { FRAME_SAMPLES, samplesToMs } from '../../../engine/audio/time.js';
import { detectByLevel } from '../../../engine/audio/voice-activity.js';
import { packWindows } from '../../../engine/audio/windows.js';
import { TASKS_PER_WORKER } from '../../../engine/inference/workers/model.js';
import { collect, deriveMedia, FIXTURES, readSamples, scratchFolder } from '../../support/media.js';
import { openTestRecogniser } from '../../support/recogniser.js';
import { expectSaid, sceneMaker } from '../../support/scenes.js';

const { passage, sentence, secondVoice } = FIXTURES;
const folder = scratchFolder();
const scene = sceneMaker(folder);
const decodedPath = join(folder, 'decoded');

let recogniser;
beforeAll(async () => {
  // The real ffmpeg, with a copy kept of the samples that it has been able to hand over.
  const ffmpegPath = join(folder, 'ffmpeg');
  const ffmpeg = `'${(await locateFfmpeg()).path}' "$@"`;
  const script = `case "$*" in *three-hours*pcm_f32le*) ${ffmpeg} | tee '${decodedPath}';; *) exec ${ffmpeg};; esac`;
  writeFileSync(ffmpegPath, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  recogniser = await openTestRecogniser({ workers: 1, ffmpegPath });
});
afterAll(() => recogniser?.close());

async function* blocksOf(mediaPath) {
  yield await readSamples(mediaPath);
}

/** A filter that leaves 40 ms of each pause. ffmpeg's own silenceremove also eats consonants. */
async function pauseRemover(mediaPath) {
  const frames = (await collect(detectByLevel(blocksOf(mediaPath)))).flat();
  const pauses = runsOf(frames.map((frame) => !frame.mayBeSpeech)).filter(({ start, end }) => end - start > 2);
  const inPause = pauses.map(({ start, end }) => `between(n,${start + 1},${end - 2})`).join('+');
  return `asetnsamples=${FRAME_SAMPLES},aselect='not(${inPause})',asetpts=N/SR/TB`;
}

test('dense speech loses and doubles no word at 30 s or 60 s', async () => {
  const { words } = await recogniser.transcribe(await scene('dense', [passage, passage], 'atempo=1.2'));
  expectSaid(words, passage.text, passage.text);
});

test('a minute and a half with no pause to cut at comes back whole', async () => {
  const parts = [passage, secondVoice, sentence, passage, secondVoice, sentence];
  const mediaPath = await scene('breathless', parts, await pauseRemover(await scene('breathing', parts)));
  const windows = await collect(packWindows(detectByLevel(blocksOf(mediaPath))));
  const overlaps = windows.slice(1).filter(({ timeMap }, index) => timeMap.at(0) < windows[index].handOverMs);
  expect(overlaps.length).toBeGreaterThanOrEqual(2);

  expectSaid((await recogniser.transcribe(mediaPath)).words, ...parts.map(({ text }) => text));
});

test('of three hours, no more is decoded ahead than the worker can hold', async () => {
  const loops = Math.ceil((3 * 3_600_000) / passage.durationMs);
  const small = await deriveMedia(join(folder, 'small.mp3'), ['-i', passage.path, '-ar', '16000', '-b:a', '24k']);
  const mediaPath = await deriveMedia(join(folder, 'three-hours.mp3'), [
    '-stream_loop',
    `${loops}`,
    '-i',
    small,
    '-c',
    'copy',
  ]);
  const enough = new AbortController();
  const leadsMs = [];
  function onProgress({ doneMs }) {
    leadsMs.push(samplesToMs(statSync(decodedPath).size / Float32Array.BYTES_PER_ELEMENT) - doneMs);
    if (doneMs > 60_000) enough.abort(new Error('enough'));
  }
  const job = recogniser.transcribe(mediaPath, { language: 'en' }, { signal: enough.signal, onProgress });
  await expect(job).rejects.toThrow('enough');

  // Beside the worker's windows, one waits for it, one is being stitched, and two are in the packer and the pipe.
  expect(Math.max(...leadsMs)).toBeLessThan((TASKS_PER_WORKER + 4) * 30_000);
  expect(Math.max(...leadsMs)).toBeGreaterThan(30_000);
});
