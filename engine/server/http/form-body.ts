import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { finished, Transform, type Readable, type TransformCallback } from 'node:stream';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_KB } from '../../base/units.js';
import { mediaTooLarge } from '../../service/scratch/scratch.js';

/** The most that the form's parser accepts as the headers of one part. */
const PART_HEADER_BYTES = 16 * BYTES_PER_KB;

const AUDIO_TYPE_HEADER = /\r\ncontent-type:[ \t]*(audio\/[ -~]{1,200})\r\n/i;
/** Longer than that header, so that one which two pieces share is still found. */
const OVERLAP_CHARACTERS = 256;

export interface UploadSettings {
  maxFileBytes: number;
  /** Text is held in memory. */
  maxFieldBytes: number;
  maxParts: number;
  /** How long the sender may go without a byte. */
  stallMs: number;
}

/**
 * What multer reads in place of the request. multer reports a fault only once its input is over, which for a huge or
 * stalled upload is too late. This stream can end at once, and leave the connection open for the refusal.
 */
export class FormBody extends Transform {
  readonly headers: IncomingHttpHeaders;
  /** The first audio type among the parts' headers, with the parameters that the form's parser drops. */
  audioType?: string;
  private overlap: string = '';
  private readonly stallTimer: NodeJS.Timeout;
  private isBeforeFile: boolean = true;
  private receivedBytes: number = 0;

  constructor(
    private readonly request: IncomingMessage,
    private readonly settings: UploadSettings,
  ) {
    const excess = excessOf(Number(request.headers['content-length'] ?? 0), settings);
    if (excess) throw excess;
    super();
    this.headers = request.headers;
    this.stallTimer = setTimeout(() => this.checkForStall(), settings.stallMs);
    finished(request, (error) => error && this.destroy(error));
    request.pipe(this);
  }

  /** multer pipes to its parser, which would skip over the rest of a file that is too large. */
  override pipe<Parser extends NodeJS.WritableStream>(parser: Parser): Parser {
    parser.on('file', (_name: string, file: Readable) => {
      this.isBeforeFile = false;
      file.once('limit', () => this.destroy(mediaTooLarge('The file', this.settings.maxFileBytes)));
    });
    return super.pipe(parser);
  }

  /** multer unpipes when it has its verdict. */
  override unpipe(parser?: NodeJS.WritableStream): this {
    return super.unpipe(parser).destroy();
  }

  override _transform(piece: Buffer, _encoding: BufferEncoding, done: TransformCallback): void {
    this.stallTimer.refresh();
    this.receivedBytes += piece.length;
    if (this.isBeforeFile) this.lookForAudioType(piece);
    done(excessOf(this.receivedBytes, this.settings), piece);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearTimeout(this.stallTimer);
    // The rest is read and dropped, since many clients look for a reply only when they have sent everything.
    this.request.unpipe(this).resume();
    done(error);
  }

  private lookForAudioType(piece: Buffer): void {
    const text = this.overlap + piece.toString('latin1');
    this.audioType ??= AUDIO_TYPE_HEADER.exec(text)?.[1];
    this.overlap = text.slice(-OVERLAP_CHARACTERS);
  }

  private checkForStall(): void {
    if (this.request.complete) return;
    // The wait is for the disk, not for the sender.
    if (this.writableNeedDrain) return void this.stallTimer.refresh();
    const message = `The upload sent nothing for ${this.settings.stallMs / 1000} s (ENGINE_STALL_SECONDS).`;
    this.destroy(new ChunkscribeError('upload_stalled', message));
  }
}

/** An error when no form within the limits could be this long. */
function excessOf(bytes: number, { maxFileBytes, maxFieldBytes, maxParts }: UploadSettings): Error | undefined {
  const maxBytes = maxFileBytes + maxParts * (maxFieldBytes + PART_HEADER_BYTES);
  return bytes > maxBytes ? mediaTooLarge('The upload', maxFileBytes) : undefined;
}
