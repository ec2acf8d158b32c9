// Times for every word of a script, and the report of where script and speech differ.
import { runInTicks } from '../../base/ticks.js';
import { converterTo } from '../../text/chinese/opencc.js';
import { joinWords } from '../../text/join.js';
import { UNDETERMINED_LANGUAGE } from '../../text/languages.js';
import type { ScriptReport } from '../../text/script-report.js';
import { UNSPACED_SCRIPT } from '../../text/unicode.js';
import type { Word } from '../../text/word.js';
import { type Match, type Matching, matchingOf, MIN_STRETCH_WORDS } from './matching.js';
import type { ScriptWord } from './script.js';
import { LETTERS_PER, Tokeniser } from './tokens.js';

/** The pace that unheard words are given in a pause: that of ordinary speech, and the fastest that could be read. */
const MS_PER_CHARACTER = { usual: 70, least: 30 };
/** A caption that is shown for less only flashes. */
const MIN_UNSPOKEN_MS = 500;
/** A word that the recogniser missed in running speech was short, and its time went to its neighbours. */
const MISSED_WORD = { leastMs: 80, maxShareOfNeighbour: 1 / 3 };

export interface HeardSpeech {
  words: readonly Word[];
  durationMs: number;
  language?: string;
}

/** Which ends of the script may lie in other chunks of the recording. */
export interface Excerpt {
  hasEarlier: boolean;
  hasLater: boolean;
}

export interface TimedScript {
  words: Word[];
  report: ScriptReport;
}

/** Every word of the script in order, none overlapping another. It never holds the thread for long. */
export async function timeScript(
  script: readonly ScriptWord[],
  speech: HeardSpeech,
  { excerpt, signal }: { excerpt?: Excerpt; signal?: AbortSignal } = {},
): Promise<TimedScript> {
  const { language = UNDETERMINED_LANGUAGE } = speech;
  const simplify = ['zh', 'yue'].includes(language) ? await converterTo('simplified') : undefined;
  const timer = new ScriptTimer(script, speech, excerpt);
  function* work(): Generator<void> {
    yield* timer.time(yield* matchingOf(script, speech.words, new Tokeniser(language, simplify), !!excerpt));
  }
  function* untilAborted(): Generator<void> {
    for (const step of work()) {
      signal?.throwIfAborted();
      yield step;
    }
  }
  await runInTicks(untilAborted());
  return { words: timer.words, report: timer.report };
}

/** What lies between two matched words: of the script, and of the speech. */
interface Gap {
  start: number;
  end: number;
  extra: readonly Word[];
  next?: Match;
}

class ScriptTimer {
  readonly words: Word[] = [];
  readonly report: ScriptReport = {
    wordCount: 0,
    matchedCount: 0,
    estimatedCount: 0,
    extraCount: 0,
    unspoken: [],
    unscripted: [],
  };
  private readonly hasLabels: boolean;
  private written: Matching['written'] = [];
  private previous?: Match;

  constructor(
    private readonly script: readonly ScriptWord[],
    private readonly speech: HeardSpeech,
    private readonly excerpt?: Excerpt,
  ) {
    this.hasLabels = script.some(({ speaker }) => speaker !== undefined);
  }

  *time({ written, isScripted }: Matching): Generator<void> {
    this.written = written;
    const heard = this.speech.words;
    let [start, heardIndex] = [0, 0];
    for (let end = 0; end <= written.length; end++) {
      const next = written.at(end);
      if (typeof next === 'string') continue;
      const extra: Word[] = [];
      for (; heardIndex < heard.length && heard[heardIndex] !== next?.heard; heardIndex++) {
        if (!isScripted[heardIndex]) extra.push(heard[heardIndex]);
      }
      yield* this.fill({ start, end, extra, next });
      if (next) {
        this.add(end, next.startMs, next.endMs, { confidence: next.likeness * next.heard.confidence }, next.heard);
        this.report[next.likeness === 1 ? 'matchedCount' : 'estimatedCount']++;
      }
      [start, this.previous] = [end + 1, next];
      yield;
    }
    this.report.wordCount = this.words.length;
  }

  private *fill(gap: Gap): Generator<void> {
    const { extra, next } = gap;
    const { script, previous, report } = this;
    let { start, end } = gap;
    // A mark that stands alone stays with the matched word on its line.
    const isLoneMark = (index: number): boolean => index >= start && index < end && this.written[index] === 'marks';
    while (previous && isLoneMark(start) && !startsLine(script[start])) this.addMark(start++, this.doneMs, previous);
    while (next && isLoneMark(end - 1) && !startsLine(script[end])) end--;

    const placeAt = (wordIndex: number): { wordIndex: number; line: number } => ({
      wordIndex,
      line: script[Math.min(wordIndex, script.length - 1)].line,
    });
    if (extra.length < MIN_STRETCH_WORDS) report.extraCount += extra.length;
    else {
      const span = { startMs: extra[0].startMs, endMs: extra[extra.length - 1].endMs };
      report.unscripted.push({ ...placeAt(start), wordCount: extra.length, ...span, text: joinWords(extra) });
    }

    const isBefore = !previous && this.excerpt?.hasEarlier;
    if (isBefore || (!next && this.excerpt?.hasLater)) {
      report.outside ??= { beforeCount: 0, afterCount: 0 };
      report.outside[isBefore ? 'beforeCount' : 'afterCount'] = end - start;
    } else if (start < end) {
      const kinds = this.written.slice(start, end);
      const missedCount = kinds.filter((kind) => kind === 'missed').length;
      if (missedCount > 0 && missedCount < MIN_STRETCH_WORDS && !kinds.includes('apart')) {
        yield* this.spread(start, end, this.roomForMissed(missedCount, end - start, gap), next);
        report.estimatedCount += end - start;
      } else {
        const [startMs, endMs] = this.roomForUnspoken(start, end, gap);
        yield* this.spread(start, end, [startMs, endMs], next, { isUnspoken: true });
        report.unspoken.push({ ...placeAt(start), wordCount: end - start, startMs, endMs });
      }
    }
    while (next && end < gap.end) this.addMark(end++, next.startMs, next);
  }

  /** The time span for a few missed words: the pause that they lie in, or else a little of each neighbour. */
  private roomForMissed(missedCount: number, wordCount: number, gap: Gap): [number, number] {
    const { next, start } = gap;
    const last = this.words.at(-1);
    const [fromMs, toMs] = this.pauseIn(gap);
    const lackMs = missedCount * MISSED_WORD.leastMs - (toMs - fromMs);
    if (lackMs <= 0) {
      const usualMs = Math.min(toMs - fromMs, this.characterCountOf(start, start + wordCount) * MS_PER_CHARACTER.usual);
      const closesPhrase = !next || startsLine(this.script[gap.end]) || /\p{P}$/u.test(this.script[gap.end - 1].text);
      return last && closesPhrase ? [fromMs, fromMs + usualMs] : [toMs - usualMs, toMs];
    }
    const spareOf = ({ startMs, endMs }: Word | Match): number =>
      Math.floor(Math.min(lackMs / 2, (endMs - startMs) * MISSED_WORD.maxShareOfNeighbour));
    return [
      last?.endMs === fromMs ? (last.endMs -= spareOf(last)) : fromMs,
      next?.startMs === toMs ? (next.startMs += spareOf(next)) : toMs,
    ];
  }

  /**
   * The time span for unspoken words, such as a sound's description: the pause if they could be read in it, and else an
   * empty one.
   */
  private roomForUnspoken(start: number, end: number, gap: Gap): [number, number] {
    const [fromMs, toMs] = this.pauseIn(gap);
    const characterCount = this.characterCountOf(start, end);
    if (toMs - fromMs < Math.max(MIN_UNSPOKEN_MS, characterCount * MS_PER_CHARACTER.least)) return [fromMs, fromMs];
    const spareMs = Math.max(
      0,
      Math.floor((toMs - fromMs - Math.max(MIN_UNSPOKEN_MS, characterCount * MS_PER_CHARACTER.usual)) / 2),
    );
    return [fromMs + spareMs, toMs - spareMs];
  }

  /** The longest time in the gap in which nothing was heard. */
  private pauseIn({ extra, next }: Gap): [number, number] {
    const limitMs = Math.max(this.doneMs, next?.startMs ?? this.speech.durationMs);
    let fromMs = this.doneMs;
    let longest: [number, number] = [fromMs, fromMs];
    for (const { startMs, endMs } of [...extra, { startMs: limitMs, endMs: limitMs }]) {
      const toMs = Math.min(startMs, limitMs);
      if (toMs - fromMs > longest[1] - longest[0]) longest = [fromMs, toMs];
      fromMs = Math.max(fromMs, endMs);
    }
    return longest;
  }

  private *spread(
    start: number,
    end: number,
    [fromMs, toMs]: [number, number],
    next?: Match,
    marks: Partial<Word> = {},
  ): Generator<void> {
    const msPerCharacter = (toMs - fromMs) / this.characterCountOf(start, end);
    const neighbour = (this.previous ?? next)?.heard;
    for (let index = start, atMs = fromMs; index < end; index++) {
      const startMs = Math.round(atMs);
      atMs += this.characterCountOf(index, index + 1) * msPerCharacter;
      this.add(index, startMs, Math.round(atMs), { confidence: 0, ...marks }, neighbour ?? this.speech.words.at(0));
      yield;
    }
  }

  private addMark(index: number, atMs: number, { heard }: Match): void {
    this.add(index, atMs, atMs, { confidence: heard.confidence }, heard);
    this.report.matchedCount++;
  }

  private add(index: number, fromMs: number, toMs: number, own: Pick<Word, 'confidence'>, heard?: Word): void {
    const {
      text,
      breakBefore,
      captionBreak,
      isUnlabelled,
      speaker = this.hasLabels ? undefined : heard?.speaker,
    } = this.script[index];
    // Heard words overlap where channels were heard apart.
    const startMs = Math.max(fromMs, this.doneMs);
    this.words.push({
      text,
      startMs,
      endMs: Math.max(startMs, toMs),
      ...own,
      language: heard?.language ?? this.speech.language ?? UNDETERMINED_LANGUAGE,
      ...(speaker !== undefined && { speaker }),
      ...(breakBefore && { breakBefore }),
      ...(captionBreak && { captionBreak }),
      ...(isUnlabelled && { isUnlabelled }),
    });
  }

  private get doneMs(): number {
    return this.words.at(-1)?.endMs ?? 0;
  }

  /** In Latin letters, with a space after each word. */
  private characterCountOf(start: number, end: number): number {
    let count = 0;
    for (let index = start; index < end; index++) {
      const { text } = this.script[index];
      count += UNSPACED_SCRIPT.test(text) ? LETTERS_PER.unspacedCharacter * text.length : text.length + 1;
    }
    return count;
  }
}

function startsLine({ breakBefore, captionBreak }: ScriptWord): boolean {
  return (breakBefore ?? captionBreak) !== undefined;
}
