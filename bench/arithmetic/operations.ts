// Counts the products and convolutions of Whisper's graphs, from the inputs of each run. Padding that only fills a
// batch is left out, and so are norms, activations, softmax and the mel graph.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { basename, dirname } from 'node:path';
import onnxProto from 'onnx-proto';
import type * as Ort from 'onnxruntime-node';
import { dataOf, type Tensor, type Tensors } from '#engine/inference/onnx.js';
import { MODEL_FILES, type ModelDescription, readBuiltModel } from '#engine/models/whisper/description.js';

export type NumberType = 'int8' | 'float';
/** Multiplications and additions. */
export type Operations = Record<NumberType, number>;

export interface GraphRun extends Operations {
  graph: 'encoder' | 'decoder';
}

/** Tells `onRun` of every run of an encoder or decoder that this process opens, until the result is called. */
export function watchGraphs(onRun: (run: GraphRun) => void): () => void {
  const { InferenceSession } = createRequire(import.meta.url)('onnxruntime-node') as typeof Ort;
  const create = InferenceSession.create.bind(InferenceSession);
  async function createWatched(
    path: string | Uint8Array,
    options?: Ort.InferenceSession.SessionOptions,
  ): Promise<unknown> {
    const session = await create(path as string, options);
    const count = typeof path === 'string' && (await counterFor(path));
    if (!count) return session;
    const run = session.run.bind(session);
    return Object.assign(session, {
      run(inputs: Tensors): Promise<Tensors> {
        onRun(count(inputs));
        return run(inputs);
      },
    });
  }
  Object.assign(InferenceSession, { create: createWatched });
  return () => void Object.assign(InferenceSession, { create });
}

export function totalOperations(runs: readonly Operations[]): Operations {
  return runs.reduce((total, { int8, float }) => ({ int8: total.int8 + int8, float: total.float + float }), {
    int8: 0,
    float: 0,
  });
}

async function counterFor(path: string): Promise<((inputs: Tensors) => GraphRun) | undefined> {
  const file = basename(path);
  if (!/^(?:en|de)coder\b/.test(file)) return undefined;
  const { description } = await readBuiltModel(dirname(path));
  const weights = await int8WeightCountOf(path);
  if (file === MODEL_FILES.decoder) return (inputs) => countDecoderStep(description, weights, inputs);
  const stage = description.encoderStages.findIndex((_, index) => file === MODEL_FILES.encoderStage(index));
  if (stage < 0) throw new Error(`The operations of ${path} cannot be counted.`);
  return (inputs) => countEncoderStage(description, stage, weights, inputs);
}

/** From the graph itself, since a stage may hold half a layer, and a build may leave neurons out. */
async function int8WeightCountOf(path: string): Promise<number> {
  const { ModelProto, TensorProto } = onnxProto.onnx;
  const matrices = (ModelProto.decode(await readFile(path)).graph?.initializer ?? []).flatMap(({ dataType, dims }) =>
    dataType === TensorProto.DataType.INT8 && dims?.length === 2 ? [Number(dims[0]) * Number(dims[1])] : [],
  );
  return matrices.reduce((sum, count) => sum + count, 0);
}

function countEncoderStage(description: ModelDescription, stage: number, weights: number, inputs: Tensors): GraphRun {
  const { width, melBins, encoderLayers, decoderLayers } = description.dimensions;
  const { firstLayer, endLayer } = description.encoderStages[stage];
  const tokens = inputs.sizes.size;
  // Both convolutions have three taps. The second has a stride of two, and is int8 from format 3 on.
  const [hops, first, second] = stage === 0 ? [inputs.mel.dims[2], 3 * melBins * width, 3 * width ** 2] : [0, 0, 0];
  const int8Second = description.formatVersion >= 3 ? second : 0;
  // The values' projection for each decoder layer is there twice, once for their mean alone.
  const layerWeights = weights - int8Second - (endLayer === encoderLayers ? decoderLayers * width ** 2 : 0);
  // Attention opens a layer, and has two products of this size. The scores are int8, and the mix is float.
  const attention = (Math.ceil(endLayer) - Math.ceil(firstLayer)) * 2 * tokens ** 2 * width;
  return {
    graph: 'encoder',
    int8: 2 * tokens * layerWeights + hops * int8Second + attention,
    float: attention + hops * (2 * first + second - int8Second),
  };
}

function countDecoderStep({ dimensions }: ModelDescription, allWeights: number, inputs: Tensors): GraphRun {
  const { width, decoderLayers, vocabularySize } = dimensions;
  // Format 1 has no `places`, since it pads no step.
  const tokens = ('places' in inputs ? inputs.places : inputs.tokens).size;
  // The embeddings are only looked up.
  const weights = allWeights - vocabularySize * width;
  const attention = (mask: Tensor): number => decoderLayers * 4 * unmaskedCount(mask) * width;
  return {
    graph: 'decoder',
    int8: 2 * tokens * weights + attention(inputs.audioMask),
    float: attention(inputs.textMask),
  };
}

function unmaskedCount(mask: Tensor): number {
  let count = 0;
  for (const value of dataOf(mask, Float32Array)) if (value > -Infinity) count++;
  return count;
}
