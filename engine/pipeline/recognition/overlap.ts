import { type ChunkOverlap, hasEarlierNeighbour, isTooLong } from '../../audio/overlap/neighbours.js';
import { type SeamRules, Seams } from '../../audio/overlap/seams.js';
import type { TimeSpan } from '../../audio/time-map.js';
import { cutSecretRedaction } from '../../text/redaction/cut-secrets.js';
import { isRedacted } from '../../text/redaction/placeholder.js';
import { RewriteStream } from '../../text/rewrite.js';
import type { Word } from '../../text/word.js';
import { noting } from './notes.js';
import type { Progress, RecognitionOptions, Transcript, Transcribe } from './types.js';

/** About a sentence. More context changes few words, and both chunks have to transcribe it. */
const LEFT_CONTEXT_MS = 5000;
/** From the start of a word of ordinary length to its middle. */
const HALF_WORD_MS = 150;

/**
 * Keeps only a chunk's own words, so that the results of overlapping chunks can simply be joined. The words beyond them
 * are context until here: for recognition, redaction, punctuation and speakers.
 */
export function withOverlap(transcribe: Transcribe, onHandedOver?: (wordCount: number) => void): Transcribe {
  return async (mediaPath, options = {}, control = {}): Promise<Transcript> => {
    const { overlap } = control;
    if (!overlap) return transcribe(mediaPath, options, control);

    const seams = new Seams(overlap, seamRulesFor(options));
    const onProgress = (progress: Progress): void => control.onProgress?.({ ...progress, words: [] });
    const redactCuts = (transcript: Transcript): Word[] => withoutCutSecrets(transcript, options, overlap, seams);
    const heard = await transcribe(mediaPath, options, { ...control, onProgress, seams, redactCuts });
    const { durationMs } = heard;
    function finish(transcript: Transcript): Transcript {
      control.onProgress?.({ words: transcript.words, doneMs: durationMs, encodedMs: durationMs });
      return transcript;
    }
    if (isTooLong(overlap, durationMs)) {
      const isPartlyMuted = seams.heard.startMs > 0 || seams.heard.endMs < durationMs;
      const whole = isPartlyMuted ? await transcribe(mediaPath, options, { ...control, onProgress }) : heard;
      return finish(noting(whole, tooLongNote(overlap, durationMs)));
    }

    const words = ownWords(redactCuts(heard), seams.own, overlap.overlapMs);
    onHandedOver?.(heard.words.length - words.length);
    const [startMs, endMs] = [seams.own.startMs, seams.own.endMs].map((ms) => Math.min(ms, durationMs));
    return finish({ ...heard, words, ownSpan: { startMs, endMs } });
  };
}

/**
 * Redaction gets all of the overlap as context, since the words that mark a secret may lie far from it. Translation
 * gets none: its words do not follow the audio in order, so they cannot be divided by time.
 */
function seamRulesFor({ redact = [], redactTerms = [], translate }: RecognitionOptions): SeamRules {
  const mayHoldSecrets = redact.length + redactTerms.length > 0;
  const contextMs = { before: mayHoldSecrets ? Number.MAX_SAFE_INTEGER : LEFT_CONTEXT_MS, after: Infinity };
  return { mayHoldSecrets, contextMs: translate ? { before: 0, after: 0 } : contextMs };
}

function withoutCutSecrets(
  { words, durationMs }: Transcript,
  { redact = [], redactTerms = [] }: RecognitionOptions,
  overlap: ChunkOverlap,
  { own, heard }: Seams,
): Word[] {
  if (redact.length + redactTerms.length === 0 || isTooLong(overlap, durationMs)) return words;
  const cuts = {
    startMs: hasEarlierNeighbour(overlap) ? Math.max(0, heard.startMs) : undefined,
    endMs: own.endMs < Infinity ? Math.min(durationMs, heard.endMs) : undefined,
  };
  return new RewriteStream([cutSecretRedaction(redact, redactTerms, cuts)]).push(words, Infinity);
}

/**
 * A word belongs to the chunk that holds its middle. A redacted stretch belongs to the one that holds its first word,
 * since the two may hear different lengths of it. The later chunk adds only what the earlier could not hear.
 */
export function ownWords(words: readonly Word[], own: TimeSpan, overlapMs: number): Word[] {
  const kept = words.flatMap((word): Word | Word[] => {
    const { startMs, endMs } = word;
    const anchorMs = startMs + Math.min((endMs - startMs) / 2, isRedacted(word) ? HALF_WORD_MS : Infinity);
    if (anchorMs >= own.endMs) return [];
    if (anchorMs < own.startMs) {
      return isRedacted(word) && endMs > overlapMs + HALF_WORD_MS ? { ...word, startMs: overlapMs } : [];
    }
    // A closing mark stands at its word's end, and must sort before the next chunk's first word.
    const ownStartMs = Math.max(startMs, own.startMs);
    const ownEndMs = isRedacted(word) ? endMs : Math.max(ownStartMs, Math.min(endMs, own.endMs - 1));
    return { ...word, startMs: ownStartMs, endMs: ownEndMs };
  });
  return kept.sort((first, second) => first.startMs - second.startMs);
}

function tooLongNote({ sizeMs, overlapMs }: ChunkOverlap, durationMs: number): string {
  return (
    `The chunk lasts ${durationMs / 1000} s, which does not fit chunks of ${sizeMs / 1000} s with ${overlapMs / 1000} s ` +
    'of overlap. All its words were kept, so a neighbour may repeat some.'
  );
}
