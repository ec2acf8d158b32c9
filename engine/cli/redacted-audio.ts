import { accessSync, constants, statSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import type { Ffmpeg } from '../audio/ffmpeg/locate.js';
import { messageOf } from '../base/errors.js';
import { type Transcribed, writeRedactedAudio } from '../pipeline/recognition/redacted-audio.js';
import { isUnset } from '../service/options/parse.js';
import { alreadyThere } from './batch/output-folder.js';
import { UsageError } from './exit.js';
import { clearPartialFiles, writeWhole } from './whole-files.js';

/** Opus is left out because it supports only a few sample rates. */
const EXTENSIONS = ['.wav', '.flac', '.mp3', '.m4a', '.ogg'];

export interface RedactedAudioFlags {
  redactedAudio?: string;
  redact?: string;
  redactTerms?: string;
  translate?: boolean;
  script?: string;
  overwrite?: boolean;
  resume?: boolean;
}

type AudioWriter = (ffmpeg: Ffmpeg, transcribed: Transcribed, signal: AbortSignal) => Promise<void>;

/** Checks up front for anything that would fail after the work, or give a file that only seems to be redacted. */
export function planRedactedAudio(inputs: readonly string[], flags: RedactedAudioFlags): AudioWriter | undefined {
  const { redactedAudio: path } = flags;
  if (path === undefined) return undefined;
  const extension = extname(path).toLowerCase();
  if (inputs.length > 1 || statSync(inputs[0], { throwIfNoEntry: false })?.isDirectory()) {
    throw new UsageError('--redacted-audio takes one recording at a time.');
  }
  if (flags.resume) throw new UsageError('--redacted-audio cannot go with --resume.');
  if (isUnset(flags.redact) && isUnset(flags.redactTerms)) {
    throw new UsageError('--redacted-audio needs --redact or --redact-terms.');
  }
  if (flags.translate) throw new UsageError('--redacted-audio cannot go with --translate, whose word times are rough.');
  if (flags.script !== undefined) {
    throw new UsageError(
      '--redacted-audio cannot go with --script, since a secret that the script lacks would be heard.',
    );
  }
  if (!EXTENSIONS.includes(extension)) {
    throw new UsageError(`--redacted-audio takes a name that ends in one of ${EXTENSIONS.join(' ')}.`);
  }
  refuseUnwritable(path, inputs[0], flags.overwrite ?? false);

  return async (ffmpeg, transcribed, signal): Promise<void> => {
    await clearPartialFiles(dirname(path));
    await writeWhole(path, (partialPath) => writeRedactedAudio(ffmpeg, transcribed, partialPath, signal), extension);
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
