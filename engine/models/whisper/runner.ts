import { type OpenRunner, TASKS_PER_WORKER } from '../../inference/workers/model.js';
import { DecoderBatch } from './decoder/batch.js';
import { readBuiltModel } from './description.js';
import type { WindowRequest, WindowResult } from './model.js';
import { Network } from './network.js';
import { SegmentDecoder } from './segment-decoder.js';
import { Vocabulary } from './tokenizer/vocabulary.js';
import { recogniseWindow } from './window.js';

export const openRunner: OpenRunner<WindowRequest, WindowResult> = async (directory, core) => {
  const model = await readBuiltModel(directory);
  const vocabulary = await Vocabulary.open(model);
  const network = await Network.open(model);
  network.onRun = core.graphRan;
  const batch = new DecoderBatch(network, TASKS_PER_WORKER, core.inTurn);
  return (request, control) => recogniseWindow(new SegmentDecoder(batch, vocabulary, control, request.hints), request);
};
