import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { BYTES_PER_SAMPLE, msToSamples, SAMPLE_RATE_HZ } from '../../../audio/time.js';
import { ChunkscribeError } from '../../../base/errors.js';
import { MS_PER_HOUR } from '../../../base/units.js';
import { requesterOf } from '../../../server/access/caller.js';
import { parseJson } from '../../../server/http/json-body.js';
import { queryOf } from '../../../server/http/query.js';
import type { Acceptance, SocketRoute } from '../../../server/http/route.js';
import {
  CLOSE_CODES,
  type Farewell,
  type SocketContext,
  type SocketHandler,
  SocketLoop,
} from '../../../server/sockets/loop.js';
import type { Encounters } from '../../../service/encounters/encounters.js';
import { cancelEncounter } from '../../../service/encounters/lifecycle.js';
import type { Recorder } from '../../../service/encounters/recorder.js';
import type { Encounter } from '../../../service/encounters/records.js';
import { TranscriptWatch } from '../../../service/encounters/watch.js';
import type { StreamRegistry } from '../../../service/streams.js';
import { sukiOfferOf } from '../credentials.js';
import { farewellAfter, SUKI_ERRORS } from '../errors.js';
import { audioSchema } from '../frames.js';
import { type AmbientSettings, detailsOf, failureCallsOf, findSession, requireOpen } from './session.js';
import type { ShownOfSocket } from './transcript.js';

/** Suki's limits: the longest gap between frames, and the longest pause, by the older and longer of its two rules. */
const MAX_SILENCE_MS = 25_000;
const MAX_PAUSE_MS = MS_PER_HOUR;
const TOO_QUIET = new ChunkscribeError(
  'expired',
  `The socket sent no audio for ${MAX_SILENCE_MS / 1000} s, or no KEEP_ALIVE in a pause.`,
);
/** How long a socket is still read after the end call, if its client answers no ping. */
const MAX_WRAP_UP_MS = 30_000;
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

export interface AmbientContext extends SocketContext {
  encounters: Encounters;
  live: StreamRegistry;
}

export function streamRoute(context: AmbientContext, settings: AmbientSettings, home: URL): SocketRoute {
  const sessions = new WeakMap<IncomingMessage, Encounter>();
  return {
    url: new URL('/ws/stream', home),
    credentialOf: (request) => sukiOfferOf(request).values.at(-1),
    errorStyle: SUKI_ERRORS,
    async prepare(request, caller, shakeHands): Promise<void> {
      const session = await findSession(context.encounters, caller, readHandshake(request).id);
      requireOpen(session);
      sessions.set(request, session);
      shakeHands();
    },
    accept(request): Acceptance {
      const releaseSlot = context.live.admitEncounterSocket(requesterOf(request));
      return {
        protocol: readHandshake(request).protocol,
        onOpen(socket): void {
          const loop = new SocketLoop(socket, context);
          const session = sessions.get(request) as Encounter;
          const resumes = queryOf(request).get('resume') === 'true';
          void loop.run(new AmbientStream(loop, session, context.encounters, settings, resumes)).finally(releaseSlot);
        },
      };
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
class AmbientStream implements SocketHandler {
  private readonly recorder: Recorder;
  private readonly watch: TranscriptWatch;
  private lastAudioAtMs: number = performance.now();
  private isPaused: boolean = false;
  private isCancelled: boolean = false;

  constructor(
    private readonly loop: SocketLoop,
    private readonly session: Encounter,
    private readonly encounters: Encounters,
    private readonly settings: AmbientSettings,
    /** The client asked for `resume_at_byte`, and resends its audio from there. */
    private readonly resumes: boolean,
  ) {
    const { model, multilingual, replacements, profanity } = detailsOf(session);
    const live = {
      format: { type: 'pcm', sampleRateHz: SAMPLE_RATE_HZ, channels: 1 } as const,
      model,
      replacements,
      profanity,
      language: multilingual ? undefined : 'en',
      channels: [],
      diarised: [0],
    };
    const limit = `${settings.maxAudioMs / MS_PER_HOUR} hours of audio (ENGINE_SUKI_MAX_HOURS)`;
    this.watch = new TranscriptWatch(encounters);
    this.recorder = encounters.record(
      {
        encounterId: session.id,
        streamEpoch: session.streamEpoch,
        transcript: { live, roles: {}, shown: { startedAtMs: Date.now() } satisfies ShownOfSocket },
        maxBytes: msToSamples(settings.maxAudioMs) * BYTES_PER_SAMPLE,
        countsEarlier: true,
        tooLarge: new ChunkscribeError(
          'too_long',
          `The session holds its limit of ${limit}. End it, and create another.`,
        ),
        check: (latest): unknown => latest.state === 'closing' || requireOpen(latest),
      },
      { onSaved: (latest): void => this.checkAfterSave(latest), onFailure: (error): void => loop.stop(error) },
    );
  }

  async start(): Promise<void> {
    // Each socket has a recording of its own, since each has its own START_TIME.
    const resumeAtByte = this.resumes ? await this.recorder.resume({ joins: false }) : undefined;
    await this.recorder.begin();
    if (this.resumes) this.loop.send({ resume_at_byte: resumeAtByte });
    this.loop.expectWithin(MAX_SILENCE_MS, TOO_QUIET);
  }

  async receive(data: Buffer, isBinary: boolean): Promise<void> {
    if (isBinary)
      throw new ChunkscribeError('bad_request', 'A frame must be JSON text, with its audio as base64 in data.');
    const frame = parseJson(data.toString(), frameSchema, 'A frame');
    if (frame.type === 'EVENT') return this.handleEvent(frame.event ?? frame.data);
    if (frame.type === 'START_TIME')
      return this.recorder.show({ startedAtMs: timeOf(frame.data) } satisfies ShownOfSocket);
    if (frame.data.equals(END_OF_AUDIO)) return this.loop.end();
    await this.recorder.add(frame.data);
    // Audio that comes in a pause is kept, and ends the pause.
    this.isPaused = false;
    this.lastAudioAtMs = performance.now();
    this.loop.expectWithin(MAX_SILENCE_MS, TOO_QUIET);
  }

  async finish(): Promise<void> {
    try {
      await this.recorder.close({ isWhole: true });
    } finally {
      if (this.isCancelled) await this.cancel();
    }
  }

  farewell(error?: unknown): Farewell {
    return error ? farewellAfter(error, this.recorder.wholeStoredBytes) : { messages: [], code: CLOSE_CODES.normal };
  }

  /** Reacts to an end call or a failed transcription, either of which may have happened on another replica. */
  private checkAfterSave(session: Encounter): void {
    if (session.state === 'closing') return this.loop.wrapUp(MAX_WRAP_UP_MS);
    const transcriptId = this.recorder.stored?.transcriptId;
    if (transcriptId === undefined || this.isCancelled) return;
    this.watch.progress(transcriptId).then(
      (progress) => {
        const failure = progress?.transcript.failure;
        if (failure) this.loop.stop(new ChunkscribeError('worker_failed', failure));
      },
      (error: unknown) => {
        // A cancel deletes the transcript. If it came on another socket, the next save says so.
        if (!(error instanceof ChunkscribeError && error.code === 'not_found')) this.loop.stop(error);
      },
    );
  }

  private handleEvent(event?: (typeof EVENTS)[number]): void {
    this.isCancelled = event === 'CANCEL';
    if (event === 'CANCEL' || event === 'ABORT' || event === 'EOF') return this.loop.end();
    if (event !== 'KEEP_ALIVE') this.isPaused = event === 'PAUSE';
    const mayWait = event !== 'KEEP_ALIVE' || this.isPaused;
    if (mayWait && performance.now() - this.lastAudioAtMs < MAX_PAUSE_MS)
      this.loop.expectWithin(MAX_SILENCE_MS, TOO_QUIET);
  }

  private cancel(): Promise<void> {
    const reason = 'The client cancelled the session.';
    const deliveries = failureCallsOf(this.session, 'ERROR_CODE_CANCELLED', reason, this.settings);
    return cancelEncounter(this.encounters, this.session.id, { status: 'aborted', deliveries });
  }
}

function timeOf(data: Buffer): number {
  const time = z.iso.datetime({ offset: true }).safeParse(data.toString().trim().toUpperCase()).data;
  if (time) return Date.parse(time);
  throw new ChunkscribeError('bad_request', 'The data of START_TIME must be an RFC 3339 time in base64.');
}
