import { execFileSync } from 'node:child_process';
import { createReadStream, readFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { locateFfmpeg } from '../../engine/audio/ffmpeg/locate.js';
import { convert, openRecogniser } from '../../engine/index.js';
import { FIXTURES, plainWords } from '../support/media.js';

const settings = { model: 'tiny', modelDirectory: process.env.ENGINE_MODEL_DIR || undefined, workers: 1 };
const recogniser = await openRecogniser(settings);
afterAll(() => recogniser.close());

const ffmpegPath = (await locateFfmpeg()).path;
const { path, text } = FIXTURES.sentence;
const bytes = readFileSync(path);
const expected = await recogniser.transcribe(path);
const pcmOf = (file: string, rateHz: number) =>
  execFileSync(ffmpegPath, ['-v', 'error', '-i', file, '-f', 's16le', '-ac', '1', '-ar', `${rateHz}`, '-'], {
    maxBuffer: Infinity,
  });
async function finalsOf(results) {
  const finals = [];
  for await (const result of results) if (result.isFinal) finals.push(result.text);
  return plainWords(finals.join(' '));
}

describe('transcribe', () => {
  test.each([
    ['a file URL', () => pathToFileURL(path)],
    ['a file URL as text', () => pathToFileURL(path).href],
    ['a Buffer', () => bytes],
    ['part of a larger array', () => new Uint8Array([0, ...bytes, 0]).subarray(1, -1)],
    ['an ArrayBuffer', () => new Uint8Array(bytes).buffer],
    ['a Blob', () => new Blob([bytes])],
    ['a stream', () => createReadStream(path)],
    ['a web stream', () => new Response(bytes).body],
  ])('takes %s', async (_, given) => {
    expect(await recogniser.transcribe(given())).toEqual(expected);
  });

  test.each([
    [/cannot be undefined\. Give a path/, () => undefined],
    [/cannot be an object/, () => new Float32Array(10)],
    [/is empty/, () => Buffer.alloc(0)],
    [/ENOENT.*absent\.wav/, () => createReadStream('absent.wav')],
    [/gave text, not bytes/, () => createReadStream(path, 'utf8')],
    [/^Cannot read the media from that URL\. Only a file URL[^?]*$/, () => 'http://127.0.0.1/a.wav?token=secret'],
  ])('refuses with %s', async (message, given) => {
    await expect(recogniser.transcribe(given())).rejects.toMatchObject({
      code: 'bad_request',
      message: expect.stringMatching(message),
    });
  });

  test('closes a stream that stalls when cancelled, and one whose options are refused', async () => {
    const [stalled, refused, cancel] = [new PassThrough(), new PassThrough(), new AbortController()];
    const outcome = recogniser.transcribe(stalled, { signal: cancel.signal });
    await new Promise((resolve) => stalled.write(Buffer.alloc(2 ** 20), resolve));
    cancel.abort('enough');
    await expect(outcome).rejects.toBe('enough');
    await expect(recogniser.transcribe(refused, { language: 'Klingon' })).rejects.toThrow('Klingon');
    expect([stalled.destroyed, refused.destroyed]).toEqual([true, true]);
  });

  test.each([{}, { diarise: true }, { redactTerms: ['the'] }])('reports each word once with %j', async (options) => {
    const [reports, shares] = [[], []];
    const { words } = await recogniser.transcribe(FIXTURES.passage.path, {
      ...options,
      onWords: (some) => reports.push(some),
      onProgress: ({ share }) => shares.push(share),
    });
    expect(reports.flat()).toEqual(words);
    expect(shares).toEqual(shares.toSorted((first, second) => first - second));
    expect([shares.some((share) => share > 0 && share < 1), shares.indexOf(1)]).toEqual([true, shares.length - 1]);
  });

  test("rejects with a callback's error, and goes on working", async () => {
    const error = new Error('No room');
    const onWords = () => {
      throw error;
    };
    await expect(recogniser.transcribe(path, { onWords })).rejects.toBe(error);
    expect(await recogniser.transcribe(path)).toEqual(expected);
  });

  test('names an unknown option and its likely meaning', async () => {
    const { notes } = await recogniser.transcribe(path, { redacts: ['name'] });
    expect(notes).toEqual([expect.stringMatching(/"redacts".*"redact"/)]);
  });
});

describe('align', () => {
  const script = `Ada: “${text.toUpperCase()}”`;

  test.each([
    ['text', script],
    ['UTF-16', Buffer.from(`\ufeff${script}\r\n`, 'utf16le')],
  ])('times a script that is given as %s', async (_, given) => {
    const aligned = await recogniser.align(bytes, given);
    expect([aligned.text, aligned.alignment.unspoken]).toEqual([script, []]);
    expect(Math.abs(aligned.words[3].startMs - expected.words[3].startMs)).toBeLessThan(100);
    expect((await convert(aligned, 'srt')).contents).toContain('Ada: “');
  });

  test.each([
    ['script.txt', /its URL or its bytes/],
    [' \n', /empty/],
  ])('refuses the script %j', async (given, message) => {
    await expect(recogniser.align(path, given)).rejects.toThrow(message);
  });
});

describe('listen', () => {
  test('hears a container, and PCM at another rate', async () => {
    expect(await finalsOf(recogniser.listen(createReadStream(path)))).toEqual(plainWords(text));
    const results = recogniser.listen(Readable.from([pcmOf(path, 24_000)]), { pcm: { sampleRateHz: 24_000 } });
    expect(await finalsOf(results)).toEqual(plainWords(text));
  });

  test('gives a final while the stream is open, and closes it when the loop is left', async () => {
    const microphone = new PassThrough();
    microphone.write(Buffer.concat([pcmOf(path, 16_000), Buffer.alloc(64_000)]));
    const [first] = plainWords(text);
    const options = { pcm: { sampleRateHz: 16_000 }, interims: false, replacements: { [first]: 'Swapped' } };
    let heard;
    for await (heard of recogniser.listen(microphone, options)) break;
    expect([heard.isFinal, heard.words[0].text, microphone.destroyed]).toEqual([true, 'Swapped', true]);
  });

  test('redacts a card, and tells of speech as its endpointing finds it', async () => {
    const digits = pcmOf(FIXTURES.digits.path, 16_000);
    const audio = Buffer.concat([digits, Buffer.alloc(32_000), pcmOf(path, 16_000)]);
    const [edges, results] = [[], []];
    const options = {
      pcm: { sampleRateHz: 16_000 },
      redact: ['card'],
      endpointing: { pauseMs: 3000 },
      onSpeechStart: ({ utteranceId }) => edges.push(`start ${utteranceId}`),
      onSpeechEnd: ({ utteranceId }) => edges.push(`end ${utteranceId}`),
    };
    for await (const result of recogniser.listen(Readable.from([audio]), options)) results.push(result);
    expect(results.filter((result) => /\d/.test(result.text))).toEqual([]);
    expect(results.at(-1)).toMatchObject({ isFinal: true, utteranceId: 1, text: expect.stringMatching(/^REDACTED/) });
    expect(edges).toEqual(['start 1', 'end 1']);
  });

  test('gives the words that came before its stream failed, and then the cause', async () => {
    async function* unplugged() {
      yield pcmOf(path, 16_000);
      throw new Error('unplugged');
    }
    const texts = [];
    const read = async () => {
      for await (const result of recogniser.listen(unplugged(), { pcm: { sampleRateHz: 16_000 }, interims: false }))
        texts.push(result.text);
    };
    await expect(read()).rejects.toThrow('Cannot read the audio (unplugged).');
    expect(plainWords(texts.join(' '))).toEqual(plainWords(text));
  });

  test.each([
    [{ diarise: true }, /listen has no option "diarise"/],
    [{ redact: ['card', 'name'] }, /cannot find "name" in live speech/],
    [{ redact: ['email'] }, /cannot find "email" in live speech/],
    [{ endpointing: { pauseMs: 5 } }, /pauseMs takes a number from 100 to 5000/],
    [{ endpointing: { pause: 500 } }, /endpointing has no option "pause"/],
    [{ onSpeechEnd: true }, /onSpeechEnd takes a function/],
    [{ pcm: { sampleRateHz: 16 } }, /rate of 8000/],
    [{ model: 'base' }, /"base" is not among/],
  ])('refuses %j', async (options, message) => {
    await expect(finalsOf(recogniser.listen(new PassThrough(), options))).rejects.toThrow(message);
  });
});

test('close ends what waits on a silent stream', async () => {
  const own = await openRecogniser(settings);
  const outcomes = Promise.allSettled([own.transcribe(new PassThrough()), finalsOf(own.listen(new PassThrough()))]);
  await own.close();
  expect((await outcomes).map(({ reason }) => reason.message)).toEqual(Array(2).fill('The recogniser was closed.'));
});
