import { ChunkscribeError, FieldError } from '../../base/errors.js';
import { shareTime } from '../../formats/read/cue-words.js';
import type { ReadDocument } from '../../formats/read/document.js';
import { UNDETERMINED_LANGUAGE } from '../../text/languages.js';
import { ENTITY_KINDS } from '../../text/redaction/kinds.js';
import { holdsSecret, redactedLabelsOf } from '../../text/redaction/labels.js';
import { withoutQuotes } from '../../text/script-report.js';
import { wordTextsOf } from '../../text/typed.js';
import type { Word } from '../../text/word.js';
import { type FinishingParts, finishTranscript } from '../recognition/finishing.js';
import type { RecognitionOptions } from '../recognition/types.js';
import { labelsIn, namesFor, type SpeakerNames, withNames } from './speaker-names.js';

/** What can be done to a transcript without its audio. */
export interface ConversionOptions extends Pick<
  RecognitionOptions,
  'redact' | 'redactTerms' | 'replacements' | 'profanity'
> {
  /** Overrides the language of every word. */
  language?: string;
  speakers?: SpeakerNames;
}

/** For a caller that has no text model. */
export const WITHOUT_MODELS: FinishingParts = {
  knownNames: () => Promise.resolve(() => false),
  openEntityFinder: () =>
    Promise.reject(new ChunkscribeError('bad_model', 'Names cannot be redacted without their model.')),
};

/**
 * Applies redaction, replacements, masking and speakers' names, as a transcription would. Its own notes are added to
 * `readingNotes`.
 */
export async function reviseDocument(
  read: ReadDocument,
  options: ConversionOptions,
  parts: FinishingParts = WITHOUT_MODELS,
  signal?: AbortSignal,
): Promise<ReadDocument> {
  const { language, speakers, ...rewriting } = options;
  const isRedacting = Boolean(options.redact?.length || options.redactTerms?.length);
  const { notes: ownNotes, ...rest } = read;
  const readingNotes = [...read.readingNotes];
  let words = read.words.map((word) => (language ? { ...word, language } : word));
  const spacedParts = new Map<Word, Word>();
  if (isRedacting) words = words.flatMap((word) => unspaced(word, spacedParts));
  if (asksForEntities(options)) requireEnglish(words);

  // Notes may quote a fragment of a secret, which no redaction rule would match, so they are dropped.
  const keepsNotes = !isRedacting && ownNotes;
  if (ownNotes && !keepsNotes)
    readingNotes.push(`Its notes may quote what is redacted, and are left out: ${ownNotes.length}.`);
  const given = { ...rest, words, ...(language && { language }), ...(keepsNotes && { notes: ownNotes }) };
  const finished: ReadDocument = await finishTranscript(given, rewriting, parts, signal);

  const isReworded =
    finished.words.some(({ text }, index) => text !== words[index]?.text) || finished.words.length < words.length;
  if (finished.analysis?.summary && (isRedacting || isReworded)) {
    finished.analysis = { ...finished.analysis, summary: undefined };
    readingNotes.push('The summary quotes the words as they were, and is left out.');
  }
  if (finished.alignment && (isRedacting || options.replacements || options.profanity === 'masked')) {
    finished.alignment = withoutQuotes(finished.alignment);
  }
  if (isRedacting && finished.name && holdsSecret(finished.name, options)) finished.name = undefined;

  finished.words = respaced(finished.words, spacedParts);

  const labels = labelsIn(read);
  const { names, notes } = namesFor(labels, speakers);
  const secretLabels = redactedLabelsOf(
    labels.filter((label) => !names.has(label)),
    options,
  );
  for (const [label, redacted] of secretLabels) names.set(label, redacted);
  if (secretLabels.size > 0)
    notes.push(`Speakers' labels were redacted too: ${secretLabels.size}. Set others with the option speakers.`);
  const named = withNames(finished, names);
  return { ...named, words: withCuesOf(words, named.words), readingNotes: [...readingNotes, ...notes] };
}

function asksForEntities({ redact }: ConversionOptions): boolean {
  return ENTITY_KINDS.some((kind) => redact?.includes(kind));
}

function requireEnglish(words: readonly Word[]): void {
  const other = words.find(({ language }) => language !== 'en')?.language;
  if (other === undefined) return;
  const fault = other === UNDETERMINED_LANGUAGE ? 'does not give its language' : `has words in "${other}"`;
  throw new FieldError(
    'language',
    'bad_option',
    `Names, organizations and locations are found in English only, and this transcript ${fault}. ` +
      'Set the option language to "en" if it is English.',
  );
}

/**
 * Splits a word that holds spaces, which the redaction rules do not expect. `spacedParts` maps each part to the one
 * before it, for `respaced`.
 */
function unspaced(word: Word, spacedParts: Map<Word, Word>): Word[] {
  if (!/\s/.test(word.text)) return [word];
  const later = { ...word, breakBefore: undefined, captionBreak: undefined };
  const parts = [...wordTextsOf(word.text)].map((text, index) => ({ ...(index === 0 ? word : later), text }));
  shareTime(parts, word.startMs, word.endMs);
  for (const [index, part] of parts.slice(1).entries()) spacedParts.set(part, parts[index]);
  return parts;
}

/** Undoes `unspaced` where the parts on both sides are unchanged, as in `Oui !` or between Chinese phrases. */
function respaced(words: readonly Word[], spacedParts: ReadonlyMap<Word, Word>): Word[] {
  const joined: Word[] = [];
  for (const [index, word] of words.entries()) {
    const last = index > 0 && spacedParts.get(word) === words[index - 1] ? joined.pop() : undefined;
    joined.push(last ? { ...last, text: `${last.text} ${word.text}`, endMs: word.endMs } : word);
  }
  return joined;
}

/**
 * Restores cue breaks. A redaction or replacement that spans two cues removes the word that carried the second cue's
 * break.
 */
function withCuesOf(before: readonly Word[], after: readonly Word[]): Word[] {
  const startsMs = before.filter(({ captionBreak }) => captionBreak === 'cue').map(({ startMs }) => startMs);
  let next = 0;
  return after.map((word, index) => {
    let hasLostStart = false;
    for (; startsMs[next] < word.startMs; next++) hasLostStart ||= startsMs[next] > (after[index - 1]?.startMs ?? -1);
    return hasLostStart ? { ...word, captionBreak: 'cue' } : word;
  });
}
