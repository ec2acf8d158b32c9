import { messageOf } from '../../../base/errors.js';
import { byId } from './dom.js';
import { openMicrophone, release } from './microphone.js';
import { clockOf, sizeOf } from './units.js';
import { type ConfirmLoss, guardWork } from './unsaved-work.js';

export interface MediaUser {
  onFailure(message: string): void;
  /** It may take a saved transcript for itself. */
  recordingAmong(files: File[]): File | undefined;
  hasTranscriptOf(file: File): boolean;
}

/** The file to send: chosen, dropped anywhere on the page, or recorded. */
export class MediaChooser {
  file?: File;
  private recorder?: MediaRecorder;
  /** The last one made here, of which there is no other copy. */
  private recording?: File;
  private isAsking: boolean = false;
  private readonly button: HTMLButtonElement = byId('record');
  private readonly confirmLoss: ConfirmLoss = guardWork(() => this.describeLoss());

  constructor(private readonly user: MediaUser) {
    const input = byId<HTMLInputElement>('file');
    input.addEventListener('change', () => {
      void this.take([...(input.files ?? [])]);
      // Else picking the same file again, after a drop or an edit, would not count as a change.
      input.value = '';
    });
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      document.addEventListener(type, (event) => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        document.body.classList.toggle('dragging', type === 'dragover');
        if (type === 'drop') void this.take([...event.dataTransfer.files]);
      });
    }
    this.button.addEventListener('click', () => void (this.recorder ? this.finishRecording() : this.record()));
  }

  /** Resolves once a recording that is under way has become the file. */
  async finishRecording(): Promise<void> {
    const { recorder } = this;
    if (!recorder) return;
    await new Promise((resolve) => {
      recorder.addEventListener('stop', resolve);
      recorder.stop();
    });
  }

  private describeLoss(): string | undefined {
    const { file } = this;
    const isUntranscribed = file !== undefined && file === this.recording && !this.user.hasTranscriptOf(file);
    return this.recorder || isUntranscribed ? 'the recording that you made' : undefined;
  }

  private async take(files: File[]): Promise<void> {
    const file = this.user.recordingAmong(files);
    if (!file || !(await this.confirmLoss('Use this file'))) return;
    await this.finishRecording();
    this.choose(file);
  }

  private choose(file: File): void {
    this.file = file;
    byId('file-name').textContent = file.name;
    byId('file-detail').textContent = `${sizeOf(file.size)} · choose or drop another`;
  }

  private async record(): Promise<void> {
    if (this.isAsking) return;
    this.isAsking = true;
    try {
      if (await this.confirmLoss('Record')) this.start(await openMicrophone());
    } catch (error) {
      this.user.onFailure(messageOf(error));
    } finally {
      this.isAsking = false;
    }
  }

  private start(stream: MediaStream): void {
    const recorder = (this.recorder = new MediaRecorder(stream));
    const startedAtMs = performance.now();
    const showTime = (): void => {
      this.button.textContent = `Stop · ${clockOf(performance.now() - startedAtMs)}`;
    };
    const ticking = setInterval(showTime, 250);
    recorder.addEventListener('dataavailable', ({ data }) => {
      const extension = /\/(\w+)/.exec(data.type)?.[1] ?? 'webm';
      this.recording = new File([data], `recording.${extension}`, { type: data.type });
      this.choose(this.recording);
    });
    recorder.addEventListener('stop', () => {
      clearInterval(ticking);
      release(stream);
      this.recorder = undefined;
      this.button.classList.remove('recording');
      this.button.textContent = 'Record';
    });
    recorder.start();
    this.button.classList.add('recording');
    showTime();
  }
}
