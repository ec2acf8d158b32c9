import { copyFileSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { defaultModelDirectory } from '../../../engine/inference/store/store.js';
import { checkAbilities, languagesOf } from '../../../engine/models/whisper/abilities.js';
import { readBuiltModel } from '../../../engine/models/whisper/description.js';
import { Vocabulary } from '../../../engine/models/whisper/tokenizer/vocabulary.js';
import { parseTaskOptions } from '../../../engine/service/options/parse.js';
import { folderWith } from '../../support/folders.js';
import { FIXTURES } from '../../support/media.js';
import { openTestRecogniser } from '../../support/recogniser.js';

const directory = join(process.env.ENGINE_MODEL_DIR || defaultModelDirectory(process.env), 'tiny');
const { description: tiny } = await readBuiltModel(directory);
const large = (decoderLayers: number, rest = {}) => ({
  ...tiny,
  dimensions: { ...tiny.dimensions, melBins: 128, encoderLayers: 32, decoderLayers },
  ...rest,
});

test.each([
  ['turbo', large(4), 'large-v3-turbo did not'],
  ['Distil-Whisper', large(2, { source: 'distil-whisper/distil-large-v3' }), 'only English'],
  ['a clone of it', large(2, { source: '/data/distil-large-v3.5' }), 'only English'],
])('%s refuses to translate, and transcribes with no note', (_, model, message) => {
  expect(() => checkAbilities(model, { translate: true })).toThrow(message);
  expect(checkAbilities(model, {})).toEqual([]);
});

test.each([
  ['large-v3', large(32), []],
  ['turbo tuned to translate', large(4, { tunedTask: 'translate' }), []],
  [
    "another's distillation",
    large(2, { source: 'acme/distil-large-v3-fr' }),
    [expect.stringContaining('untranslated')],
  ],
])('%s translates', (_, model, notes) => {
  expect(checkAbilities(model, { translate: true })).toEqual(notes);
});

test('Distil-Whisper neither offers nor detects another language than English', async () => {
  const description = { ...tiny, source: 'distil-whisper/distil-large-v2' };
  expect(languagesOf(description)).toEqual(['en']);
  expect(Object.keys((await Vocabulary.open({ directory, description })).special.languages)).toEqual(['en']);
});

test("a checkpoint that suppresses nothing has the sound tags of OpenAI's", async () => {
  const { soundTags } = await Vocabulary.open({ directory, description: tiny });
  const tuned = await Vocabulary.open({
    directory,
    description: { ...tiny, tokens: { ...tiny.tokens, suppressed: [] } },
  });
  expect(soundTags).not.toEqual([]);
  expect(new Set(tuned.soundTags)).toEqual(new Set(soundTags));
  expect(new Set(tuned.special.suppressed)).toEqual(new Set(soundTags));
});

test("a fine-tune's language is the default, and another is noted", async () => {
  const model = folderWith({ 'model.json': JSON.stringify({ ...tiny, tunedLanguage: 'es' }) });
  for (const name of readdirSync(directory).filter((name) => name !== 'model.json')) {
    copyFileSync(join(directory, name), join(model, name));
  }
  const recogniser = await openTestRecogniser({ model, workers: 1 });
  const transcribe = (source) => recogniser.transcribe(FIXTURES.word.path, parseTaskOptions([source], recogniser));
  try {
    expect(await transcribe({})).toEqual({
      model: basename(model),
      language: 'es',
      durationMs: expect.any(Number),
      words: expect.any(Array),
    });
    expect(await transcribe({ language: 'en' })).toMatchObject({
      language: 'en',
      notes: [expect.stringContaining('"es"')],
    });
  } finally {
    await recogniser.close();
  }
});
