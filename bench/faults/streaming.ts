import { setTimeout as sleep } from 'node:timers/promises';
import type { Dice } from '../dice.js';
import { messageEndsOf, type StreamAudio } from './speech.js';

/** Several times faster than speech, and still spread over more than one of the engine's writes. */
const MAX_PAUSE_MS = 900;
const DROP_ONE_IN = 3;

/** A client's way through a stream's audio, over as many sockets as it takes. */
export class Sender {
  /** The end of the furthest message that was given to any socket. */
  sentBytes: number = 0;
  readonly messageEnds: number[];
  private readonly pausesMs: number[];
  /** The end of the message after which the client's network fails, once. */
  private dropsAtByte?: number;

  constructor(
    readonly audio: StreamAudio,
    dice: Dice,
  ) {
    this.messageEnds = messageEndsOf(audio, dice);
    this.pausesMs = this.messageEnds.map(() => dice.between(0, MAX_PAUSE_MS));
    if (dice.between(1, DROP_ONE_IN) === 1) this.dropsAtByte = dice.pick(this.messageEnds);
  }

  /** Tells whether the socket is still open after the last message. */
  async sendRest(
    socket: { isOpen: boolean; drop(): void },
    fromByte: number,
    send: (bytes: Buffer) => void,
    toByte: number = Infinity,
  ): Promise<boolean> {
    for (const [index, end] of this.messageEnds.entries()) {
      if (end <= fromByte || end > toByte || !socket.isOpen) continue;
      send(this.audio.bytes.subarray(Math.max(fromByte, this.messageEnds[index - 1] ?? 0), end));
      this.sentBytes = Math.max(this.sentBytes, end);
      await sleep(this.pausesMs[index]);
      if (end !== this.dropsAtByte) continue;
      this.dropsAtByte = undefined;
      socket.drop();
    }
    return socket.isOpen;
  }
}
