import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ModuleThread } from '../../../base/thread.js';
import { type Encode, openTokenizer } from '../../../inference/tokenizer.js';
import { tidy, tidyKeywords } from '../../../text/keywords.js';
import { soundsOf } from '../../../text/sounds.js';
import { UNSPACED_SCRIPT } from '../../../text/unicode.js';
import type { SpeechOptions } from '../../speech-model.js';
import { MODEL_FILES } from '../description.js';
import type { Hints, Keyword } from '../model.js';
import { DICTATION_PROMPT } from './dictation.js';

/** Every window pays for each token of a prompt, and its own text has to fit into the positions that are left. */
const MAX_PROMPT_TOKENS = 128;
/** Far more text than those tokens hold, so that a huge prompt is never encoded whole. */
const MAX_PROMPT_CHARACTERS = 16 * MAX_PROMPT_TOKENS;

/**
 * The tokenizer's thread ends after this long without use. The chunks of one task, which share keywords, come more
 * often.
 */
const THREAD_IDLE_MS = 10 * 60_000;

/** The tokenizer, cached inside the thread. A thread serves only one model. */
let loaded: Encode | undefined;

/** Turns a job's keywords and prompt into tokens. The tokenizer is large, so it is loaded when a job first has any. */
export class HintEncoder {
  /**
   * Off the main thread, since loading the tokenizer takes a fifth of a second, and so does a long list of keywords.
   */
  private readonly thread: ModuleThread = new ModuleThread('models/whisper/hints/hint-encoder.js', THREAD_IDLE_MS);

  constructor(private readonly modelDirectory: string) {}

  async hintsFor(options: SpeechOptions): Promise<Hints | undefined> {
    const keywords = tidyKeywords(options.keywords ?? []);
    const prompt = tidy(options.prompt?.trimEnd().slice(-MAX_PROMPT_CHARACTERS) ?? '');
    const isDictation = options.spokenPunctuation === true && prompt === '';
    if (keywords.length === 0 && prompt === '' && !isDictation) return undefined;
    return this.thread.call(encodeHints, keywords, { prompt, isDictation, modelDirectory: this.modelDirectory });
  }

  /** Each word's tokens in running text. */
  tokensOf(texts: readonly string[]): Promise<number[][]> {
    return this.thread.call(encodeWords, texts, this.modelDirectory);
  }
}

/** A script that is all in capitals is encoded in lower case, as the model would write it. */
export async function encodeWords(texts: string[], modelDirectory: string): Promise<number[][]> {
  const encode = (loaded ??= await loadTokenizer(modelDirectory));
  const isInCapitals = !texts.some((text) => /\p{Ll}/u.test(text));
  return texts.map((text) =>
    encode((UNSPACED_SCRIPT.test(text) ? '' : ' ') + (isInCapitals ? text.toLowerCase() : text)),
  );
}

export async function encodeHints(
  keywords: string[],
  { prompt, isDictation, modelDirectory }: { prompt: string; isDictation?: boolean; modelDirectory: string },
): Promise<Hints> {
  const encode = (loaded ??= await loadTokenizer(modelDirectory));
  return {
    keywords: keywords.map((text) => keywordOf(text, encode)),
    prompt: prompt === '' ? [] : encode(` ${prompt}`).slice(-MAX_PROMPT_TOKENS),
    ...(isDictation && { dictationPrompt: encode(` ${DICTATION_PROMPT}`) }),
  };
}

async function loadTokenizer(modelDirectory: string): Promise<Encode> {
  return openTokenizer(JSON.parse(await readFile(join(modelDirectory, MODEL_FILES.tokenizer), 'utf8')) as object);
}

function keywordOf(text: string, encode: Encode): Keyword {
  const lowerCase = text.toLowerCase();
  const capitalised = lowerCase.replace(/(?<=^| )\p{L}/gu, (letter) => letter.toUpperCase());
  // The vocabulary was made by frequency, so only everyday words have a token to themselves.
  const isCommon = lowerCase.split(' ').every((word) => encode(` ${word}`).length === 1);
  const space = UNSPACED_SCRIPT.test(text[0]) ? '' : ' ';
  const writings = new Set(isCommon ? [text] : [text, capitalised, lowerCase]);
  const sounds = soundsOf(text.replace(/['’]s$/u, ''));
  return { text, sounds, isCommon, writings: [...writings].map((writing) => encode(space + writing)) };
}
