import { messageOf } from '../../../base/errors.js';
import type { EngineDescription, FormatDescription } from '../messages.js';
import { byId, element } from './dom.js';
import { explainFailure, postForm, whileEngineAnswers } from './engine-link.js';
import { OptionsForm } from './options-form.js';

/** Time for the browser to start saving. */
const DOWNLOAD_URL_LIFE_MS = 60_000;

export interface WrittenFile {
  bytes: Uint8Array<ArrayBuffer>;
  fileName: string;
  notes: string[];
}

/** The transcript at one moment of its correction. */
export interface Offer {
  /** Called only when a file is wanted, since hours of words take longer to write than to edit. */
  aion(): object;
  onSaved(): void;
}

/** A button for each of the engine's formats, their options, and the report on the last file. */
export class Downloads {
  /** Where the chunk starts in its recording. The times in every file include it. */
  offsetMs: number = 0;
  private readonly listeners: (() => void)[] = [];
  private readonly form: HTMLFormElement = byId('format-form');
  private readonly options: OptionsForm;
  private offered?: Offer;
  private fileName: string = '';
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

  /** The transcript as it stands, in a format with the chosen options. */
  async write(format: string, signal: AbortSignal): Promise<WrittenFile> {
    return convert(this.transcriptFile(), { ...this.formatOptions, format }, signal);
  }

  /** For a new transcript. Its files are named after `sourceName`. */
  offer(offered: Offer, sourceName: string, offsetMs: number): void {
    this.running?.abort();
    this.offsetMs = offsetMs;
    this.fileName = `${sourceName.replace(/(?<=.)\.[^.]*$/, '')}.json`;
    report([]);
    this.revise(offered);
  }

  /** For the same transcript after an edit. */
  revise(offered: Offer): void {
    this.offered = offered;
    this.transcript = undefined;
    this.announceChange();
  }

  private transcriptFile(): File {
    if (!this.offered) throw new Error('There is no transcript yet.');
    return (this.transcript ??= new File([JSON.stringify(this.offered.aion())], this.fileName));
  }

  private announceChange(): void {
    for (const listener of this.listeners) listener();
  }

  private buttonOf(format: FormatDescription): HTMLElement {
    const button = element('button', { type: 'button', 'aria-label': `Download ${format.label}` }, format.label);
    button.addEventListener('click', () => {
      if (!this.offered || !this.form.reportValidity()) return;
      if (!this.running || this.running.signal.aborted) this.running = new AbortController();
      const { signal } = this.running;
      report([`Writing ${format.label}…`]);
      this.download(this.offered, format, signal).then(report, (error: unknown) => {
        if (!signal.aborted) report([`No ${format.label} file. ${messageOf(error)}`]);
      });
    });
    return button;
  }

  /** Resolves with the lines of its report. */
  private async download(offered: Offer, { name }: FormatDescription, signal: AbortSignal): Promise<string[]> {
    // JSON needs no engine, so corrections can be saved while it is down. It also keeps its chunk's place in the recording.
    const { bytes, fileName, notes } =
      name === 'json'
        ? { bytes: this.transcriptFile(), fileName: this.fileName, notes: [] }
        : await this.write(name, signal);
    const line = save(bytes, fileName);
    offered.onSaved();
    return [line, ...notes];
  }
}

/** Calls `POST /convert`. Rejects with a message for the user. */
export async function convert(file: File, fields: Record<string, unknown>, signal: AbortSignal): Promise<WrittenFile> {
  const form = new FormData();
  for (const [field, value] of Object.entries<unknown>({ ...fields, wrap: true })) {
    form.append(field, typeof value === 'string' ? value : JSON.stringify(value));
  }
  form.append('file', file);
  const reply = postForm(new URL('convert', document.baseURI), form, () => undefined, signal).catch(
    async (cause: unknown) => {
      throw signal.aborted ? cause : new Error(await explainFailure(messageOf(cause)), { cause });
    },
  );
  const { status, text } = await whileEngineAnswers(reply);
  if (status !== 200) throw new Error(text.trim() || `The engine answered ${status}.`);

  const { fileName, notes, base64 } = JSON.parse(text) as { fileName: string; notes: string[]; base64: string };
  // `Uint8Array.from` would call a function for each of several million bytes.
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return { bytes, fileName, notes };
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
