import { join } from 'node:path';
import { FRAME_SAMPLES } from '../../audio/time.js';
import { release } from '../../base/release.js';
import {
  dataOf,
  openSession,
  releaseTensors,
  type Session,
  type Tensor,
  tensor,
  type Tensors,
} from '../../inference/onnx.js';
import { type BuiltModel, type Dimensions, MODEL_FILES } from './description.js';
import { initialAudioTokens, type AudioTokens } from './encoder/audio-tokens.js';
import { mergeTokens } from './encoder/token-merging.js';

export interface EncodedAudio extends AudioTokens {
  cache: Tensors;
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

  /** Takes a whole number of frames. Merging audio tokens saves nearly half the work, and blurs the audio a little. */
  async encode(samples: Float32Array, isMerged = false): Promise<EncodedAudio> {
    const frames = samples.length / FRAME_SAMPLES;
    const { sources, positions, sourceFrames, ...first } = initialAudioTokens(frames, this.dimensions.audioFrames);
    let audioTokens: AudioTokens = first;
    const runStage = (session: Session, inputs: Tensors): Promise<Tensors> =>
      this.run('encoder', session, {
        ...inputs,
        sizes: tensor(audioTokens.sizes, [1, audioTokens.sizes.length, 1, 1]),
      });

    const padded = new Float32Array(sourceFrames * FRAME_SAMPLES);
    padded.set(samples);
    const mel = await this.melSpectrogram(padded);
    release(padded);
    let outputs = await runStage(this.stages[0].session, {
      mel,
      sources: tensor(sources, [sources.length]),
      positions: tensor(positions, [positions.length]),
    });
    releaseTensors({ mel });
    for (const { session, keptShare } of this.stages.slice(1)) {
      const states = { ...audioTokens, hidden: dataOf(outputs.hidden, Float32Array) };
      const { hidden, ...merged } = isMerged ? mergeTokens(states, Math.ceil(frames * keptShare)) : states;
      audioTokens = merged;
      outputs = await runStage(session, {
        input: tensor(hidden, [1, audioTokens.sizes.length, this.dimensions.width]),
      });
      release(hidden);
    }
    return { ...audioTokens, cache: outputs };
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
