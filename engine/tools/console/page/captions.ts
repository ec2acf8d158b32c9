import { messageOf } from '../../../base/errors.js';
import { rulesOf } from '../../../formats/captions/rules.js';
import type { FrameRateName } from '../../../formats/captions/timecode.js';
import { columnsOf } from '../../../formats/captions/units.js';
import { cueBlocksOf } from '../../../formats/read/cue-blocks.js';
import { byId, element } from './dom.js';
import type { Downloads } from './downloads.js';

/** Captions are written anew once edits have paused for this long. */
const PAUSE_MS = 400;

/** Its times count from the start of the file that plays. */
interface Cue {
  startMs: number;
  endMs: number;
  /** In WebVTT's markup. */
  lines: string[];
}

/** The cues of the VTT download, over the picture. The engine writes them, so the page has no caption rules of its own. */
export class Captions {
  private readonly root: HTMLElement = byId('captions');
  private readonly button: HTMLElement = byId('captions-toggle');
  private cues: readonly Cue[] = [];
  private shown: readonly Cue[] = [];
  private nowMs: number = 0;
  private isOn: boolean = true;
  private isStale: boolean = false;
  private isWriting: boolean = false;
  /** Lasts as long as one picture. Absent for sound alone, which costs no conversion. */
  private picture?: AbortController;
  private timer?: ReturnType<typeof setTimeout>;

  constructor(private readonly downloads: Downloads) {
    this.button.addEventListener('click', () => this.toggle());
    downloads.onChange(() => this.invalidate());
  }

  /** For each new recording. */
  reset(hasPicture: boolean): void {
    this.picture?.abort();
    this.picture = hasPicture ? new AbortController() : undefined;
    this.show([]);
    this.invalidate();
  }

  toggle(): void {
    this.isOn = !this.isOn;
    this.root.hidden = !this.isOn;
    this.button.ariaPressed = String(this.isOn);
    void this.refresh();
  }

  follow(ms: number): void {
    this.nowMs = ms;
    const due = this.cues.filter(({ startMs, endMs }) => startMs <= ms && ms < endMs);
    if (due.length === this.shown.length && due.every((cue, index) => cue === this.shown[index])) return;
    this.shown = due;
    const textOf = ({ lines }: Cue): Node => new VTTCue(0, 1, lines.join('\n')).getCueAsHTML();
    this.root.replaceChildren(...due.map((cue) => element('p', { dir: 'auto' }, textOf(cue))));
    // The type shrinks to fit the longest line, because wrapping would show breaks that the file does not have.
    const lines = [...this.root.children].flatMap(({ textContent }) => textContent?.split('\n') ?? []);
    this.root.style.setProperty('--columns', String(Math.max(1, ...lines.map(columnsOf))));
  }

  private invalidate(): void {
    this.isStale = true;
    this.root.ariaBusy = 'true';
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.refresh(), PAUSE_MS);
  }

  /** One conversion at a time. Aborting it for a later edit would cost the engine a new thread. */
  private async refresh(): Promise<void> {
    const signal = this.picture?.signal;
    if (!signal || !this.isOn || !this.isStale || this.isWriting) return;
    this.isStale = false;
    this.isWriting = true;
    try {
      const cues = await this.write(signal);
      if (!signal.aborted) this.show(cues);
    } catch (error) {
      if (!signal.aborted) this.show([], `No captions. ${messageOf(error)}`);
    }
    this.isWriting = false;
    this.root.ariaBusy = String(this.isStale);
    await this.refresh();
  }

  private async write(signal: AbortSignal): Promise<Cue[]> {
    const { offsetMs, formatOptions } = this.downloads;
    const { bytes } = await this.downloads.write('vtt', signal);
    const zeroMs = offsetMs + startTimecodeMsOf(formatOptions);
    return [...cueBlocksOf(new TextDecoder().decode(bytes), () => undefined)].flatMap((block) =>
      block?.times
        ? { startMs: block.times.startMs - zeroMs, endMs: block.times.endMs - zeroMs, lines: block.lines }
        : [],
    );
  }

  private show(cues: readonly Cue[], problem: string = ''): void {
    this.cues = cues;
    byId('captions-note').textContent = problem;
    this.follow(this.nowMs);
  }
}

/** What the writer added to every time. The engine has accepted these options by now. */
function startTimecodeMsOf({ startTimecode, frameRate }: Record<string, unknown>): number {
  if (typeof startTimecode !== 'string') return 0;
  const rate = (frameRate as string | undefined)?.toLowerCase() as FrameRateName | undefined;
  return rulesOf({ startTimecode, frameRate: rate }, {}).offsetMs;
}
