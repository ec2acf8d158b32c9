import { type FrameSpan, middleOf, msToFrames } from '../../audio/time.js';
import type { WindowAudio } from '../../audio/windows.js';
import { endsSentence } from '../../text/punctuation.js';
import { lettersOf } from '../../text/word.js';
import { capitalised } from './decoder/punctuation.js';
import { MAX_GUESS_CONFIDENCE } from './filters/fragments.js';
import type { HeardWord } from './filters/heard-words.js';
import type { Heuristics } from './heuristics.js';
import type { Redecoder } from './redecoding.js';
import { joined } from './splicing.js';

/** The model leaves out up to about three words of a phrase that a cut has broken. A longer gap is a retry span. */
const MAX_STUB_FRAMES = msToFrames(1500);
/** Less sound than this is only a part of the cut word. */
const MIN_STUB_SOUND_FRAMES = { opening: msToFrames(300), closing: msToFrames(260) };
/** A recording that opens with this much quiet was not cut inside a phrase. */
const MIN_OPENING_PAUSE_FRAMES = msToFrames(160);
/** How many of the next phrase's words have been seen to land on an opening stub. */
const MAX_MISPLACED_WORDS = 2;
/** How much of the next phrase is decoded to find its first words. */
const NEXT_PHRASE_FRAMES = msToFrames(1500);
/** A stub is decoded with no context, so its text is trusted only if a word is more likely right than wrong. */
const MIN_OPENING_CONFIDENCE = 0.5;
/**
 * The words of left context for a closing stub. With none it is often taken for noise, and after a whole sentence it is
 * skipped again.
 */
const CONTEXT_WORDS = 2;

/**
 * Recovers the words of a stub: the piece of a phrase that lies between a cut and the nearest pause. Whisper learnt
 * from whole subtitles, so it tends to skip a stub, though it reads one well when there is little else to hear.
 */
export class CutMender {
  constructor(
    private readonly redecoder: Redecoder,
    private readonly audio: WindowAudio,
    private readonly pauses: FrameSpan[],
    private readonly language: string,
    private readonly heuristics: Heuristics,
  ) {}

  /** `firstWord` is the first that the model wrote, even if it was dropped as a fragment. */
  async mend(words: HeardWord[], firstWord?: HeardWord): Promise<HeardWord[]> {
    if (this.audio.cuts?.atStart && words.length > 0) words = await this.withOpening(words, firstWord);
    if (this.audio.cuts?.atEnd && words.length > 0) words = await this.withClosing(words);
    return words;
  }

  /** A skipped stub has no word, or has the next phrase's first ones, which alignment put there and are doubtful. */
  private async withOpening(words: HeardWord[], firstWord?: HeardWord): Promise<HeardWord[]> {
    const pause = this.pauses.find(({ start, end }) => start > 0 || end >= MIN_OPENING_PAUSE_FRAMES);
    if (!pause || pause.start === 0 || pause.start > MAX_STUB_FRAMES) return words;
    const stub = { start: 0, end: Math.round(middleOf(pause)) };
    const isOnStub = (word: HeardWord): boolean => middleOf(word) < stub.end;
    const onStub = words.filter(isOnStub);
    const rest = words.slice(onStub.length);
    const isRead = onStub.length > MAX_MISPLACED_WORDS || onStub[0]?.confidence > MAX_GUESS_CONFIDENCE.first;
    if (isRead || rest.length === 0) return words;

    const suspect = onStub.at(0) ?? firstWord;
    const moved = suspect && isOnStub(suspect) ? await this.withMisplaced(suspect, rest, pause) : undefined;
    if (moved) return joined(await this.readStub(stub, []), moved);
    return onStub.length > 1 ? words : joined(await this.readStub(stub, onStub), rest);
  }

  /** The words after the pause with `suspect` in its place among them, if that is where it was said. */
  private async withMisplaced(
    suspect: HeardWord,
    rest: HeardWord[],
    pause: FrameSpan,
  ): Promise<HeardWord[] | undefined> {
    const { end } = rest.find((word) => word.end >= pause.end + NEXT_PHRASE_FRAMES) ?? rest[rest.length - 1];
    const { words: fresh } = await this.redecoder.decodeOnce(
      { start: Math.round(middleOf(pause)), end },
      this.language,
    );
    const [next, ...others] = rest;
    const count = fresh.findIndex((word) => lettersOf(word) === lettersOf(next));
    if (count < 1 || lettersOf(fresh[0]) !== lettersOf(suspect)) return undefined;
    const start = Math.min(next.end, Math.max(next.start, fresh[count - 1].end));
    return [...fresh.slice(0, count), { ...next, start }, ...others];
  }

  private async readStub(stub: FrameSpan, doubtful: HeardWord[]): Promise<HeardWord[]> {
    if (this.redecoder.soundFramesIn(stub) < MIN_STUB_SOUND_FRAMES.opening) return doubtful;
    const { words: fresh } = await this.redecoder.decodeOnce(stub, this.language);
    const isSure = ({ confidence }: HeardWord): boolean => confidence >= MIN_OPENING_CONFIDENCE;
    if (!fresh.some(isSure)) return doubtful;
    // Only the first word was cut, so a later one need only be more than a guess.
    const start = fresh.findIndex(
      (word, index) => isSure(word) || (index > 0 && word.confidence > MAX_GUESS_CONFIDENCE.first),
    );
    return this.heuristics.sift('fragments', fresh, fresh.slice(start));
  }

  private async withClosing(words: HeardWord[]): Promise<HeardWord[]> {
    const last = words[words.length - 1];
    const stub = { start: last.end, end: this.audio.levelsDb.length };
    const soundFrames = this.redecoder.soundFramesIn(stub);
    if (soundFrames < MIN_STUB_SOUND_FRAMES.closing || soundFrames > MAX_STUB_FRAMES) return words;
    const [{ start }] = words.slice(-CONTEXT_WORDS);
    const { words: fresh } = await this.redecoder.decodeOnce({ start, end: stub.end }, this.language, {
      holdsSpeech: true,
    });
    const onStub = fresh.filter((word) => middleOf(word) > stub.start);
    const [next, ...others] = this.heuristics.sift(
      'fragments',
      onStub,
      onStub.filter(({ end }) => end < stub.end),
    );
    if (!next) return words;
    const text = endsSentence(last.text) ? capitalised(next.text) : next.text;
    return [...words, { ...next, text, start: Math.max(next.start, last.end) }, ...others];
  }
}
