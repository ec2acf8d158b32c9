import { join } from 'node:path';
import { FRAME_SAMPLES } from '../audio/time.js';
import { type BuiltModel, type Dimensions, MODEL_FILES } from '../models/description.js';
import { openSession, type Session, type Tensor, tensor, type Tensors } from './runtime.js';
import { firstSlots, type Slots } from './slots.js';

export interface EncodedAudio extends Slots {
  memory: Tensors;
}

export type GraphName = 'mel' | 'encoder' | 'decoder';

/** A built model's three graphs. A run blocks the thread. */
export class Network {
  onRun?: (graph: GraphName, ms: number) => void;

  private constructor(
    readonly dimensions: Dimensions,
    private readonly sessions: Record<GraphName, Session>,
  ) {}

  static async open({ directory, description }: BuiltModel): Promise<Network> {
    const open = (graph: GraphName): Promise<Session> => openSession(join(directory, MODEL_FILES[graph]));
    const sessions = { mel: await open('mel'), encoder: await open('encoder'), decoder: await open('decoder') };
    return new Network(description.dimensions, sessions);
  }

  /** [1, bins, samples / 160] */
  async melSpectrogram(samples: Float32Array): Promise<Tensor> {
    const { mel } = await this.run('mel', { samples: tensor(samples, [1, 1, samples.length]) });
    return mel;
  }

  /** Takes a whole number of frames. */
  async encode(samples: Float32Array): Promise<EncodedAudio> {
    const frames = samples.length / FRAME_SAMPLES;
    const { sizes, slotOfFrame, sources, positions, sourceFrames } = firstSlots(frames, this.dimensions.audioFrames);
    const padded = new Float32Array(sourceFrames * FRAME_SAMPLES);
    padded.set(samples);
    const memory = await this.run('encoder', {
      mel: await this.melSpectrogram(padded),
      sources: tensor(sources, [sizes.length]),
      positions: tensor(positions, [sizes.length]),
      sizes: tensor(sizes, [1, sizes.length, 1, 1]),
    });
    return { sizes, slotOfFrame, memory };
  }

  decodeStep(inputs: Tensors): Promise<Tensors> {
    return this.run('decoder', inputs);
  }

  private async run(graph: GraphName, inputs: Tensors): Promise<Tensors> {
    const startMs = performance.now();
    const outputs = await this.sessions[graph].run(inputs);
    this.onRun?.(graph, performance.now() - startMs);
    return outputs;
  }
}
