import { explainSocketFailure, openSocket, requireEngine, whileEngineAnswers } from './engine-link.js';
import { openMicrophone, release } from './microphone.js';

/** Relative to the page, so that it holds under a path prefix. */
const ROUTE = 'audio-bridge/v2/transcribe';
/** How much audio goes in one message. It adds to the wait for every word. */
const SLICE_MS = 100;

export interface DictationOptions {
  language: string;
  model?: string;
  spokenPunctuation: boolean;
}

export interface DictationListener {
  onListening: () => void;
  /** The microphone is done with, and the last words are awaited. */
  onFinishing: () => void;
  onText: (text: string, isFinal: boolean) => void;
}

/** As much of Corti's messages as the page reads. */
type Message =
  | { type: 'CONFIG_ACCEPTED' | 'ended' }
  | { type: 'CONFIG_DENIED' | 'CONFIG_TIMEOUT'; reason: string }
  | { type: 'transcript'; data: { text: string; isFinal: boolean } }
  | { type: 'error'; error: { details: string } };

/** Dictates until `stop` aborts and the last words have come. Rejects with a message for the user. */
export async function dictate(
  options: DictationOptions,
  listener: DictationListener,
  stop: AbortSignal,
): Promise<void> {
  await requireEngine();
  const microphone = await openMicrophone();
  try {
    if (!stop.aborted) await stream(new MediaRecorder(microphone), options, listener, stop);
  } finally {
    release(microphone);
  }
}

function stream(
  recorder: MediaRecorder,
  { language, model, spokenPunctuation }: DictationOptions,
  listener: DictationListener,
  stop: AbortSignal,
): Promise<void> {
  const socket = openSocket(ROUTE);
  const send = (data: Blob | string): void => void (socket.readyState === WebSocket.OPEN && socket.send(data));
  recorder.ondataavailable = ({ data }): void => void (data.size > 0 && send(data));
  // Also when the microphone is unplugged.
  recorder.onstop = (): void => {
    release(recorder.stream);
    send(JSON.stringify({ type: 'end' }));
    listener.onFinishing();
  };

  const ended = new Promise<void>((resolve, reject) => {
    let wasOpen = false;
    stop.addEventListener('abort', () => (recorder.state === 'inactive' ? resolve() : recorder.stop()));
    socket.onclose = (): void => void explainSocketFailure(wasOpen).then((cause) => reject(new Error(cause)));
    socket.onopen = (): void => {
      wasOpen = true;
      const configuration = {
        primaryLanguage: language,
        model,
        interimResults: true,
        automaticPunctuation: true,
        spokenPunctuation,
      };
      send(JSON.stringify({ type: 'config', configuration }));
    };
    socket.onmessage = ({ data }: MessageEvent<string>): void => {
      const message = JSON.parse(data) as Message;
      switch (message.type) {
        case 'CONFIG_ACCEPTED':
          recorder.start(SLICE_MS);
          return listener.onListening();
        case 'transcript':
          return listener.onText(message.data.text, message.data.isFinal);
        case 'CONFIG_DENIED':
        case 'CONFIG_TIMEOUT':
          return reject(new Error(message.reason));
        case 'error':
          return reject(new Error(message.error.details));
        case 'ended':
          return resolve();
      }
    };
  });
  return whileEngineAnswers(ended).finally(() => {
    recorder.onstop = socket.onclose = socket.onmessage = null;
    socket.close();
  });
}
