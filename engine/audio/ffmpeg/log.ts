/** One audio track, as ffmpeg describes it before decoding. */
export interface TrackDescription {
  isDefault: boolean;
  rateHz?: number;
  /** Such as `stereo` or `5.1(side)`. Absent when the file states none. */
  layout?: string;
}

/** With these, every line names its level, and no complaint is folded into "Last message repeated". */
export const LOG_OPTIONS: readonly string[] = ['-hide_banner', '-nostats', '-loglevel', 'repeat+level+info'];

/** Only a file's tags make a longer line, and they are not needed. */
const MAX_LINE_CHARACTERS = 8192;
/** A damaged file can draw a complaint for every packet. */
const MAX_KEPT_ERRORS = 50;
const LINE = /^((?:\[[^\]]* @ \w+\] )*)\[(info|warning|error|fatal|panic)\] (.*)/s;

/** What a decoding ffmpeg tells of its input as it goes, which saves a second process to probe it. */
export class FfmpegLog {
  /** The demuxer that took the input, even if it then failed. */
  format?: string;
  /** Whether ffmpeg itself doubts `format`. */
  isFormatDoubtful: boolean = false;
  /** Absent when the file states none. */
  durationMs?: number;
  /** Whether a track began after the start, as in a transport stream whose programme changes. */
  hasLateTrack: boolean = false;
  /** Errors before decoding began may be about the picture, and are not counted. */
  decodingErrorCount: number = 0;
  /** Resolves once the input has been described. It never does if ffmpeg fails first. */
  readonly described: Promise<void>;

  private readonly streams: Map<number, TrackDescription> = new Map();
  private readonly guessedLayouts: Set<number> = new Set();
  private readonly errors: string[] = [];
  private isDescribed: boolean = false;
  private isDurationGuessed: boolean = false;
  private level: string = 'error';
  private unread: string = '';
  private onDescribed?: () => void;

  constructor() {
    this.described = new Promise((resolve) => (this.onDescribed = resolve));
  }

  /** In the file's order. */
  get tracks(): TrackDescription[] {
    return [...this.streams]
      .sort(([first], [second]) => first - second)
      .map(([stream, track]) => (this.guessedLayouts.has(stream) ? { ...track, layout: undefined } : track));
  }

  get errorOutput(): string {
    return this.errors.join('\n');
  }

  readonly take = (text: string): void => {
    const lines = (this.unread + text).split('\n').map((line) => line.slice(0, MAX_LINE_CHARACTERS));
    this.unread = lines.pop() ?? '';
    for (const line of lines) this.read(line.trimEnd());
  };

  private read(line: string): void {
    // Only the first line of a message has a level.
    const [, source = '', level = this.level, message = line] = LINE.exec(line) ?? [];
    this.level = level;
    if (level === 'info') this.readDescription(message);
    else if (level === 'warning') this.readWarning(source, message);
    else this.readError(source, message);
  }

  private readDescription(message: string): void {
    if (this.isDescribed) return;
    this.format = /^Input #0, (\S+), from /.exec(message)?.[1] ?? this.format;
    if (!this.isDurationGuessed) this.durationMs = statedDurationMsIn(message) ?? this.durationMs;
    const [, stream, details] = /^ {2,4}Stream #0:(\d+)\D.*?(?<=: )Audio: (.*)/.exec(message) ?? [];
    if (stream !== undefined) {
      const [, rate, layout] = /, ([1-9]\d{0,6}) Hz, ([^,]+)/.exec(details) ?? [];
      const isDefault = details.includes(' (default)');
      this.streams.set(Number(stream), { isDefault, rateHz: Number(rate) || undefined, layout });
    }
    this.isDescribed = /^(Stream mapping:|Output #0)/.test(message);
    if (this.isDescribed) this.onDescribed?.();
  }

  private readWarning(source: string, message: string): void {
    this.isFormatDoubtful ||= /^Format \S+ detected only with low score/.test(message);
    this.isDurationGuessed ||= message.startsWith('Estimating duration from bitrate');
    this.hasLateTrack ||= message.startsWith('New audio stream');
    if (message.startsWith('Guessed Channel Layout')) {
      this.guessedLayouts.add(Number(/#0[.:](\d+)/.exec(source + message)?.[1]));
    }
  }

  private readError(source: string, message: string): void {
    if (this.isDescribed) this.decodingErrorCount++;
    // An early error's source is the demuxer. The pattern skips ffmpeg's own components, which have names such as in#0.
    else this.format ??= /^\[([\w,]+) @/.exec(source)?.[1];
    if (this.errors.length < MAX_KEPT_ERRORS && !this.errors.includes(message)) this.errors.push(message);
  }
}

export function statedDurationMsIn(report: string): number | undefined {
  const clock = /^ {2}Duration: (\d+):(\d\d):(\d\d\.\d+)/m.exec(report)?.slice(1);
  return clock && Math.round(1000 * clock.reduce((seconds, part) => seconds * 60 + Number(part), 0));
}
