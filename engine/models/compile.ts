import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Checkpoint } from './checkpoint.js';
import { MODEL_FILES, MODEL_FORMAT_VERSION, type ModelDescription } from './description.js';
import { defineDecoder } from './graphs/decoder.js';
import { defineEncoder } from './graphs/encoder.js';
import { Graph } from './graphs/graph.js';
import { defineMel } from './graphs/mel.js';

/** Writes a built model into an existing folder. Progress counts layers. */
export async function compileCheckpoint(
  checkpoint: Checkpoint,
  source: string,
  outputDirectory: string,
  onProgress?: (done: number, total: number) => void,
): Promise<void> {
  const { dimensions, tokens } = checkpoint;
  const pathOf = (file: keyof typeof MODEL_FILES): string => join(outputDirectory, MODEL_FILES[file]);
  let layersDone = 0;
  const onLayer = async (): Promise<void> => {
    onProgress?.(++layersDone, dimensions.encoderLayers + dimensions.decoderLayers);
    await nextTurn(); // The same thread answers `/ready`.
  };

  await writeFile(pathOf('tokenizer'), await checkpoint.tokenizerJson());
  const weightBytes =
    (await Graph.write(pathOf('mel'), (graph) => defineMel(graph, dimensions.melBins))) +
    (await Graph.write(pathOf('encoder'), (graph) => defineEncoder(graph, checkpoint, onLayer))) +
    (await Graph.write(pathOf('decoder'), (graph) => defineDecoder(graph, checkpoint, onLayer)));
  const description: ModelDescription = {
    formatVersion: MODEL_FORMAT_VERSION,
    source,
    dimensions,
    tokens,
    weightBytes,
  };
  await writeFile(pathOf('description'), JSON.stringify(description));
}
