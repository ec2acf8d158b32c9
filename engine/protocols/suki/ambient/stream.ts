import type { IncomingMessage } from 'node:http';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { z } from 'zod';
import { BYTES_PER_SAMPLE, msToSamples, SAMPLE_RATE_HZ } from '../../../audio/time.js';
import { ChunkscribeError } from '../../../base/errors.js';
import { MS_PER_HOUR } from '../../../base/units.js';
import { sukiOfferOf } from '../../../server/access/credentials.js';
import { type Failure, failureOf } from '../../../server/http/failure.js';
import { parseJson } from '../../../server/http/json-body.js';
import type { Acceptance, SocketRoute } from '../../../server/http/route.js';
import { InboundQueue } from '../../../server/sockets/inbound-queue.js';
import type { Encounters } from '../../../service/encounters/encounters.js';
import { cancelEncounter, stateOf } from '../../../service/encounters/lifecycle.js';
import type { Recorder } from '../../../service/encounters/recorder.js';
import type { Encounter } from '../../../service/encounters/records.js';
import type { Drain } from '../../../service/jobs/drain.js';
import { logUnexpected } from '../../../service/unexpected.js';
import { closeCodeOf, errorBodyOf, SUKI_ERRORS } from '../errors.js';
import { audioSchema } from '../frames.js';
import { type AmbientSettings, detailsOf, failureCallsOf, findSession, requireOpen } from './session.js';
import type { ShownOfSocket } from './transcript.js';

/** Suki's own limits: between two frames, and for a pause by its older, longer rule. */
const MAX_SILENCE_MS = 25_000;
const MAX_PAUSE_MS = MS_PER_HOUR;
const END_OF_AUDIO = Buffer.from('EOF');
const EVENTS = ['PAUSE', 'RESUME', 'KEEP_ALIVE', 'CANCEL', 'ABORT', 'EOF'] as const;

const eventSchema = z.enum(EVENTS, `must be one of ${EVENTS.join(', ')}`).optional();
const frameSchema = z.discriminatedUnion(
  'type',
  [
    z.object({ type: z.literal('START_TIME'), data: audioSchema }),
    z.object({ type: z.literal('AUDIO'), data: audioSchema }),
    // Suki's older pages put the event's name in `data`.
    z
      .object({ type: z.literal('EVENT'), event: eventSchema, data: eventSchema })
      .refine(({ event, data }) => event ?? data, 'needs an event'),
  ],
  {
    error: ({ code }) => (code === 'invalid_union' ? 'must be START_TIME, AUDIO or EVENT' : 'must be one JSON object'),
  },
);

export interface AmbientContext {
  encounters: Encounters;
  drain: Drain;
  logger: Logger;
}

export function streamRoute(context: AmbientContext, settings: AmbientSettings, home: URL): SocketRoute {
  const sessions = new WeakMap<IncomingMessage, Encounter>();
  return {
    url: new URL('/ws/stream', home),
    takesTokenLast: true,
    errorStyle: SUKI_ERRORS,
    async prepare(request, caller, shakeHands): Promise<void> {
      const session = await findSession(context.encounters, caller, readHandshake(request).id);
      requireOpen(session);
      sessions.set(request, session);
      shakeHands();
    },
    accept(request): Acceptance {
      const freePlace = context.encounters.takeSocketPlace();
      const onOpen = (socket: WebSocket): void => {
        const stream = new AmbientStream(socket, sessions.get(request) as Encounter, context, settings);
        const onStopping = (): void =>
          stream.stop(new ChunkscribeError('stopping', 'The engine is shutting down. Connect again.'));
        void context.drain.track(() => stream.run(), onStopping).finally(freePlace);
      };
      return { protocol: readHandshake(request).protocol, onOpen };
    },
  };
}

function readHandshake(request: IncomingMessage): { id: string; protocol?: string } {
  const { protocol, values } = sukiOfferOf(request);
  const id = request.headers.ambient_session_id ?? values.at(0);
  if (id) return { id: String(id), protocol };
  throw new ChunkscribeError(
    'bad_request',
    'Name the session with an ambient_session_id header, or the subprotocols SukiAmbientAuth,<id>,<token>.',
  );
}

/** One socket. However it ends, all the audio that was read from it is stored. */
class AmbientStream {
  private readonly inbound: InboundQueue;
  private readonly recorder: Recorder;
  private readonly silence: NodeJS.Timeout;
  private lastAudioAtMs: number = performance.now();
  private isPaused: boolean = false;
  private isCancelled: boolean = false;
  private hasLastFrame: boolean = false;
  private failure?: Failure;
  private onLastFrame?: () => void;

  constructor(
    private readonly socket: WebSocket,
    private readonly session: Encounter,
    private readonly context: AmbientContext,
    private readonly settings: AmbientSettings,
  ) {
    const live = {
      format: { type: 'pcm', sampleRateHz: SAMPLE_RATE_HZ, channels: 1 } as const,
      language: detailsOf(session).multilingual ? undefined : 'en',
      channels: [],
      diarised: [0],
    };
    const limit = `${settings.maxAudioMs / MS_PER_HOUR} hours of audio (ENGINE_SUKI_MAX_HOURS)`;
    this.inbound = new InboundQueue(socket);
    this.recorder = context.encounters.record(
      {
        encounterId: session.id,
        transcript: { live, roles: {}, shown: { startedAtMs: Date.now() } satisfies ShownOfSocket },
        maxBytes: msToSamples(settings.maxAudioMs) * BYTES_PER_SAMPLE,
        countsEarlier: true,
        tooLarge: new ChunkscribeError(
          'too_long',
          `The session holds its limit of ${limit}. End it, and create another.`,
        ),
        check: (latest): unknown => stateOf(latest) === 'closing' || requireOpen(latest),
      },
      // The client's answer to the close comes behind all that it has sent.
      {
        onSaved: (latest): unknown =>
          stateOf(latest) === 'closing' && !this.hasLastFrame && socket.close(closeCodeOf()),
        onFailure: (error): void => this.stop(error),
      },
    );
    const tooQuiet = new ChunkscribeError(
      'expired',
      `The socket sent no audio for ${MAX_SILENCE_MS / 1000} s, or no KEEP_ALIVE in a pause.`,
    );
    this.silence = setTimeout(() => (socket.isPaused ? this.silence.refresh() : this.stop(tooQuiet)), MAX_SILENCE_MS);
  }

  /** Never rejects. */
  async run(): Promise<void> {
    const { socket } = this;
    const lastFrame = new Promise<void>((resolve) => (this.onLastFrame = resolve));
    socket.on('message', (data: Buffer, isBinary) => this.receive(data, isBinary)).on('close', () => this.stop());
    this.inbound.add(() => this.recorder.begin().catch((error: unknown) => this.stop(error)));
    await lastFrame;
    await this.inbound.drained();
    await this.recorder.close({ isWhole: true }).catch((error: unknown) => this.stop(error));
    if (this.isCancelled) await this.cancel().catch((error: unknown) => this.stop(error));
    if (this.failure && socket.readyState === socket.OPEN)
      socket.send(JSON.stringify({ error: errorBodyOf(this.failure) }));
    socket.close(closeCodeOf(this.failure), this.failure?.code);
  }

  stop(error?: unknown): void {
    if (error !== undefined) {
      logUnexpected(this.context.logger, error, 'ambient stream failed');
      this.failure ??= failureOf(error);
    }
    clearTimeout(this.silence);
    this.hasLastFrame = true;
    this.onLastFrame?.();
  }

  private receive(data: Buffer, isBinary: boolean): void {
    if (this.hasLastFrame) return;
    try {
      if (isBinary)
        throw new ChunkscribeError('bad_request', 'A frame must be JSON text, with its audio as base64 in data.');
      const frame = parseJson(data.toString(), frameSchema, 'A frame');
      if (frame.type === 'START_TIME') this.startAt(timeOf(frame.data));
      else if (frame.type === 'EVENT') this.obey(frame.event ?? frame.data);
      else if (frame.data.equals(END_OF_AUDIO)) this.stop();
      else this.take(frame.data);
    } catch (error) {
      this.stop(error);
    }
  }

  private startAt(startedAtMs: number): void {
    this.inbound.add(() =>
      this.recorder.show({ startedAtMs } satisfies ShownOfSocket).catch((error: unknown) => this.stop(error)),
    );
  }

  /** Audio that comes in a pause is kept, and ends the pause. */
  private take(audio: Buffer): void {
    this.isPaused = false;
    this.lastAudioAtMs = performance.now();
    this.silence.refresh();
    this.inbound.add(() => this.recorder.add(audio).catch((error: unknown) => this.stop(error)));
  }

  private obey(event?: (typeof EVENTS)[number]): void {
    this.isCancelled = event === 'CANCEL';
    if (event === 'CANCEL' || event === 'ABORT' || event === 'EOF') return this.stop();
    if (event !== 'KEEP_ALIVE') this.isPaused = event === 'PAUSE';
    const mayWait = event !== 'KEEP_ALIVE' || this.isPaused;
    if (mayWait && performance.now() - this.lastAudioAtMs < MAX_PAUSE_MS) this.silence.refresh();
  }

  private cancel(): Promise<void> {
    const reason = 'The client cancelled the session.';
    const deliveries = failureCallsOf(this.session, 'ERROR_CODE_CANCELLED', reason, this.settings);
    return cancelEncounter(this.context.encounters, this.session.id, { status: 'aborted', deliveries });
  }
}

function timeOf(data: Buffer): number {
  const time = z.iso.datetime({ offset: true }).safeParse(data.toString().trim().toUpperCase()).data;
  if (time) return Date.parse(time);
  throw new ChunkscribeError('bad_request', 'The data of START_TIME must be an RFC 3339 time in base64.');
}
