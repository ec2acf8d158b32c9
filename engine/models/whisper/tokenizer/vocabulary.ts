import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { languagesOf } from '../abilities.js';
import { type BuiltModel, MODEL_FILES, type SpecialTokens } from '../description.js';
import { TokenBytes, tokenNamesOf } from './token-bytes.js';

/** How Whisper opens a note on a sound, such as `[Music]`, `(dog barks)` or `♪`. */
const SOUND_TAG_OPENING = /^ ?[[(*♪\uFFFD]/u;
/** The tokens of that kind which OpenAI's checkpoints forbid, by their names: `Ġ` is a space, and `âĻª` is `♪`. */
const SOUND_TAG_NAME = /^(?:Ġ?(?:[[(*]|âĻ|(?:âĻª)+)|Ġ\([("'])$/;

export class Vocabulary {
  /** The forbidden tokens with which the model would describe a sound instead of transcribing it. */
  readonly soundTags: readonly number[];

  private constructor(
    private readonly tokenBytes: TokenBytes,
    readonly special: SpecialTokens,
  ) {
    this.soundTags = special.suppressed.filter((token) => SOUND_TAG_OPENING.test(this.decode([token])));
  }

  static async open({ directory, description }: BuiltModel): Promise<Vocabulary> {
    const read = (file: string): Promise<string> => readFile(join(directory, file), 'utf8');
    // Format 3 stores the names as a list, since parsing the whole tokenizer takes several times as long.
    const names =
      description.formatVersion >= 3
        ? (JSON.parse(await read(MODEL_FILES.tokenNames)) as string[])
        : tokenNamesOf(await read(MODEL_FILES.tokenizer));
    if (names.length === 0) throw new Error(`its ${MODEL_FILES.tokenizer} has no vocabulary`);
    const { tokens } = description;
    const known = languagesOf(description);
    const languages = Object.fromEntries(Object.entries(tokens.languages).filter(([code]) => known.includes(code)));
    const tokenBytes = new TokenBytes(names);
    const vocabulary = new Vocabulary(tokenBytes, { ...tokens, languages });
    if (vocabulary.soundTags.length > 0) return vocabulary;

    // The usual recipe for fine-tuning empties `suppress_tokens`, but the model still describes sounds.
    const tags = [...names.keys()].filter((token) => SOUND_TAG_NAME.test(names[token]));
    const suppressed = [...tokens.suppressed, ...tags];
    return new Vocabulary(tokenBytes, { ...tokens, languages, suppressed });
  }

  decode(tokens: number[]): string {
    return this.tokenBytes.decode(tokens);
  }

  tokenOf(text: string): number | undefined {
    return this.tokenBytes.tokenOf(text);
  }

  /** What follows the start of the transcript and comes before its text. */
  taskTokens(language: string, task: 'transcribe' | 'translate'): number[] {
    const { languages, noTimestamps } = this.special;
    return language in languages ? [languages[language], this.special[task], noTimestamps] : [noTimestamps];
  }
}
