import { messageOf } from '../../../base/errors.js';
import type { AionTranscript } from '../../../formats/aion/write.js';
import { byId } from './dom.js';
import { convert } from './downloads.js';
import { enter, isWorking, showFailure } from './outcome.js';
import type { ResultView } from './result-view.js';

const TRANSCRIPT_NAME = /\.(?:json|jsonl|ndjson|aion|srt|vtt)$/i;

/** The other ways to a transcript: a saved one, with or without its recording, and a script to align. */
export class TranscriptOpener {
  private reading?: AbortController;

  constructor(
    private readonly result: ResultView,
    private readonly chosenFile: () => File | undefined,
  ) {
    onPick('open-saved', 'saved-files', (files) => {
      const transcript = files.find(isTranscript) ?? files[0];
      void this.open(
        transcript,
        files.find((file) => file !== transcript && !isTranscript(file)),
      );
    });
    onPick('add-recording', 'recording-file', ([file]) => void result.attach(file));
    offerAlignment();
  }

  /** Takes what is meant for it from files that were chosen or dropped. Gives the recording among them. */
  take(files: readonly File[]): File | undefined {
    const transcript = files.find(isTranscript);
    const recording = files.find((file) => !isTranscript(file));
    if (byId('chunk').hidden) return recording;
    if (transcript) void this.open(transcript, recording);
    else if (recording && this.result.lacksRecording) void this.result.attach(recording);
    return recording;
  }

  /** The engine reads the file, so the page opens whatever `POST /convert` does. A file that it refuses costs nothing. */
  private async open(transcript: File, given?: File): Promise<void> {
    this.reading?.abort();
    const { signal } = (this.reading = new AbortController());
    byId('announcement').textContent = `Opening ${transcript.name}.`;
    byId('open-saved').textContent = 'Opening…';
    try {
      const { bytes, notes } = await convert(transcript, { format: 'json' }, signal);
      const aion = JSON.parse(new TextDecoder().decode(bytes)) as AionTranscript;
      const offsetMs = await offsetOf(transcript, aion);
      if (isWorking()) throw new Error('Let the transcription end, or cancel it, first.');
      if (signal.aborted || !(await this.result.confirmLoss('Open the transcript'))) return;
      const file = given ?? this.recordingFor(transcript);
      await this.result.open({ name: transcript.name, aion, offsetMs, file, notes });
      // A transcription that began while the recording loaded will replace it, so it must not be editable meanwhile.
      if (!isWorking()) enter('done');
    } catch (error) {
      if (!signal.aborted) showFailure(`Cannot open “${transcript.name}”`, messageOf(error));
    } finally {
      if (!signal.aborted) byId('open-saved').textContent = 'Open a transcript';
    }
  }

  /** The file in the form, unless it is another transcript's recording. */
  private recordingFor(transcript: File): File | undefined {
    const file = this.chosenFile();
    const isSpokenFor = file && this.result.hasUsed(file) && file.name.split('.')[0] !== transcript.name.split('.')[0];
    return isSpokenFor ? undefined : file;
  }
}

function isTranscript({ name }: File): boolean {
  return TRANSCRIPT_NAME.test(name);
}

function onPick(buttonId: string, inputId: string, use: (files: File[]) => void): void {
  const input = byId<HTMLInputElement>(inputId);
  byId(buttonId).addEventListener('click', () => input.click());
  input.addEventListener('change', () => {
    const files = [...(input.files ?? [])];
    input.value = '';
    if (files.length > 0) use(files);
  });
}

/** Where the recording's file starts among the transcript's times: as the form says, or else as the saved chunk does. */
async function offsetOf(transcript: File, { series }: AionTranscript): Promise<number> {
  const typedMs = byId<HTMLInputElement>('offset').valueAsNumber;
  const offsetMs = Number.isNaN(typedMs) ? savedOffsetOf(await transcript.text()) : typedMs;
  // An offset past the first word is another chunk's.
  return Number.isInteger(offsetMs) && offsetMs > 0 && offsetMs <= (series.at(0)?.startTimeMs ?? 0) ? offsetMs : 0;
}

/** A conversion keeps a chunk's times, but not where it began. */
function savedOffsetOf(text: string): number {
  try {
    return (JSON.parse(text) as AionTranscript).vendor?.media?.startMs ?? 0;
  } catch {
    return 0;
  }
}

/** The script is a task option like any other, so the button leads to its field. */
function offerAlignment(): void {
  const script = document.querySelector<HTMLTextAreaElement>('#request [name=script]');
  byId('align-script').hidden = !script;
  if (!script) return;
  script.placeholder = 'Paste the text here, choose its recording, and press Align.';
  script.addEventListener('input', () => (byId('send').textContent = script.value.trim() ? 'Align' : 'Transcribe'));
  byId('align-script').addEventListener('click', () => {
    script.closest('details')?.setAttribute('open', '');
    script.focus();
  });
}
