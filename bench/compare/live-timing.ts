import { setTimeout as sleep } from 'node:timers/promises';
import { align } from '#engine/text/align.js';
import { normalise } from '../scoring/normalise.js';
import { bytesIn, type Speech } from './live-speech.js';

/** A common size for a microphone's messages. */
const MESSAGE_MS = 100;

/** Takes the texts that a message makes final, and the guess that now follows them. */
export type TextListener = (newFinals: readonly string[], interim: string) => void;

export interface PacedStream {
  write(pcm: Buffer): Promise<void>;
  /** Throws if the stream failed. */
  end(): Promise<void>;
}

/** A live recogniser, ours or a peer's. */
export interface LiveSide {
  name: string;
  /** How long the microphone stays on after the speech, so that the last utterance ends like any other. */
  closingSilenceMs: number;
  open(language: string | null, onText: TextListener): Promise<PacedStream>;
}

/** From the last sound until the last word is shown in any message, and is final. Infinite if the stream ends first. */
export interface UtteranceTiming {
  lengthMs: number;
  shownMs: number;
  finalMs: number;
}

export interface StreamResult {
  timings: UtteranceTiming[];
  tokenCount: number;
  errorCount: number;
}

/** All of a stream's text, as it stood after a message. */
interface Snapshot {
  atMs: number;
  finals: readonly string[];
  interim: string;
}

/** Sends each speech on a stream of its own, by the clock. */
export async function speakTogether(side: LiveSide, speeches: readonly Speech[]): Promise<StreamResult[]> {
  const histories = speeches.map((): Snapshot[] => []);
  let startMs = 0;
  const streams = await Promise.all(
    histories.map((history, index) =>
      side.open(speeches[index].language, (newFinals, interim) => {
        const finals = [...(history.at(-1)?.finals ?? []), ...newFinals];
        history.push({ atMs: performance.now() - startMs, finals, interim });
      }),
    ),
  );
  startMs = performance.now();
  await Promise.all(
    streams.map(async (stream, index) => {
      const pcm = Buffer.concat([speeches[index].pcm, Buffer.alloc(bytesIn(side.closingSilenceMs))]);
      for (let atMs = 0; bytesIn(atMs) < pcm.length; atMs += MESSAGE_MS) {
        await sleep(Math.max(0, startMs + atMs + MESSAGE_MS - performance.now()));
        await stream.write(pcm.subarray(bytesIn(atMs), bytesIn(atMs + MESSAGE_MS)));
      }
      await stream.end();
    }),
  );
  return speeches.map((speech, index) => judge(speech, histories[index]));
}

/** Goes by text alone, so that no side's own times or utterances count, and a misheard word is not taken for a late one. */
function judge({ utterances, language, saidTokens }: Speech, history: readonly Snapshot[]): StreamResult {
  const states = history.map(({ atMs, finals, interim }) => {
    const finalTokens = finals.flatMap((text) => normalise(text, language));
    return { atMs, finalCount: finalTokens.length, tokens: [...finalTokens, ...normalise(interim, language)] };
  });
  const heard = states.at(-1)?.tokens ?? [];
  const shownCounts = states.map(({ tokens }) => nearestPrefixLength(tokens, heard));

  const expected = utterances.flatMap((utterance) =>
    normalise(utterance.text, language).map((token) => ({ token, utterance })),
  );
  const pairs = align(
    expected.map(({ token }) => token),
    heard,
  );
  const lastHeardIndexes = new Map(
    pairs.flatMap(({ said, heard: index }) =>
      said === undefined || index === undefined ? [] : [[expected[said].utterance, index] as const],
    ),
  );
  const timings = [...new Set(expected.map(({ utterance }) => utterance))].map((utterance) => {
    const last = lastHeardIndexes.get(utterance) ?? Infinity;
    const shown = states.find((_, index) => shownCounts[index] > last);
    const final = states.find(({ finalCount }) => finalCount > last);
    return {
      lengthMs: utterance.endMs - utterance.startMs,
      shownMs: (shown?.atMs ?? Infinity) - utterance.endMs,
      finalMs: (final?.atMs ?? Infinity) - utterance.endMs,
    };
  });
  const errorCount = align(saidTokens, heard).filter(({ isMatch }) => !isMatch).length;
  return { timings, tokenCount: saidTokens.length, errorCount };
}

/** The shortest prefix of `whole` with the least edit distance from `part`. */
function nearestPrefixLength(part: readonly string[], whole: readonly string[]): number {
  let distances = Array.from({ length: whole.length + 1 }, (_, length) => length);
  for (const token of part) {
    const next = [distances[0] + 1];
    for (const [index, other] of whole.entries())
      next.push(Math.min(distances[index] + Number(token !== other), distances[index + 1] + 1, next[index] + 1));
    distances = next;
  }
  return distances.indexOf(Math.min(...distances));
}
