import { join } from 'node:path';
import { FRAME_SAMPLES } from '../../audio/time.js';
import { type BuiltModel, type Dimensions, MODEL_FILES } from './description.js';
import { mergeSlots } from './encoder/token-merging.js';
import { dataOf, openSession, type Session, type Tensor, tensor, type Tensors } from '../../inference/runtime.js';
import { firstSlots, type Slots } from './encoder/audio-tokens.js';

export interface EncodedAudio extends Slots {
  memory: Tensors;
}

export type GraphName = 'mel' | 'encoder' | 'decoder';

/** A built model's graphs. A run blocks the thread. */
export class Network {
  onRun?: (graph: GraphName, ms: number) => void;

  private constructor(
    readonly dimensions: Dimensions,
    private readonly mel: Session,
    private readonly stages: { session: Session; keptShare: number }[],
    private readonly decoder: Session,
  ) {}

  static async open({ directory, description }: BuiltModel): Promise<Network> {
    const open = (file: string): Promise<Session> =>
      openSession(join(directory, file), { hasArena: file === MODEL_FILES.decoder });
    const stages = [];
    for (const [index, { keptShare }] of description.encoderStages.entries()) {
      stages.push({ session: await open(MODEL_FILES.encoderStage(index)), keptShare });
    }
    return new Network(description.dimensions, await open(MODEL_FILES.mel), stages, await open(MODEL_FILES.decoder));
  }

  /** [1, bins, samples / 160] */
  async melSpectrogram(samples: Float32Array): Promise<Tensor> {
    const { mel } = await this.run('mel', this.mel, { samples: tensor(samples, [1, 1, samples.length]) });
    return mel;
  }

  /** Takes a whole number of frames. Merging slots saves nearly half the work, and blurs the audio a little. */
  async encode(samples: Float32Array, isMerged = false): Promise<EncodedAudio> {
    const frames = samples.length / FRAME_SAMPLES;
    const { sources, positions, sourceFrames, ...first } = firstSlots(frames, this.dimensions.audioFrames);
    let slots: Slots = first;
    const runStage = (session: Session, inputs: Tensors): Promise<Tensors> =>
      this.run('encoder', session, { ...inputs, sizes: tensor(slots.sizes, [1, slots.sizes.length, 1, 1]) });

    const padded = new Float32Array(sourceFrames * FRAME_SAMPLES);
    padded.set(samples);
    let outputs = await runStage(this.stages[0].session, {
      mel: await this.melSpectrogram(padded),
      sources: tensor(sources, [sources.length]),
      positions: tensor(positions, [positions.length]),
    });
    for (const { session, keptShare } of this.stages.slice(1)) {
      const states = { ...slots, hidden: dataOf(outputs.hidden, Float32Array) };
      const { hidden, ...merged } = isMerged ? mergeSlots(states, Math.ceil(frames * keptShare)) : states;
      slots = merged;
      outputs = await runStage(session, { input: tensor(hidden, [1, slots.sizes.length, this.dimensions.width]) });
    }
    return { ...slots, memory: outputs };
  }

  decodeStep(inputs: Tensors): Promise<Tensors> {
    return this.run('decoder', this.decoder, inputs);
  }

  private async run(graph: GraphName, session: Session, inputs: Tensors): Promise<Tensors> {
    const startMs = performance.now();
    const outputs = await session.run(inputs);
    this.onRun?.(graph, performance.now() - startMs);
    return outputs;
  }
}
