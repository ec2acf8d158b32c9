import type { Word } from '../../../text/word.js';
import { Captions } from './captions.js';
import { byId } from './dom.js';
import type { Downloads } from './downloads.js';
import { MediaElement } from './media-element.js';
import { outlineOfSound, outlineOfWords, type Outline } from './peaks.js';
import { clockOf } from './units.js';
import { Waveform } from './waveform.js';

/** A local file's header is read in far less, but a background tab opens no media until it is shown. */
const HEADER_TIMEOUT_MS = 3000;
const KEY_STEP_MS = 5000;
/** A browser's decoder closes up gaps and a late start. Past this, its waveform would not line up with the words. */
const MAX_OUTLINE_ERROR_MS = 1000;

/** What the engine told of the recording that it heard. */
export interface HeardMedia {
  measuredMs?: number;
  /** The option `track`, as it was sent. */
  track?: unknown;
  notes?: readonly string[];
}

/** Plays the file that was sent, with its picture if it has one. Its times count from the start of that file. */
export class Player {
  private readonly video: HTMLVideoElement = byId('video');
  private readonly media: MediaElement = new MediaElement(this.video);
  private readonly screen: HTMLElement = byId('screen');
  private readonly button: HTMLButtonElement = byId('play');
  private readonly slider: HTMLInputElement = byId('position');
  private readonly waveform: Waveform = new Waveform(byId('waveform'));
  private captions?: Captions;
  private outline: Outline = outlineOfWords([], 1);
  private frame: number = 0;
  private loadCount: number = 0;

  constructor(private readonly onTime: (ms: number) => void) {
    for (const type of ['play', 'pause', 'seeked']) this.video.addEventListener(type, () => this.follow());
    for (const part of [this.button, this.screen]) part.addEventListener('click', () => this.toggle());
    byId('full-screen').addEventListener('click', () => this.toggleFullScreen());
    byId('full-screen').hidden = !document.fullscreenEnabled;
    this.slider.addEventListener('input', () => this.seek(this.slider.valueAsNumber));
    for (const part of [this.slider, this.screen]) {
      part.addEventListener('keydown', (event) => {
        if (!event.altKey && !event.ctrlKey && !event.metaKey && this.obey(event.key)) event.preventDefault();
      });
    }
  }

  showCaptionsFrom(downloads: Downloads): void {
    this.captions = new Captions(downloads);
  }

  /** Resolves with the media's length, if the engine or the browser knows it. Without a file, it only draws the words. */
  async load(file: File | undefined, words: readonly Word[], heard: HeardMedia = {}): Promise<number | undefined> {
    const loadNumber = ++this.loadCount;
    this.video.onerror = null;
    this.showPicture(false);
    byId('player-note').textContent = '';
    const opened = this.media.open(file);
    await Promise.race([opened, new Promise((resolve) => setTimeout(resolve, HEADER_TIMEOUT_MS))]);
    const statedMs = heard.measuredMs ?? this.media.durationMs;
    // A header can understate the length, and the words cannot.
    const leastMs = Math.max(statedMs ?? 0, words.at(-1)?.endMs ?? 0, 1);
    const decoded = file && (await outlineOfSound(file, statedMs === undefined ? undefined : leastMs));
    if (loadNumber !== this.loadCount) return statedMs;

    const isSilent = words.length > 0 && decoded?.peaks.every((peak) => peak === 0);
    const trackProblem = isSilent ? 'The audio track that this browser plays is silent' : otherTrackIn(heard);
    const errorMs = Math.abs((heard.measuredMs ?? NaN) - (decoded?.durationMs ?? NaN));
    const sound = trackProblem || errorMs > MAX_OUTLINE_ERROR_MS ? undefined : decoded;
    this.outline = sound ?? outlineOfWords(words, leastMs);
    this.slider.max = String(this.outline.durationMs);
    this.button.disabled = this.slider.disabled = !file;
    this.follow();
    if (file) void opened.then(() => this.describe(file, trackProblem, sound !== undefined));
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
    this.media.seek(ms);
    this.follow();
  }

  toggle(): void {
    if (this.video.paused) this.play();
    else this.pause();
  }

  pause(): void {
    this.video.pause();
  }

  private play(): void {
    // It rejects when paused before it began, and for a file that `describe` has already reported.
    if (!this.button.disabled) this.video.play().catch(() => undefined);
  }

  /** Shows what the browser made of the file, and says where that is not what the engine heard. */
  private describe(file: File, trackProblem: string | undefined, isDrawn: boolean): void {
    const { error, videoWidth } = this.video;
    this.button.disabled = this.slider.disabled = error !== null;
    this.showPicture(!error && videoWidth > 0);
    let problem = trackProblem;
    if (error) problem = 'This browser cannot play the file';
    else if (!this.media.hasSound()) problem = 'This browser cannot play the file’s sound, only its picture';
    else if (videoWidth === 0 && file.type.startsWith('video/')) problem ??= 'This browser finds no picture to show';
    else if (!isDrawn) problem ??= 'The file is too long or unusual to draw here';
    // Damage further into the file, or the loss of the sound device, shows only while it plays.
    this.video.onerror = (): void => this.describe(file, trackProblem, isDrawn);
    const bars = isDrawn ? '' : ' The bars show where the words are.';
    byId('player-note').textContent = problem ? `${problem}.${bars}` : '';
  }

  private showPicture(hasPicture: boolean): void {
    byId('picture').hidden = !hasPicture;
    this.captions?.reset(hasPicture);
  }

  private obey(key: string): boolean {
    const { nowMs } = this.media;
    const targetsMs: Partial<Record<string, number>> = {
      ArrowLeft: nowMs - KEY_STEP_MS,
      ArrowRight: nowMs + KEY_STEP_MS,
      Home: 0,
      End: this.durationMs,
    };
    const letter = byId('picture').hidden ? undefined : key.toLowerCase();
    if (targetsMs[key] !== undefined) this.seek(targetsMs[key]);
    else if (key === ' ') this.toggle();
    else if (letter === 'c') this.captions?.toggle();
    else if (letter === 'f') this.toggleFullScreen();
    else return false;
    return true;
  }

  private toggleFullScreen(): void {
    if (document.fullscreenElement) return void document.exitFullscreen();
    if (!document.fullscreenEnabled) return;
    this.screen.focus();
    this.screen.requestFullscreen().catch(() => undefined);
  }

  /** `timeupdate` comes four times a second, which would skip short words. */
  private follow(): void {
    const { paused } = this.video;
    const { peaks, durationMs } = this.outline;
    const ms = this.media.nowMs;
    this.waveform.show(peaks, ms / durationMs);
    this.button.ariaLabel = paused ? 'Play' : 'Pause';
    this.slider.valueAsNumber = ms;
    this.slider.ariaValueText = byId('clock').textContent = clockOf(ms);
    this.captions?.follow(ms);
    this.onTime(ms);
    cancelAnimationFrame(this.frame);
    if (!paused) this.frame = requestAnimationFrame(() => this.follow());
  }
}

/** Chromium and Firefox give a page no way to choose an audio track. The engine names its own choice in a note. */
function otherTrackIn({ track, notes = [] }: HeardMedia): string | undefined {
  const heard = typeof track === 'string' ? track.toLowerCase() : /only track (\d+) was/.exec(notes.join())?.[1];
  if (heard === undefined || heard === '1') return undefined;
  const subject = heard === 'all' ? 'Every audio track' : `Audio track ${heard}`;
  return `${subject} was transcribed, but this browser cannot choose a track, so you may hear other words`;
}
