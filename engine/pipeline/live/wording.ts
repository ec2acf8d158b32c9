import { ScriptWriter } from '../../text/chinese/script-writer.js';
import { ProfanityMask } from '../../text/profanity/masking.js';
import { LiveRedaction, type SpeechBreak } from '../../text/redaction/live.js';
import { Replacer } from '../../text/replacements.js';
import { type Rewrite, Stage } from '../../text/rewrite.js';
import type { Word } from '../../text/word.js';
import type { LiveOptions } from './types.js';

type WordingOptions = Pick<LiveOptions, 'replacements' | 'profanity' | 'redact' | 'redactTerms' | 'chineseScript'>;
type Step = Pick<LiveRedaction, 'isHolding' | 'push' | 'preview'>;

/**
 * A stream's redaction, replacements and masks, in a transcript's order. Only redaction holds words past a break, since
 * the speaker is waiting to see them.
 */
export class LiveWording {
  private readonly replacer: Replacer;
  private mask?: ProfanityMask;
  private steps: Step[] = [];
  private opening?: Promise<void>;

  constructor(private readonly options: WordingOptions) {
    this.replacer = new Replacer(options.replacements ?? []);
  }

  get notes(): string[] {
    return [...this.replacer.notes, ...(this.mask?.notes ?? [])];
  }

  get isHolding(): boolean {
    return this.steps.some((step) => step.isHolding);
  }

  /** Must have resolved before any words are given. */
  open(): Promise<void> {
    return (this.opening ??= this.openSteps());
  }

  /** Takes committed words, and gives those that no later word can change. */
  add(words: Word[], speechBreak?: SpeechBreak): Word[] {
    return this.steps.reduce((passed, step) => step.push(passed, speechBreak), words);
  }

  /** What the held words and a guess at those after them would become, up to the first that could become a secret. */
  interim(words: Word[]): Word[] {
    return this.steps.reduce((passed, step) => step.preview(passed), words);
  }

  private async openSteps(): Promise<void> {
    const { redact = [], redactTerms = [], replacements = [], profanity, chineseScript } = this.options;
    const { replacer } = this;
    const script = chineseScript && redactTerms.length > 0 ? await ScriptWriter.open(chineseScript) : undefined;
    const mask = (this.mask = profanity === 'masked' ? await ProfanityMask.open() : undefined);
    const redacting = (): Step[] =>
      redact.length + redactTerms.length > 0
        ? [new LiveRedaction(redact, redactTerms, script?.keyOf.bind(script))]
        : [];
    this.steps = [
      ...redacting(),
      // A replacement may correct a word into a secret.
      ...(replacements.length > 0 ? [untilBreak(replacer, (words) => replacer.preview(words)), ...redacting()] : []),
      ...(mask ? [untilBreak(mask, (words) => mask.apply(words))] : []),
    ];
  }
}

/** A rewrite whose phrases may span commits, but no break. */
function untilBreak(rewrite: Rewrite, preview: (words: readonly Word[]) => Word[]): Step {
  const stage = new Stage(rewrite);
  return {
    get isHolding(): boolean {
      return stage.held.length > 0;
    },
    push: (words, speechBreak) => [...words.flatMap((word) => stage.push(word)), ...(speechBreak ? stage.flush() : [])],
    preview: (words) => preview([...stage.held, ...words]),
  };
}
