import type { Word } from '../../../text/word.js';
import { byId } from './dom.js';
import { outlineOfSound, outlineOfWords, type Outline } from './peaks.js';
import { clockOf } from './units.js';
import { Waveform } from './waveform.js';

/** A local file's header is read in far less. */
const HEADER_TIMEOUT_MS = 3000;
const KEY_STEPS_MS: Partial<Record<string, number>> = { ArrowLeft: -5000, ArrowRight: 5000 };

/** Plays the file that was sent. Its times count from the start of that file. */
export class Player {
  private readonly audio: HTMLAudioElement = new Audio();
  private readonly button: HTMLButtonElement = byId('play');
  private readonly slider: HTMLInputElement = byId('position');
  private readonly waveform: Waveform = new Waveform(byId('waveform'));
  private outline: Outline = outlineOfWords([], 1);
  private frame: number = 0;

  constructor(private readonly onTime: (ms: number) => void) {
    for (const type of ['play', 'pause', 'seeked']) this.audio.addEventListener(type, () => this.follow());
    this.button.addEventListener('click', () => this.toggle());
    this.slider.addEventListener('input', () => this.seek(this.slider.valueAsNumber));
    this.slider.addEventListener('keydown', (event) => {
      const stepMs = KEY_STEPS_MS[event.key];
      if (stepMs) this.seek(this.slider.valueAsNumber + stepMs);
      else if (event.key === ' ') this.toggle();
      else return;
      event.preventDefault();
    });
  }

  /** Resolves with the media's length, if the engine or the browser knows it. */
  async load(file: File, words: readonly Word[], measuredMs?: number): Promise<number | undefined> {
    const { audio } = this;
    URL.revokeObjectURL(audio.src);
    audio.src = URL.createObjectURL(file);
    await new Promise((resolve) => {
      audio.onloadedmetadata = audio.onerror = resolve;
      setTimeout(resolve, HEADER_TIMEOUT_MS);
    });
    const spokenMs = words.at(-1)?.endMs ?? 0;
    const statedMs = measuredMs ?? (Number.isFinite(audio.duration) ? audio.duration * 1000 : undefined);
    // A header can understate the length, and the words cannot.
    const leastMs = Math.max(statedMs ?? 0, spokenMs, 1);
    const sound = await outlineOfSound(file, statedMs === undefined ? undefined : leastMs);
    this.outline = sound ?? outlineOfWords(words, leastMs);

    this.button.disabled = this.slider.disabled = audio.error !== null;
    const trouble = audio.error ? 'This browser cannot play the file' : 'The file is too long or unusual to draw here';
    byId('player-note').textContent =
      sound && !audio.error ? '' : `${trouble}${sound ? '.' : ', so the bars show where the words are.'}`;
    this.slider.max = String(this.outline.durationMs);
    this.follow();
    return sound?.durationMs ?? statedMs;
  }

  /** The time that the waveform spans. */
  get durationMs(): number {
    return this.outline.durationMs;
  }

  playFrom(ms: number): void {
    this.seek(ms);
    this.play();
  }

  seek(ms: number): void {
    this.audio.currentTime = Math.max(0, ms) / 1000;
    this.follow();
  }

  toggle(): void {
    if (this.audio.paused) this.play();
    else this.pause();
  }

  pause(): void {
    this.audio.pause();
  }

  private play(): void {
    // It rejects when paused before it began, and for a file that `load` has already reported.
    this.audio.play().catch(() => undefined);
  }

  /** `timeupdate` comes four times a second, which would skip short words. */
  private follow(): void {
    const { paused, currentTime } = this.audio;
    const { peaks, durationMs } = this.outline;
    const ms = Math.round(currentTime * 1000);
    this.waveform.show(peaks, ms / durationMs);
    this.button.ariaLabel = paused ? 'Play' : 'Pause';
    this.slider.valueAsNumber = ms;
    this.slider.ariaValueText = byId('clock').textContent = clockOf(ms);
    this.onTime(ms);
    cancelAnimationFrame(this.frame);
    if (!paused) this.frame = requestAnimationFrame(() => this.follow());
  }
}
