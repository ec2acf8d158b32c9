import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import { ChunkscribeError } from '../../../base/errors.js';
import { requesterOf } from '../../../server/access/caller.js';
import { failureOf } from '../../../server/http/failure.js';
import { queryOf } from '../../../server/http/query.js';
import type { Acceptance, SocketRoute } from '../../../server/http/route.js';
import { CLOSE_CODES, type Farewell, type SocketHandler, SocketLoop } from '../../../server/sockets/loop.js';
import type { Encounters } from '../../../service/encounters/encounters.js';
import type { Recorder } from '../../../service/encounters/recorder.js';
import type { Encounter } from '../../../service/encounters/records.js';
import { type TranscriptNews, TranscriptWatch } from '../../../service/encounters/watch.js';
import { mediaTooLarge } from '../../../service/scratch/scratch.js';
import {
  ALREADY_CONFIGURED,
  type ClientMessage,
  ConfigRefusal,
  errorMessageOf,
  expectConfiguration,
  MS_PER_CREDIT,
  parseClientMessage,
  readConfiguration,
  UNREADABLE,
} from '../messages.js';
import { queryTokenOf } from '../route.js';
import { CORTI_ERRORS, INTERACTION_KIND, type InteractionContext, interactionOf } from './interaction.js';
import { parseStreamConfiguration } from './stream-configuration.js';
import { StreamResults } from './stream-results.js';

const POLL_MS = 250;

interface Handshake {
  interaction: Encounter;
  subject: string;
  /** The client asked for `resumeAtByte`, and resends its audio from there. */
  resumes: boolean;
}

export function streamRoute(context: InteractionContext, idleMs: number, home: URL): SocketRoute {
  const interactions = new WeakMap<IncomingMessage, Encounter>();
  return {
    url: new URL('/audio-bridge/v2/interactions', home),
    pattern: ':id/streams',
    scope: 'streams',
    credentialOf: queryTokenOf,
    isReopenable: true,
    errorStyle: CORTI_ERRORS,
    async prepare(request, _caller, shakeHands): Promise<void> {
      interactions.set(request, await interactionOf(request, context));
      shakeHands();
    },
    accept(request, { subject }): Acceptance {
      const releaseSlot = context.live.admitEncounterSocket(requesterOf(request));
      const resumes = queryOf(request).get('resume') === 'true';
      const handshake = { interaction: interactions.get(request) as Encounter, subject, resumes };
      return {
        onOpen(socket): void {
          const loop = new SocketLoop(socket, context);
          void loop.run(new InteractionStream(loop, handshake, context, idleMs)).finally(releaseSlot);
        },
      };
    },
  };
}

/** Exists once the configuration has been accepted. */
interface Setup {
  isRetained: boolean;
  encounters: Encounters;
  encounterId: string;
  recorder: Recorder;
  watch: TranscriptWatch;
  results: StreamResults;
}

/** One socket, from its configuration to `ENDED`. However it ends, all the audio that was read from it is stored. */
class InteractionStream implements SocketHandler {
  private readonly polls: LimitFunction = pLimit(1);
  private readonly idleness: ChunkscribeError;
  private polling?: NodeJS.Timeout;
  private setup?: Setup;
  /** For each unanswered flush, the byte offset that the transcription must reach. */
  private readonly flushes: number[] = [];
  private durationMs: number = 0;
  private isAskedToEnd: boolean = false;
  /** The end of the stream is stored, so the client need not reconnect. */
  private isEndStored: boolean = false;

  constructor(
    private readonly loop: SocketLoop,
    private readonly handshake: Handshake,
    private readonly context: InteractionContext,
    private readonly idleMs: number,
  ) {
    const reason = `The stream sent nothing for ${idleMs / 1000} s (ENGINE_STREAM_IDLE_SECONDS).`;
    this.idleness = new ChunkscribeError('expired', reason);
  }

  start(): void {
    expectConfiguration(this.loop, 'CONFIG_NOT_PROVIDED');
  }

  async receive(data: Buffer, isBinary: boolean): Promise<void> {
    const { loop, setup } = this;
    const message = parseClientMessage(data, isBinary);
    if (!setup) await this.configure(message);
    else if (message.type === 'audio') await setup.recorder.add(data);
    else if (message.type === 'flush') this.flushes.push(await setup.recorder.flush());
    else if (message.type === 'config') loop.send(ALREADY_CONFIGURED);
    else if (message.type === 'unreadable') loop.send(UNREADABLE);
    else {
      this.isAskedToEnd = true;
      loop.end();
    }
    loop.expectWithin(this.idleMs, this.idleness);
  }

  /** A socket that dropped, or was told to reconnect, leaves the interaction open for the next one. */
  async finish(shutdown: AbortSignal): Promise<void> {
    const { loop, setup } = this;
    clearInterval(this.polling);
    if (!setup) return;
    const { encounters, encounterId, isRetained, recorder } = setup;
    const wasTakenOver = failureOf(loop.error).code === 'wrong_state';
    const isWhole = this.isAskedToEnd || (loop.isOpen && !this.mayReturn && !wasTakenOver);
    try {
      await recorder.close({ isWhole, closesEncounter: isWhole });
      this.isEndStored = isWhole;
      while (isWhole && recorder.stored && loop.isOpen && !(await this.poll(setup))?.isSettled) {
        shutdown.throwIfAborted();
        await sleep(POLL_MS);
      }
    } finally {
      if (!isRetained) await encounters.remove(encounterId);
    }
  }

  farewell(error?: unknown): Farewell {
    if (error instanceof ConfigRefusal)
      return { messages: [{ type: error.type, reason: error.message }], code: CLOSE_CODES.normal };
    const errors = error ? [errorMessageOf(error)] : [];
    const storedBytes = this.setup?.recorder.wholeStoredBytes ?? 0;
    if (this.mayReturn) return { messages: [{ ...errors[0], storedBytes }], code: CLOSE_CODES.tryAgainLater };
    const ending = this.setup ? [{ type: 'usage', credits: this.durationMs / MS_PER_CREDIT }, { type: 'ENDED' }] : [];
    return {
      messages: [...(this.setup?.results.notesAsErrors() ?? []), ...errors, ...ending],
      code: CLOSE_CODES.normal,
    };
  }

  /** Whether its client should connect again, perhaps to another replica, and go on with its audio. */
  private get mayReturn(): boolean {
    return failureOf(this.loop.error).status === 503 && this.setup?.isRetained !== false && !this.isEndStored;
  }

  private async configure(message: ClientMessage): Promise<void> {
    const { loop, context } = this;
    const { interaction, subject, resumes } = this.handshake;
    if (!loop.isOpen) return loop.end();
    const { configuration, plan } = readConfiguration(message, (sent) =>
      parseStreamConfiguration(sent, context.live.offer()),
    );
    const [encounters, encounterId] = plan.isRetained
      ? [context.encounters, interaction.id]
      : [context.encounters.unretained, randomUUID()];
    if (!plan.isRetained)
      await encounters.add({ subject, kind: INTERACTION_KIND }, { id: encounterId, status: '', details: {} });
    const { maxFileBytes: maxBytes } = context.upload;
    const [tooLarge, streamEpoch] = [
      mediaTooLarge('The recording', maxBytes),
      plan.isRetained ? interaction.streamEpoch : 0,
    ];
    const recorder = encounters.record(
      { encounterId, streamEpoch, transcript: plan.transcript, maxBytes, tooLarge },
      { onFailure: (error): void => loop.stop(error) },
    );
    const [watch, results] = [new TranscriptWatch(encounters), new StreamResults(interaction.id, plan.writeTurns)];
    const setup = (this.setup = { isRetained: plan.isRetained, encounters, encounterId, recorder, watch, results });
    const resumeAtByte = resumes ? await recorder.resume({ joins: true }) : undefined;
    const poll = (): unknown =>
      this.polls.activeCount > 0 || this.poll(setup).catch((error: unknown) => loop.stop(error));
    this.polling = setInterval(poll, POLL_MS);
    loop.send({ type: 'CONFIG_ACCEPTED', configuration, resumeAtByte, ...plan.announcement });
  }

  /**
   * Sends new results. Returns undefined before the first audio, and during a store outage, through which the recorder
   * retries.
   */
  private poll({ recorder, watch, results }: Setup): Promise<TranscriptNews | undefined> {
    return this.polls(async () => {
      const { loop } = this;
      const id = recorder.stored?.transcriptId;
      if (loop.isBacklogged) return undefined;
      const news = id === undefined ? undefined : await watch.next(id);
      for (const message of news ? results.messagesOf(news) : []) loop.send(message);
      const { failure, flushedBytes = 0, durationMs = this.durationMs } = news?.transcript ?? {};
      this.durationMs = durationMs;
      for (; this.flushes[0] <= flushedBytes; this.flushes.shift()) {
        loop.send({ type: 'flushed' });
        loop.send({ type: 'delta_usage', credits: durationMs / MS_PER_CREDIT });
      }
      if (failure) loop.stop(new ChunkscribeError('bad_request', failure));
      return news;
    });
  }
}
