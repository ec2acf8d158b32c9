import { distance } from 'fastest-levenshtein';
import { ChunkscribeError } from '../../base/errors.js';
import { quote } from '../../base/quote.js';
import { isSameName, type OptionSource } from '../../service/options/parse.js';
import { REPLY_MODES } from '../../service/options/table.js';

const TRAINING_MODE = 'library-train';
/** Two edits allow for a swap of letters, and reach none of the platform's documented values. */
const MAX_TYPO_EDITS = 2;

export interface ModeChoice {
  mode?: (typeof REPLY_MODES)[number];
  /** For the transcript, when a value that was passed over looks like a mistyped reply mode. */
  note?: string;
}

/**
 * `mode` is aiWARE's own key, which holds `library-run` or whatever else the platform puts there. So the first reply
 * mode in `sources` counts, and a value that is none is passed over.
 */
export function readMode(sources: readonly OptionSource[]): ModeChoice {
  const values = sources
    .flatMap((source) => Object.entries(source))
    .flatMap(([key, value]) => (isModeKey(key) && typeof value === 'string' ? value.trim().toLowerCase() : []));
  for (const value of values) {
    const mode = REPLY_MODES.find((each) => each === value);
    if (mode) return { mode };
    if (value === TRAINING_MODE) {
      const reason = 'this engine only transcribes. To teach it names and jargon, use the option "keywords"';
      throw new ChunkscribeError('bad_option', `The mode "${TRAINING_MODE}" asks to train a library, and ${reason}.`);
    }
  }
  const typo = values.find(isNearMiss);
  return typo
    ? { note: `The mode ${quote(typo)} was passed over. The reply modes are ${REPLY_MODES.join(', ')}.` }
    : {};
}

export function withoutMode(source: OptionSource): OptionSource {
  return Object.fromEntries(Object.entries(source).filter(([key]) => !isModeKey(key)));
}

function isModeKey(key: string): boolean {
  return isSameName(key, 'mode');
}

function isNearMiss(value: string): boolean {
  return REPLY_MODES.some((mode) => value.startsWith(mode) || distance(value, mode) <= MAX_TYPO_EDITS);
}
