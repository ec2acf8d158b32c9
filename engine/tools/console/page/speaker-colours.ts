/** A blue, far from the accent that marks the spoken word. */
const FIRST_HUE_DEGREES = 250;
/** The golden angle keeps neighbours far apart, however many there are. */
const HUE_STEP_DEGREES = 137.5;

/** Gives each speaker a hue. The style sheet chooses the lightness, so that all are readable in either scheme. */
export class SpeakerColours {
  /** In the order in which they first speak. */
  speakers: readonly string[] = [];
  /** Each speaker's index is their step round the hues. */
  private slots: (string | undefined)[] = [];

  /** Those who stay keep their hue. A newcomer takes the first that is free, so a renamed speaker keeps theirs too. */
  update(speakers: readonly string[]): void {
    const arrived = speakers.filter((speaker) => !this.speakers.includes(speaker));
    const isRename = arrived.length === 1 && speakers.length === this.speakers.length;
    const isFree = (slot?: string): boolean => (slot === undefined ? !isRename : !speakers.includes(slot));
    this.slots = [...this.slots.map((slot) => (isFree(slot) ? arrived.shift() : slot)), ...arrived];
    this.speakers = speakers;
  }

  paint(target: HTMLElement, speaker?: string): void {
    target.classList.toggle('voiced', speaker !== undefined);
    target.style.setProperty('--hue', String(FIRST_HUE_DEGREES + this.slots.indexOf(speaker) * HUE_STEP_DEGREES));
  }
}
