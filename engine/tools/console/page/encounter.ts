import { messageOf } from '../../../base/errors.js';
import type { AudioSource } from './encounter-sources.js';
import { explainSocketFailure, openSocket, RefusalError, requireEngine, whileEngineAnswers } from './engine-link.js';
import { type DraftedVisit, type Fact, Interaction, isErased, type RoleChange, type Turn } from './interaction.js';

const RETRY_MS = 1000;
/** The engine, or a proxy before it, is busy or away for now. */
const PASSING_STATUSES = [429, 502, 503, 504];

interface Speech {
  primaryLanguage: string;
  model?: string;
}

export interface ConsultationListener {
  /** The engine has accepted it, and the source has started. */
  onStarted: () => void;
  /** Each connection is sent its turns and facts from the start. */
  onConnected: () => void;
  /** The source goes on, and the connection is being tried again. */
  onInterrupted: (cause: string) => void;
  onRecorded: (recording: Blob) => void;
  onTurns: (turns: Turn[]) => void;
  onFacts: (facts: Fact[]) => void;
  onProblem: (message: string) => void;
}

type LiveTurn = Pick<Turn, 'speakerId' | 'speakerName'> & { transcript: string; time: { start: number; end: number } };

/** As much of Corti's messages as the page reads. */
type Message =
  | { type: 'CONFIG_ACCEPTED'; resumeAtByte: number }
  | { type: 'CONFIG_DENIED'; reason: string }
  | { type: 'transcript'; data: LiveTurn[] }
  | { type: 'facts'; fact: Fact[] }
  | { type: 'error'; error: { status: number; details: string } }
  | { type: 'ENDED' };

/** One consultation through Corti's API. It keeps all its audio, so that it can send again whatever the engine lacks. */
export class Consultation {
  private interaction?: Interaction;
  private readonly slices: Blob[] = [];
  private source: 'waiting' | 'running' | 'done' = 'waiting';
  /** The engine has all the audio and its end. */
  private isDelivered: boolean = false;
  private isDiscarded: boolean = false;
  private socket?: WebSocket;
  /** The socket, from when its configuration is accepted. */
  private accepted?: WebSocket;

  constructor(
    private readonly audio: AudioSource,
    private readonly speech: Speech,
    private readonly listener: ConsultationListener,
  ) {}

  /** Once it has started, it outwaits any outage. Undefined if it was discarded. Rejects with a message for the user. */
  async run(): Promise<DraftedVisit | undefined> {
    try {
      while (!this.isDiscarded) {
        try {
          const draft = await this.attempt();
          if (!this.isDiscarded) return draft;
        } catch (error) {
          if (this.isDiscarded) break;
          if (this.source === 'waiting' || !(isErased(error) || isPassing(error))) throw error;
          if (isErased(error)) this.dropInteraction();
          else this.listener.onInterrupted(messageOf(error));
          await pause();
        }
      }
      this.dropInteraction();
      return undefined;
    } catch (error) {
      this.dropInteraction();
      throw error;
    } finally {
      this.audio.close();
    }
  }

  /** Rejects with a message for the user. */
  async redraft(changes: RoleChange[]): Promise<DraftedVisit> {
    const { interaction } = this;
    const gone = 'The engine has erased this consultation, so it cannot draft it again.';
    if (!interaction) throw new Error(gone);
    try {
      await interaction.setRoles(changes);
      return await interaction.draft();
    } catch (error) {
      throw isErased(error) ? new Error(gone, { cause: error }) : error;
    }
  }

  /** Stops it, and has the engine erase it. */
  discard(): void {
    this.isDiscarded = true;
    this.audio.close();
    this.socket?.close();
    this.dropInteraction();
  }

  private async attempt(): Promise<DraftedVisit> {
    await requireEngine();
    // The engine ends a stream that was silent for too long, and the rest of a container cannot start another.
    if (!this.isDelivered && (await this.interaction?.hasEnded())) this.dropInteraction();
    const interaction = (this.interaction ??= await Interaction.create());
    if (this.isDiscarded) throw new Error('The consultation was discarded.');
    if (!this.isDelivered) {
      const resumedAtByte = await this.stream(interaction);
      this.audio.close();
      // If an earlier socket had delivered the end, this one was not kept waiting for the last words.
      while (resumedAtByte > 0 && !(await interaction.hasEnded())) await pause();
      this.isDelivered = true;
    }
    const draft = await interaction.draft();
    await interaction.eraseAudio().catch((error: unknown) => {
      if (!isErased(error)) throw error;
    });
    return draft;
  }

  private dropInteraction(): void {
    void this.interaction?.erase();
    this.interaction = undefined;
    this.isDelivered = false;
  }

  /** Resolves at `ENDED`, with how many bytes the engine already had. */
  private async stream({ path }: Interaction): Promise<number> {
    const { listener } = this;
    const socket = (this.socket = openSocket(`audio-bridge/${path}/streams?resume=true`));
    const configuration = {
      transcription: {
        ...this.speech,
        diarize: true,
        markDoubts: true,
        participants: [{ channel: 0, role: 'multiple' }],
      },
      mode: { type: 'facts', factGenerationInterval: 'fast_init' },
      audioFormat: this.audio.audioFormat,
    };
    let resumedAtByte = 0;
    const ended = new Promise<number>((resolve, reject) => {
      let wasOpen = false;
      socket.onopen = (): void => {
        wasOpen = true;
        socket.send(JSON.stringify({ type: 'config', configuration }));
      };
      socket.onclose = (): void => void explainSocketFailure(wasOpen).then((cause) => reject(new Error(cause)));
      socket.onmessage = ({ data }: MessageEvent<string>): void => {
        const message = JSON.parse(data) as Message;
        switch (message.type) {
          case 'CONFIG_ACCEPTED':
            resumedAtByte = message.resumeAtByte;
            return this.sendFrom(resumedAtByte, socket, reject);
          case 'CONFIG_DENIED':
            return reject(new RefusalError(400, message.reason));
          case 'transcript':
            return listener.onTurns(message.data.map(turnOf));
          case 'facts':
            return listener.onFacts(message.fact);
          case 'error': {
            const error = new RefusalError(message.error.status, message.error.details);
            const endsAttempt = this.accepted !== socket || error.status === 503 || isErased(error);
            return endsAttempt ? reject(error) : listener.onProblem(error.message);
          }
          case 'ENDED':
            return resolve(resumedAtByte);
        }
      };
    });
    try {
      return await whileEngineAnswers(ended);
    } finally {
      this.accepted = undefined;
      socket.onclose = socket.onmessage = null;
      socket.close();
    }
  }

  private sendFrom(storedBytes: number, socket: WebSocket, onFailure: (error: Error) => void): void {
    this.accepted = socket;
    if (this.source === 'waiting') this.listener.onStarted();
    this.listener.onConnected();
    let startByte = 0;
    for (const slice of this.slices) {
      if (startByte + slice.size > storedBytes) this.send(slice.slice(Math.max(0, storedBytes - startByte)));
      startByte += slice.size;
    }
    if (this.source === 'done') this.sendEnd();
    if (this.source === 'waiting')
      this.startSource().catch((error) => onFailure(new RefusalError(400, messageOf(error))));
  }

  private async startSource(): Promise<void> {
    this.source = 'running';
    const recording = await this.audio.sendAll((slice) => {
      this.slices.push(slice);
      if (slice.size > 0) this.send(slice);
    });
    this.source = 'done';
    this.audio.close();
    this.sendEnd();
    if (!this.isDiscarded) this.listener.onRecorded(recording);
  }

  private sendEnd(): void {
    this.send(JSON.stringify({ type: 'end' }));
  }

  private send(data: Blob | string): void {
    if (this.accepted?.readyState === WebSocket.OPEN) this.accepted.send(data);
  }
}

function turnOf({ transcript, speakerId, speakerName, time }: LiveTurn): Turn {
  return { text: transcript, speakerId, speakerName, startMs: time.start * 1000, endMs: time.end * 1000 };
}

function isPassing(error: unknown): boolean {
  return !(error instanceof RefusalError) || PASSING_STATUSES.includes(error.status);
}

function pause(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, RETRY_MS));
}
