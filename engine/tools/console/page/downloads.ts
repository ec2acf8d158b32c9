import { messageOf } from '../../../base/errors.js';
import type { EngineDescription, FormatDescription } from '../messages.js';
import { byId, element } from './dom.js';
import { postForm } from './engine-link.js';
import { OptionsForm } from './options-form.js';

/** Time for the browser to start saving. */
const DOWNLOAD_URL_LIFE_MS = 60_000;

export interface WrittenFile {
  bytes: Uint8Array<ArrayBuffer>;
  fileName: string;
  notes: string[];
}

/** A button for each of the engine's formats, their options, and the report on the last file. */
export class Downloads {
  /** Where the chunk starts in its recording. The times in every file include it. */
  offsetMs: number = 0;
  private readonly listeners: (() => void)[] = [];
  private readonly form: HTMLFormElement = byId('format-form');
  private readonly options: OptionsForm;
  private transcript?: File;
  private running?: AbortController;

  constructor({ formats, formatOptions }: EngineDescription) {
    this.options = new OptionsForm(this.form, this.form, formatOptions);
    this.form.addEventListener('submit', (event) => event.preventDefault());
    this.form.addEventListener('input', () => this.announceChange());
    byId('downloads').replaceChildren(...formats.map((format) => this.buttonOf(format)));
  }

  get formatOptions(): Record<string, unknown> {
    return this.options.payload;
  }

  /** Calls `listener` whenever the transcript or the formats' options change. */
  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** The transcript as it stands, in a format. `overrides` win over the chosen options, and `undefined` unsets one. */
  async write(format: string, signal: AbortSignal, overrides: Record<string, unknown> = {}): Promise<WrittenFile> {
    if (!this.transcript) throw new Error('There is no transcript yet.');
    const form = new FormData();
    for (const [field, value] of Object.entries({ ...this.formatOptions, ...overrides, format, wrap: true })) {
      if (value !== undefined) form.append(field, String(value));
    }
    form.append('file', this.transcript);
    const { status, text } = await postForm(new URL('convert', document.baseURI), form, () => undefined, signal);
    if (status !== 200) throw new Error(text.trim() || `The engine answered ${status}.`);

    const { fileName, notes, base64 } = JSON.parse(text) as { fileName: string; notes: string[]; base64: string };
    return { bytes: Uint8Array.from(atob(base64), (character) => character.charCodeAt(0)), fileName, notes };
  }

  offer(aion: object, mediaName: string, offsetMs: number): void {
    this.offsetMs = offsetMs;
    this.running?.abort();
    this.transcript = new File([JSON.stringify(aion)], `${mediaName.replace(/(?<=.)\.[^.]*$/, '')}.json`);
    report([]);
    this.announceChange();
  }

  private announceChange(): void {
    for (const listener of this.listeners) listener();
  }

  private buttonOf(format: FormatDescription): HTMLElement {
    const button = element('button', { type: 'button', 'aria-label': `Download ${format.label}` }, format.label);
    button.addEventListener('click', () => {
      if (!this.transcript || !this.form.reportValidity()) return;
      if (!this.running || this.running.signal.aborted) this.running = new AbortController();
      const { signal } = this.running;
      report([`Writing ${format.label}…`]);
      this.download(this.transcript, format, signal).then(report, (error: unknown) => {
        if (!signal.aborted) report([`No ${format.label} file. ${messageOf(error)}`]);
      });
    });
    return button;
  }

  /** Resolves with the lines of its report. */
  private async download(transcript: File, { name }: FormatDescription, signal: AbortSignal): Promise<string[]> {
    // The engine's own reply, with its chunk's place in the recording.
    if (name === 'json') return [save(transcript, transcript.name)];
    const { bytes, fileName, notes } = await this.write(name, signal);
    return [save(bytes, fileName), ...notes];
  }
}

/** Gives the line that reports it. */
export function save(contents: BlobPart, fileName: string): string {
  const href = URL.createObjectURL(new Blob([contents], { type: 'application/octet-stream' }));
  element('a', { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_URL_LIFE_MS);
  return `Saved ${fileName}.`;
}

function report(lines: readonly string[]): void {
  byId('format-report').replaceChildren(...lines.map((line) => element('p', {}, line)));
}
