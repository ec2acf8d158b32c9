import type { Word } from '../../../text/word.js';
import { byId, element } from './dom.js';
import type { SpeakerColours } from './speaker-colours.js';
import { clockOf } from './units.js';

const SVG = 'http://www.w3.org/2000/svg';
/** A lane's width in its drawing's own units. */
const LANE_UNITS = 1000;
/** A shorter pause is a breath within a turn. */
const TURN_PAUSE_MS = 1000;
const KEY_STEPS: Partial<Record<string, number>> = { ArrowUp: -1, ArrowDown: 1 };

type Turn = Pick<Word, 'startMs' | 'endMs'>;

export interface Seeker {
  seek(ms: number): void;
  playFrom(ms: number): void;
}

/** A row under the waveform for each speaker, filled where they talk. The names share one tab stop. */
export class SpeakerLanes {
  private readonly root: HTMLElement = byId('lanes');
  private names: HTMLElement[] = [];
  private durationMs: number = 1;
  private nowMs: number = 0;

  constructor(private readonly seeker: Seeker) {
    this.root.addEventListener('focusin', ({ target }) => {
      if (!this.names.includes(target as HTMLElement)) return;
      for (const name of this.names) name.tabIndex = name === target ? 0 : -1;
    });
    this.root.addEventListener('keydown', (event) => {
      const step = KEY_STEPS[event.key];
      if (!step) return;
      event.preventDefault();
      this.names[this.names.indexOf(event.target as HTMLElement) + step]?.focus();
    });
  }

  show(words: readonly Word[], colours: SpeakerColours, durationMs: number): void {
    this.durationMs = durationMs;
    const lanes = colours.speakers.map((speaker) => {
      const turns = turnsOfOne(words.filter((word) => word.speaker === speaker));
      const talkMs = turns.reduce((sum, { startMs, endMs }) => sum + endMs - startMs, 0);
      const name = this.nameOf(speaker, turns);
      const talk = element(
        'span',
        { class: 'talk', title: 'Time spent talking' },
        clockOf(Math.ceil(talkMs / 1000) * 1000),
      );
      const row = element('div', { class: 'lane' }, name, this.trackOf(turns), talk);
      colours.paint(row, speaker);
      return { name, row };
    });
    this.names = lanes.map(({ name }) => name);
    this.names.at(0)?.setAttribute('tabindex', '0');
    this.root.replaceChildren(...lanes.map(({ row }) => row));
    this.root.hidden = lanes.length === 0;
    this.root.scrollTop = 0;
  }

  follow(ms: number): void {
    this.nowMs = ms;
    this.root.style.setProperty('--played', `${Math.min(100, (100 * ms) / this.durationMs)}%`);
  }

  private nameOf(speaker: string, turns: readonly Turn[]): HTMLElement {
    const title = `${speaker}: play the next turn`;
    const name = element('button', { type: 'button', dir: 'auto', tabindex: '-1', title }, speaker);
    name.addEventListener('click', () =>
      this.seeker.playFrom((turns.find(({ startMs }) => startMs > this.nowMs) ?? turns[0]).startMs),
    );
    return name;
  }

  /** One path, since hours of talk have thousands of turns. */
  private trackOf(turns: readonly Turn[]): HTMLElement {
    const unitsAt = (ms: number): string => ((ms / this.durationMs) * LANE_UNITS).toFixed(2);
    const path = document.createElementNS(SVG, 'path');
    const boxes = turns.map(({ startMs, endMs }) => `M${unitsAt(startMs)} 0H${unitsAt(endMs)}V1H${unitsAt(startMs)}Z`);
    path.setAttribute('d', boxes.join(''));
    const drawing = document.createElementNS(SVG, 'svg');
    drawing.setAttribute('viewBox', `0 0 ${LANE_UNITS} 1`);
    drawing.setAttribute('preserveAspectRatio', 'none');
    drawing.append(path);

    const track = element('div', { class: 'track', 'aria-hidden': 'true' }, drawing);
    track.addEventListener('click', ({ clientX }) => {
      const { left, width } = track.getBoundingClientRect();
      this.seeker.seek(((clientX - left) / width) * this.durationMs);
    });
    return track;
  }
}

/** By the speaker's own pauses, so that talking at once shows in both lanes. */
function turnsOfOne(words: readonly Word[]): Turn[] {
  const turns: Turn[] = [];
  for (const { startMs, endMs } of words) {
    const last = turns.at(-1);
    if (last && startMs - last.endMs < TURN_PAUSE_MS) last.endMs = Math.max(last.endMs, endMs);
    else turns.push({ startMs, endMs });
  }
  return turns;
}
