import { messageOf } from '../../../base/errors.js';
import type { EngineDescription } from '../messages.js';
import { copyText } from './clipboard.js';
import { currentCredential } from './credential.js';
import { curlOf } from './curl.js';
import { byId } from './dom.js';
import { Downloads } from './downloads.js';
import { exchange, type Chunk } from './exchange.js';
import { MediaChooser } from './media-chooser.js';
import { OptionsForm } from './options-form.js';
import { endWithoutResult, enter, showFailure } from './outcome.js';
import { ProgressView } from './progress-view.js';
import { ResultView, showRequestPanels } from './result-view.js';
import { TranscriptOpener } from './transcript-opener.js';
import { guardWork } from './unsaved-work.js';

/** The view that sends one chunk at a time and shows what became of it. */
export class ChunkView {
  private readonly media: MediaChooser = new MediaChooser({
    onFailure: (message): void => showFailure('Cannot record', message),
    recordingAmong: (files): File | undefined => this.opener.take(files),
    hasTranscriptOf: (file): boolean => this.result.hasUsed(file),
  });
  private readonly opener: TranscriptOpener;
  private readonly result: ResultView;
  private readonly options: OptionsForm;
  private readonly url: URL;
  private running?: AbortController;

  constructor(engine: EngineDescription) {
    const { options, processUrl } = engine;
    this.result = new ResultView(new Downloads(engine));
    const form = byId<HTMLFormElement>('request');
    this.options = new OptionsForm(form, byId('options'), options);
    this.opener = new TranscriptOpener(this.result, () => this.media.file);
    this.url = new URL(processUrl, document.baseURI);
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      void this.submit();
    });
    byId('cancel').addEventListener('click', ({ detail: clickCount }) => {
      // Cancel appears under the pointer, so the second half of a double click on Transcribe would land on it.
      if (clickCount < 2) this.running?.abort();
    });
    byId('curl-copy').addEventListener('click', () => void copyCurl());
    guardWork(() => this.running && 'the transcription under way');
    byId<HTMLButtonElement>('send').disabled = false;
  }

  /** For when the view is left. A transcription or a recording goes on. */
  pause(): void {
    this.result.pause();
  }

  private async submit(): Promise<void> {
    await this.media.finishRecording();
    if (this.running) return;
    const { file } = this.media;
    if (!file?.size) {
      byId('file').focus();
      return showFailure('Nothing to send', file ? 'The file is empty.' : 'Choose, drop or record a file first.');
    }
    if (!(await this.result.confirmLoss('Transcribe')) || this.running) return;
    const startOffsetMs = byId<HTMLInputElement>('offset').valueAsNumber || 0;
    this.running = new AbortController();
    await this.send({ url: this.url, file, payload: this.options.payload, startOffsetMs }, this.running.signal);
    this.running = undefined;
  }

  private async send(chunk: Chunk, cancel: AbortSignal): Promise<void> {
    this.result.pause();
    const needsCredential = currentCredential() !== undefined;
    byId('curl').textContent = curlOf({ ...chunk, url: chunk.url.href, fileName: chunk.file.name, needsCredential });
    byId('curl-status').textContent = '';
    const progress = new ProgressView();
    showRequestPanels(true);
    enter('working');
    try {
      await this.result.show(chunk, await exchange(chunk, progress, cancel));
      enter('done');
    } catch (error) {
      if (cancel.aborted) endWithoutResult('empty', 'Cancelled', `“${chunk.file.name}” was not transcribed.`);
      else endWithoutResult('failed', 'No transcript', messageOf(error));
    }
  }
}

async function copyCurl(): Promise<void> {
  const command = byId('curl');
  byId('curl-status').textContent = await copyText(command.textContent ?? '', command);
}
