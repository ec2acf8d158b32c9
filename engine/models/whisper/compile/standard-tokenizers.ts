import type { PinnedFile } from '../../../inference/store/catalogue.js';

export interface StandardTokenizer {
  repository: string;
  file: PinnedFile;
}

/** OpenAI has published three tokenizers, each with a vocabulary of its own size. Fine-tuning changes none of them. */
const BY_VOCABULARY_SIZE = new Map([
  [51_864, pin('tiny.en', 2_405_679, '5eb60cec1e77aeeb6869a2bb5a8e01a84c3fe5d072d75369343021fe6f5310d0')],
  [51_865, pin('tiny', 2_480_466, '27fc476bfe7f17299480be2273fc0608e4d5a99aba2ab5dec5374b4482d1a566')],
  [51_866, pin('large-v3-turbo', 2_710_337, '297b13372ac43916285644fb9687add3cc62ee2a1adb60da3dc25cc94c1871fd')],
]);

export function standardTokenizerFor(vocabularySize: number): StandardTokenizer | undefined {
  return BY_VOCABULARY_SIZE.get(vocabularySize);
}

function pin(model: string, bytes: number, sha256: string): StandardTokenizer {
  return { repository: `openai/whisper-${model}`, file: { name: 'tokenizer.json', bytes, sha256 } };
}
