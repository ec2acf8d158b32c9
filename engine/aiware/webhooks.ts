import type { Request, RequestHandler, Response } from 'express';
import type { Logger } from 'pino';
import { ChunkscribeError } from '../errors.js';
import { hangUpSignal } from '../http/hang-up.js';
import type { Outgoing } from '../http/outgoing.js';
import { withScratchFolder } from '../http/scratch.js';
import { receiveUpload, type UploadSettings } from '../http/upload.js';
import type { Recogniser } from '../recognition/types.js';
import { toAion } from './aion.js';
import { ChunkLog } from './chunk-log.js';
import { transcribeChunk } from './chunk.js';
import { CHUNK_FIELD, readChunkRequest } from './form.js';

export interface Service {
  /** Absent until the workers have loaded. */
  recogniser?: Recogniser;
  logger: Logger;
  outgoing: Outgoing;
  upload: UploadSettings;
}

/** Answers 503 or 200 and never 500, which would make the toolkit shut down. */
export function readyWebhook(service: Service): RequestHandler {
  return (_request, response) => {
    loadedRecogniser(service);
    response.type('text').send('Ready.\n');
  };
}

export function processWebhook(service: Service): RequestHandler {
  return async (request: Request, response: Response) => {
    const log = new ChunkLog(service.logger);
    const signal = hangUpSignal(response);
    try {
      const recogniser = loadedRecogniser(service);
      const { transcript, startOffsetMs } = await withScratchFolder(async (folder) => {
        const upload = await receiveUpload(request, response, CHUNK_FIELD, folder, service.upload);
        const chunk = readChunkRequest(upload, recogniser);
        const transcript = await transcribeChunk(chunk, recogniser, service.outgoing, folder, { signal });
        return { transcript, startOffsetMs: chunk.startOffsetMs };
      });
      const aion = toAion(transcript, startOffsetMs);
      log.transcribed(transcript, startOffsetMs);
      response.json(aion);
    } catch (error) {
      if (signal.aborted) {
        log.cancelled();
      } else if (error instanceof ChunkscribeError && error.code === 'no_audio') {
        log.ignored();
        response.status(204).end();
      } else {
        log.failed(error);
        throw error;
      }
    }
  };
}

function loadedRecogniser({ recogniser }: Service): Recogniser {
  if (!recogniser) throw new ChunkscribeError('not_ready', 'The model is still loading. Try again shortly.');
  return recogniser;
}
