/** Each browser has one of these, and TypeScript's types have neither. */
interface SoundDetection {
  mozHasAudio?: boolean;
  captureStream?: () => MediaStream;
}

/** A `<video>` whose times count from the start of its file, as the engine's do, whatever the file's first timestamp. */
export class MediaElement {
  private originSeconds: number = 0;
  private opening?: AbortController;

  constructor(readonly video: HTMLVideoElement & SoundDetection) {}

  /** Resolves when the file can be played or has failed, and never if another is opened first. */
  async open(file: File | undefined): Promise<void> {
    const { video } = this;
    this.opening?.abort();
    const { signal } = (this.opening = new AbortController());
    const next = (event: string): Promise<unknown> =>
      new Promise((resolve) => {
        for (const type of [event, 'error']) video.addEventListener(type, resolve, { once: true, signal });
      });
    this.originSeconds = 0;
    URL.revokeObjectURL(video.src);
    if (!file) {
      video.removeAttribute('src');
      return video.load();
    }
    video.src = URL.createObjectURL(file);
    // At `loadedmetadata`, Chromium sometimes still reports a position of 0 for a file that starts later.
    await next('loadeddata');
    if (video.error || video.currentTime === 0) return;

    // Chromium keeps the timestamps of a segment that was cut from a stream. A seek to 0 lands on the first of them.
    video.currentTime = 0;
    await next('seeked');
    this.originSeconds = video.currentTime;
  }

  get nowMs(): number {
    return Math.max(0, Math.round((this.video.currentTime - this.originSeconds) * 1000));
  }

  /** Undefined when the file does not state it. */
  get durationMs(): number | undefined {
    const seconds = this.video.duration - this.originSeconds;
    return seconds > 0 && seconds < Infinity ? seconds * 1000 : undefined;
  }

  /** A browser that lacks the audio codec, such as AC-3, plays the picture in silence and reports no error. */
  hasSound(): boolean {
    const { video } = this;
    if (video.mozHasAudio !== undefined) return video.mozHasAudio;
    const tracks = video.captureStream?.().getTracks();
    for (const track of tracks ?? []) track.stop();
    return tracks?.some(({ kind }) => kind === 'audio') ?? true;
  }

  seek(ms: number): void {
    this.video.currentTime = this.originSeconds + Math.max(0, ms) / 1000;
  }
}
