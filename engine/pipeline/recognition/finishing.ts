import { mapSlicesInTicks } from '../../base/ticks.js';
import { ScriptWriter } from '../../text/chinese/script-writer.js';
import { ENTITY_KINDS, type EntityKind, PATTERN_KINDS } from '../../text/redaction/kinds.js';
import { type EntityTest, redaction } from '../../text/redaction/redact.js';
import { RewriteStream, type Rewrite } from '../../text/rewrite.js';
import { withKeywordNames, type NameTest } from '../../text/sentence-case.js';
import { spokenPunctuation } from '../../text/spoken-punctuation.js';
import { punctuationRemoval } from '../../text/unpunctuated.js';
import type { Word } from '../../text/word.js';
import { type EntityFinder, requireCoveredLanguage } from '../analysis/entities.js';
import type { Progress, RecognitionOptions, Transcript, Transcribe } from './types.js';

/** A word belongs to the window that holds its middle, so it may start before that window, by up to half of one. */
const MAX_HEAD_START_MS = 15_000;

export interface FinishingParts {
  knownNames: () => Promise<NameTest>;
  openEntityFinder: (kinds: readonly EntityKind[]) => Promise<EntityFinder>;
}

/** Adds the script, redaction and punctuation. Progress reports hold finished words, which add up to the transcript. */
export function withFinishing(transcribe: Transcribe, parts: FinishingParts): Transcribe {
  return async (mediaPath, asked = {}, control = {}): Promise<Transcript> => {
    const script = asked.script && (await ScriptWriter.open(asked.script, asked.keywords));
    const options = script ? { ...asked, keywords: script.keywords } : asked;
    const entityFinder = await entityFinderFor(options, parts);
    if (entityFinder) {
      // No word is final before the last has been heard, which may show an earlier one to be a name.
      const onProgress = (progress: Progress): void => control.onProgress?.({ ...progress, words: [] });
      const plain = await transcribe(mediaPath, options, { ...control, onProgress });
      const isEntity = await entityFinder.find(plain.words, control.signal);
      const stream = new RewriteStream(await rewritesFor(options, parts, script, isEntity));
      const words = [
        ...(await mapSlicesInTicks(plain.words, (slice) => stream.push(slice))),
        ...stream.push([], Infinity),
      ];
      control.onProgress?.({ words, doneMs: plain.durationMs, encodedMs: plain.durationMs });
      return { ...plain, words };
    }
    const rewrites = await rewritesFor(options, parts, script);
    if (rewrites.length === 0) return transcribe(mediaPath, options, control);

    const stream = new RewriteStream(rewrites);
    const finished: Word[] = [];
    let takenCount = 0;
    let doneMs = 0;
    function report(progress: Progress, quietUntilMs: number): void {
      takenCount += progress.words.length;
      const words = stream.push(progress.words, quietUntilMs);
      for (const word of words) finished.push(word);
      doneMs = Math.max(doneMs, Math.min(progress.doneMs, stream.heldFromMs));
      control.onProgress?.({ ...progress, words, doneMs });
    }

    const onProgress = (progress: Progress): void => report(progress, progress.doneMs - MAX_HEAD_START_MS);
    const transcript = await transcribe(mediaPath, options, { ...control, onProgress });
    const { words, durationMs } = transcript;
    report({ words: words.slice(takenCount), doneMs: durationMs, encodedMs: durationMs }, Infinity);
    return { ...transcript, words: finished };
  };
}

async function entityFinderFor(
  { redact, language, translate }: RecognitionOptions,
  { openEntityFinder }: FinishingParts,
): Promise<EntityFinder | undefined> {
  const kinds = ENTITY_KINDS.filter((kind) => redact?.includes(kind));
  if (kinds.length === 0) return undefined;
  if (language !== undefined && !translate) requireCoveredLanguage(language);
  return openEntityFinder(kinds);
}

/** Redaction is first, while a term such as "grace period" and the marks within a number are still as heard. */
async function rewritesFor(
  options: RecognitionOptions,
  { knownNames }: FinishingParts,
  script?: ScriptWriter,
  isEntity?: EntityTest,
): Promise<Rewrite[]> {
  const { redact = [], redactTerms = [], keywords = [], automaticPunctuation = true } = options;
  const rewrites: Rewrite[] = script ? [script] : [];
  if (redact.length + redactTerms.length > 0) {
    const kinds = PATTERN_KINDS.filter((kind) => redact.includes(kind));
    const redactionOf = (terms: readonly string[]): Rewrite => redaction(kinds, terms, isEntity);
    rewrites.push(script?.inAnyScript(redactionOf, redactTerms) ?? redactionOf(redactTerms));
  }
  if (automaticPunctuation && !options.spokenPunctuation) return rewrites;

  const isName = withKeywordNames(await knownNames(), keywords);
  if (!automaticPunctuation) rewrites.push(punctuationRemoval(isName));
  if (options.spokenPunctuation) rewrites.push(spokenPunctuation({ isName, startsSentences: automaticPunctuation }));
  return rewrites;
}
