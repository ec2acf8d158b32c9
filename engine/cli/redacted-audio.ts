import { randomUUID } from 'node:crypto';
import { accessSync, constants, statSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname, extname, join } from 'node:path';
import type { Ffmpeg } from '../audio/ffmpeg/locate.js';
import { writeSilenced } from '../audio/ffmpeg/silencing.js';
import type { TrackRequest } from '../audio/ffmpeg/tracks.js';
import { messageOf } from '../base/errors.js';
import { isUnset } from '../service/options/parse.js';
import { isRedacted } from '../text/redaction/redact.js';
import type { Word } from '../text/word.js';
import { UsageError } from './exit.js';
import { alreadyThere } from './outputs.js';

/** Opus is missing because it has rates of its own. */
const EXTENSIONS = ['.wav', '.flac', '.mp3', '.m4a', '.ogg'];

export interface RedactedAudioFlags {
  redactedAudio?: string;
  redact?: string;
  redactTerms?: string;
  translate?: boolean;
  overwrite?: boolean;
}

type AudioWriter = (
  ffmpeg: Ffmpeg,
  heard: { mediaPath: string } & TrackRequest,
  words: readonly Word[],
  signal: AbortSignal,
) => Promise<void>;

/** Refuses now what would otherwise fail after the work, or give a file that only seems to be redacted. */
export function planRedactedAudio(inputs: readonly string[], flags: RedactedAudioFlags): AudioWriter | undefined {
  const { redactedAudio: path } = flags;
  if (path === undefined) return undefined;
  const extension = extname(path).toLowerCase();
  if (inputs.length > 1) throw new UsageError('--redacted-audio takes one recording at a time.');
  if (isUnset(flags.redact) && isUnset(flags.redactTerms)) {
    throw new UsageError('--redacted-audio needs --redact or --redact-terms.');
  }
  if (flags.translate) throw new UsageError('--redacted-audio cannot go with --translate, whose word times are rough.');
  if (!EXTENSIONS.includes(extension)) {
    throw new UsageError(`--redacted-audio takes a name that ends in one of ${EXTENSIONS.join(' ')}.`);
  }
  refuseUnwritable(path, inputs[0], flags.overwrite ?? false);

  return async (ffmpeg, heard, words, signal): Promise<void> => {
    const partialPath = join(dirname(path), `.${randomUUID()}.partial${extension}`);
    try {
      await writeSilenced(ffmpeg, { ...heard, outputPath: partialPath }, words.filter(isRedacted), signal);
      await rename(partialPath, path);
    } finally {
      await rm(partialPath, { force: true });
    }
  };
}

function refuseUnwritable(path: string, input: string, overwrite: boolean): void {
  try {
    accessSync(join(dirname(path), '/'), constants.W_OK);
  } catch (error) {
    throw new UsageError(`Cannot write --redacted-audio (${messageOf(error)}).`);
  }
  const [existing, source] = [path, input].map((each) => statSync(each, { throwIfNoEntry: false }));
  if (!existing) return;
  if (!existing.isFile()) throw new UsageError(`${path} is not a file.`);
  if (existing.ino === source?.ino && existing.dev === source.dev) {
    throw new UsageError('--redacted-audio cannot replace the recording itself.');
  }
  if (!overwrite) throw new UsageError(alreadyThere(path));
}
