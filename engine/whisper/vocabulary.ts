import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Tokenizer } from '@huggingface/tokenizers';
import { type BuiltModel, MODEL_FILES, type SpecialTokens } from '../models/description.js';

/** How Whisper opens a note on a sound, such as `[Music]`, `(dog barks)` or `♪`. */
const SOUND_TAG_OPENING = /^ ?[[(*♪\uFFFD]/u;

/** The part that is used. The package's own declarations do not resolve under Node's rules for modules. */
interface TextTokenizer {
  decode(tokens: number[], options: { clean_up_tokenization_spaces: boolean }): string;
}
const TextTokenizer = Tokenizer as new (definition: object, config: object) => TextTokenizer;

export class Vocabulary {
  /** The forbidden tokens with which the model would describe a sound instead of transcribing it. */
  readonly soundTags: readonly number[];

  private constructor(
    private readonly tokenizer: TextTokenizer,
    readonly special: SpecialTokens,
  ) {
    this.soundTags = special.suppressed.filter((token) => SOUND_TAG_OPENING.test(this.decode([token])));
  }

  static async open({ directory, description }: BuiltModel): Promise<Vocabulary> {
    const definition = JSON.parse(await readFile(join(directory, MODEL_FILES.tokenizer), 'utf8')) as object;
    return new Vocabulary(new TextTokenizer(definition, {}), description.tokens);
  }

  /** A character of which the tokens hold only some bytes comes out as U+FFFD. */
  decode(tokens: number[]): string {
    return this.tokenizer.decode(tokens, { clean_up_tokenization_spaces: false });
  }

  /** What follows the start of the transcript and comes before its text. */
  taskTokens(language: string): number[] {
    const { languages, transcribe, noTimestamps } = this.special;
    return language in languages ? [languages[language], transcribe, noTimestamps] : [noTimestamps];
  }
}
