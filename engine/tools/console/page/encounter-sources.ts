import { noAudioIn } from './engine-link.js';
import { openMicrophone, release } from './microphone.js';

const SAMPLE_RATE_HZ = 16_000;
/** Corti's advice, in which the engine loses nothing. */
const SLICE_MS = 500;

/** Where a consultation's audio comes from. */
export interface AudioSource {
  /** As Corti's configuration names it. */
  audioFormat?: string;
  /** Resolves when all has been sent, with what can be played. */
  sendAll(send: (slice: Blob) => void): Promise<Blob>;
  close(): void;
}

/** The browser decodes it, since not every container can be read as a stream. */
export async function fileSource(file: File): Promise<AudioSource> {
  const decoding = new OfflineAudioContext(1, 1, SAMPLE_RATE_HZ).decodeAudioData(await file.arrayBuffer());
  const audio = await decoding.catch((cause: unknown) => {
    const isMedia = /^(?:audio|video)\//.test(file.type);
    const hint = isMedia ? ' If it plays elsewhere, "chunkscribe note" reads more formats than this browser.' : '';
    throw new Error(noAudioIn(file.name) + hint, { cause });
  });
  const channels = Array.from({ length: audio.numberOfChannels }, (_, channel) => audio.getChannelData(channel));
  const sliceLength = (SAMPLE_RATE_HZ * SLICE_MS) / 1000;
  return {
    audioFormat: `audio/pcm; rate=${SAMPLE_RATE_HZ}`,
    sendAll(send): Promise<Blob> {
      for (let start = 0; start < audio.length; start += sliceLength) {
        const pcm = new Int16Array(Math.min(sliceLength, audio.length - start)).map((_, index) => {
          const mixed = channels.reduce((sum, samples) => sum + samples[start + index], 0) / channels.length;
          return 32_767 * Math.max(-1, Math.min(1, mixed));
        });
        send(new Blob([pcm]));
      }
      return Promise.resolve(file);
    },
    close: () => undefined,
  };
}

/** Records until `stop` aborts. It starts at once, so that words spoken while the engine is being reached are kept. */
export async function microphoneSource(stop: AbortSignal): Promise<AudioSource> {
  const microphone = await openMicrophone();
  const recorder = new MediaRecorder(microphone);
  const slices: Blob[] = [];
  let onSlice: ((slice: Blob) => void) | undefined;
  recorder.ondataavailable = ({ data }): void => {
    slices.push(data);
    onSlice?.(data);
  };
  const stopped = new Promise((resolve) => (recorder.onstop = resolve)).then(() => release(microphone));
  recorder.start(SLICE_MS);
  if (stop.aborted) recorder.stop();
  else stop.addEventListener('abort', () => recorder.stop());
  return {
    async sendAll(send): Promise<Blob> {
      for (const slice of slices) send(slice);
      onSlice = send;
      await stopped;
      return new Blob(slices, { type: slices.at(0)?.type });
    },
    close: () => release(microphone),
  };
}
