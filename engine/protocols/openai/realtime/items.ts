import type { TimeSpan } from '../../../audio/time-map.js';
import type { SpeechEdge } from '../../../pipeline/live/types.js';
import { failureOf } from '../../../server/http/failure.js';
import type { Word } from '../../../text/word.js';
import { errorBodyOf } from '../errors.js';
import { toLogprob } from '../logprobs.js';
import { languagesOf } from '../replies.js';
import { GrowingText, joinWritten, type WrittenWord } from '../text.js';
import type { TurnRules } from './plan.js';
import { newId, serverEvent } from './server-events.js';

const TRANSCRIPTION = 'conversation.item.input_audio_transcription';
/** Half an hour of speech. An item's last event repeats all its words, so one that nobody commits must end somewhere. */
const MAX_ITEM_WORDS = 5000;

/** One turn of the speaker, which OpenAI calls an item of the conversation. */
interface Item {
  id: string;
  startMs: number;
  endMs?: number;
  text: GrowingText;
  /** How many of its words have gone out as deltas. */
  sentCount: number;
  /** The latest utterance that is part of it. */
  lastUtteranceId?: number;
  /** `speech_started` has been sent, and `speech_stopped` has not. */
  isSpeaking?: boolean;
}

/** Of the session's current stream, whose times and ids start afresh. */
interface StreamProgress {
  startMs: number;
  /** The latest utterance that has started, and the latest that has ended. */
  startedId: number;
  endedId: number;
  /** Those that may still get words. */
  unfinishedIds: Set<number>;
}

export interface ItemSurroundings {
  send(event: object): void;
  /** How much audio the session has had. */
  positionMs(): number;
  /** The stream's notes that the client has yet to be told. */
  takeNotes(): string[];
}

/**
 * Groups a stream's utterances into items, and sends their events. Speech is announced as it is heard, which may be
 * before an earlier item is complete. Text is not: one item's deltas and transcript all come before the next one's.
 */
export class Items {
  private open: Item = newItem(0);
  /** Those that wait for words, in order. */
  private readonly committed: Item[] = [];
  private previousId: string | null = null;
  private isClearing: boolean = false;
  /** Where the last committed item ends. */
  private committedMs: number = 0;
  /** The cleared audio of which redaction may still hold words. */
  private cleared: TimeSpan[] = [];
  private stream: StreamProgress = streamFrom(0);

  constructor(
    private rules: TurnRules,
    private readonly surroundings: ItemSurroundings,
  ) {}

  /** Call it when a stream that has ended is followed by another. */
  restartAt(startMs: number): void {
    this.stream = streamFrom(startMs);
    if (this.open.lastUtteranceId !== undefined) this.open.lastUtteranceId = 0;
  }

  setRules(rules: TurnRules): void {
    this.rules = rules;
    const { startedId, endedId } = this.stream;
    // Its pause has passed already, so nothing else would end it.
    if (rules.vad && this.open.lastUtteranceId !== undefined && startedId === endedId) this.commitOpen();
  }

  onSpeechStart({ utteranceId, atMs }: SpeechEdge): void {
    this.stream.unfinishedIds.add(utteranceId);
    // A faint utterance starts only with its words, so a later one may have an item by then. It joins that.
    if (utteranceId < this.stream.startedId) return;
    const { open, rules, stream } = this;
    const isFirst = open.lastUtteranceId === undefined;
    open.lastUtteranceId = stream.startedId = utteranceId;
    if (!rules.vad || open.isSpeaking) return;
    if (isFirst) open.startMs = Math.max(open.startMs, stream.startMs + atMs - rules.vad.paddingMs);
    this.announceSpeech();
  }

  onSpeechEnd({ utteranceId, atMs }: SpeechEdge): void {
    if (utteranceId < this.stream.startedId) return;
    const { vad } = this.rules;
    this.stream.endedId = utteranceId;
    if (this.isClearing || (!vad && this.open.text.words.length < MAX_ITEM_WORDS)) return;
    // Turn detection was switched on in the middle of this speech.
    if (vad && !this.open.isSpeaking) this.announceSpeech();
    this.commitOpen(this.stream.startMs + atMs + (vad?.pauseMs ?? 0));
  }

  onWords(words: Word[], utteranceId: number): void {
    this.completeWhile(({ lastUtteranceId = 0 }) => lastUtteranceId < utteranceId);
    const item = this.committed.at(0) ?? this.open;
    const endOf = (word: Word): number => this.stream.startMs + word.endMs;
    const isCleared = (atMs: number): boolean =>
      this.cleared.some(({ startMs, endMs }) => startMs < atMs && atMs <= endMs);
    item.text.add(words.filter((word) => !isCleared(endOf(word))));
    this.cleared = this.cleared.filter(({ endMs }) => endMs >= endOf(words[words.length - 1]));
    if (item !== this.open || (this.rules.hasEarlyDeltas && !this.isClearing)) this.sendDelta(item);
  }

  onUtteranceDone(utteranceId: number): void {
    this.stream.unfinishedIds.delete(utteranceId);
    this.completeFinished();
  }

  /** Makes an item of the audio so far, unless turn detection does so when `flush` ends the speech. */
  async commit(flush: () => Promise<void>): Promise<void> {
    const { open } = this;
    await flush();
    if (this.open === open || this.open.text.words.length > 0) this.commitOpen();
  }

  /** Forgets the open item, with any words that it has by the end of `clear`. */
  async clear(clear: () => Promise<void>): Promise<void> {
    this.isClearing = true;
    await clear().finally(() => (this.isClearing = false));
    const { text } = this.endOpen();
    const spans = [...this.cleared, { startMs: this.committedMs, endMs: this.open.startMs }];
    const mayHoldWords = ({ startMs, endMs }: TimeSpan, index: number): boolean =>
      this.stream.unfinishedIds.size > 0 && startMs < endMs && startMs !== spans.at(index + 1)?.startMs;
    this.cleared = spans.filter(mayHoldWords);
    // These were held back from an item that the client did commit.
    const words = text.words.map(({ word }) => word);
    this.open.text.add(words.filter(({ endMs }) => this.stream.startMs + endMs <= this.committedMs));
    this.send('input_audio_buffer.cleared');
  }

  /** Call it when the stream has given all its words. */
  finish(): void {
    if (this.open.text.words.length > 0) this.commitOpen();
    this.completeWhile(() => true);
  }

  /** Tells the client of each item that it knows, and that will never be complete. */
  fail(cause: unknown): void {
    const { open } = this;
    const { error } = errorBodyOf(failureOf(cause));
    for (const { id } of [...this.committed.splice(0), ...(open.isSpeaking || open.sentCount > 0 ? [open] : [])])
      this.send(`${TRANSCRIPTION}.failed`, { item_id: id, content_index: 0, error });
  }

  private announceSpeech(): void {
    const { open } = this;
    open.isSpeaking = true;
    this.send('input_audio_buffer.speech_started', { item_id: open.id, audio_start_ms: Math.round(open.startMs) });
  }

  private endOpen(atMs: number = Infinity): Item {
    const item = this.open;
    item.endMs = Math.max(item.startMs, Math.min(atMs, this.surroundings.positionMs()));
    this.open = newItem(item.endMs);
    if (item.isSpeaking)
      this.send('input_audio_buffer.speech_stopped', { item_id: item.id, audio_end_ms: Math.round(item.endMs) });
    return item;
  }

  private commitOpen(atMs?: number): void {
    const item = this.endOpen(atMs);
    const previous = { previous_item_id: this.previousId };
    [this.previousId, this.committedMs] = [item.id, this.open.startMs];
    this.committed.push(item);
    this.send('input_audio_buffer.committed', { item_id: item.id, ...previous });
    this.send('conversation.item.added', { ...previous, item: describeItem(item) });
    this.send('conversation.item.done', { ...previous, item: describeItem(item) });
    this.sendDelta(item);
    this.completeFinished();
  }

  private completeFinished(): void {
    const firstUnfinishedId = Math.min(...this.stream.unfinishedIds);
    this.completeWhile(({ lastUtteranceId = 0 }) => lastUtteranceId < firstUnfinishedId);
  }

  private completeWhile(isComplete: (item: Item) => boolean): void {
    while (this.committed.length > 0 && isComplete(this.committed[0])) this.complete(this.committed.shift() as Item);
  }

  private complete(item: Item): void {
    const { id, text, startMs, endMs = startMs } = item;
    const notes = this.surroundings.takeNotes();
    this.send(`${TRANSCRIPTION}.completed`, {
      item_id: id,
      content_index: 0,
      transcript: text.text,
      usage: { type: 'duration', seconds: Math.round(endMs - startMs) / 1000 },
      languages: languagesOf(text.words.map(({ word }) => word)),
      ...this.logprobsOf(text.words),
      ...(notes.length > 0 && { notes }),
    });
  }

  private sendDelta(item: Item): void {
    const words = item.text.words.slice(item.sentCount);
    if (words.length === 0) return;
    item.sentCount += words.length;
    const delta = joinWritten(words);
    this.send(`${TRANSCRIPTION}.delta`, { item_id: item.id, content_index: 0, delta, ...this.logprobsOf(words) });
  }

  private logprobsOf(words: readonly WrittenWord[]): object {
    return this.rules.includesLogprobs ? { logprobs: words.map(toLogprob) } : {};
  }

  private send(type: string, fields?: object): void {
    this.surroundings.send(serverEvent(type, fields));
  }
}

function newItem(startMs: number): Item {
  return { id: newId('item'), startMs, text: new GrowingText(), sentCount: 0 };
}

function streamFrom(startMs: number): StreamProgress {
  return { startMs, startedId: 0, endedId: 0, unfinishedIds: new Set() };
}

/** As at OpenAI, the item has no transcript yet. That follows in events of its own. */
function describeItem({ id }: Item): object {
  const content = [{ type: 'input_audio', transcript: null }];
  return { id, object: 'realtime.item', type: 'message', role: 'user', status: 'completed', content };
}
