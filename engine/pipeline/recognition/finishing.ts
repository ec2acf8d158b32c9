import { ChunkscribeError } from '../../base/errors.js';
import { mapSlicesInTicks } from '../../base/ticks.js';
import { ScriptWriter } from '../../text/chinese/script-writer.js';
import { ProfanityMask } from '../../text/profanity/masking.js';
import { ENTITY_KINDS, type EntityKind, PATTERN_KINDS } from '../../text/redaction/kinds.js';
import { type EntityTest, redaction } from '../../text/redaction/redact.js';
import { Replacer } from '../../text/replacements.js';
import { RewriteStream, type Rewrite } from '../../text/rewrite.js';
import { withKeywordNames, type NameTest } from '../../text/sentence-case.js';
import { type Casing, spokenPunctuation } from '../../text/spoken-punctuation.js';
import { punctuationRemoval, withoutPunctuation } from '../../text/unpunctuated.js';
import type { Word } from '../../text/word.js';
import { type EntityFinder, requireCoveredLanguage } from '../analysis/entities.js';
import { noting } from './notes.js';
import type { Progress, RecognitionOptions, Transcript, Transcribe } from './types.js';

/** A word belongs to the window that holds its middle, so it may start before that window, by up to half of one. */
const MAX_HEAD_START_MS = 15_000;
/** A replacement may be 200 times as long as its term, and a script can repeat that term for every word. */
const MAX_ADDED_CHARACTERS = 500_000;

export interface FinishingParts {
  knownNames: () => Promise<NameTest>;
  openEntityFinder: (kinds: readonly EntityKind[]) => Promise<EntityFinder>;
}

/**
 * One transcript's rewrites, in phases. Between two phases, the entity model or `redactCuts` may need all the words.
 */
interface Finishing {
  beforeReplacements(isEntity?: EntityTest): Rewrite[];
  replacing: Rewrite[];
  afterReplacements(isEntity?: EntityTest): Rewrite[];
  hasReplaced(): boolean;
  /** Gives the notes on all the words, or throws if the replacements went over their limit. */
  conclude(): string[];
}

/**
 * Wraps a transcriber with the text stages: Chinese script, redaction, replacements, profanity masks and punctuation.
 * Progress reports hold finished words, which add up to the transcript.
 */
export function withFinishing(transcribe: Transcribe, parts: FinishingParts): Transcribe {
  return async (mediaPath, asked = {}, control = {}): Promise<Transcript> => {
    const script = asked.chineseScript && (await ScriptWriter.open(asked.chineseScript, asked.keywords));
    const options = script ? { ...asked, keywords: script.keywords } : asked;
    const entityFinder = await entityFinderFor(options, parts);
    const finishing = await finishingFor(options, parts, script);
    // A replacement or a mask could disguise the part of a secret that a cut has left.
    const mayDisguise = Boolean(options.replacements?.length) || options.profanity === 'masked';
    const redactCuts = mayDisguise ? control.redactCuts : undefined;
    if (entityFinder || redactCuts) {
      // Words are withheld until the end, since a later word may show an earlier one to be a secret.
      const onProgress = (progress: Progress): void => control.onProgress?.({ ...progress, words: [] });
      const plain = await transcribe(mediaPath, options, { ...control, onProgress });
      const atCuts = redactCuts && ((words: Word[]): Word[] => redactCuts({ ...plain, words }));
      const finished = await finishWhole(plain, finishing, entityFinder, control.signal, atCuts);
      control.onProgress?.({ words: finished.words, doneMs: plain.durationMs, encodedMs: plain.durationMs });
      return finished;
    }
    const rewrites = [...finishing.beforeReplacements(), ...finishing.replacing, ...finishing.afterReplacements()];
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
    return noting({ ...transcript, words: finished }, ...finishing.conclude());
  };
}

/** The same for words that are already written, such as those of a transcript that was read from a file. */
export async function finishTranscript<Written extends Pick<Transcript, 'words' | 'notes'>>(
  transcript: Written,
  options: RecognitionOptions,
  parts: FinishingParts,
  signal?: AbortSignal,
): Promise<Written> {
  const script = options.chineseScript && (await ScriptWriter.open(options.chineseScript, options.keywords));
  const entityFinder = await entityFinderFor(options, parts);
  return finishWhole(transcript, await finishingFor(options, parts, script), entityFinder, signal);
}

async function finishWhole<Written extends Pick<Transcript, 'words' | 'notes'>>(
  transcript: Written,
  finishing: Finishing,
  entityFinder: EntityFinder | undefined,
  signal: AbortSignal | undefined,
  redactCuts?: (words: Word[]) => Word[],
): Promise<Written> {
  const isEntity = await entityFinder?.find(transcript.words, signal);
  const redacting = finishing.beforeReplacements(isEntity);
  const replaced = redactCuts
    ? await rewritten(redactCuts(await rewritten(transcript.words, redacting)), finishing.replacing)
    : await rewritten(transcript.words, [...redacting, ...finishing.replacing]);
  const isNewEntity = finishing.hasReplaced() ? await entityFinder?.find(replaced, signal) : undefined;
  const words = await rewritten(replaced, finishing.afterReplacements(isNewEntity));
  return noting({ ...transcript, words }, ...finishing.conclude());
}

async function rewritten(words: Word[], rewrites: readonly Rewrite[]): Promise<Word[]> {
  if (rewrites.length === 0) return words;
  const stream = new RewriteStream(rewrites);
  return [...(await mapSlicesInTicks(words, (slice) => stream.push(slice))), ...stream.push([], Infinity)];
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

/**
 * Redaction is first, while a term such as "grace period" and the marks within a number are still as heard, and no
 * replacement has disguised a secret. It runs again after the replacements, which may correct a word into one.
 * Punctuation is last, since the others read the model's capitals and sentence ends.
 */
async function finishingFor(
  options: RecognitionOptions,
  { knownNames }: FinishingParts,
  script?: ScriptWriter,
): Promise<Finishing> {
  const { redact = [], redactTerms = [], replacements = [], keywords = [], automaticPunctuation = true } = options;
  const kinds = PATTERN_KINDS.filter((kind) => redact.includes(kind));
  function redactionFor(isEntity?: EntityTest): Rewrite[] {
    if (redact.length + redactTerms.length === 0) return [];
    const redactionOf = (terms: readonly string[]): Rewrite => redaction(kinds, terms, isEntity);
    return [script?.inAnyScript(redactionOf, redactTerms) ?? redactionOf(redactTerms)];
  }
  const fold = script && ((text: string): string => script.keyOf(text));
  const replacer =
    replacements.length > 0
      ? new Replacer(replacements, { fold, maxAddedCharacters: MAX_ADDED_CHARACTERS })
      : undefined;
  const mask = options.profanity === 'masked' ? await ProfanityMask.open() : undefined;

  const punctuation: Rewrite[] = [];
  if (!automaticPunctuation || options.spokenPunctuation) {
    const isName = withKeywordNames(await knownNames(), [...keywords, ...replacements.map(({ replace }) => replace)]);
    const casing: Casing = automaticPunctuation
      ? { isName, startsSentences: true }
      : {
          isName,
          startsSentences: false,
          unpunctuated: (words, index, previous) => withoutPunctuation([words[index]], isName, previous).at(0),
        };
    punctuation.push(options.spokenPunctuation ? spokenPunctuation(casing) : punctuationRemoval(isName));
  }
  return {
    beforeReplacements: (isEntity) => [script ?? [], redactionFor(isEntity)].flat(),
    replacing: replacer ? [replacer] : [],
    afterReplacements: (isEntity) => [replacer ? redactionFor(isEntity) : [], mask ?? [], punctuation].flat(),
    hasReplaced: () => replacer !== undefined && replacer.matchCount > 0,
    conclude(): string[] {
      if (!replacer?.isOverLimit) return [...(replacer?.notes ?? []), ...(mask?.notes ?? [])];
      const message = `The replacements would add over ${MAX_ADDED_CHARACTERS} characters to the transcript.`;
      throw new ChunkscribeError('too_large', message);
    },
  };
}
