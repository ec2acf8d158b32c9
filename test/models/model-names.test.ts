import { modelMeantBy, namesOfOffer } from '../../engine/models/model-names.js';

const offered = namesOfOffer({ model: 'small', models: ['openai/whisper-base', '/srv/Ward 3/', 'acme/whisper-tiny'] });

test('shows the last part of each name, and each model once', () => {
  expect(offered.map(({ shown }) => shown)).toEqual(['small', 'whisper-base', 'Ward 3', 'whisper-tiny']);
  const repeated = namesOfOffer({ model: 'small', models: ['openai/whisper-small', '/a/b', 'small', '/a/b/'] });
  expect(repeated.map(({ given }) => given)).toEqual(['small', '/a/b']);
});

test.each([['./small'], ['/a/ward', '/b/Ward']])('refuses %s, whose name another has', (...models) => {
  expect(() => namesOfOffer({ model: 'small', models })).toThrow(/would both be called/);
});

test.each([
  ['small', ['small', ' SMALL ', 'whisper-small', 'Whisper Small', 'whisper_small', 'openai/whisper-small']],
  ['small', ['Systran/faster-whisper-small']],
  ['whisper-base', ['base', 'whisper-base', 'OpenAI/Whisper-Base']],
  ['Ward 3', ['ward 3', '/srv/Ward 3/']],
  ['whisper-tiny', ['whisper-tiny', 'acme/whisper-tiny']],
  // Real, and not offered. A fine-tune of tiny is not tiny.
  ['tiny', ['tiny', 'openai/whisper-tiny']],
  ['large-v3-turbo', ['turbo', 'whisper-large-v3-turbo', 'openai/whisper-large-v3-turbo']],
  ['parakeet', ['Parakeet', 'nvidia/parakeet-tdt-0.6b-v3']],
  ['parakeet-en', ['parakeet-tdt-0.6b-v2', 'istupakov/parakeet-tdt-0.6b-v2-onnx']],
  ['large-v3', ['large-v3', 'whisper-large-v3']],
  ['medium.en', ['openai/whisper-medium.en']],
  ['distil-large-v3', ['distil-whisper/distil-large-v3', 'Systran/faster-distil-whisper-large-v3']],
])('%s is meant by %j', (meant, spellings) => {
  expect(spellings.map((typed) => modelMeantBy(typed, offered))).toEqual(spellings.map(() => meant));
});

test('anything else means no model, also the names of models that recognise no speech', () => {
  const names = ['whisper-1', 'whisper', 'gpt-4o-transcribe', 'gpt-4o-transcribe-diarize', 'other/whisper-small'];
  const odd = ['speakers', 'entities', 'constructor', '', `small${' '.repeat(2000)}`, 7, true, ['small'], {}, null];
  expect([...names, ...odd].filter((typed) => modelMeantBy(typed, offered) !== undefined)).toEqual([]);
});
