import { join } from 'node:path';
import { FRAME_SAMPLES } from '../audio/time.js';
import { type BuiltModel, type Dimensions, MODEL_FILES } from '../models/description.js';
import { openSession, type Session, type Tensor, tensor, type Tensors } from './runtime.js';

export interface EncodedAudio {
  frames: number;
  memory: Tensors;
}

/** A built model's three graphs. A run blocks the thread. */
export class Network {
  private constructor(
    readonly dimensions: Dimensions,
    private readonly mel: Session,
    private readonly encoder: Session,
    private readonly decoder: Session,
  ) {}

  static async open({ directory, description }: BuiltModel): Promise<Network> {
    const open = (file: string): Promise<Session> => openSession(join(directory, file));
    const { mel, encoder, decoder } = MODEL_FILES;
    return new Network(description.dimensions, await open(mel), await open(encoder), await open(decoder));
  }

  /** [1, bins, samples / 160] */
  async melSpectrogram(samples: Float32Array): Promise<Tensor> {
    const { mel } = await this.mel.run({ samples: tensor(samples, [1, 1, samples.length]) });
    return mel;
  }

  /** Takes a whole number of frames. */
  async encode(samples: Float32Array): Promise<EncodedAudio> {
    const memory = await this.encoder.run({ mel: await this.melSpectrogram(samples) });
    return { frames: samples.length / FRAME_SAMPLES, memory };
  }

  decodeStep(inputs: Tensors): Promise<Tensors> {
    return this.decoder.run(inputs);
  }
}
