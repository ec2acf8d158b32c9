import { MAX_TRACKS } from '../../audio/ffmpeg/tracks.js';
import { modelMeantBy } from '../../models/model-names.js';
import { QUALITIES } from '../../models/speech-model.js';
import { SCRIPT_LIMITS } from '../../pipeline/alignment/limits.js';
import { MAX_SPEAKERS } from '../../pipeline/diarization/types.js';
import { namesOf } from '../../pipeline/recognition/model-choice.js';
import type { RecognitionOptions } from '../../pipeline/recognition/types.js';
import { SUMMARY_LENGTHS } from '../../text/analysis.js';
import { PROFANITY_CHOICES } from '../../text/profanity/masking.js';
import { REDACTION_KINDS } from '../../text/redaction/kinds.js';
import { booleanOption, choiceOption, countOption, listOption, type OptionDeclaration } from './declaration.js';
import { asksForDetection, findLanguage } from './language.js';
import { MODEL_HELP } from './model.js';
import { PAIR_LIMITS, readReplacements } from './typed-pairs.js';
import { readChoices, readDocumentText } from './values.js';

export const REPLY_MODES = ['auto', 'sync', 'async'] as const;
/** A label has to leave room in a caption's line. */
const SPEAKER_LIMITS = { maxItems: MAX_SPEAKERS, maxCharacters: 32, isPositional: true };
/** A large glossary or staff list. The bounds keep the cost of matching small beside that of recognition. */
const TERM_LIMITS = { maxItems: 1000, maxCharacters: 100 };

/** What the user may ask of one transcription, whichever way it arrives. */
export interface TaskOptions extends Omit<RecognitionOptions, 'label' | 'prompt' | 'without'> {
  /** How the transcript comes back, where a protocol has a choice. `auto` when absent. */
  mode?: (typeof REPLY_MODES)[number];
}

/** `chineseScript` has no name of its own: it is read from `language`. */
export type OptionName = Exclude<keyof TaskOptions, 'chineseScript'>;

/** Every task option under its name. Whatever reads or lists options works from this table. */
export const TASK_OPTIONS: { [Name in OptionName]: OptionDeclaration<TaskOptions[Name]> } = {
  language: {
    kind: { type: 'text' },
    aliases: ['languageCode'],
    description:
      'The spoken language, as a code (`en`, `pt-BR`) or a name (`English`). `auto`, the default, detects it.',
    parse(value, { languages }, refuse): string | undefined {
      const takes = `"auto", or the code or name of a language that the model knows (${languages.toSorted().join(' ')})`;
      if (typeof value !== 'string') return refuse(takes);
      return asksForDetection(value) ? undefined : (findLanguage(value, languages) ?? refuse(takes));
    },
  },
  model: {
    kind: { type: 'text' },
    description: MODEL_HELP,
    parse: (value, context) => modelMeantBy(value, namesOf(context)),
  },
  quality: choiceOption(
    QUALITIES,
    '`fast` is the default. `best` takes about three times as long, for slightly fewer errors.',
  ),
  translate: booleanOption('Writes English, whatever language is spoken.'),
  keywords: listOption(TERM_LIMITS, 'Names and jargon, spelled as they should come out.'),
  script: {
    kind: { type: 'text', isDocument: true },
    description: 'Plain text, SRT or WebVTT. The transcript is this text, with each word timed.',
    isSecret: true,
    parse: (value, _context, refuse) => readDocumentText(value, SCRIPT_LIMITS.maxCharacters, refuse),
  },
  track: {
    kind: { type: 'text' },
    description: 'The audio track to use, from 1, or `all`. If unset, the default track or the first with sound.',
    parse(value, _context, refuse): number | 'all' {
      const typed = typeof value === 'string' || typeof value === 'number' ? String(value).trim().toLowerCase() : '';
      if (typed === 'all') return typed;
      const isTrack = /^[1-9]\d*$/.test(typed) && Number(typed) <= MAX_TRACKS;
      return isTrack ? Number(typed) : refuse(`"all", or a number from 1 to ${MAX_TRACKS}`);
    },
  },
  channels: choiceOption(
    ['mixed', 'separate'],
    '`separate` treats each channel as one speaker. `mixed` combines them, and is the default unless speakers are asked for.',
  ),
  speakers: listOption(SPEAKER_LIMITS, 'Labels for the speakers, in order, instead of `S1`, `S2` and so on.'),
  diarise: {
    ...booleanOption("Gives each word a speaker, by voice. The sides of a call keep their channels' labels."),
    aliases: ['diarize'],
  },
  speakerCount: {
    ...countOption(MAX_SPEAKERS, 'Exactly how many voices there are, if that is known. Implies `diarise`.'),
    aliases: ['numSpeakers'],
  },
  minSpeakers: countOption(MAX_SPEAKERS, 'The fewest voices that there may be. Implies `diarise`.'),
  maxSpeakers: countOption(MAX_SPEAKERS, 'The most voices that there may be. Implies `diarise`.'),
  redact: {
    kind: { type: 'list', choices: REDACTION_KINDS },
    description:
      'What to replace with `REDACTED`: any of `card`, `ssn`, `phone`, `email`, `number`, `name`, `organization` and `location`.',
    parse: (value, _context, refuse) => readChoices(value, REDACTION_KINDS, refuse),
  },
  redactTerms: { ...listOption(TERM_LIMITS, 'Words and phrases to replace with `REDACTED`.'), isSecret: true },
  replacements: {
    kind: { type: 'pairs' },
    description:
      'Words and phrases to replace, as `wrong => right`, one to a line. ' +
      `Up to ${PAIR_LIMITS.maxPairs}, of ${PAIR_LIMITS.maxFindCharacters} and ${PAIR_LIMITS.maxReplaceCharacters} characters.`,
    isSecret: true,
    parse: (value, _context, refuse) => readReplacements(value, refuse),
  },
  profanity: choiceOption(PROFANITY_CHOICES, '`masked` writes swear words and slurs as `f***`. `kept` is the default.'),
  automaticPunctuation: booleanOption(
    "On by default. `false` drops the model's punctuation, and capitals that only start a sentence.",
    { isOnByDefault: true },
  ),
  spokenPunctuation: booleanOption('In English, turns "comma", "period", "new paragraph" and the like into the marks.'),
  classifyAudio: booleanOption(
    'Adds the spans and shares of speech, silence and other sound, and the count of speakers. Implies `diarise`.',
  ),
  sentimentAnalysis: booleanOption('Adds the sentiment of each turn and speaker, in English. Implies `diarise`.'),
  clarityScores: booleanOption('Adds how easy each speaker is to follow, from 0 to 100. Implies `diarise`.'),
  summarise: {
    ...booleanOption('Adds the most representative sentences with their times, in English.'),
    aliases: ['summarize'],
  },
  summaryLength: countOption(
    SUMMARY_LENGTHS.max,
    'From 1, the shortest, to 5. It is 3 by default. Implies `summarise`.',
  ),
  mode: choiceOption(
    REPLY_MODES,
    '`sync` answers with the transcript, and `async` posts it to the result webhook. `auto`, the default, chooses.',
  ),
};

/** How a form lays the options out: the common ones in view, and the rest folded. One in no list goes under "More". */
export const OPTION_LAYOUT: { common: OptionName[]; groups: Record<string, OptionName[]> } = {
  common: ['language', 'keywords', 'model', 'quality', 'translate'],
  groups: {
    'Speakers and channels': ['diarise', 'speakers', 'speakerCount', 'minSpeakers', 'maxSpeakers', 'channels', 'track'],
    'Timing a script': ['script'],
    Redaction: ['redact', 'redactTerms'],
    Wording: ['replacements', 'profanity'],
    Punctuation: ['automaticPunctuation', 'spokenPunctuation'],
    Analysis: ['summarise', 'summaryLength', 'classifyAudio', 'sentimentAnalysis', 'clarityScores'],
  },
};
