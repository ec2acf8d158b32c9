import path from 'node:path';
import { ChunkscribeError, FieldError } from '../../base/errors.js';
import { downmix } from '../channels/downmix.js';
import { centreOf } from '../channels/surround.js';
import { msToFrames } from '../time.js';
import { detectByLevel } from '../voice-activity.js';
import { headerlessFormatOf, type MediaLabel } from './headerless.js';
import type { Ffmpeg } from './locate.js';
import type { TrackDescription } from './log.js';
import { type DecodeControl, TrackDecoder } from './track-decoder.js';

/** Each costs a process. Broadcast files have up to 16, and films with every dubbing about as many. */
export const MAX_TRACKS = 32;
/** A track counts as varying with this much possible speech: a short word, and more than a click. */
const MIN_VARYING_FRAMES = msToFrames(300);
/** A steady sound below this is the hiss of an unused input. */
const MIN_STEADY_DB = -60;

/** Which of a file's sound is wanted. */
export interface TrackRequest {
  /** From 1. When absent, the default track, or the first with sound. */
  track?: number | 'all';
  /** Whether each channel will be heard by itself. */
  isSeparate?: boolean;
  label?: MediaLabel;
}

export interface ChosenTrack {
  /** What a note calls it. */
  name: string;
  /** Absent for a track with nothing to hear, which only keeps the places of its channels. */
  decoder?: TrackDecoder;
  /** Known for a track without a decoder. */
  channelCount?: number;
  rateHz?: number;
  /** The channel to favour, in a surround track that will be mixed. */
  centre?: number;
}

/** `steady` is a tone or an even noise. */
type Content = 'varying' | 'steady' | 'silence' | 'undecodable';

interface SurveyedTrack extends TrackDescription {
  index: number;
  content: Content;
  channelCount: number;
}

/**
 * Chooses the tracks to hear, with a note for each other one that may hold words. The caller closes the decoders.
 * ffmpeg starts on the first track at once, so a file that has no other costs one process.
 */
export async function chooseTracks(
  ffmpeg: Ffmpeg,
  mediaPath: string,
  request: TrackRequest,
  control: DecodeControl,
): Promise<{ tracks: ChosenTrack[]; notes: string[] }> {
  const first = await openFirstTrack(ffmpeg, path.resolve(mediaPath), request.label ?? {}, control);
  const { tracks: described, format } = first.log;
  const { input } = first.source;
  const shapeOf = ({ rateHz, layout }: Partial<TrackDescription> = {}): Partial<ChosenTrack> => ({
    rateHz,
    centre: request.isSeparate ? undefined : centreOf(layout),
  });
  const isBeyond = typeof request.track === 'number' && described.length > 0 && request.track > described.length;
  if (described.length <= 1 && !isBeyond) {
    return { tracks: [{ name: 'The audio', decoder: first, ...shapeOf(described[0]) }], notes: [] };
  }
  await first.close();
  if (isBeyond) {
    const count = described.length === 1 ? 'one audio track' : `${described.length} audio tracks`;
    throw new FieldError(
      'track',
      'bad_option',
      `The option "track" cannot be ${request.track}. The media has ${count}.`,
    );
  }

  const surveyed: SurveyedTrack[] = [];
  for (const [index, description] of described.slice(0, MAX_TRACKS).entries()) {
    const found = await survey(new TrackDecoder(ffmpeg, { input, track: index }, control));
    surveyed.push({ ...description, ...found, index });
  }
  // MXF keeps each channel in a track of its own.
  const wanted = request.track ?? (request.isSeparate && format === 'mxf' ? 'all' : undefined);
  const favourite = typeof wanted === 'number' ? surveyed[wanted - 1] : favouriteOf(surveyed);
  const chosen = wanted === 'all' ? surveyed : [favourite];
  const heard = chosen.filter((track) => track === favourite || hasSound(track));
  const companions = surveyed.filter((track) => track === favourite || hasSound(track)).map(({ index }) => index);

  const tracks = chosen.map((track) => ({
    name: `Audio track ${track.index + 1}`,
    channelCount: track.channelCount,
    ...(heard.includes(track) && {
      decoder: new TrackDecoder(ffmpeg, { input, track: track.index, companions }, control),
      ...shapeOf(track),
    }),
  }));
  const unheard = surveyed.filter((track) => !heard.includes(track));
  return { tracks, notes: notesOn(unheard, favourite, described.length) };
}

async function openFirstTrack(
  ffmpeg: Ffmpeg,
  inputPath: string,
  label: MediaLabel,
  control: DecodeControl,
): Promise<TrackDecoder> {
  const byBytes = new TrackDecoder(ffmpeg, { input: { path: inputPath }, track: 0 }, control);
  await byBytes.open();
  const headerless = await headerlessFormatOf(inputPath, label, byBytes.log).catch(async (error: unknown) => {
    await byBytes.close();
    throw error;
  });
  if (!headerless) return byBytes;
  await byBytes.close();
  const byLabel = new TrackDecoder(ffmpeg, { input: { path: inputPath, headerless }, track: 0 }, control);
  await byLabel.open();
  return byLabel;
}

/** Classifies a track's content. It decodes only until it finds something that could be speech. */
async function survey(decoder: TrackDecoder): Promise<Pick<SurveyedTrack, 'content' | 'channelCount'>> {
  let channelCount = 1;
  async function* blocks(): AsyncGenerator<Float32Array[]> {
    for await (const block of decoder.blocks()) {
      channelCount = block.length;
      yield block;
    }
  }
  let varyingFrames = 0;
  let isAudible = false;
  try {
    for await (const frames of detectByLevel(downmix(blocks()))) {
      varyingFrames += frames.filter(({ mayBeSpeech }) => mayBeSpeech).length;
      if (varyingFrames >= MIN_VARYING_FRAMES) return { content: 'varying', channelCount };
      isAudible ||= frames.some(({ levelDb }) => levelDb >= MIN_STEADY_DB);
    }
  } catch (error) {
    if (!(error instanceof ChunkscribeError && error.code === 'undecodable_media')) throw error;
    return { content: 'undecodable', channelCount };
  }
  if (isAudible) return { content: 'steady', channelCount };
  return { content: decoder.damage ? 'undecodable' : 'silence', channelCount };
}

function hasSound({ content }: SurveyedTrack): boolean {
  return content === 'varying' || content === 'steady';
}

function favouriteOf(tracks: SurveyedTrack[]): SurveyedTrack {
  const order: Content[] = ['varying', 'steady', 'silence', 'undecodable'];
  return tracks.toSorted(
    (first, second) =>
      order.indexOf(first.content) - order.indexOf(second.content) ||
      Number(second.isDefault) - Number(first.isDefault),
  )[0];
}

function notesOn(unheard: SurveyedTrack[], heard: SurveyedTrack, trackCount: number): string[] {
  const notes = unheard.flatMap((track) => {
    const name = `Audio track ${track.index + 1} of ${trackCount}`;
    if (track.content === 'undecodable') return `${name} could not be decoded, and was not transcribed.`;
    if (!hasSound(track)) return [];
    const advice = `Set the option track to ${track.index + 1} or "all" to hear it.`;
    return `${name} has sound, but only track ${heard.index + 1} was transcribed. ${advice}`;
  });
  if (trackCount > MAX_TRACKS) notes.push(`Only the first ${MAX_TRACKS} of ${trackCount} audio tracks were read.`);
  return notes;
}
