import { randomUUID } from 'node:crypto';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { BYTES_PER_SAMPLE, SAMPLE_RATE_HZ } from '#engine/audio/time.js';
import { wavHeader } from '#engine/tools/drive/cutting.js';
import type { Engine } from '../../engine.js';
import { labelWords, speakersOf, turnsOf, type SpokenWord } from '../../scoring/speakers.js';
import { costOf } from '../cost.js';
import { readPcm } from '../ffmpeg.js';
import { transcribe, WARM_UP_PATH, withEngine, WORKER_COUNT } from '../ours.js';
import { pickEvenly } from '../recordings.js';
import { progress } from '../report.js';
import { readConversations, type Conversation } from './conversations.js';
import { CHUNK_SECONDS, CHUNKED, OURS, printSpeakers, type Answer, type Timing } from './report.js';
import { askSenko, SENKO_OUTPUTS, type Senko, type SenkoReply } from './senko.js';

export const SPEAKER_PARTS = ['whole', 'chunks', 'time'] as const;

export interface SpeakerPlan {
  folder: string;
  sets?: readonly string[];
  parts: readonly (typeof SPEAKER_PARTS)[number][];
  timedFileCount: number;
  senko?: Senko;
}

/** Who said each word, and what finding out costs. Nobody is told how many speakers there are. */
export async function compareSpeakers(model: string, plan: SpeakerPlan): Promise<void> {
  const scratchFolder = await mkdtemp(join(tmpdir(), 'speakers-'));
  try {
    const conversations = await readConversations(plan.folder, plan.sets, scratchFolder);
    if (conversations.length === 0) return progress('No recording says who speaks when, so speakers are not measured.');
    const long = conversations.filter(({ seconds }) => seconds > CHUNK_SECONDS);
    const [whole, chunked, timed] = [
      plan.parts.includes('whole') ? conversations : [],
      plan.parts.includes('chunks') ? long : [],
      plan.parts.includes('time') ? pickEvenly(long, plan.timedFileCount) : [],
    ];
    const senkoReplies = plan.senko && (await askSenko(plan.senko, whole, scratchFolder));

    await withEngine(model, WORKER_COUNT, async (engine) => {
      await loadSpeakerModel(engine);
      const answers: Answer[] = [];
      for (const each of whole) answers.push(...(await hearWhole(engine, each, senkoReplies?.get(each))));
      for (const each of chunked) answers.push(await hearInChunks(engine, each, scratchFolder));
      const timings: Timing[] = [];
      for (const each of timed) timings.push(await timeInTurns(engine, each));
      printSpeakers(basename(model), answers, timings);
    });
  } finally {
    await rm(scratchFolder, { recursive: true });
  }
}

/** Without the model the engine still answers, and quickly, which would pass for a result. */
export async function loadSpeakerModel(engine: Engine): Promise<void> {
  const hear = (): Promise<SpokenWord[]> => transcribe(engine, WARM_UP_PATH, 'en', { diarise: true });
  const words = (await Promise.all(Array.from({ length: WORKER_COUNT }, hear))).flat();
  if (speakersOf(words).length > 0) return;
  throw new Error('The engine names no speaker. Run "chunkscribe models build speakers", or set ENGINE_SPEAKER_MODEL.');
}

/** Ours, then senko's turns laid over the same words. */
async function hearWhole(engine: Engine, conversation: Conversation, senko?: SenkoReply): Promise<Answer[]> {
  progress(`${conversation.path}: whole`);
  const words = await transcribe(engine, conversation.path, conversation.language, { diarise: true });
  const ours = { conversation, side: OURS, words, turns: turnsOf(words) };
  if (!senko) return [ours];
  const peers = SENKO_OUTPUTS.map((output) => ({
    conversation,
    side: `senko ${senko.version}, ${output}`,
    words: labelWords(words, senko[output]),
    turns: senko[output],
  }));
  return [ours, ...peers];
}

/** Cut blindly, and sent in order as one task. */
async function hearInChunks(engine: Engine, conversation: Conversation, scratchFolder: string): Promise<Answer> {
  progress(`${conversation.path}: in chunks`);
  const pcm = await readPcm(conversation.path);
  const chunkBytes = CHUNK_SECONDS * SAMPLE_RATE_HZ * BYTES_PER_SAMPLE;
  const chunkPath = join(scratchFolder, 'chunk.wav');
  const options = { diarise: true, taskId: randomUUID() };
  const words: SpokenWord[] = [];
  for (let index = 0; index * chunkBytes < pcm.length; index++) {
    const chunk = pcm.subarray(index * chunkBytes, (index + 1) * chunkBytes);
    await writeFile(chunkPath, [wavHeader(chunk.length / BYTES_PER_SAMPLE, 1), chunk]);
    const offsetMs = 1000 * CHUNK_SECONDS * index;
    for (const word of await transcribe(engine, chunkPath, conversation.language, options)) {
      words.push({ ...word, startMs: offsetMs + word.startMs, endMs: offsetMs + word.endMs });
    }
  }
  return { conversation, side: CHUNKED, words, turns: turnsOf(words) };
}

/** Without, with, with and without, so that a machine whose speed drifts favours neither. */
async function timeInTurns(engine: Engine, conversation: Conversation): Promise<Timing> {
  progress(`${conversation.path}: timed`);
  const timing: Timing = { conversation, plain: [], diarised: [] };
  for (const diarise of [false, true, true, false]) {
    const hear = (): Promise<unknown> => transcribe(engine, conversation.path, conversation.language, { diarise });
    timing[diarise ? 'diarised' : 'plain'].push(await costOf([engine.pid], hear));
  }
  return timing;
}
