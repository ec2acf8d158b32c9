import { gzipSync } from 'node:zlib';
import type { Request, Response } from 'express';

export interface SlowReplyTiming {
  /** The longest silence after the upload, and between two writes. */
  silenceMs: number;
  /** When the headers are due, from the start of the request. */
  headersMs: number;
}

/** 90% of the clients' timeouts: Node's `fetch` allows 300 s of silence, and OpenAI's client 600 s without headers. */
const DEFAULT_TIMING: SlowReplyTiming = { silenceMs: 270_000, headersMs: 540_000 };

/** RFC 1952: the magic number, deflate, no flags, no time, and an unknown system. zlib's own is as long. */
const GZIP_HEADER = Buffer.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
/** RFC 1951: a stored block of no bytes that is not the last. */
const EMPTY_BLOCK = Buffer.of(0, 0, 0, 0xff, 0xff);
/** A block of the reserved type, which every decoder rejects. */
const INVALID_BLOCK = Buffer.of(0b111);

/**
 * Keeps a client waiting for a reply that takes minutes. Shortly before the client would time out, it starts a gzip
 * stream of empty blocks. Unlike padding with white space, which would spoil WebVTT, this leaves the body exact in
 * every format.
 */
export class SlowReply {
  private timer?: NodeJS.Timeout;

  /** Construct it when the request starts. */
  constructor(
    private readonly request: Request,
    private readonly response: Response,
    private readonly timing: SlowReplyTiming = DEFAULT_TIMING,
    private readonly startMs: number = performance.now(),
  ) {}

  /** Call it once the upload is in. A client that takes no gzip, as curl by default, just waits. */
  keepAlive(mediaType: string): void {
    const { request, response, timing } = this;
    if (!request.acceptsEncodings('gzip') || response.closed) return;
    const write = (): void => {
      if (response.writableEnded) return;
      if (!response.headersSent) {
        // nginx would hold the blocks back without `X-Accel-Buffering`.
        response.type(mediaType).set({ 'Content-Encoding': 'gzip', 'X-Accel-Buffering': 'no' }).write(GZIP_HEADER);
      }
      response.write(EMPTY_BLOCK);
      this.timer = setTimeout(write, timing.silenceMs);
    };
    this.timer = setTimeout(
      write,
      Math.max(0, Math.min(timing.silenceMs, this.startMs + timing.headersMs - performance.now())),
    );
    response.once('close', () => clearTimeout(this.timer));
  }

  send(mediaType: string, body: string): void {
    clearTimeout(this.timer);
    if (this.response.headersSent) this.response.end(gzipSync(body).subarray(GZIP_HEADER.length));
    else this.response.type(mediaType).send(body);
  }

  /**
   * Fails a reply whose 200 has been sent. It breaks both the gzip stream and the connection, so that no client sees a
   * success.
   */
  fail(): void {
    clearTimeout(this.timer);
    this.response.write(INVALID_BLOCK, () => this.response.destroy());
  }
}
