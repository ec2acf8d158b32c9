import type { Word } from './word.js';

/** How many earlier words a rewrite is shown. Enough to reach from "card" to its number in an ordinary sentence. */
export const CONTEXT_WORDS = 10;

/** A change to one speaker's words that gives the same result passage by passage as on the whole. */
export interface Rewrite {
  /** The longest silence of one speaker across which it must match, if that is longer than usual. */
  maxPauseMs?: number;
  /** Whether `passage`, which is not empty, can be rewritten without `next` and all that follows. */
  mayCut(passage: readonly Word[], next: Word): boolean;
  /**
   * `before` holds the words that led up to the passage, as they were before this rewrite. `overheard` holds what
   * other speakers said just before any of its words, as it was recognised.
   */
  apply(passage: readonly Word[], before: readonly Word[], overheard?: readonly Word[]): Word[];
}

/** Nothing is matched across a longer silence of one speaker, unless a rewrite asks for it. */
const USUAL_MAX_PAUSE_MS = 15_000;
/** How many of everyone's latest words are overheard: room for a question, and for the start of its answer. */
const OVERHEARD_WORDS = 2 * CONTEXT_WORDS;

/** Applies one rewrite to one speaker's words, and buffers them until the rewrite allows a cut. */
export class Stage {
  held: Word[] = [];
  private before: Word[] = [];
  private overheard: Set<Word> = new Set();

  constructor(private readonly rewrite: Rewrite) {}

  push(word: Word, overheard: readonly Word[] = []): Word[] {
    const flushed = this.held.length > 0 && this.rewrite.mayCut(this.held, word) ? this.flush() : [];
    for (const other of overheard) this.overheard.add(other);
    this.held.push(word);
    return flushed;
  }

  flush(): Word[] {
    const { held, before, overheard } = this;
    if (held.length === 0) return [];
    this.held = [];
    this.overheard = new Set();
    this.before = [...before, ...held].slice(-CONTEXT_WORDS);
    return this.rewrite.apply(held, before, [...overheard]);
  }
}

/** Applies rewrites in turn to each speaker's words as they arrive, and gives out only what is final, in time order. */
export class RewriteStream {
  private readonly speakers: Map<string | undefined, { stages: Stage[]; endMs: number }> = new Map();
  /** Rewritten, but perhaps later than a word that is held for another speaker. */
  private waiting: Word[] = [];
  private latest: Word[] = [];
  private readonly maxPauseMs: number;

  constructor(private readonly rewrites: readonly Rewrite[]) {
    this.maxPauseMs = Math.max(USUAL_MAX_PAUSE_MS, ...rewrites.map(({ maxPauseMs = 0 }) => maxPauseMs));
  }

  /** The start of the earliest word that is still being rewritten, or infinity. */
  get heldFromMs(): number {
    const stages = [...this.speakers.values()].flatMap((speaker) => speaker.stages);
    return Math.min(...stages.map(({ held }) => held.at(0)?.startMs ?? Infinity));
  }

  /** Takes words in order of start. None to come may start before `quietUntilMs`; infinity ends the stream. */
  push(words: readonly Word[], quietUntilMs: number = 0): Word[] {
    for (const word of words) {
      this.flushSilentSpeakers(word.startMs);
      const stages = this.speakers.get(word.speaker)?.stages ?? this.rewrites.map((rewrite) => new Stage(rewrite));
      this.speakers.set(word.speaker, { stages, endMs: word.endMs });
      const overheard = this.latest.filter(({ speaker }) => speaker !== word.speaker);
      this.latest = [...this.latest, word].slice(-OVERHEARD_WORDS);
      this.wait(stages.reduce((passed, stage) => passed.flatMap((each) => stage.push(each, overheard)), [word]));
    }
    this.flushSilentSpeakers(quietUntilMs);

    const { heldFromMs } = this;
    const final = this.waiting.filter(({ startMs }) => startMs < heldFromMs);
    this.waiting = this.waiting.filter(({ startMs }) => startMs >= heldFromMs);
    return final.sort((first, second) => first.startMs - second.startMs);
  }

  private flushSilentSpeakers(nowMs: number): void {
    // Flush the longest silent speaker first, so that the order does not depend on how the input was batched.
    const silent = [...this.speakers.values()].filter(({ endMs }) => nowMs - endMs > this.maxPauseMs);
    for (const { stages } of silent.sort((first, second) => first.endMs - second.endMs)) {
      this.wait(
        stages.reduce<Word[]>((passed, stage) => [...passed.flatMap((each) => stage.push(each)), ...stage.flush()], []),
      );
    }
  }

  private wait(words: readonly Word[]): void {
    for (const word of words) this.waiting.push(word);
  }
}
