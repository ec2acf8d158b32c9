import { z } from 'zod';
import type { TranscriptOptions } from '../../../service/encounters/records.js';
import type { OptionContext } from '../../../service/options/declaration.js';
import { findLanguage } from '../../../service/options/language.js';
import { announce, type Announcement, chooseModel, MODEL_FIELD } from '../../../service/options/model.js';
import { PROFANITY_FIELD, wordingOf } from '../../../service/options/wording-fields.js';
import { requireUsableFormat } from '../../../service/streams.js';
import { parseAudioFormat } from '../audio-format.js';
import {
  AUDIO_EVENTS,
  AUDIO_FORMAT,
  deny,
  KEYTERMS,
  readSettings,
  speechOptionsOf,
  STORED_REPLACEMENTS,
} from '../configuration.js';
import { participantsSchema, rolesOf, type ShownOfTranscript } from './interaction.js';
import { type TurnWriter, turnWriterOf } from './turns.js';

/**
 * The length of audio between two extractions of facts. Corti's own `fixed` is a minute, which is long for someone who
 * is watching.
 */
const FACT_INTERVALS_MS = { fixed: 30_000, fast_init: 10_000 };

const flag = z.boolean().nullish();
const retention = z.enum(['retain', 'none']).nullish();
export const STREAM_CONFIGURATION = z.strictObject({
  transcription: z.strictObject({
    primaryLanguage: z.string(),
    model: MODEL_FIELD,
    diarize: flag,
    isDiarization: flag,
    isMultichannel: flag,
    markDoubts: flag,
    participants: participantsSchema.nullish(),
  }),
  mode: z.strictObject({
    type: z.enum(['facts', 'transcription']),
    outputLocale: z.string().max(35).nullish(),
    factGenerationInterval: z.enum(['fixed', 'fast_init']).nullish(),
  }),
  retentionPolicy: retention,
  'X-Corti-Retention-Policy': retention,
  audioFormat: AUDIO_FORMAT,
  audioEvents: AUDIO_EVENTS,
  keyterms: KEYTERMS,
  replacements: STORED_REPLACEMENTS,
  profanity: PROFANITY_FIELD,
});

export interface StreamPlan {
  transcript: TranscriptOptions;
  writeTurns: TurnWriter;
  isRetained: boolean;
  announcement: Announcement;
}

/** Throws `bad_option`, naming the field, for anything that would not be honoured. */
export function parseStreamConfiguration(sent: unknown, offer: OptionContext): StreamPlan {
  const { transcription, mode, audioFormat, keyterms, replacements, ...rest } = readSettings(
    STREAM_CONFIGURATION,
    sent,
  );
  const participants = transcription.participants ?? [];
  const diarize = Boolean(transcription.diarize ?? transcription.isDiarization);
  const spoken = speechOptionsOf(transcription.primaryLanguage, transcription.model, offer);
  const { languages } = chooseModel(transcription.model, offer).context;
  const hasFacts = mode.type === 'facts';
  if (
    hasFacts &&
    mode.outputLocale &&
    findLanguage(mode.outputLocale.split(/[-_]/)[0], languages) !== spoken.language
  ) {
    deny('mode.outputLocale must be the primaryLanguage, since facts are quotations.');
  }

  const format = parseAudioFormat(audioFormat ?? 'audio/webm');
  requireUsableFormat({ format });
  const listedCount = Math.max(0, ...participants.map(({ channel }) => channel + 1));
  const channelCount = !transcription.isMultichannel
    ? 1
    : format.type === 'pcm'
      ? format.channels
      : Math.max(2, listedCount);
  if (transcription.isMultichannel && listedCount > channelCount)
    deny('transcription.participants names a channel that the audioFormat lacks.');
  const channels = Array.from({ length: channelCount }, (_, channel) => channel);
  const roles = rolesOf(participants, channelCount > 1);
  const isRetained = rest.retentionPolicy !== 'none' && rest['X-Corti-Retention-Policy'] !== 'none';
  const live = {
    ...spoken,
    ...wordingOf({ profanity: rest.profanity }, spoken.language),
    format,
    keywords: keyterms?.terms?.map(({ term }) => term),
    channels: channelCount > 1 ? channels : [],
    // Facts depend on who asks and who answers, so a channel without a role is diarised even without `diarize`.
    diarised: channels.filter((channel) => diarize || (hasFacts && !roles[channel])),
    factIntervalMs: hasFacts ? FACT_INTERVALS_MS[mode.factGenerationInterval ?? 'fixed'] : undefined,
    dropsAudio: !isRetained,
  };
  const shown: ShownOfTranscript = {
    participants,
    diarize,
    replacements: replacements ?? undefined,
    marksDoubts: transcription.markDoubts ?? undefined,
  };
  return {
    transcript: { live, roles, shown },
    writeTurns: turnWriterOf(shown),
    isRetained,
    announcement: announce(offer, spoken.model),
  };
}
