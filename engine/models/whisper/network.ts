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
import { salienceOfFrames } from './encoder/salience.js';
import { mergeTokens } from './encoder/token-merging.js';

/** With fewer, ONNX Runtime adds up a convolution in another order, and a result would depend on its threads. */
const MIN_CHANNELS_PER_THREAD = 128;

export interface EncodedAudio extends AudioTokens {
  cache: Tensors;
}

export type GraphName = 'mel' | 'encoder' | 'decoder';

export interface EncodingOptions {
  /** Merging audio tokens saves nearly half the work, and blurs the audio a little. */
  isMerged?: boolean;
  /** This and the next two options are checked between the encoder's stages. */
  giveWay?: () => Promise<void>;
  threadCount?: () => number;
  signal?: AbortSignal;
}

/** A built model's graphs. A run blocks the thread. */
export class Network {
  onRun?: (graph: GraphName, ms: number) => void;
  readonly dimensions: Dimensions;
  /** Whether a token's results are the same, bit for bit, however tokens are grouped into steps. Not in format 1. */
  readonly allowsRegrouping: boolean;
  /** A session's threads are fixed when it opens. All of these share one copy of the weights. */
  private readonly encodersByThreadCount = new Map<number, Session[]>();

  private constructor(
    private readonly model: BuiltModel,
    private readonly mel: Session,
    private readonly decoder: Session,
  ) {
    this.dimensions = model.description.dimensions;
    this.allowsRegrouping = model.description.formatVersion > 1;
  }

  static async open(model: BuiltModel): Promise<Network> {
    const mel = await openSession(join(model.directory, MODEL_FILES.mel), { hasArena: false });
    const network = new Network(
      model,
      mel,
      await openSession(join(model.directory, MODEL_FILES.decoder), { hasArena: false }),
    );
    await network.encoderFor(1);
    return network;
  }

  /** [1, bins, samples / 160] */
  async melSpectrogram(samples: Float32Array): Promise<Tensor> {
    const { mel } = await this.run('mel', this.mel, { samples: tensor(samples, [1, 1, samples.length]) });
    return mel;
  }

  /** Takes a whole number of frames. */
  async encode(samples: Float32Array, options: EncodingOptions = {}): Promise<EncodedAudio> {
    const { isMerged, threadCount, signal, giveWay } = options;
    const frames = samples.length / FRAME_SAMPLES;
    const { sources, positions, sourceFrames, ...first } = initialAudioTokens(frames, this.dimensions.audioFrames);
    let audioTokens: AudioTokens = first;
    // More threads need the model's files again, which may have been removed since the start.
    const encoder = (): Promise<Session[]> => this.encoderFor(threadCount?.() ?? 1).catch(() => this.encoderFor(1));
    const runStage = async (stage: number, inputs: Tensors): Promise<Tensors> =>
      this.run('encoder', (await encoder())[stage], {
        ...inputs,
        sizes: tensor(audioTokens.sizes, [1, audioTokens.sizes.length, 1, 1]),
      });

    // Older folders merge as they did when they were built, so that an upgrade alone changes few words.
    const salience = isMerged && this.model.description.formatVersion >= 3 ? salienceOfFrames(samples) : undefined;

    const padded = new Float32Array(sourceFrames * FRAME_SAMPLES);
    padded.set(samples);
    const mel = await this.melSpectrogram(padded);
    release(padded);
    await giveWay?.();
    let outputs = await runStage(0, {
      mel,
      sources: tensor(sources, [sources.length]),
      positions: tensor(positions, [positions.length]),
    });
    releaseTensors({ mel });
    for (const [stage, { keptShare }] of [...this.model.description.encoderStages.entries()].slice(1)) {
      await giveWay?.();
      signal?.throwIfAborted();
      const states = { ...audioTokens, hidden: dataOf(outputs.hidden, Float32Array) };
      const { hidden, ...merged } = isMerged ? mergeTokens(states, Math.ceil(frames * keptShare), salience) : states;
      audioTokens = merged;
      outputs = await runStage(stage, {
        input: tensor(hidden, [1, audioTokens.sizes.length, this.dimensions.width]),
      });
      release(hidden);
    }
    return { ...audioTokens, cache: outputs };
  }

  decodeStep(inputs: Tensors): Promise<Tensors> {
    return this.run('decoder', this.decoder, inputs);
  }

  private async encoderFor(offeredThreads: number): Promise<Session[]> {
    const threadCount = Math.max(
      1,
      Math.min(offeredThreads, Math.floor(this.dimensions.width / MIN_CHANNELS_PER_THREAD)),
    );
    const { directory, description } = this.model;
    const stages = this.encodersByThreadCount.get(threadCount) ?? [];
    while (stages.length < description.encoderStages.length) {
      const path = join(directory, MODEL_FILES.encoderStage(stages.length));
      stages.push(await openSession(path, { hasArena: false, sharesWeights: true, threadCount }));
    }
    this.encodersByThreadCount.set(threadCount, stages);
    return stages;
  }

  private async run(graph: GraphName, session: Session, inputs: Tensors): Promise<Tensors> {
    const startMs = performance.now();
    const outputs = await session.run(inputs);
    this.onRun?.(graph, performance.now() - startMs);
    return outputs;
  }
}
