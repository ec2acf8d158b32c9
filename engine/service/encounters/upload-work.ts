import { join } from 'node:path';
import { ChunkscribeError } from '../../base/errors.js';
import type { RecognitionOptions } from '../../pipeline/recognition/types.js';
import { sentencesOf, utterancesOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';
import type { JobQueue } from '../jobs/queue.js';
import { withScratchFolder, writeScratchFile } from '../scratch/scratch.js';
import { piecesOf } from '../store/blobs.js';
import type { LeasedAttempt, Work } from '../store/consumer.js';
import type { Store } from '../store/store.js';
import {
  findRecording,
  findTranscript,
  optionsOf,
  recordModel,
  saveSegments,
  type StoredSegment,
  updateTranscript,
} from './records.js';

/** Transcribes a whole recording. Its queue item is its own, so it neither waits for a stream nor holds one up. */
export function uploadWork(
  { lease, logger, signal, commitSignal }: LeasedAttempt,
  { store, queue }: { store: Store; queue: JobQueue },
): Work {
  const { subjectId: id, owner } = lease.item;
  async function run(): Promise<void> {
    const transcript = await store.read((db) => findTranscript(db, id));
    const recording = transcript && (await store.read((db) => findRecording(db, transcript.recordingId)));
    if (!recording)
      throw new ChunkscribeError('not_found', 'The recording was deleted before it had been transcribed.');
    const { whole: options } = optionsOf(transcript) as { whole: RecognitionOptions };
    const { model, words, durationMs, notes } = await queue.admit({ caller: owner, kind: 'encounter' }, (slot) =>
      withScratchFolder(async (folder) => {
        await writeScratchFile(join(folder, 'media'), piecesOf(store, recording), signal);
        return slot.transcribe(join(folder, 'media'), options, { signal });
      }),
    );
    const segments = segmentsOfWords(id, words, options);
    const isDone = await lease.finish(async (db) => {
      await recordModel(db, id, model);
      await updateTranscript(db, id, { state: 'done', durationMs, remarks: JSON.stringify(notes ?? []) });
      await saveSegments(db, segments);
    }, commitSignal);
    if (isDone) logger.info({ model, durationMs }, 'transcript');
  }
  async function giveUp(failure: string): Promise<void> {
    if (await lease.finish((db) => updateTranscript(db, id, { state: 'failed', failure }), commitSignal))
      logger.warn({ reason: failure }, 'transcript failed');
  }
  return { run, giveUp };
}

/** Speakers are numbered from 0: as channels where those are separate, and else as voices. */
function segmentsOfWords(id: string, words: Word[], options: RecognitionOptions): StoredSegment[] {
  const labels = [...new Set(words.flatMap(({ speaker }) => speaker ?? []))];
  const names = labels.filter((label) => !/^S\d+$/.test(label));
  const numberOf = (label: string): number => (names.length > 0 ? labels.indexOf(label) : Number(label.slice(1)) - 1);
  return utterancesOf(sentencesOf(words)).map((sentences, position) => {
    const { speaker: label } = sentences[0][0];
    const number = label === undefined ? undefined : numberOf(label);
    const speakerName = names.find((name) => name === label);
    const [channel = 0, voice] = options.channels === 'separate' ? [number, undefined] : [0, number];
    return {
      transcriptId: id,
      position,
      channel,
      words: sentences.flat().map((word) => ({ ...word, speaker: voice?.toString(), speakerName })),
    };
  });
}
