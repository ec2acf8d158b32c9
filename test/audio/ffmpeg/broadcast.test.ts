import { readFile } from 'node:fs/promises';
import { decodeChannels } from '../../../engine/audio/ffmpeg/decode.js';
import { estimateDurationMs } from '../../../engine/audio/ffmpeg/duration.js';
import { bundledFfmpeg, locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { writeSilenced } from '../../../engine/audio/ffmpeg/silencing.js';
import { awkwardMedia } from '../../support/awkward-media.js';
import { collect, FIXTURES, joinSamples, scratchFolder } from '../../support/media.js';

const folder = scratchFolder();
const media = awkwardMedia(folder);
// The bundled build starts in a fraction of the time. decode.test.ts has the cases that differ between builds.
const ffmpeg = bundledFfmpeg() ?? (await locateFfmpeg());

async function hear(file, request = {}) {
  const notes = [];
  const onNote = (note) => notes.push(note);
  const blocks = await collect(decodeChannels(ffmpeg, file, undefined, undefined, { ...request, onNote }));
  return { notes, channels: blocks[0].map((_, channel) => joinSamples(blocks.map((block) => block[channel]))) };
}

function dot(first, second) {
  let sum = 0;
  for (let index = Math.min(first.length, second.length) - 1; index >= 0; index--) sum += first[index] * second[index];
  return sum;
}
const likeness = (first, second) => dot(first, second) / Math.sqrt(dot(first, first) * dot(second, second)) || 0;
const voices = {
  first: (await hear(FIXTURES.sentence.path)).channels[0],
  second: (await hear(FIXTURES.secondVoice.path)).channels[0],
};
const voiceIn = (samples) =>
  dot(samples, samples) === 0 ? 'silence' : Object.keys(voices).find((name) => likeness(samples, voices[name]) > 0.9);

describe('tracks', () => {
  const BOTH = '-i SENTENCE -i SECOND_VOICE -map 0 -map 1 -c:a pcm_s16le';
  const commentary = () => media.derive('tracks.mkv', `${BOTH} -disposition:a:0 comment -disposition:a:1 default`);
  const firstIs = (name, source) => () =>
    media.derive(
      name,
      `-f lavfi -i color=s=64x48:r=25:d=4.4 -f lavfi -t 4 -i ${source} -i SECOND_VOICE -map 0 -map 1 -map 2 -c:v mpeg2video -ar 48000 -c:a pcm_s16le`,
    );
  const silentFirst = firstIs('silent.mxf', 'anullsrc=cl=mono');
  async function unknownCodec() {
    const bytes = await readFile(await media.derive('known.mkv', BOTH));
    bytes.write('A_UNKNOWN', bytes.indexOf('A_PCM'));
    return media.write('unknown.mkv', bytes);
  }

  test.each([
    ['the default one', commentary, {}, ['second'], [/^Audio track 1 of 2 has sound, but only track 2/]],
    ['the one asked for', commentary, { track: 1 }, ['first'], [/^Audio track 2 of 2 has sound/]],
    ['all', commentary, { track: 'all' }, ['first', 'second'], []],
    ['the first with sound', silentFirst, {}, ['second'], []],
    ["an MXF's as channels", silentFirst, { isSeparate: true }, ['silence', 'second'], []],
    ['a voice before a line-up tone', firstIs('tone.mkv', 'sine=1000'), {}, ['second'], [/track 1 of 2 has sound/]],
    ['the one that can be decoded', unknownCodec, {}, ['second'], [/track 1 of 2 could not be decoded/]],
  ])('hears %s', async (_, make, request, expected, notes) => {
    const heard = await hear(await make(), request);
    expect(heard.channels.map(voiceIn)).toEqual(expected);
    expect(heard.notes).toEqual(notes.map((note) => expect.stringMatching(note)));
  });

  test('refuses a track that is not there', async () => {
    const refusal = { code: 'bad_option', message: expect.stringContaining('has one audio track') };
    await expect(hear(FIXTURES.word.path, { track: 2 })).rejects.toMatchObject(refusal);
  });

  test('redacted audio holds only the track that was heard', async () => {
    const outputPath = `${folder}/heard.flac`;
    await writeSilenced(ffmpeg, { mediaPath: await commentary(), outputPath }, []);
    const { channels, notes } = await hear(outputPath, { track: 'all' });
    expect([channels.map(voiceIn), notes]).toEqual([['second'], []]);
  });
});

describe('surround', () => {
  /** The sentence in the centre under loud noise, then the second voice at the left from 4.5 s. */
  const film = (layout) =>
    media.derive(
      `film-${layout}.wav`,
      '-i SENTENCE -i SECOND_VOICE -f lavfi -i anoisesrc=d=4:a=0.5:r=48000 -filter_complex ' +
        `[0]apad[a];[1]adelay=4500[b];[2]apad[c];[a][b][c]amerge=3,pan=${layout}|c2=c0|c0=c1|c1=c2 -ar 16000`,
    );
  const sumOf = (channels) => channels[0].map((_, index) => channels.reduce((sum, each) => sum + each[index], 0));
  const voicesIn = (channels) => [sumOf(channels).subarray(0, 64_000), sumOf(channels).subarray(72_000)].map(voiceIn);

  test.each(['3.0', '5.1', '7.1'])('hears the centre of %s, and the sides once it is silent', async (layout) => {
    const { channels, notes } = await hear(await film(layout));
    expect(voicesIn(channels)).toEqual(['first', 'second']);
    expect(notes).toEqual([expect.stringContaining('only the centre was transcribed')]);
  });

  test('mutes nothing when the channels are separate, or have no centre', async () => {
    for (const heard of [await hear(await film('5.1'), { isSeparate: true }), await hear(await film('quad'))]) {
      expect(dot(heard.channels[1].subarray(0, 48_000), heard.channels[1])).toBeGreaterThan(100);
      expect(heard.notes).toEqual([]);
    }
  });

  test('redacted audio leaves out what the centre hid', async () => {
    const outputPath = `${folder}/heard.wav`;
    await writeSilenced(ffmpeg, { mediaPath: await film('5.1'), outputPath }, []);
    expect(voicesIn((await hear(outputPath, { isSeparate: true })).channels)).toEqual(['first', 'second']);
  });
});

test.each([
  ['one spike', 'if(eq(n\\,50000)\\,1e5\\,val(0))'],
  ['many spikes', 'if(mod(n\\,24000)\\,val(0)\\,-1e30)'],
  ['a large scale', '32768*val(0)'],
  ['a large scale and a spike', 'if(eq(n\\,50000)\\,1e12\\,32768*val(0))'],
])('keeps the voice in a float file with %s', async (_, expression) => {
  const file = await media.derive('float.wav', `-i SENTENCE -af aformat=dbl,aeval=${expression} -c:a pcm_f32le`);
  expect(likeness((await hear(file)).channels[0], voices.first)).toBeGreaterThan(0.99);
});

describe('audio with no header', () => {
  test.each([
    ['call.ul', '-ar 8000 -f mulaw', undefined],
    ['call.al', '-ar 8000 -f alaw', undefined],
    ['call.sln16', '-ar 16000 -f s16le', undefined],
    ['upload', '-ar 8000 -f mulaw', 'audio/basic'],
    ['lying.sln', '-ar 16000 -ac 2 -f alaw', 'audio/PCMA; rate=16000; channels="2"'],
    ['upload', '-ar 22050 -f s16be', 'audio/L16;rate=22050'],
    ['upload', '-ar 22050 -f s16le', 'audio/L16;rate=22050'],
    ['lying.ul', '-f wav', 'audio/L16;rate=8000'],
    ['lying.al', '-f mp3', 'audio/G722'],
  ])('reads %s, made by %s, as %s', async (name, options, mediaType) => {
    const file = await media.derive(name, `-i SENTENCE ${options}`);
    expect(voiceIn((await hear(file, { label: { mediaType } })).channels[0])).toBe('first');
  });

  test("reads G.722 by its sender's name, and knows its length", async () => {
    const [file, label] = [await media.derive('upload', '-i SENTENCE -ar 16000 -f g722'), { fileName: 'CALL.G722' }];
    // The codec's filters delay the sound by 22 samples.
    expect(voiceIn((await hear(file, { label })).channels[0].subarray(22))).toBe('first');
    expect(await estimateDurationMs(ffmpeg, file, undefined, label)).toBeCloseTo(4020, -2);
  });

  test.each([
    ['a type without its rate', () => media.derive('upload', '-i SENTENCE -f s16le'), 'audio/L16', /needs a rate/],
    ['a playlist', () => media.playlists['a concat script']('absent.wav'), 'audio/basic', /playlist/],
  ])('refuses %s', async (_, make, mediaType, cause) => {
    const refusal = { code: 'undecodable_media', message: expect.stringMatching(cause) };
    await expect(hear(await make(), { label: { mediaType } })).rejects.toMatchObject(refusal);
  });
});

test('notes a file that breaks off', async () => {
  const { notes } = await hear(await media.cutOff('flac'));
  expect(notes).toEqual([expect.stringMatching(/damaged or cut off: it gave \d+\.\d s of the 16\.\d s/)]);
});

// ffmpeg cannot encode these, but a frame of zeros is silence in both, and FLV is simple enough to write.
test.each([
  ['AAC-LD', [0xba, 0x08, 0x00]],
  ['AAC-ELD', [0xf8, 0xe8, 0x20, 0x00]],
])('decodes %s', async (_, configuration) => {
  function tag(startMs, body) {
    const bytes = Buffer.from([8, 0, 0, body.length, 0, startMs >> 8, startMs, 0, 0, 0, 0, ...body, 0, 0, 0, 0]);
    bytes.writeUInt32BE(bytes.length - 4, bytes.length - 4);
    return bytes;
  }
  const header = Buffer.from('FLV\x01\x04\0\0\0\x09\0\0\0\0', 'latin1');
  const frames = Array.from({ length: 150 }, (_, index) => tag(Math.round(index * 11.61), [0xaf, 1, 0, 0, 0, 0]));
  const file = await media.write(
    'low-delay.flv',
    Buffer.concat([header, tag(0, [0xaf, 0, ...configuration]), ...frames]),
  );
  expect((await hear(file)).channels[0].length / 16_000).toBeCloseTo(1.74, 1);
});
