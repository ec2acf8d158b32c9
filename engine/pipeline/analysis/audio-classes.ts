import { LEVEL_STEP_MS, voiceLevelDbOf } from '../../audio/levels.js';
import { forEachInTicks, ownTick } from '../../base/ticks.js';
import { type AudioClassification, roundedShare, type SoundKind } from '../../text/analysis.js';
import type { Transcript } from '../recognition/types.js';

/** A pause within speech, or a click within silence, is no span of its own. */
const MIN_SPAN_MS = 500;
/** Sound this far under the voices passes for silence, as a room's own hum does. */
const SILENCE_UNDER_VOICE_DB = 25;
/** The voice level for a recording without words: that of speech in an ordinary recording. */
const USUAL_VOICE_DB = -30;

/** Speech is where words were heard. The rest is silence or other sound by its level. */
export async function classifyAudio(transcript: Transcript, levelsDb: readonly number[]): Promise<AudioClassification> {
  const { words, durationMs, ownSpan = { startMs: 0, endMs: durationMs } } = transcript;
  const silenceDb = (voiceLevelDbOf(levelsDb, words) ?? USUAL_VOICE_DB) - SILENCE_UNDER_VOICE_DB;
  await ownTick();
  const kinds = Array.from({ length: Math.ceil(durationMs / LEVEL_STEP_MS) }, (_, step): SoundKind =>
    levelsDb[step] > silenceDb ? 'other' : 'silence',
  );
  let spokenUntilMs = -Infinity;
  for (const { startMs, endMs } of words) {
    const fromMs = startMs - spokenUntilMs < MIN_SPAN_MS ? Math.min(startMs, spokenUntilMs) : startMs;
    kinds.fill('speech', Math.floor(fromMs / LEVEL_STEP_MS), Math.ceil(endMs / LEVEL_STEP_MS));
    spokenUntilMs = Math.max(spokenUntilMs, endMs);
  }

  const runs: Spans = [];
  await forEachInTicks(kinds, (kind, step) => {
    const startMs = Math.max(ownSpan.startMs, step * LEVEL_STEP_MS);
    const endMs = Math.min(ownSpan.endMs, (step + 1) * LEVEL_STEP_MS);
    if (startMs < endMs) append(runs, { kind, startMs, endMs });
  });
  const spans: Spans = [];
  await forEachInTicks(withoutBriefSpans(runs), (span) => append(spans, span));
  const shareOf = (wanted: SoundKind): number =>
    roundedShare(
      spans.reduce((sumMs, { kind, startMs, endMs }) => sumMs + (kind === wanted ? endMs - startMs : 0), 0),
      ownSpan.endMs - ownSpan.startMs,
    );
  const speakers = new Set(words.map(({ speaker }) => speaker));
  return {
    shares: { speech: shareOf('speech'), silence: shareOf('silence'), other: shareOf('other') },
    spans,
    ...(!speakers.has(undefined) && { speakerCount: speakers.size }),
  };
}

type Spans = AudioClassification['spans'];

/** A brief span joins the one before it, or else the next. Speech stays, however brief, and takes nothing. */
function* withoutBriefSpans(spans: Spans): Generator<Spans[number]> {
  let previous: SoundKind = 'speech';
  for (const [index, span] of spans.entries()) {
    const isBrief = span.kind !== 'speech' && span.endMs - span.startMs < MIN_SPAN_MS;
    const neighbours: (SoundKind | undefined)[] = [previous, spans.at(index + 1)?.kind];
    previous = (isBrief && neighbours.find((kind) => kind !== 'speech')) || span.kind;
    yield { ...span, kind: previous };
  }
}

/** A span of the same kind as the last one lengthens it. */
function append(spans: Spans, span: Spans[number]): void {
  const last = spans.at(-1);
  if (last?.kind === span.kind) last.endMs = span.endMs;
  else spans.push(span);
}
