import { align } from '../../text/align.js';
import { haveSameWords, voteOnWords } from '../../text/vote.js';
import { lettersOf, type Word } from '../../text/word.js';
import type { ReadingMethod, WindowRequest, WindowResult } from './model.js';

/** Whisper reads speech a tenth slower and lower as well as the original, with other mistakes. A tenth faster costs errors. */
const SECOND_READING: ReadingMethod = { speed: 0.9 };
/**
 * The speed shifts every frame slightly, so that neither token merging nor rounding repeats the first reading's
 * mistakes.
 */
const THIRD_READING: ReadingMethod = { speed: 1.03, search: 'beam' };
/** About two sentences. Every token of context slows each step of the decoder. */
const MAX_CONTEXT_TOKENS = 40;

/** What a further reading of a window is told. */
export type Rereading = Pick<WindowRequest, 'method' | 'likelyLanguage' | 'draft'>;

/**
 * `quality: best`. A window that has been read as at `fast` is read in up to two other ways, and the readings vote on
 * the words. Only the second is prompted with the `previous` window's text, so that an echo of that is outvoted. The
 * first reading alone decides whether there is speech: a later one that the filters emptied would vote against every
 * word.
 */
export async function wordsByVote(
  first: WindowResult,
  previous: WindowResult | undefined,
  read: (rereading: Rereading) => Promise<WindowResult>,
): Promise<Word[]> {
  // More readings would give noise more chances to pass for speech, and could outvote a change of language that they missed.
  const language = onlyLanguageOf(first);
  if (language === undefined) return first.words;

  const followsOn = previous !== undefined && onlyLanguageOf(previous) === language;
  const context = followsOn ? previous.tokens?.slice(-MAX_CONTEXT_TOKENS) : undefined;
  const readBy = async (method: ReadingMethod): Promise<Word[]> =>
    (await read({ method, likelyLanguage: language, draft: first.tokens })).words;
  const second = await readBy({ ...SECOND_READING, context });
  if (second.length === 0 || haveSameWords(first.words, second)) return first.words;
  const third = await readBy(THIRD_READING);
  return third.length === 0 ? first.words : voteOnWords([first.words, second, third]);
}

/** How many of the first reading's words the vote deleted. */
export function countOutvoted(first: Word[], voted: Word[]): number {
  return align(first.map(lettersOf), voted.map(lettersOf)).filter(({ heard }) => heard === undefined).length;
}

function onlyLanguageOf({ words }: WindowResult): string | undefined {
  return words.every(({ language }) => language === words[0].language) ? words.at(0)?.language : undefined;
}
