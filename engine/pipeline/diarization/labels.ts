import { downmix } from '../../audio/channels/downmix.js';
import { ChunkscribeError, FieldError } from '../../base/errors.js';
import type { Voiceprint } from '../../models/speakers/voiceprints.js';
import { labelsFor } from '../recognition/channels/speakers.js';
import type { JobControl, RecognitionOptions } from '../recognition/types.js';
import { enrolByChannel } from './channel-places.js';
import type { SidedVoice } from './channel-voices.js';
import type { DiarizationJob } from './job.js';
import { type KnownVoice, namesOf } from './known/names.js';
import { printOfSample } from './known/sample.js';
import { enrol } from './matching.js';
import { MAX_SPEAKERS } from './types.js';
import type { Voices } from './voices.js';

const TOO_BRIEF = "The speech is too brief for a voiceprint, so its label may be another speaker's.";
/** OpenAI's limit for a reference. */
const MAX_REFERENCE_MS = 10_000;

/** The known voices: the request's samples, and those enrolled in the engine. With neither, no model is loaded. */
export async function knownVoicesOf(
  { knownSpeakers = [], enrolledVoices }: JobControl,
  job: DiarizationJob,
): Promise<KnownVoice[]> {
  const expected: KnownVoice[] = [];
  for (const [index, { name, mediaPath }] of knownSpeakers.entries()) {
    const sample = await printOfSample(downmix(job.decode(mediaPath, {})), await job.openListener(), {
      maxMs: MAX_REFERENCE_MS,
    });
    if ('fault' in sample) {
      const message = `The sample of known speaker ${index + 1} cannot be used. ${sample.fault}`;
      throw new FieldError('knownSpeakers', 'bad_option', message);
    }
    expected.push({ ...sample.voice, name, isExpected: true });
  }
  // A name in the request overrides the same enrolled name.
  const enrolled = (await enrolledVoices?.(job.signal)) ?? [];
  return [...expected, ...enrolled.filter(({ name }) => !expected.some((voice) => voice.name === name))];
}

export interface Labels {
  /** One for each voice. */
  labels: string[];
  notes: string[];
}

type Control = JobControl & { signal: AbortSignal };
type Enrolment = (earlier: readonly Voiceprint[]) => { voices: Voiceprint[]; result: number[] };

/** A known speaker's name, else a label by the voice's place in the task, or among this recording's other voices. */
export async function labelsOf(
  { prints }: Voices,
  known: readonly KnownVoice[],
  options: RecognitionOptions,
  control: Control,
): Promise<Labels> {
  const others = labelsBeside(known, options);
  if (prints.length === 0) return { labels: [others[0]], notes: control.taskVoices ? [TOO_BRIEF] : [] };
  const names = namesOf(prints, known);
  const strangers = prints.filter((_, voice) => names[voice] === undefined);
  const { places, notes } = await placesInTask((earlier) => enrol(strangers, earlier, maxOf(options)), control);
  const labels = prints.map((print, voice) => {
    const stranger = strangers.indexOf(print);
    return names[voice] ?? others[places?.[stranger] ?? stranger];
  });
  return { labels, notes: [...notes, ...notesOnCount(prints.length, options, control)] };
}

/**
 * Like `labelsOf`, for channels that were transcribed separately. Each channel's main voice has that channel's label.
 */
export async function labelsByChannel(
  voices: readonly SidedVoice[],
  channelCount: number,
  known: readonly KnownVoice[],
  options: RecognitionOptions,
  control: Control,
): Promise<Labels> {
  // A known name among the channels' labels is replaced, since skipping it would shift the others.
  const isKnown = (label: string): boolean => known.some(({ name }) => name === label);
  const speakers = options.speakers?.map((label, channel) => (isKnown(label) ? `S${channel + 1}` : label));
  const others = labelsBeside(known, { speakers });
  const printed = voices.filter(({ print }) => print.length > 0);
  const names = namesOf(printed, known);
  const enrolment: Enrolment = (earlier) =>
    enrolByChannel(voices, earlier, { channelCount, maxSpeakers: maxOf(options) });
  const { places = enrolment([]).result, notes } = await placesInTask(enrolment, control);
  const labels = voices.map((voice, index) => names[printed.indexOf(voice)] ?? others[places[index]]);
  return { labels, notes: [...notes, ...notesOnCount(voices.length, options, control)] };
}

/** The labels for strangers, in order. None is also a known name. */
function labelsBeside(known: readonly KnownVoice[], { speakers }: RecognitionOptions): string[] {
  const names = new Set(known.map(({ name }) => name));
  return labelsFor(MAX_SPEAKERS + Math.min(names.size, MAX_SPEAKERS), speakers).filter((label) => !names.has(label));
}

/**
 * Each voice's speaker index within its task. There are none outside a task, or if the task's voices cannot be reached.
 */
async function placesInTask(
  enrolment: Enrolment,
  { taskVoices, signal }: Control,
): Promise<{ places?: number[]; notes: string[] }> {
  try {
    return { places: await taskVoices?.update(enrolment, signal), notes: [] };
  } catch (error) {
    signal.throwIfAborted();
    if (!(error instanceof ChunkscribeError)) throw error;
    return { notes: [`These speakers' labels hold for this chunk alone. ${error.message}`] };
  }
}

function maxOf({ speakerCount = MAX_SPEAKERS, maxSpeakers = MAX_SPEAKERS }: RecognitionOptions): number {
  return Math.min(speakerCount, maxSpeakers);
}

function notesOnCount(
  count: number,
  { speakerCount, minSpeakers }: RecognitionOptions,
  { taskVoices }: Control,
): string[] {
  const wanted = speakerCount ?? minSpeakers ?? 1;
  return !taskVoices && count < wanted ? [`Only ${count} of ${wanted} voices could be told apart.`] : [];
}
