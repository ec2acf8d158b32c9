import { type Exchange, ExchangeReader } from '../../text/clinical/exchanges.js';
import type { Role } from '../../text/clinical/note.js';
import { asCast, countsBySpeaker, rolesOf, type SpeakerCounts } from '../../text/clinical/roles.js';
import { mayGoOnAt } from '../../text/turns.js';
import type { Word } from '../../text/word.js';
import { englishCountOf, isMostlyEnglish } from '../analysis/text-models.js';

/**
 * Words stay open to reordering for this long. Channels report an utterance only when it ends, but are seldom this
 * late.
 */
const UNSETTLED_MS = 120_000;

export interface Speaker {
  /** Roles are found among the speakers of one scope. */
  scope: string;
  /** Where it is known beforehand. */
  role?: Role;
}

/** By the label that words have as their speaker. */
export type Speakers = ReadonlyMap<string, Speaker>;
type Cast = Map<string | undefined, Role | undefined>;

interface Settled {
  words: Word[];
  /** No sentence of these words can take a word that starts at or after this. */
  untilMs: number;
  counts: SpeakerCounts;
  /** Has read `words`, with the speakers' roles as in `cast`. */
  reader: ExchangeReader;
  cast: Cast;
}

/**
 * Gives the exchanges that a reading of the whole talk would, but reads only its last minutes. The rest is read again
 * only when a speaker's role changes, or a word comes very late. An exchange that is settled stays the same object.
 */
export class GrowingTalk {
  private settled: Settled = nothingSettled();
  private recent: Word[] = [];
  private englishCount: number = 0;

  get isEnglish(): boolean {
    return isMostlyEnglish(this.englishCount, this.settled.words.length + this.recent.length);
  }

  add(words: readonly Word[]): void {
    if (words.some(({ startMs }) => startMs < this.settled.untilMs)) this.unsettle();
    this.recent = this.recent.concat(words).sort((first, second) => first.startMs - second.startMs);
    this.englishCount += englishCountOf(words);
  }

  async exchanges(speakers: Speakers): Promise<Exchange[]> {
    const cast = castOf(await countsBySpeaker(this.recent, this.settled.counts), speakers);
    if ([...this.settled.counts.keys()].some((speaker) => cast.get(speaker) !== this.settled.cast.get(speaker)))
      this.unsettle();
    const { settled } = this;
    const words = this.recent.splice(0, settledCountOf(this.recent));
    if (words.length > 0) settled.untilMs = this.recent[0].startMs;
    for (const word of words) settled.words.push(word);
    settled.counts = await countsBySpeaker(words, settled.counts);
    settled.cast = cast;
    await settled.reader.read(await asCast(words, cast));
    return settled.reader.exchangesWith(await asCast(this.recent, cast));
  }

  private unsettle(): void {
    this.recent = this.settled.words.concat(this.recent);
    this.settled = nothingSettled();
  }
}

function nothingSettled(): Settled {
  return { words: [], untilMs: -Infinity, counts: new Map(), reader: new ExchangeReader(), cast: new Map() };
}

/** The latest cut that is old enough and lies within nobody's sentence. */
function settledCountOf(words: readonly Word[]): number {
  const limitMs = (words.at(-1)?.startMs ?? 0) - UNSETTLED_MS;
  const lastWords = new Map<string | undefined, Word>();
  let count = 0;
  for (const [index, word] of words.entries()) {
    if (word.startMs > limitMs) break;
    if (![...lastWords.values()].some((last) => mayGoOnAt(last, word.startMs))) count = index;
    lastWords.set(word.speaker, word);
  }
  return count;
}

/** The role of each speaker. */
export function castOf(counts: SpeakerCounts, speakers: Speakers): Cast {
  const scopes = new Set([...speakers.values()].map(({ scope }) => scope));
  return new Map(
    [...scopes].flatMap((scope) => {
      const own = new Map([...counts].filter(([speaker]) => speakers.get(speaker)?.scope === scope));
      return [...rolesOf(own, (speaker) => speakers.get(speaker)?.role)];
    }),
  );
}
