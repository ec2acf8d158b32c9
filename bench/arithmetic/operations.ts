// Counts the products and convolutions of Whisper's graphs, from the inputs of each run. Padding that only fills a
// batch is left out, and so are norms, activations, softmax and the mel graph.
import { createRequire } from 'node:module';
import { basename, dirname } from 'node:path';
import type * as Ort from 'onnxruntime-node';
import { dataOf, type Tensor, type Tensors } from '#engine/inference/onnx.js';
import { MODEL_FILES, type ModelDescription, readBuiltModel } from '#engine/models/whisper/description.js';

export const NUMBER_TYPES = ['int8', 'float'] as const;
export type NumberType = (typeof NUMBER_TYPES)[number];
/** Multiplications and additions. */
export type Operations = Record<NumberType, number>;

export interface GraphRun extends Operations {
  graph: 'encoder' | 'decoder';
}

/** Tells `onRun` of every run of an encoder or decoder that this process opens, until the result is called. */
export function watchGraphs(onRun: (run: GraphRun) => void): () => void {
  const { InferenceSession } = createRequire(import.meta.url)('onnxruntime-node') as typeof Ort;
  const create = InferenceSession.create.bind(InferenceSession);
  async function createWatched(path: string, options?: Ort.InferenceSession.SessionOptions): Promise<unknown> {
    const session = await create(path, options);
    const count = await counterFor(path);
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
  if (file === MODEL_FILES.decoder) return (inputs) => countDecoderStep(description, inputs);
  const stage = description.encoderStages.findIndex((_, index) => file === MODEL_FILES.encoderStage(index));
  if (stage < 0) throw new Error(`The operations of ${path} cannot be counted.`);
  return (inputs) => countEncoderStage(description, stage, inputs);
}

function countEncoderStage({ dimensions, encoderStages }: ModelDescription, stage: number, inputs: Tensors): GraphRun {
  const { width, melBins, encoderLayers, decoderLayers } = dimensions;
  const { firstLayer, endLayer } = encoderStages[stage];
  const [layers, tokens] = [endLayer - firstLayer, inputs.sizes.size];
  // Both convolutions have three taps, and the second has a stride of two.
  const convolutions = stage === 0 ? 2 * 3 * inputs.mel.dims[2] * width * (melBins + width / 2) : 0;
  // Twelve square matrices a layer, and after the last, the keys' and values' projections for each decoder layer.
  const matrices = 12 * layers + (endLayer === encoderLayers ? 2 * decoderLayers : 0);
  // Attention has two products of this size. The scores are int8, and the mix is float.
  const attention = layers * 2 * tokens ** 2 * width;
  return { graph: 'encoder', int8: 2 * tokens * matrices * width ** 2 + attention, float: attention + convolutions };
}

function countDecoderStep({ dimensions }: ModelDescription, inputs: Tensors): GraphRun {
  const { width, decoderLayers, vocabularySize } = dimensions;
  // Format 1 has no `places`, since it pads no step.
  const tokens = ('places' in inputs ? inputs.places : inputs.tokens).size;
  // Fourteen square matrices a layer, because the audio's keys and values come from the encoder.
  const weights = decoderLayers * 14 * width ** 2 + vocabularySize * width;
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
