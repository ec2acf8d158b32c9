import { messageOf } from '../../../base/errors.js';
import { byId } from './dom.js';
import { openMicrophone, release } from './microphone.js';
import { clockOf, sizeOf } from './units.js';

/** The file to send: chosen, dropped anywhere on the page, or recorded. */
export class MediaChooser {
  file?: File;
  private recorder?: MediaRecorder;
  private isAsking: boolean = false;
  private readonly button: HTMLButtonElement = byId('record');

  /** `recordingAmong` may take a saved transcript for itself. */
  constructor(
    private readonly onFailure: (message: string) => void,
    recordingAmong: (files: File[]) => File | undefined,
  ) {
    const input = byId<HTMLInputElement>('file');
    input.addEventListener('change', () => {
      this.choose(recordingAmong([...(input.files ?? [])]));
      // Else picking the same file again, after a drop or an edit, would not count as a change.
      input.value = '';
    });
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      document.addEventListener(type, (event) => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        document.body.classList.toggle('dragging', type === 'dragover');
        if (type === 'drop') this.choose(recordingAmong([...event.dataTransfer.files]));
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

  private choose(file?: File): void {
    if (!file) return;
    this.file = file;
    byId('file-name').textContent = file.name;
    byId('file-detail').textContent = `${sizeOf(file.size)} · choose or drop another`;
  }

  private async record(): Promise<void> {
    if (this.isAsking) return;
    this.isAsking = true;
    try {
      this.start(await openMicrophone());
    } catch (error) {
      this.onFailure(messageOf(error));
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
      this.choose(new File([data], `recording.${extension}`, { type: data.type }));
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
