import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate as nextTick } from 'node:timers/promises';
import { Graph } from '../../../inference/compile/graph.js';
import { MODEL_FILES, MODEL_FORMAT_VERSION, type ModelDescription } from '../description.js';
import { tokenNamesOf } from '../tokenizer/token-bytes.js';
import type { Checkpoint } from './checkpoint.js';
import { defineDecoder } from './decoder.js';
import { defineEncoderStage, planEncoderStages } from './encoder.js';
import { defineMel } from './mel.js';

/** Writes a built model into an existing folder. Progress counts layers. */
export async function compileCheckpoint(
  checkpoint: Checkpoint,
  source: string,
  outputDirectory: string,
  onProgress?: (done: number, total: number) => void,
): Promise<void> {
  const { dimensions, tokens } = checkpoint;
  const pathOf = (file: string): string => join(outputDirectory, file);
  let layersDone = 0;
  const onLayer = async (): Promise<void> => {
    onProgress?.(++layersDone, dimensions.encoderLayers + dimensions.decoderLayers);
    await nextTick(); // The same thread answers `/ready`.
  };

  const tokenizerJson = await checkpoint.tokenizerJson();
  await writeFile(pathOf(MODEL_FILES.tokenizer), tokenizerJson);
  await writeFile(pathOf(MODEL_FILES.tokenNames), JSON.stringify(tokenNamesOf(tokenizerJson)));
  let weightBytes = await Graph.write(pathOf(MODEL_FILES.mel), (graph) => defineMel(graph, dimensions.melBins));
  const encoderStages = planEncoderStages(dimensions.encoderLayers);
  for (const [index, stage] of encoderStages.entries()) {
    const path = pathOf(MODEL_FILES.encoderStage(index));
    weightBytes += await Graph.write(path, (graph) => defineEncoderStage(graph, checkpoint, stage, onLayer));
  }
  weightBytes += await Graph.write(pathOf(MODEL_FILES.decoder), (graph) => defineDecoder(graph, checkpoint, onLayer));
  const description: ModelDescription = {
    formatVersion: MODEL_FORMAT_VERSION,
    source,
    dimensions,
    encoderStages,
    tokens,
    weightBytes,
    ...checkpoint.tuning,
  };
  await writeFile(pathOf(MODEL_FILES.description), JSON.stringify(description));
}
