import { align, type Pair } from '#engine/text/align.js';
import { normalise } from './normalise.js';
import { sourcesOf, type HeardWord, type Reference } from './score.js';

/** How far a word may lie from where two results meet, and from its own double. Two or three words. */
export const NEAR_MS = 1000;
const CONTEXT_WORDS = 5;

/** `added` catches a double that was heard in two ways. Far from the meeting it would be an ordinary mishearing. */
export const SEAM_FAULTS = ['lost', 'doubled', 'added'] as const;

interface Span {
  startMs: number;
  endMs: number;
}

export interface ChunkResult extends Span {
  words: readonly HeardWord[];
}

export interface SeamFault {
  kind: (typeof SEAM_FAULTS)[number];
  token: string;
  atMs: number;
  /** The audio that both chunks hold. It has no length where they do not overlap. */
  shared: Span;
  /** Between the earlier result's last word and the later one's first. */
  meeting: Span;
  isAtMeeting: boolean;
  /** The words around it in each run. A bar stands between two chunks' results. */
  uncut: string;
  chunked: string;
}

type Slip = Pick<SeamFault, 'kind' | 'token' | 'atMs'>;

/** A run's tokens, each with the time of its word's middle, and their alignment with the reference. */
interface Run {
  tokens: string[];
  timesMs: number[];
  pairs: Pair[];
}

/** What cutting lost or added within the shared audio of a seam, or near where its two results meet. */
export function seamFaults(
  reference: Reference,
  uncutWords: readonly HeardWord[],
  chunks: readonly ChunkResult[],
): SeamFault[] {
  const said = normalise(reference.text, reference.language);
  const joined = chunks.flatMap(({ words }) => words);
  const [uncut, chunked] = [uncutWords, joined].map((words) => runOf(said, words, reference.language));
  const seams = chunks.slice(1).map((later, index) => seamOf(chunks[index], later));

  return [...lostIn(chunked, uncut, said, reference.language), ...surplusIn(chunked, uncut)]
    .flatMap((slip): SeamFault[] => {
      const met = seams.find(({ meeting }) => isWithin(slip.atMs, meeting, NEAR_MS));
      const seam = met ?? seams.find(({ shared }) => slip.kind !== 'added' && isWithin(slip.atMs, shared, 0));
      if (!seam) return [];
      const context = {
        uncut: contextOf([uncutWords], slip.atMs),
        chunked: contextOf(
          chunks.map(({ words }) => words),
          slip.atMs,
        ),
      };
      return [{ ...slip, ...seam, ...context, isAtMeeting: met !== undefined }];
    })
    .sort((first, second) => first.atMs - second.atMs);
}

function runOf(said: readonly string[], words: readonly HeardWord[], language: string | null): Run {
  const tokens = normalise(words.map(({ text }) => text).join(' '), language);
  return { tokens, timesMs: sourcesOf(tokens, words, language).map(middleMsOf), pairs: align(said, tokens) };
}

function seamOf(earlier: ChunkResult, later: ChunkResult): Pick<SeamFault, 'shared' | 'meeting'> {
  const shared = { startMs: later.startMs, endMs: earlier.endMs };
  const edgesMs = [earlier.words.at(-1)?.endMs ?? shared.startMs, later.words.at(0)?.startMs ?? shared.endMs].map(
    (ms) => Math.max(shared.startMs, Math.min(ms, shared.endMs)),
  );
  return { shared, meeting: { startMs: Math.min(...edgesMs), endMs: Math.max(...edgesMs) } };
}

/** Reference words that the uncut run got right, and that the chunked run has nothing for. The former gives their time. */
function lostIn(chunked: Run, uncut: Run, said: readonly string[], language: string | null): Slip[] {
  const heardUncut = new Map(uncut.pairs.filter(({ isMatch }) => isMatch).map((pair) => [pair.said, pair.heard]));
  return chunked.pairs.flatMap((pair, index) => {
    const place = heardUncut.get(pair.said);
    if (pair.said === undefined || pair.heard !== undefined || place === undefined) return [];
    const token = said[pair.said];
    // Two words that are written as one are both there.
    const compounds = [said[pair.said - 1] + token, token + said[pair.said + 1]].flatMap((text) =>
      normalise(text, language),
    );
    const beside = [index - 1, index + 1].map((at) => chunked.tokens[chunked.pairs[at]?.heard ?? -1]);
    return beside.some((heard) => compounds.includes(heard)) ? [] : { kind: 'lost', token, atMs: uncut.timesMs[place] };
  });
}

/** Words of the chunked run that the reference lacks. One that the uncut run has too, such as a stammer, is left out. */
function surplusIn(chunked: Run, uncut: Run): Slip[] {
  const hasNear = (run: Run, isInReference: boolean, token: string, atMs: number): boolean =>
    run.pairs.some(
      ({ said, heard = -1 }) =>
        (said !== undefined) === isInReference &&
        run.tokens[heard] === token &&
        Math.abs(run.timesMs[heard] - atMs) <= NEAR_MS,
    );
  return chunked.pairs.flatMap(({ said, heard }) => {
    if (said !== undefined || heard === undefined) return [];
    const [token, atMs] = [chunked.tokens[heard], chunked.timesMs[heard]];
    if (hasNear(uncut, false, token, atMs)) return [];
    return { kind: hasNear(chunked, true, token, atMs) ? 'doubled' : 'added', token, atMs };
  });
}

function contextOf(results: readonly (readonly HeardWord[])[], atMs: number): string {
  const words = results.flatMap((result, chunk) =>
    result.map((word, index) => ({ ...word, text: chunk > 0 && index === 0 ? `| ${word.text}` : word.text })),
  );
  const place = words.findLastIndex((word) => middleMsOf(word) < atMs) + 1;
  return words
    .slice(Math.max(0, place - CONTEXT_WORDS), place + CONTEXT_WORDS + 1)
    .map(({ text }) => text)
    .join(' ');
}

function middleMsOf({ startMs, endMs }: Span): number {
  return (startMs + endMs) / 2;
}

function isWithin(ms: number, { startMs, endMs }: Span, marginMs: number): boolean {
  return ms >= startMs - marginMs && ms <= endMs + marginMs;
}
