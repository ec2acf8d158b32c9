import { endsInNumber, startsWithNumber } from '../../text/dictation/split-numbers.js';
import type { Word } from '../../text/word.js';
import { isSameWord } from './seam.js';
import type { UtteranceRecogniser, UtteranceResult } from './utterance-recogniser.js';
import { joinUtterances, type Utterance } from './utterances.js';

/**
 * Turns utterances, taken in order, into finals. One that ends in a number is held, since a final is never revised and
 * people pause within numbers. If the next goes on with the number, the two are read again as one.
 */
export class Finals {
  private held?: { utterance: Utterance; words: Word[] };
  private lastReported?: Word;

  constructor(
    private readonly recogniser: Pick<UtteranceRecogniser, 'recognise' | 'finalWords'>,
    private readonly signal: AbortSignal,
  ) {}

  get heldWords(): Word[] {
    return this.held?.words ?? [];
  }

  /** Gives the finals that this utterance settles. */
  async take(utterance: Utterance, result: UtteranceResult): Promise<Word[][]> {
    const { recogniser, signal, held } = this;
    const words = await recogniser.finalWords(utterance, result, held?.words.at(-1) ?? this.lastReported, signal);
    const both = held && joinUtterances(held.utterance, utterance);
    if (both && (startsWithNumber(words) || hasRereadNumber(held.words, result?.words ?? [], words.length))) {
      const reread = await recogniser.finalWords(
        both,
        await recogniser.recognise(both, signal),
        this.lastReported,
        signal,
      );
      // A reading that stops short of the second utterance has lost words.
      if ((reread.at(-1)?.endMs ?? 0) > utterance.startMs) {
        this.held = undefined;
        return this.settle(both, reread);
      }
    }
    return [...this.release(), ...this.settle(utterance, words)];
  }

  /** Gives the final that is held, if any. */
  release(): Word[][] {
    const words = this.heldWords;
    this.held = undefined;
    this.lastReported = words.at(-1) ?? this.lastReported;
    return words.length > 0 ? [words] : [];
  }

  private settle(utterance: Utterance, words: Word[]): Word[][] {
    this.held = { utterance, words };
    return endsInNumber(words) ? [] : this.release();
  }
}

/** The lead held "100", but with what follows the model wrote "125", and timed it within the lead. */
function hasRereadNumber(held: Word[], heard: Word[], ownCount: number): boolean {
  const lead = heard.slice(0, Math.max(0, heard.length - ownCount));
  return endsInNumber(lead) && !isSameWord(lead[lead.length - 1], held.at(-1));
}
