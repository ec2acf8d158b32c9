import { readFile } from 'node:fs/promises';
import { release } from '../../../base/release.js';
import { openSession, type Session, tensor, type Tensors } from '../../../inference/onnx.js';
import { FBANK_BINS } from '../fbank.js';
import { sha256OfBytes } from '../published-weights.js';
import { CALIBRATED_SHA256, CALIBRATION } from './calibration.js';
import { int8Graph } from './int8-graph.js';
import { readResNet } from './resnet.js';

/**
 * The widest calibrated range between the loudest and the faintest frame, in the natural log of energy: 100 dB. Only
 * digital silence lies further below speech, and it drives the activations out of their int8 ranges.
 */
const MAX_CALIBRATED_SPAN = 23;

/** Gives the graph that embeds these features, [frames, bins] less their means, and its inputs. */
export type Embedder = (features: Float32Array) => Promise<{ session: Session; inputs: Tensors }>;

/** The published weights run in int8. Any other file runs as it is, and so do features outside the calibration. */
export async function openEmbedder(path: string): Promise<Embedder> {
  const file = await readFile(path);
  if (sha256OfBytes(file) !== CALIBRATED_SHA256) return openFloatEmbedder(path);
  const graph = int8Graph(readResNet(file), CALIBRATION);
  const session = await openSession(graph, { hasArena: false });
  release(file, graph);
  let floatEmbedder: Promise<Embedder> | undefined;
  return async (features) => {
    if (isCalibratedFor(features)) return { session, inputs: { fbank: fbankTensor(features) } };
    floatEmbedder ??= openFloatEmbedder(path);
    return (await floatEmbedder)(features);
  };
}

/** The file's own graph, which turns its weights into floats at every run. */
export async function openFloatEmbedder(path: string): Promise<Embedder> {
  const session = await openSession(path, { hasArena: false });
  return (features) => {
    const frames = features.length / FBANK_BINS;
    const weights = tensor(new Float32Array(frames).fill(1), [1, frames]);
    return Promise.resolve({ session, inputs: { fbank: fbankTensor(features), weights } });
  };
}

export function isCalibratedFor(features: Float32Array): boolean {
  const levels = new Float32Array(features.length / FBANK_BINS);
  for (let index = 0; index < features.length; index++)
    levels[Math.floor(index / FBANK_BINS)] += features[index] / FBANK_BINS;
  return Math.max(...levels) - Math.min(...levels) <= MAX_CALIBRATED_SPAN;
}

export function fbankTensor(features: Float32Array): Tensors[string] {
  return tensor(features, [1, features.length / FBANK_BINS, FBANK_BINS]);
}
