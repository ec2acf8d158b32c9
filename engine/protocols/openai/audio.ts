import type { Request, RequestHandler, Response } from 'express';
import { ChunkscribeError, FieldError } from '../../base/errors.js';
import type { RecognitionOptions, Transcript } from '../../pipeline/recognition/types.js';
import { ChunkLog } from '../../server/http/chunk-log.js';
import { hangUpSignal, type Intake } from '../../server/http/intake.js';
import { receiveUpload } from '../../server/http/upload.js';
import type { Job } from '../../service/jobs/job.js';
import { withScratchFolder } from '../../service/scratch/scratch.js';
import { FILE_FIELD, readAudioRequest, type AudioRequest } from './form.js';
import { writeBody } from './long-reply.js';
import { mediaTypeOf, noteHeadersOf, TranscriptStream } from './replies.js';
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
    const asked = readAudioRequest(await receiveUpload(request, response, FILE_FIELD, folder, upload, shutdown), job);
    Object.assign(asked.options, fixed);
    if (asked.isStreamed) stream = new TranscriptStream(response);
    else reply.keepAlive(mediaTypeOf(asked));
    const control = { signal: AbortSignal.any([hangUp, shutdown]), onProgress: stream?.onProgress };
    return { asked, transcript: await job.transcribe(asked.mediaPath, asked.options, control).catch(blameFile) };
  }

  try {
    const { asked, transcript } = await queue.admit((job) => withScratchFolder((folder) => work(job, folder)));
    hangUp.throwIfAborted();
    if (!stream && !response.headersSent) response.set(noteHeadersOf(transcript, asked));
    if (stream) stream.finish(transcript);
    else reply.send(mediaTypeOf(asked), await writeBody(transcript, asked));
    log.transcribed(transcript, 0);
  } catch (error) {
    if (hangUp.aborted) return log.cancelled();
    log.failed(error);
    if (!response.headersSent) throw error;
    if (stream) stream.fail(error);
    else reply.fail();
  }
}

/** OpenAI's clients expect a 400 for a file that cannot be heard. */
function blameFile(error: unknown): never {
  const isUnheard = error instanceof ChunkscribeError && ['no_audio', 'undecodable_media'].includes(error.code);
  throw isUnheard ? new FieldError(FILE_FIELD, 'bad_request', error.message) : error;
}
