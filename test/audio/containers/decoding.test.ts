import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeChannels } from '../../../engine/audio/ffmpeg/decode.js';
import { locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { ContainerInput } from '../../../engine/audio/live/container-input.js';
import { CONTAINERS, recorded, without } from '../../support/containers.js';
import { collect, deriveMedia, joinSamples, scratchFolder } from '../../support/media.js';

const folder = scratchFolder();
const ffmpeg = await locateFfmpeg();

/** Faint noise, with a beep half a second into each second. */
function beeps(seconds: number, ...options: string[]) {
  const sound = '0.02*(random(0)-0.5)+0.7*sin(2*PI*700*t)*between(mod(t,1),0.5,0.6)';
  return ['-f', 'lavfi', '-i', `aevalsrc='${sound}':s=16000:d=${seconds}`, ...options];
}

/** When each beep starts, in seconds. */
function beepsIn(samples: Float32Array) {
  const starts = [];
  for (const [index, sample] of samples.entries()) {
    if (sample > 0.3 && index / 16_000 - (starts.at(-1) ?? -1) > 0.3) starts.push(index / 16_000);
  }
  return starts;
}

async function stream(bytes: Buffer, { takesNotes = true } = {}) {
  const [blocks, notes, failures] = [[], [], []];
  const input = new ContainerInput(ffmpeg, {
    signal: new AbortController().signal,
    sink: async (samples) => void blocks.push(samples),
    onFailure: (error) => failures.push(error),
    onNote: takesNotes ? (note) => notes.push(note) : undefined,
  });
  for (let start = 0; start < bytes.length; start += 3001) await input.write(bytes.subarray(start, start + 3001));
  await input.end();
  return { beeps: beepsIn(joinSamples(blocks)), notes, failures };
}

async function decodeFile(bytes: Buffer) {
  const [path, notes] = [join(folder, 'joined, twice'), []];
  writeFileSync(path, bytes);
  const blocks = await collect(
    decodeChannels(ffmpeg, path, undefined, undefined, { onNote: (note) => notes.push(note) }),
  );
  return { beeps: beepsIn(joinSamples(blocks.map(([first]) => first))), notes };
}

/** Every beep is at its true time or within a span that a note names. */
function expectAccounted(heard, whole: number[], mostLost: number) {
  const spans = heard.notes.map((note) => /between (\S+) s and (\S+) s/.exec(note).slice(1).map(Number));
  const isNoted = (time) => spans.some(([from, to]) => time > from - 0.15 && time < to + 0.05);
  const outside = (times) => times.filter((time) => !isNoted(time));
  expect(heard).toMatchObject({ failures: [], notes: [expect.stringContaining('went unheard')] });
  expect(outside(heard.beeps)).toEqual(outside(whole).map((time) => expect.closeTo(time, 1)));
  expect(whole.filter(isNoted).length).toBeLessThanOrEqual(mostLost);
}

describe.each(CONTAINERS)('%s', (container) => {
  let bytes: Buffer;
  let whole: number[];
  beforeAll(async () => {
    bytes = await recorded(folder, container, beeps(10));
    const heard = await stream(bytes);
    expect([heard.beeps.length, heard.notes, heard.failures]).toEqual([10, [], []]);
    whole = heard.beeps;
  });

  test.each([0.33, 0.47])('after half a second is lost at %d of it, the rest keeps its time', async (share) => {
    const [start, end] = [share, share + 0.05].map((each) => Math.round(each * bytes.length));
    expectAccounted(await stream(without(bytes, start, end)), whole, container === 'ogg with Vorbis' ? 3 : 2);
  });

  test('two recordings, with different rates and channels, are heard whole from a socket and from a file', async () => {
    const joined = Buffer.concat([bytes, await recorded(folder, container, beeps(3, '-ac', '2', '-ar', '48000'))]);
    for (const heard of [await stream(joined), await stream(joined, { takesNotes: false }), await decodeFile(joined)]) {
      expect(heard.notes).toEqual([]);
      expect(heard.beeps.map(Math.floor)).toEqual([...Array(13).keys()]);
    }
  });
});

test.each([
  ['mp4', 'moof', -4],
  ['webm', '\x1fC\xb6u', 0],
  ['ogg', 'OggS', 0],
] as const)('%s: a whole unit that is missing is noticed, and a cut end is noted', async (container, mark, offset) => {
  const bytes = await recorded(folder, container, beeps(8));
  const starts = [...bytes.toString('latin1').matchAll(new RegExp(mark, 'g'))].map(({ index }) => index + offset);
  const heard = await stream(without(bytes, starts[4], starts[5]));
  expect(heard.beeps).toHaveLength(7);
  expectAccounted(heard, (await stream(bytes)).beeps, 1);
  expect((await stream(bytes.subarray(0, starts[5] + 333))).notes).toEqual([expect.stringContaining('cut off')]);
});

test.each(['wav', 'm4a', 'flac', 'mp3'])('joined %s files are heard whole', async (extension) => {
  const bytes = readFileSync(await deriveMedia(join(folder, `plain.${extension}`), beeps(2)));
  const joined = Buffer.concat([bytes, bytes, bytes]);
  expect((await decodeFile(joined)).beeps).toHaveLength(6);
  if (extension !== 'm4a') expect((await stream(joined)).beeps).toHaveLength(6);
});

test('in a file, a recording that was cut short hides none that follows, and is noted', async () => {
  const bytes = await recorded(folder, 'mp4', beeps(4));
  const heard = await decodeFile(Buffer.concat([bytes.subarray(0, Math.round(0.58 * bytes.length)), bytes]));
  expect(heard.beeps).toHaveLength(6);
  expect(heard.notes).toEqual([expect.stringContaining('joins 2 recordings, of which number 1')]);
});
