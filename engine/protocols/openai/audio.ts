import type { Request, RequestHandler, Response } from 'express';
import { ChunkscribeError, FieldError } from '../../base/errors.js';
import { chosenOf } from '../../pipeline/recognition/model-choice.js';
import type { RecognitionOptions, Transcript } from '../../pipeline/recognition/types.js';
import { ChunkLog } from '../../server/http/chunk-log.js';
import { admitUpload, hangUpSignal, type Intake } from '../../server/http/intake.js';
import { receiveUpload } from '../../server/http/upload.js';
import type { Job } from '../../service/jobs/job.js';
import { withScratchFolder } from '../../service/scratch/scratch.js';
import type { Diarized } from './diarized.js';
import { FILE_FIELD, readAudioRequest, type AudioRequest } from './form.js';
import { REFERENCES } from './known-speakers.js';
import { mediaTypeOf, modelHeaderOf, noteHeadersOf, TranscriptStream, writeBody } from './replies.js';
import { SlowReply } from './slow-reply.js';

/** `fixed` holds the options that the route itself sets. */
export function audioHandler(intake: Intake, fixed: RecognitionOptions): RequestHandler {
  return (request, response) => intake.drain.track(({ work }) => answer(intake, fixed, request, response, work));
}

async function answer(
  { queue, upload, logger, metrics }: Intake,
  fixed: RecognitionOptions,
  request: Request,
  response: Response,
  shutdown: AbortSignal,
): Promise<void> {
  const log = new ChunkLog(logger, metrics);
  const hangUp = hangUpSignal(response);
  const reply = new SlowReply(request, response);
  let stream: TranscriptStream | undefined;

  async function work(job: Job, folder: string): Promise<{ asked: AudioRequest; transcript: Transcript }> {
    const limits = { ...upload, mediaField: REFERENCES };
    const form = await receiveUpload(request, response, FILE_FIELD, folder, limits, shutdown);
    const asked = await readAudioRequest(form, job.recogniser, folder);
    Object.assign(asked.options, fixed);
    // Now, since a stream or a slow reply sends its headers before the transcript exists.
    response.set(modelHeaderOf(chosenOf(job.recogniser, asked.options.model).modelName.shown));
    if (asked.isStreamed) stream = new TranscriptStream(response, asked);
    else reply.keepAlive(mediaTypeOf(asked));
    const control = {
      signal: AbortSignal.any([hangUp, shutdown]),
      onProgress: asked.format === 'diarized_json' ? undefined : stream?.onProgress,
      knownSpeakers: asked.knownSpeakers,
    };
    return { asked, transcript: await job.transcribe(asked.mediaPath, asked.options, control).catch(blameField) };
  }

  try {
    const { asked, transcript } = await admitUpload({ queue, upload }, request, (job) =>
      withScratchFolder((folder) => work(job, folder)),
    );
    hangUp.throwIfAborted();
    if (!stream && !response.headersSent) response.set(noteHeadersOf(transcript, asked));
    if (!stream) reply.send(mediaTypeOf(asked), await writeBody(transcript, asked));
    else if (asked.format !== 'diarized_json') await stream.finish(transcript);
    else await stream.finishWithSegments(JSON.parse(await writeBody(transcript, asked)) as Diarized, transcript);
    log.transcribed(transcript, 0);
  } catch (error) {
    if (hangUp.aborted) return log.cancelled();
    log.failed(error);
    await stream?.flush();
    if (!response.headersSent) throw error;
    if (stream) stream.fail(error);
    else reply.fail();
  }
}

/** OpenAI's clients expect a 400 that names the field, also for what only the pipeline can find wrong. */
function blameField(error: unknown): never {
  if (!(error instanceof ChunkscribeError)) throw error;
  const { code, message } = error;
  if (code === 'no_audio' || code === 'undecodable_media') throw new FieldError(FILE_FIELD, 'bad_request', message);
  const blamesSample = error instanceof FieldError && error.field === 'knownSpeakers';
  throw blamesSample ? new FieldError(REFERENCES.name, 'bad_request', message) : error;
}
