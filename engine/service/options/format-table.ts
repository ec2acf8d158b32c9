import { CAPTION_PRESETS, type CaptionPreset } from '../../formats/captions/presets.js';
import { DEFAULT_LIMITS, MEDIA_TIMECODE, SPEAKER_CHANGES } from '../../formats/captions/rules.js';
import { FRAME_RATE_NAMES, parseTimecode } from '../../formats/captions/timecode.js';
import type { FormatOptions } from '../../formats/document.js';
import { FORMAT_NAMES, type FormatName, formatOf } from '../../formats/table.js';
import { booleanOption, choiceOption, type OptionDeclaration, rangeOption } from './declaration.js';
import { readChoice, readText } from './values.js';

const MAX_TITLE_CHARACTERS = 200;
/** Video editors show 23.976 as 23.98. */
const RATE_SPELLINGS = new Map<unknown, string>([
  ['23.98', '23.976'],
  [23.98, '23.976'],
]);
const CAPTION_FORMATS = FORMAT_NAMES.filter((name) => formatOf(name).isCaptions);

export interface FormatOptionDeclaration<Value> extends OptionDeclaration<Value> {
  /** The formats that the option affects. */
  formats: readonly FormatName[];
}

/** Every option of a format under its name. The flags, the library, the route and the console work from this table. */
export const FORMAT_OPTIONS: { [Name in keyof Required<FormatOptions>]: FormatOptionDeclaration<FormatOptions[Name]> } =
  {
    title: {
      formats: ['docx', 'ttml', 'stl'],
      kind: { type: 'text' },
      description: `The document's title, of up to ${MAX_TITLE_CHARACTERS} characters. By default the file's name.`,
      parse: (value, _context, refuse) => readText(value, MAX_TITLE_CHARACTERS, refuse),
    },
    timestamps: {
      formats: ['text', 'docx'],
      ...booleanOption('Starts each paragraph with its time. On by default in `docx`. Implies `paragraphs`.'),
    },
    paragraphs: {
      formats: ['text', 'docx'],
      ...booleanOption('Breaks a turn into paragraphs at its pauses. On by default in `docx`.'),
    },
    markDoubtful: {
      formats: ['docx'],
      ...booleanOption('Highlights the words that the model was unsure of.'),
    },
    captionPreset: forCaptions(
      choiceOption(
        ['none', ...(Object.keys(CAPTION_PRESETS) as CaptionPreset[])],
        "Sets the caption rules of a style guide. Any rule that is also given overrides the preset's.",
      ),
    ),
    maxLineLength: forCaptions(
      rangeOption(
        10,
        100,
        `The most characters in a line of a caption. By default ${DEFAULT_LIMITS.maxLineLength}, or what the format holds.`,
      ),
    ),
    maxLines: forCaptions(rangeOption(1, 4, `The most lines in a caption. By default ${DEFAULT_LIMITS.maxLines}.`)),
    maxCps: forCaptions(rangeOption(1, 100, 'The greatest reading speed, in characters a second. By default none.')),
    minDurationMs: forCaptions(
      rangeOption(
        0,
        10_000,
        `The least time that a caption stays. By default ${DEFAULT_LIMITS.minDurationMs}, or less when the next is due.`,
      ),
    ),
    maxDurationMs: forCaptions(
      rangeOption(500, 60_000, `The greatest time that a caption stays. By default ${DEFAULT_LIMITS.maxDurationMs}.`),
    ),
    minGapFrames: forCaptions(rangeOption(0, 30, 'The least gap between captions, in frames. By default 0.')),
    frameRate: forCaptions({
      kind: { type: 'text' },
      description: `Puts every caption's times on frames: ${FRAME_RATE_NAMES.join(', ')}. \`df\` is drop-frame, and \`ndf\` is not.`,
      parse: (value, _context, refuse) => readChoice(RATE_SPELLINGS.get(value) ?? value, FRAME_RATE_NAMES, refuse),
    }),
    startTimecode: forCaptions({
      kind: { type: 'text' },
      description:
        "The timecode of the first frame, as `10:00:00:00`. `media` takes the file's own, and its frame rate.",
      parse: (value, _context, refuse) => {
        const typed = typeof value === 'string' ? value.trim().toLowerCase() : '';
        const takes = 'a timecode such as 10:00:00:00, 01:00:00;00 for drop-frame, or "media"';
        return typed === MEDIA_TIMECODE || parseTimecode(typed) ? typed : refuse(takes);
      },
    }),
    speakerChange: forCaptions(
      choiceOption(
        SPEAKER_CHANGES,
        'How captions show who speaks: the name on each, or on the first of a turn; a dash at each change, or only where two share a caption; `>>`; a colour; or not at all.',
      ),
    ),
    fullReport: forCaptions(booleanOption('Lists every caption that breaks a rule, and not only the first ten.')),
  };

function forCaptions<Value>(declaration: OptionDeclaration<Value>): FormatOptionDeclaration<Value> {
  return { formats: CAPTION_FORMATS, ...declaration };
}
