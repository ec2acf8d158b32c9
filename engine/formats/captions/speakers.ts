import { labelOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';
import type { CaptionFormat, CaptionRules } from './rules.js';
import { columnsOf, splitToFit } from './units.js';

/** Teletext's legible colours, in the order in which the BBC gives them out. */
const COLOURS = ['white', 'yellow', 'cyan', 'green'] as const;
export type CaptionColour = (typeof COLOURS)[number];

/** The most of a line that a label takes where words must share it: 24 columns of 42. */
export const LABEL_SHARE = 4 / 7;
const DASH = '- ';

type Speaker = Word['speaker'];

/** How each speaker of a transcript is shown. */
export class SpeakerStyles {
  readonly notes: string[] = [];
  /** What starts each line of a caption that two speakers share. Undefined where they may not. */
  readonly sharedMark?: string;
  private readonly styles: Map<Speaker, { name: string; colour: CaptionColour }> = new Map();

  constructor(
    words: readonly Word[],
    private readonly rules: CaptionRules,
    private readonly format: CaptionFormat,
  ) {
    const { speakerChange } = rules;
    for (const word of words) {
      if (!word.speaker || this.styles.has(word.speaker)) continue;
      const name = speakerChange === 'name' || speakerChange === 'first-name' ? this.nameOf(word) : '';
      this.styles.set(word.speaker, { name, colour: COLOURS.at(this.styles.size) ?? 'white' });
    }
    if (speakerChange === 'dash') this.sharedMark = DASH;
    if (speakerChange === 'dialogue') this.sharedMark = DASH.trim();
    if (speakerChange === 'colour' && this.styles.size > COLOURS.length) {
      this.notes.push(
        `There are ${this.styles.size} speakers and ${COLOURS.length} colours, so the later ones are white. A dash marks a change between two in white.`,
      );
    }
  }

  /** What stands before the words of `speaker`, when those before were of `previous`. */
  labelOf(speaker: Speaker, previous: Speaker): string {
    const style = this.styles.get(speaker);
    const { speakerChange } = this.rules;
    if (!style || (speaker === previous && speakerChange !== 'name')) return '';
    if (speakerChange === 'colour') return this.styles.get(previous)?.colour === style.colour ? DASH : '';
    if (speakerChange === 'chevrons') return this.styles.size > 1 ? '>> ' : '';
    if (speakerChange === 'dash') return this.styles.size > 1 ? DASH : '';
    return style.name;
  }

  colourOf(speaker: Speaker): CaptionColour | undefined {
    return this.rules.speakerChange === 'colour' ? this.styles.get(speaker)?.colour : undefined;
  }

  private nameOf({ speaker = '', startMs }: Word): string {
    const { lineCapacity, maxLines } = this.rules;
    const label = labelOf({ speaker: this.format.substitute?.(speaker, startMs) ?? speaker });
    const maxColumns = Math.floor(lineCapacity * (maxLines > 1 ? 1 : LABEL_SHARE));
    if (columnsOf(label) <= maxColumns) return label;
    const shortened = labelOf({ speaker: splitToFit(label, maxColumns - ': '.length)[0] });
    this.notes.push(
      `A speaker's name is too long for a line of ${this.format.label}, and is cut to "${shortened.slice(0, -2)}".`,
    );
    return shortened;
  }
}
