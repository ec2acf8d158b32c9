import type { Word } from '../../../text/word.js';

/** A blue, far from the accent that marks the spoken word. */
const FIRST_HUE_DEGREES = 250;
/** The golden angle keeps neighbours far apart, however many there are. */
const HUE_STEP_DEGREES = 137.5;

/** Gives each speaker a hue. The style sheet chooses the lightness, so that all are readable in either scheme. */
export class SpeakerColours {
  /** In the order in which they first speak. */
  readonly speakers: readonly string[];

  constructor(words: readonly Word[]) {
    this.speakers = [...new Set(words.flatMap(({ speaker }) => speaker ?? []))];
  }

  paint(target: HTMLElement, speaker: string): void {
    target.classList.add('voiced');
    target.style.setProperty('--hue', String(FIRST_HUE_DEGREES + this.speakers.indexOf(speaker) * HUE_STEP_DEGREES));
  }
}
