import { decodeChannels } from '../../audio/ffmpeg/decode.js';
import type { Ffmpeg } from '../../audio/ffmpeg/locate.js';
import type { DecodeLimits } from '../../audio/ffmpeg/track-decoder.js';
import type { Frame } from '../../audio/voice-activity.js';
import { ChunkscribeError } from '../../base/errors.js';
import { detectBySilero } from '../../models/silero/detector.js';
import type { checkedSileroModel } from '../../models/silero/model.js';
import type { SpeechHost, SpeechModel } from '../../models/speech-model.js';
import { openChannels } from './channels/layout.js';
import { transcribeChannels } from './channels/speakers.js';
import { noting } from './notes.js';
import type { RunningJobs } from './running-jobs.js';
import type { WindowRecogniser } from './transcription.js';
import type { RecognitionMeter, Transcribe, Transcript } from './types.js';

/** What a job on a file needs, apart from its speech model. */
export interface MediaParts extends SpeechHost {
  jobs: RunningJobs;
  ffmpeg: Ffmpeg;
  decodeLimits?: DecodeLimits;
  silero?: Awaited<ReturnType<typeof checkedSileroModel>>;
  meter?: RecognitionMeter;
}

/** The innermost stage: decodes a media file and gives the model's raw words. Every other stage wraps this one. */
export function mediaTranscriber(model: SpeechModel, parts: MediaParts): Transcribe {
  const { jobs, pool, ffmpeg, decodeLimits, silero, meter } = parts;
  return async (mediaPath, options = {}, control = {}): Promise<Transcript> => {
    requireKnownLanguage(model.languages, options.language);
    const { claimant, seams, tap } = control;
    const session = await model.open(options, parts);
    return jobs.run(control, async (signal) => {
      const job = { signal, claimant };
      const windows: WindowRecogniser = {
        session,
        job,
        windowFrames: model.windowFrames,
        share: () => jobs.shareOf(claimant),
        detectVoice:
          silero &&
          ((blocks): AsyncIterable<Frame[]> => detectBySilero(blocks, (request) => pool.run(silero, request, job))),
        onAudioWork: (ms) => meter?.stageTook('audio', ms),
        tap,
      };
      const notes: string[] = [];
      const { blocks, ...layout } = await openChannels(
        (request) =>
          decodeChannels(ffmpeg, mediaPath, signal, decodeLimits, { ...request, onNote: (note) => notes.push(note) }),
        options,
        tap?.weighsChannels,
      );
      await tap?.open(layout, signal);
      const opened = { ...layout, blocks: seams?.pass(blocks) ?? blocks };
      const transcript = await transcribeChannels(opened, windows, options, control.onProgress);
      await tap?.finish();
      return noting(transcript, ...notes);
    });
  };
}

export function requireKnownLanguage(languages: readonly string[], language: string | undefined): void {
  if (language === undefined || languages.includes(language)) return;
  throw new ChunkscribeError('bad_option', `The model does not know the language ${JSON.stringify(language)}.`);
}
