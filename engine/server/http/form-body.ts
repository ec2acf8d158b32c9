import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { finished, Transform, type Readable, type TransformCallback } from 'node:stream';
import { ChunkscribeError, FieldError } from '../../base/errors.js';
import { ownTick } from '../../base/ticks.js';
import { BYTES_PER_KB, BYTES_PER_MB } from '../../base/units.js';
import { mediaTooLarge } from '../../service/scratch/scratch.js';
import { requesterOf } from '../access/caller.js';
import { stallTimerOf } from './stall.js';

/** busboy's limit for the headers of one part. */
const PART_HEADER_BYTES = 16 * BYTES_PER_KB;

/** All texts of a form together may be this many times the limit of one. They are held in memory, and read at one go. */
const MAX_FULL_TEXTS = 4;

const AUDIO_TYPE_HEADER = /\r\ncontent-type:[ \t]*(audio\/[ -~]{1,200})\r\n/i;
/** Longer than that header, so that one split between two pieces is still found. */
const OVERLAP_CHARACTERS = 256;

/** A list of texts that hold media, as data URLs do, and so may be longer than other texts. */
export interface MediaField {
  name: string;
  maxCount: number;
  /** Of each item. */
  maxBytes: number;
}

export interface UploadSettings {
  maxFileBytes: number;
  /** Text is held in memory. */
  maxFieldBytes: number;
  maxParts: number;
  /** How long the sender may go without a byte. */
  stallMs: number;
  mediaField?: MediaField;
}

/**
 * A stream between the request and multer, which enforces the limits. multer reports a fault only once its input has
 * ended, which is too late for a huge or stalled upload. This stream can fail at once, and leave the connection open
 * for the refusal.
 */
export class FormBody extends Transform {
  readonly headers: IncomingHttpHeaders;
  /** The first audio type among the parts' headers, with the parameters that the form's parser drops. */
  audioType?: string;
  private overlap: string = '';
  private readonly caller: string;
  private readonly stallTimer: NodeJS.Timeout;
  private isBeforeFile: boolean = true;
  private receivedBytes: number = 0;
  private textBytes: number = 0;
  private mediaTextCount: number = 0;

  constructor(
    private readonly request: IncomingMessage,
    private readonly settings: UploadSettings,
  ) {
    const excess = excessOf(Number(request.headers['content-length'] ?? 0), settings);
    if (excess) throw excess;
    super();
    this.headers = request.headers;
    this.caller = requesterOf(request).caller;
    this.stallTimer = stallTimerOf(request, this, settings.stallMs);
    finished(request, (error) => error && this.destroy(error));
    request.pipe(this);
  }

  /** Listens to multer's parser, which by itself would read on to the end of a file that is too large. */
  override pipe<Parser extends NodeJS.WritableStream>(parser: Parser): Parser {
    parser.on('file', (_name: string, file: Readable) => {
      this.isBeforeFile = false;
      file.once('limit', () => this.destroy(mediaTooLarge('The file', this.settings.maxFileBytes)));
    });
    parser.on('field', (name: string | undefined, value: string) => this.checkText(name, value));
    return super.pipe(parser);
  }

  /** multer unpipes when it has finished or failed. */
  override unpipe(parser?: NodeJS.WritableStream): this {
    return super.unpipe(parser).destroy();
  }

  override _transform(piece: Buffer, _encoding: BufferEncoding, done: TransformCallback): void {
    this.stallTimer.refresh();
    this.receivedBytes += piece.length;
    if (this.isBeforeFile) this.lookForAudioType(piece);
    // One piece per tick, over all uploads. Each disk write wakes a libuv thread, which pre-empts the main thread when
    // all cores are busy, so a tick with many writes would delay the ready webhook.
    void ownTick(this.caller).then(() => done(excessOf(this.receivedBytes, this.settings), piece));
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.stallTimer);
    // The rest is read and dropped, since many clients look for a reply only when they have sent everything.
    this.request.unpipe(this).resume();
    done(error);
  }

  /**
   * The parser has one size limit for all text fields, which a media field raises. This holds the other fields to the
   * usual limit.
   */
  private checkText(name: string | undefined, value: string): void {
    const { mediaField, maxFieldBytes } = this.settings;
    if (!mediaField || !isItemOf(mediaField, name)) {
      const bytes = Buffer.byteLength(value);
      this.textBytes += bytes;
      if (mediaField && bytes > maxFieldBytes) this.destroy(textTooLarge(name, this.settings));
      else if (this.textBytes > MAX_FULL_TEXTS * maxFieldBytes) {
        const limit = `${(MAX_FULL_TEXTS * maxFieldBytes) / BYTES_PER_KB} KB (${MAX_FULL_TEXTS} times ENGINE_MAX_FIELD_KB)`;
        this.destroy(new ChunkscribeError('too_large', `The form's texts together are over the limit of ${limit}.`));
      }
    } else if (++this.mediaTextCount > mediaField.maxCount) {
      const message = `The field ${mediaField.name} takes up to ${mediaField.maxCount} items.`;
      this.destroy(new FieldError(mediaField.name, 'bad_request', message));
    }
  }

  private lookForAudioType(piece: Buffer): void {
    const text = this.overlap + piece.toString('latin1');
    this.audioType ??= AUDIO_TYPE_HEADER.exec(text)?.[1];
    this.overlap = text.slice(-OVERLAP_CHARACTERS);
  }
}

export function longestTextBytesOf({ maxFieldBytes, mediaField }: UploadSettings): number {
  return Math.max(maxFieldBytes, mediaField?.maxBytes ?? 0);
}

export function textTooLarge(name: string | undefined, settings: UploadSettings): ChunkscribeError {
  const { mediaField, maxFieldBytes } = settings;
  if (mediaField && isItemOf(mediaField, name)) {
    const limit = `${longestTextBytesOf(settings) / BYTES_PER_MB} MB`;
    const message = `An item of the field ${mediaField.name} is over the limit of ${limit}.`;
    return new FieldError(mediaField.name, 'too_large', message);
  }
  const limit = `${maxFieldBytes / BYTES_PER_KB} KB (ENGINE_MAX_FIELD_KB)`;
  return new ChunkscribeError('too_large', `A text field is over the limit of ${limit}. Send media as a file.`);
}

function isItemOf({ name }: MediaField, partName: string | undefined): boolean {
  return partName?.replace(/\[\d*\]$/, '') === name;
}

/** An error when no form within the limits could be this long. */
function excessOf(bytes: number, settings: UploadSettings): Error | undefined {
  const { maxFileBytes, maxFieldBytes, maxParts, mediaField } = settings;
  const mediaTextBytes = mediaField ? mediaField.maxCount * mediaField.maxBytes : 0;
  const maxBytes = maxFileBytes + mediaTextBytes + maxParts * (maxFieldBytes + PART_HEADER_BYTES);
  return bytes > maxBytes ? mediaTooLarge('The upload', maxFileBytes) : undefined;
}
