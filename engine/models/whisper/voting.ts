import { align } from '../../text/align.js';
import { haveSameWords, voteOnWords } from '../../text/vote.js';
import { lettersOf, type Word } from '../../text/word.js';
import type { WindowRequest, WindowResult } from './model.js';

/** How one reading of a window is made. By default, as at `fast`. */
export interface ReadingMethod {
  /** The audio is played at this times its rate, which changes its pitch too. */
  speed?: number;
  search?: 'greedy' | 'beam';
}

/** Whisper reads speech a tenth slower and lower as well as the original, with other mistakes. A tenth faster costs errors. */
const SECOND_READING: ReadingMethod = { speed: 0.9 };
/** Just enough to move every frame, so that neither token merging nor rounding repeats the first reading's mistakes. */
const THIRD_READING: ReadingMethod = { speed: 1.03, search: 'beam' };

/**
 * `quality: best`. A window is read as at `fast` and then in up to two other ways, one after the other, so it never takes
 * more than one row of a batch. The readings vote on the words. Its language and its counts are the first reading's,
 * and so is whether it holds speech: a later reading that the filters have emptied would vote against every word.
 */
export async function readByVote(
  request: WindowRequest,
  read: (request: WindowRequest, method?: ReadingMethod) => Promise<WindowResult>,
): Promise<WindowResult> {
  if (request.translate) return read(request, { search: 'beam' });
  const first = await read(request);
  // More readings would give noise more chances to pass for speech, and could outvote a change of language that they missed.
  const languages = new Set(first.words.map(({ language }) => language));
  if (languages.size !== 1) return first;

  const again = { ...request, likelyLanguage: first.words[0].language, draft: first.tokens };
  const second = await read(again, SECOND_READING);
  if (second.words.length === 0 || haveSameWords(first.words, second.words)) return first;
  const third = await read(again, THIRD_READING);
  if (third.words.length === 0) return first;
  const words = voteOnWords([first.words, second.words, third.words]);
  return { ...first, words, dropped: [...(first.dropped ?? []), ['outvoted', countUnreplaced(first.words, words)]] };
}

/** The first reading's words in whose place the vote left nothing. */
function countUnreplaced(first: Word[], voted: Word[]): number {
  return align(first.map(lettersOf), voted.map(lettersOf)).filter(({ heard }) => heard === undefined).length;
}
