import pLimit from 'p-limit';
import { ModuleThread } from '../../base/thread.js';
import { characterCountOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';

/** Over five minutes of fast speech, whose captions block the event loop for some 40 ms. */
const MAX_ON_MAIN_THREAD = { words: 1200, characters: 10_000 };
/** One thread at a time, since each has a heap of its own. */
const oneAtATime = pLimit(1);

export interface Writer<Rest> {
  write: (words: Word[], rest: Rest) => string;
  /** The module that exports `write` under its own name, from the root of the build. */
  module: string;
}

/**
 * Writes a transcript, and a long one in a thread. Captions and segments are laid out over the whole transcript, so
 * they cannot be made a slice at a time, and those of three hours take a second.
 */
export async function writeAside<Rest>({ write, module }: Writer<Rest>, words: Word[], rest: Rest): Promise<string> {
  const isShort = words.length <= MAX_ON_MAIN_THREAD.words && characterCountOf(words) <= MAX_ON_MAIN_THREAD.characters;
  if (isShort) return write(words, rest);
  return oneAtATime(() => new ModuleThread(module).call(write, words, rest));
}
