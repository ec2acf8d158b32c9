const MICROPHONE_FAILURES: Partial<Record<string, string>> = {
  NotAllowedError: 'The browser was not allowed to use the microphone. Allow it for this page, and try again.',
  NotFoundError: 'No microphone was found.',
};

/** Rejects with a message for the user. */
export async function openMicrophone(): Promise<MediaStream> {
  if (!isSecureContext) throw new Error('Browsers record only on localhost or over HTTPS.');
  try {
    return await navigator.mediaDevices.getUserMedia({ audio: true });
  } catch (error) {
    const { name } = error as Error;
    throw new Error(MICROPHONE_FAILURES[name] ?? `The microphone could not be opened (${name}).`, { cause: error });
  }
}

export function release(microphone: MediaStream): void {
  for (const track of microphone.getTracks()) track.stop();
}
