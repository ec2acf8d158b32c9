import { CONTEXT_WORDS, type Rewrite } from './rewrite.js';
import type { Word } from './word.js';

/** Nothing is matched across a longer silence of one speaker. It allows for a group of digits being read back. */
export const MAX_PAUSE_MS = 15_000;

/** One rewrite of one speaker's words, with those that it cannot let go yet. */
class Step {
  held: Word[] = [];
  private before: Word[] = [];

  constructor(private readonly rewrite: Rewrite) {}

  push(word: Word): Word[] {
    const released = this.held.length > 0 && this.rewrite.mayCut(this.held, word) ? this.release() : [];
    this.held.push(word);
    return released;
  }

  release(): Word[] {
    const { held, before } = this;
    if (held.length === 0) return [];
    this.held = [];
    this.before = [...before, ...held].slice(-CONTEXT_WORDS);
    return this.rewrite.apply(held, before);
  }
}

/** Applies rewrites in turn to each speaker's words as they arrive, and gives out only what is final, in time order. */
export class RewriteStream {
  private readonly lanes: Map<string | undefined, { steps: Step[]; endMs: number }> = new Map();
  /** Rewritten, but perhaps later than a word that another speaker's lane holds. */
  private waiting: Word[] = [];

  constructor(private readonly rewrites: readonly Rewrite[]) {}

  /** The start of the earliest word that is still being rewritten, or infinity. */
  get heldFromMs(): number {
    const steps = [...this.lanes.values()].flatMap((lane) => lane.steps);
    return Math.min(...steps.map(({ held }) => held.at(0)?.startMs ?? Infinity));
  }

  /** Takes words in the order of their starts. None to come may start before `quietUntilMs`; infinity ends the stream. */
  push(words: readonly Word[], quietUntilMs: number = 0): Word[] {
    for (const word of words) {
      this.releaseSilentLanes(word.startMs);
      const steps = this.lanes.get(word.speaker)?.steps ?? this.rewrites.map((rewrite) => new Step(rewrite));
      this.lanes.set(word.speaker, { steps, endMs: word.endMs });
      this.wait(steps.reduce((passed, step) => passed.flatMap((each) => step.push(each)), [word]));
    }
    this.releaseSilentLanes(quietUntilMs);

    const { heldFromMs } = this;
    const final = this.waiting.filter(({ startMs }) => startMs < heldFromMs);
    this.waiting = this.waiting.filter(({ startMs }) => startMs >= heldFromMs);
    return final.sort((first, second) => first.startMs - second.startMs);
  }

  private releaseSilentLanes(nowMs: number): void {
    // The longest silent goes first, as it would have if time had been told in smaller steps.
    const silent = [...this.lanes.values()].filter(({ endMs }) => nowMs - endMs > MAX_PAUSE_MS);
    for (const { steps } of silent.sort((first, second) => first.endMs - second.endMs)) {
      this.wait(
        steps.reduce<Word[]>((passed, step) => [...passed.flatMap((each) => step.push(each)), ...step.release()], []),
      );
    }
  }

  private wait(words: readonly Word[]): void {
    for (const word of words) this.waiting.push(word);
  }
}
