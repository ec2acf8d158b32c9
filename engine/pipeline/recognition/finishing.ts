import { ScriptWriter } from '../../text/chinese/script-writer.js';
import { redaction } from '../../text/redaction/redact.js';
import { RewriteStream, type Rewrite } from '../../text/rewrite.js';
import { withKeywordNames, type NameTest } from '../../text/sentence-case.js';
import { spokenPunctuation } from '../../text/spoken-punctuation.js';
import { punctuationRemoval } from '../../text/unpunctuated.js';
import type { Word } from '../../text/word.js';
import type { Progress, Recogniser, RecognitionOptions, Transcript } from './types.js';

/** A word belongs to the window that holds its middle, so it may start before that window, by up to half of one. */
const MAX_HEAD_START_MS = 15_000;

type Transcribe = Recogniser['transcribe'];

/** Adds the script, redaction and punctuation. Progress reports hold finished words, which add up to the transcript. */
export function withFinishing(transcribe: Transcribe, knownNames: () => Promise<NameTest>): Transcribe {
  return async (mediaPath, asked = {}, control = {}): Promise<Transcript> => {
    const script = asked.script && (await ScriptWriter.open(asked.script, asked.keywords));
    const options = script ? { ...asked, keywords: script.keywords } : asked;
    const rewrites = await rewritesFor(options, knownNames, script);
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

/** Redaction is first, while a term such as "grace period" and the marks within a number are still as heard. */
async function rewritesFor(
  options: RecognitionOptions,
  knownNames: () => Promise<NameTest>,
  script?: ScriptWriter,
): Promise<Rewrite[]> {
  const { redact = [], redactTerms = [], keywords = [], automaticPunctuation = true } = options;
  const rewrites: Rewrite[] = script ? [script] : [];
  if (redact.length + redactTerms.length > 0) {
    const redactionOf = (terms: readonly string[]): Rewrite => redaction(redact, terms);
    rewrites.push(script?.inAnyScript(redactionOf, redactTerms) ?? redactionOf(redactTerms));
  }
  if (automaticPunctuation && !options.spokenPunctuation) return rewrites;

  const isName = withKeywordNames(await knownNames(), keywords);
  if (!automaticPunctuation) rewrites.push(punctuationRemoval(isName));
  if (options.spokenPunctuation) rewrites.push(spokenPunctuation({ isName, startsSentences: automaticPunctuation }));
  return rewrites;
}
