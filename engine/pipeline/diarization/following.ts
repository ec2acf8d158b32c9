import { ChunkscribeError } from '../../base/errors.js';
import type { Word } from '../../text/word.js';
import type { ChannelLayout } from '../recognition/channels/layout.js';
import type { TranscribedWindow } from '../recognition/translation.js';
import type { WindowTap } from '../recognition/types.js';
import { hearWindow, type Piece, type VoiceListener } from './voices.js';
import { type SpeakerWindow, WindowCutter } from './windows.js';

/** One channel's words as they were recognised, and the voices in them. */
export interface HeardChannel {
  words: Word[];
  pieces: Piece[];
}

/** Makes one channel's voiceprints from the recogniser's own windows, as their words become final. */
class ChannelFollower implements HeardChannel {
  readonly words: Word[] = [];
  readonly pieces: Piece[] = [];
  private readonly cutter: WindowCutter = new WindowCutter();
  private readonly underWay: Promise<Piece[]>[] = [];
  private windowCount: number = 0;

  constructor(private readonly listener: VoiceListener) {}

  async hear({ window: { audio, timeMap }, words }: TranscribedWindow): Promise<void> {
    this.words.push(...words);
    const spans = words.map(({ startMs, endMs }) => ({
      startMs: timeMap.windowMsAt(startMs),
      endMs: timeMap.windowMsAt(endMs),
    }));
    await this.start(await this.cutter.add(audio.samples, spans), this.listener.share());
  }

  async finish(): Promise<void> {
    await this.start(this.cutter.end(), 0);
  }

  /** Waits until no more than `limit` are under way, which holds recognition back when voices fall behind. */
  private async start(windows: SpeakerWindow[], limit: number): Promise<void> {
    for (const window of windows) {
      const heard = hearWindow(window, this.windowCount++, this.words, this.listener);
      // Prevents an unhandled rejection. The failure is thrown when the result is awaited.
      heard.catch(() => undefined);
      this.underWay.push(heard);
    }
    for (const heard of this.underWay.splice(0, Math.max(0, this.underWay.length - limit)))
      this.pieces.push(...(await heard));
  }
}

/** Finds voices beside one recognition. A fault of the speaker model ends only that, and is kept in `failure`. */
export class VoiceFollower implements WindowTap {
  layout: ChannelLayout = { channelCount: 0, isSeparate: false };
  failure?: unknown;
  private followers: ChannelFollower[] = [];

  /** Unless `weighsChannels`, channels that are heard apart are one speaker each, and need no voices. */
  constructor(
    readonly weighsChannels: boolean,
    private readonly openListener: (signal: AbortSignal) => Promise<VoiceListener>,
  ) {}

  get isByChannelAlone(): boolean {
    return !this.weighsChannels && this.layout.isSeparate && this.layout.channelCount > 1;
  }

  /** A single entry if the channels are mixed. */
  get channels(): readonly HeardChannel[] {
    return this.followers;
  }

  async open(layout: ChannelLayout, signal: AbortSignal): Promise<void> {
    this.layout = layout;
    if (this.isByChannelAlone) return;
    await this.attempt(async () => {
      const listener = await this.openListener(signal);
      const length = layout.isSeparate ? layout.channelCount : 1;
      const share = (): number => Math.ceil(listener.share() / length);
      this.followers = Array.from({ length }, () => new ChannelFollower({ ...listener, share }));
    });
  }

  hear(channel: number, window: TranscribedWindow): Promise<void> {
    return this.attempt(() => this.followers.at(channel)?.hear(window));
  }

  finish(): Promise<void> {
    return this.attempt(() => Promise.all(this.followers.map((follower) => follower.finish())));
  }

  private async attempt(work: () => Promise<unknown> | undefined): Promise<void> {
    try {
      if (!this.failure) await work();
    } catch (error) {
      if (!(error instanceof ChunkscribeError)) throw error;
      this.failure ??= error;
    }
  }
}
