import { Tokenizer } from '@huggingface/tokenizers';
import { openCheckpoint } from '../../../../engine/models/whisper/compile/checkpoint.js';
import { type Files, folderWith, without } from '../../../support/folders.js';
import { randomCheckpoint } from '../../../support/random-checkpoint.js';

const { files } = randomCheckpoint();
const UPPER_HEADS = [
  [1, 0],
  [1, 1],
];

async function open(contents: Files) {
  const checkpoint = await openCheckpoint(folderWith(contents));
  checkpoint.close();
  return checkpoint;
}

function edited(name: string, changes: object, base = files): Files {
  return { ...base, [name]: JSON.stringify({ ...JSON.parse(base[name] as string), ...changes }) };
}

test('control tokens are found by name', async () => {
  expect((await open(files)).tokens).toEqual({
    endOfText: 40,
    startOfTranscript: 41,
    languages: { en: 42, de: 43 },
    translate: 44,
    transcribe: 45,
    startOfPrevious: 47,
    noSpeech: 48,
    noTimestamps: 49,
    suppressed: [1, 2],
  });
});

test('with no generation settings, the upper heads align and the config says what is suppressed', async () => {
  const { alignmentHeads, tokens } = await open(without(files, 'generation_config.json'));
  expect(alignmentHeads).toEqual(UPPER_HEADS);
  expect(tokens).toMatchObject({ suppressed: [3], languages: { en: 42, de: 43 } });
});

test('alignment heads in layers that a distilled model lacks are not used', async () => {
  const inherited = edited('generation_config.json', { alignment_heads: [0, 7].map((layer) => [layer, 1]) });
  expect((await open(inherited)).alignmentHeads).toEqual(UPPER_HEADS);
});

test.each([
  ['its settings', edited('generation_config.json', { is_multilingual: false })],
  ['its vocabulary size', edited('config.json', { vocab_size: 51864 }, without(files, 'generation_config.json'))],
])('an English-only model is known by %s', async (_, contents) => {
  expect((await open(contents)).tokens.languages).toEqual({});
});

test.each([
  ['generation_config.json', { language: 'German', task: 'transcribe' }, { tunedLanguage: 'de' }],
  ['generation_config.json', { language: '<|en|>' }, { tunedLanguage: 'en' }],
  ['generation_config.json', { language: 'de', task: 'translate' }, { tunedLanguage: 'de', tunedTask: 'translate' }],
  ['generation_config.json', { language: ['de', 'en'], forced_decoder_ids: [[1, null]] }, {}],
  ['config.json', { forced_decoder_ids: [[1, 43]] }, { tunedLanguage: 'de' }],
  ['config.json', { forced_decoder_ids: [[1, 42]] }, {}],
])('%s with %j fixes %j', async (name, changes, tuning) => {
  expect((await open(edited(name, changes))).tuning).toEqual(tuning);
});

test('a tokenizer is assembled from its parts', async () => {
  const added: { id: number; content: string }[] = JSON.parse(files['tokenizer.json'] as string).added_tokens;
  const checkpoint = await open({
    ...without(files, 'tokenizer.json'),
    'vocab.json': JSON.stringify({ h: 0, i: 1, Ġ: 2, hi: 3, Ġhi: 4, '<|endoftext|>': 40 }),
    'merges.txt': '#version: 0.2\r\nh i\r\nĠ hi\r\n',
    'added_tokens.json': JSON.stringify(Object.fromEntries(added.slice(1).map(({ id, content }) => [content, id]))),
  });
  const tokenizer = new Tokenizer(JSON.parse(await checkpoint.tokenizerJson()), {});
  expect(tokenizer.encode('hi hi ih').ids).toEqual([3, 4, 2, 1, 0]);
  expect(tokenizer.decode([3, 4, 40])).toBe('hi hi<|endoftext|>');
  expect(checkpoint.tokens).toEqual((await open(files)).tokens);
});

test.each([
  ['no config', without(files, 'config.json'), /has no config\.json/],
  ['a config that is not JSON', { ...files, 'config.json': '<html>' }, /config\.json is not JSON/],
  ['another kind of model', edited('config.json', { model_type: 'wav2vec2' }), /only Whisper/],
  ['a size missing', edited('config.json', { d_model: undefined }), /bad d_model/],
  ['no tokenizer', without(files, 'tokenizer.json'), /no tokenizer\.json or vocab\.json/],
  ['no control tokens', edited('tokenizer.json', { added_tokens: [] }), /no <\|endoftext\|>/],
  ['no safetensors', without(files, 'model.safetensors'), /no model\.safetensors/],
  ['a shard missing', without(randomCheckpoint({ shards: 2 }).files, 'model-2-of-2.safetensors'), /model-2-of-2/],
])('a checkpoint with %s is refused', async (_, contents, message) => {
  await expect(open(contents)).rejects.toMatchObject({ code: 'bad_model', message: expect.stringMatching(message) });
});
