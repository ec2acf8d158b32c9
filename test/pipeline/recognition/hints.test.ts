import { readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HintEncoder } from '../../../engine/models/whisper/hints/hint-encoder.js';
import { defaultModelDirectory, ensureModel } from '../../../engine/inference/store/store.js';
import { recipe as whisper } from '../../../engine/models/whisper/recipe.js';
import { LiveTranscriber } from '../../../engine/pipeline/live/transcriber.js';
import { FIXTURES, plainWords, readSamples, scratchFolder } from '../../support/media.js';
import { openTestRecogniser } from '../../support/recogniser.js';
import { expectSaid, expectStartAt, sceneMaker, SOUNDS, textOf } from '../../support/scenes.js';

const { sentence, secondVoice, passage, spanish, chinese, drugs, dictation } = FIXTURES;
const scene = sceneMaker(scratchFolder());

const englishOnlyFolder = scratchFolder();

let recogniser;
let tiny;
beforeAll(async () => {
  const modelDirectory = process.env.ENGINE_MODEL_DIR || defaultModelDirectory(process.env);
  tiny = await ensureModel(whisper, { model: 'tiny', modelDirectory });
  recogniser = await openTestRecogniser({ workers: 1 });
});
afterAll(() => recogniser?.close());

const wordsOf = async (path, options = {}) => (await recogniser.transcribe(path, options)).words;

describe('keywords', () => {
  test('are written as given in every window, at the times of the words that they replace', async () => {
    const plain = await wordsOf(passage.path);
    const words = await wordsOf(passage.path, { keywords: ['GreenDoor', 'foot-ball', 'NextYear'] });
    expect(textOf(words)).toBe(
      textOf(plain)
        .replace('green door', 'GreenDoor')
        .replace('football', 'foot-ball')
        .replace('Next year', 'NextYear'),
    );
    const startOf = (among, text) => among.find((word) => word.text === text);
    expectStartAt(startOf(words, 'GreenDoor'), startOf(plain, 'green').startMs);
  });

  const DRUGS = ['trazodone', 'risperidone', 'tramadol', 'prednisone', 'ropinirole'];
  const drugsIn = (words) => plainWords(textOf(words)).filter((word) => DRUGS.includes(word));

  test.each(['fast', 'best'])('are found where %s split or misheard them, with its times', async (quality) => {
    const plain = await wordsOf(drugs.path, { quality });
    const words = await wordsOf(drugs.path, { quality, keywords: DRUGS });
    expect(drugsIn(plain)).not.toContain('risperidone');
    expect(drugsIn(words)).toEqual(['risperidone', 'tramadol']);
    expect(words).toHaveLength(drugs.text.split(' ').length);
    words.slice(1).forEach((word, index, rest) => expectStartAt(word, plain.at(index - rest.length).startMs));
  });

  test('are found in live audio', async () => {
    const finals = [];
    const control = { signal: new AbortController().signal, onFinal: (words) => finals.push(...words) };
    const transcriber = new LiveTranscriber(recogniser, { language: 'en', keywords: DRUGS }, control);
    await transcriber.hear(await readSamples(drugs.path));
    await transcriber.flush();
    expect(drugsIn(finals)).toEqual(['risperidone', 'tramadol']);
  });

  test('replace other letters that the model finds nearly as likely', async () => {
    const written = async (options) => textOf(await wordsOf(chinese.path, options)).replaceAll(' ', '');
    const plain = await written({});
    expect(plain).toContain('天气');
    expect(await written({ keywords: ['天氣很好', '天下很好'] })).toBe(plain.replace('天气', '天氣'));
  });

  test('that are not spoken change nothing, even when they sound close or are everyday words', async () => {
    const keywords = ['Kubernetes', 'Rivera', 'Goats', 'Chilean', 'Manny Childs', 'TO', 'Long', '<|endoftext|>', '?'];
    expect(await wordsOf(sentence.path, { keywords })).toEqual(await wordsOf(sentence.path));
  });
});

describe('a prompt', () => {
  test.each([
    ['以下是普通话的句子，这里使用简体中文。', '学校'],
    ['以下是普通話的句子，這裡使用繁體中文。', '學校'],
  ])('%s chooses the script', async (prompt, school) => {
    expect(textOf(await wordsOf(chinese.path, { prompt }))).toContain(school);
  });

  test.each([
    ['holds the speech itself', sentence, sentence.text],
    ['is far too long', sentence, passage.text.repeat(1000)],
    ['is in another language', spanish, passage.text],
  ])('that %s costs no word, time or language', async (_, { path, text }, prompt) => {
    const [plain, words] = [await wordsOf(path), await wordsOf(path, { prompt })];
    expectSaid(words, text);
    words.forEach((word, index) => expectStartAt(word, plain[index].startMs));
    expect(words[0].language).toBe(plain[0].language);
  });

  test('is not echoed where nobody speaks, and neither are keywords', async () => {
    const path = await scene('no-speech', [SOUNDS.music(4), SOUNDS.silence(1), SOUNDS.surf(4)]);
    expect(await wordsOf(path, { prompt: 'Thank you. Thank you.', keywords: ['Music', 'You'] })).toEqual([]);
  });

  test('keeps its last 128 tokens, and the names of special tokens stay text', async () => {
    const encoder = new HintEncoder(tiny.directory);
    const ending = '<|endoftext|><|es|>';
    const [short, long] = [
      await encoder.hintsFor({ prompt: ending }),
      await encoder.hintsFor({ prompt: `${passage.text.repeat(9)} ${ending}` }),
    ];
    expect(Math.max(...short.prompt)).toBeLessThan(tiny.description.tokens.endOfText);
    expect(long.prompt).toHaveLength(128);
    expect(long.prompt.slice(-short.prompt.length)).toEqual(short.prompt);
  });
});

describe('spoken punctuation', () => {
  test('finds the name of a mark that the model would mishear', async () => {
    expect(plainWords(textOf(await wordsOf(dictation.path)))).not.toContain('comma');
    expect(textOf(await wordsOf(dictation.path, { spokenPunctuation: true }))).toMatch(
      /^If the pain returns, call the/,
    );
  });

  test.each([
    ['names no mark', secondVoice],
    ['is not English', spanish],
  ])("leaves the words and the model's marks of speech that %s", async (_, { path }) => {
    expect(await wordsOf(path, { spokenPunctuation: true })).toEqual(await wordsOf(path));
  });
});

describe('translate', () => {
  test('writes Spanish as English, once and within the time in which it is spoken', async () => {
    const path = await scene('mixed', [sentence, SOUNDS.silence(0.5), spanish, SOUNDS.silence(0.5), secondVoice]);
    const plain = await wordsOf(path);
    const { language, words } = await recogniser.transcribe(path, { translate: true });
    expect(new Set([language, ...words.map((word) => word.language)])).toEqual(new Set(['en']));

    const source = plain.filter((word) => word.language === 'es');
    const isInside = ({ startMs, endMs }) => startMs >= source[0].startMs && endMs <= source.at(-1).endMs;
    expect(words.filter((word) => !isInside(word))).toEqual(plain.filter((word) => word.language === 'en'));
    expect(textOf(words.filter(isInside)).match(/family|house|school|friends/g)).toEqual([
      'family',
      'house',
      'school',
      'friends',
    ]);
    words.slice(1).forEach((word, index) => expect(word.startMs).toBeGreaterThanOrEqual(words[index].endMs));
    const [friends, amigos] = [words.findLast(isInside), source.at(-1)];
    expect(friends.endMs).toBe(amigos.endMs);
    expect(friends.startMs).toBeGreaterThan(source.at(-3).startMs);
  });

  test('is refused by an English-only model', async () => {
    const { directory, description } = tiny;
    for (const file of readdirSync(directory).filter((name) => name !== 'model.json'))
      symlinkSync(join(directory, file), join(englishOnlyFolder, file));
    const tokens = { ...description.tokens, languages: {} };
    writeFileSync(join(englishOnlyFolder, 'model.json'), JSON.stringify({ ...description, tokens }));
    const englishOnly = await openTestRecogniser({ model: englishOnlyFolder, workers: 1 });
    const job = englishOnly.transcribe(spanish.path, { translate: true }).finally(() => englishOnly.close());
    await expect(job).rejects.toMatchObject({ code: 'bad_option', message: expect.stringContaining('translate') });
  });

  test('loses and doubles nothing over several windows', async () => {
    const path = await scene('long', Array(5).fill(spanish));
    const text = textOf(await wordsOf(path, { translate: true, language: 'es' }));
    expect(text.match(/family|school/g)).toEqual(Array(5).fill(['family', 'school']).flat());
  });
});
