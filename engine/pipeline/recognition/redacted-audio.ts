import type { Ffmpeg } from '../../audio/ffmpeg/locate.js';
import { writeSilenced } from '../../audio/ffmpeg/silencing.js';
import { isRedacted } from '../../text/redaction/placeholder.js';
import type { Word } from '../../text/word.js';
import { withImpliedSpeakers } from '../analysis/analysis.js';
import { asksWhoSpoke } from '../diarization/diarization.js';
import { trackRequestOf } from './channels/layout.js';
import type { RecognitionOptions } from './types.js';

export interface Transcribed {
  mediaPath: string;
  options: RecognitionOptions;
  words: readonly Word[];
}

/** Copies the recording with silence where words were redacted. The extension of `outputPath` chooses the format. */
export function writeRedactedAudio(
  ffmpeg: Ffmpeg,
  { mediaPath, options, words }: Transcribed,
  outputPath: string,
  signal?: AbortSignal,
): Promise<void> {
  // Diarization may have used one track only. A track that was not transcribed is not redacted, and must not be copied.
  const channels = options.channels ?? (asksWhoSpoke(withImpliedSpeakers(options)) ? 'mixed' : undefined);
  const tracks = trackRequestOf({ ...options, channels });
  return writeSilenced(ffmpeg, { mediaPath, outputPath, ...tracks }, words.filter(isRedacted), signal);
}
