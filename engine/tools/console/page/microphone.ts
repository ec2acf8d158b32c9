import { byId } from './dom.js';

const MICROPHONE_FAILURES: Partial<Record<string, string>> = {
  NotAllowedError: 'The browser was not allowed to use the microphone. Allow it for this page, and try again.',
  NotFoundError: 'No microphone was found.',
};

const PAGE_TITLE = document.title;

/** Each open microphone, with the address of the view that opened it. */
const openStreams = new Map<MediaStream, string>();

/** The page shows that it records until `release`. Rejects with a message for the user. */
export async function openMicrophone(): Promise<MediaStream> {
  if (!isSecureContext) throw new Error('Browsers record only on localhost or over HTTPS.');
  const view = location.hash || '#chunk';
  try {
    const microphone = await navigator.mediaDevices.getUserMedia({ audio: true });
    openStreams.set(microphone, view);
    showSign();
    return microphone;
  } catch (error) {
    const { name } = error as Error;
    throw new Error(MICROPHONE_FAILURES[name] ?? `The microphone could not be opened (${name}).`, { cause: error });
  }
}

export function release(microphone: MediaStream): void {
  for (const track of microphone.getTracks()) track.stop();
  openStreams.delete(microphone);
  showSign();
}

function showSign(): void {
  const view = [...openStreams.values()].at(-1);
  Object.assign(byId('recording-sign'), { hidden: view === undefined, href: view ?? '#' });
  document.title = view === undefined ? PAGE_TITLE : `Recording · ${PAGE_TITLE}`;
}
