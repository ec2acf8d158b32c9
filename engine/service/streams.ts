import type { Logger } from 'pino';
import { type Claimant, claimantOf } from '../base/claimant.js';
import { ChunkscribeError, messageOf } from '../base/errors.js';
import { requireRedactable, Stream } from '../pipeline/live/stream.js';
import type { LiveListener, LiveOptions, LiveStream } from '../pipeline/live/types.js';
import { requireKnownLanguage } from '../pipeline/recognition/media.js';
import { chosenOf } from '../pipeline/recognition/model-choice.js';
import type { OpenRecogniser } from '../pipeline/recognition/recogniser.js';
import type { Drain } from './jobs/drain.js';
import type { OptionContext } from './options/declaration.js';
import { type Release, Slots } from './slots.js';

/** From telephone to studio audio. */
const PCM = { minRateHz: 8000, maxRateHz: 192_000, maxChannels: 8 };

export interface LiveSettings {
  maxStreams: number;
  idleMs: number;
}

export interface LiveMeter {
  streamOpened(): void;
  finalTook(ms: number): void;
  streamEnded(audioMs: number): void;
}

export interface LiveSurroundings {
  /** Says whether the engine is ready, and holds the recogniser. Streams take no slot in this queue. */
  queue: { requireOpen(): { recogniser: OpenRecogniser } };
  drain: Drain;
  meter?: LiveMeter;
  logger?: Logger;
}

/** Admits live streams and encounter sockets, each against its own limit. It also logs and meters the live streams. */
export class StreamRegistry {
  private readonly slots: Record<'live' | 'encounter', Slots>;

  constructor(
    private readonly settings: LiveSettings,
    private readonly surroundings: LiveSurroundings,
  ) {
    this.slots = { live: new Slots(settings.maxStreams), encounter: new Slots(settings.maxStreams) };
  }

  /** Throws, like `open`, when the engine is not ready or has no slot for this claimant. */
  admitEncounterSocket(claimant: Claimant): Release {
    this.surroundings.queue.requireOpen();
    return this.takeSlot('encounter', claimant);
  }

  /** The models and their languages. Throws, like `open`, unless the engine is ready. */
  offer(): OptionContext {
    return this.surroundings.queue.requireOpen().recogniser;
  }

  /** Throws a `ChunkscribeError` when the engine is not ready, is stopping, or holds its limit of streams. */
  open(options: LiveOptions, listener: LiveListener): LiveStream {
    const { queue, drain, meter, logger } = this.surroundings;
    const { idleMs } = this.settings;
    const recogniser = chosenOf(queue.requireOpen().recogniser, options.model);
    const model = recogniser.modelName.shown;
    requireKnownLanguage(recogniser.model.languages, options.language);
    requireUsableFormat(options);
    requireRedactable(recogniser, options);
    const releaseSlot = this.takeSlot('live', options.claimant ?? claimantOf('', 'stream'));

    const tally = { finals: 0, words: 0, slowestFinalMs: 0 };
    let release = (): void => undefined;
    const stream: Stream = new Stream(recogniser, options, {
      idleMs,
      onSpeechStart: listener.onSpeechStart?.bind(listener),
      onSpeechEnd: listener.onSpeechEnd?.bind(listener),
      onInterim: listener.onInterim?.bind(listener),
      onCommit: listener.onCommit?.bind(listener),
      onUtteranceDone: listener.onUtteranceDone?.bind(listener),
      onFinal(words, utteranceId, delayMs): void {
        tally.finals++;
        tally.words += words.length;
        tally.slowestFinalMs = Math.max(tally.slowestFinalMs, Math.round(delayMs));
        meter?.finalTook(delayMs);
        listener.onFinal(words, utteranceId);
      },
      onError: (error): void => listener.onError(error),
      onClosed: ({ outcome, error }): void => {
        releaseSlot();
        const audioMs = stream.durationMs;
        meter?.streamEnded(audioMs);
        recogniser.meter?.answered(model, audioMs);
        logger?.info({ outcome, reason: error ? messageOf(error) : undefined, model, audioMs, ...tally }, 'stream');
        release();
      },
    });
    meter?.streamOpened();
    // At a shutdown, the socket ends the stream once it has read what the client sent. This fails the stream if the
    // grace period ends first.
    void drain.track(({ work }) => {
      work.addEventListener('abort', () => stream.fail(work.reason));
      return new Promise<void>((resolve) => (release = resolve));
    });
    return stream;
  }

  private takeSlot(kind: 'live' | 'encounter', claimant: Claimant): Release {
    const release = this.slots[kind].take(claimant);
    if (release) return release;
    const limit = `its limit of ${this.settings.maxStreams} ${kind} streams (ENGINE_MAX_STREAMS)`;
    throw new ChunkscribeError('busy', `The engine is at ${limit}. Try again shortly.`);
  }
}

export function requireUsableFormat({ format }: LiveOptions): void {
  if (format.type !== 'pcm') return;
  const isWithin = (value: number, min: number, max: number): boolean =>
    Number.isInteger(value) && value >= min && value <= max;
  if (isWithin(format.sampleRateHz, PCM.minRateHz, PCM.maxRateHz) && isWithin(format.channels, 1, PCM.maxChannels))
    return;
  const usable = `a rate of ${PCM.minRateHz} to ${PCM.maxRateHz} Hz, and 1 to ${PCM.maxChannels} channels`;
  throw new ChunkscribeError('bad_option', `PCM must have ${usable}.`);
}
