import type { Word } from './word.js';

/** How many earlier words a rewrite is shown. Enough to reach from "card" to its number in an ordinary sentence. */
export const CONTEXT_WORDS = 10;

/** A change to one speaker's words that gives the same result passage by passage as on the whole. */
export interface Rewrite {
  /** Whether `passage`, which is not empty, can be rewritten without `next` and all that follows. */
  mayCut(passage: readonly Word[], next: Word): boolean;
  /** `before` holds the words that led up to the passage, as they were before this rewrite. */
  apply(passage: readonly Word[], before: readonly Word[]): Word[];
}

/** Nothing is matched across a longer silence of one speaker. It allows for a group of digits being read back. */
export const MAX_PAUSE_MS = 15_000;

/** One rewrite of one speaker's words, with those that it cannot let go yet. */
class Stage {
  held: Word[] = [];
  private before: Word[] = [];

  constructor(private readonly rewrite: Rewrite) {}

  push(word: Word): Word[] {
    const flushed = this.held.length > 0 && this.rewrite.mayCut(this.held, word) ? this.flush() : [];
    this.held.push(word);
    return flushed;
  }

  flush(): Word[] {
    const { held, before } = this;
    if (held.length === 0) return [];
    this.held = [];
    this.before = [...before, ...held].slice(-CONTEXT_WORDS);
    return this.rewrite.apply(held, before);
  }
}

/** Applies rewrites in turn to each speaker's words as they arrive, and gives out only what is final, in time order. */
export class RewriteStream {
  private readonly speakers: Map<string | undefined, { stages: Stage[]; endMs: number }> = new Map();
  /** Rewritten, but perhaps later than a word that is held for another speaker. */
  private waiting: Word[] = [];

  constructor(private readonly rewrites: readonly Rewrite[]) {}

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
      this.wait(stages.reduce((passed, stage) => passed.flatMap((each) => stage.push(each)), [word]));
    }
    this.flushSilentSpeakers(quietUntilMs);

    const { heldFromMs } = this;
    const final = this.waiting.filter(({ startMs }) => startMs < heldFromMs);
    this.waiting = this.waiting.filter(({ startMs }) => startMs >= heldFromMs);
    return final.sort((first, second) => first.startMs - second.startMs);
  }

  private flushSilentSpeakers(nowMs: number): void {
    // The longest silent goes first, as it would have if time had been told in smaller stages.
    const silent = [...this.speakers.values()].filter(({ endMs }) => nowMs - endMs > MAX_PAUSE_MS);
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
