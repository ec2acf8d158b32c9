import { join } from 'node:path';
import { msToSamples } from '../../audio/time.js';
import { messageOf } from '../../base/errors.js';
import { release } from '../../base/release.js';
import { dataOf, openSession, type Session, type Tensor, tensor, type Tensors } from '../../inference/onnx.js';
import type { Core } from '../../inference/workers/model.js';
import { type Features, frontEnd } from './features.js';
import { PARAKEET_FILES } from './model.js';

const SIGNATURES = {
  encoder: { inputs: ['audio_signal', 'length'], outputs: ['outputs', 'encoded_lengths'] },
  decoder: {
    inputs: ['encoder_outputs', 'targets', 'target_length', 'input_states_1', 'input_states_2'],
    outputs: ['outputs', 'output_states_1', 'output_states_2'],
  },
};
/** Silence that is run through both graphs as they load, so that a wrong one fails then. */
const TRIAL_SAMPLES = msToSamples(500);
/** For an encoder that leaves the size open. */
const USUAL_MEL_BINS = 128;
/** NeMo's durations are 0 to 4 frames, or to 8 in some models, and each is its own index. */
const DURATION_COUNTS = { min: 2, max: 9 };

/** The hidden and cell states of the prediction network's LSTM, each [layers, 1, width]. */
export type DecoderState = readonly [Tensor, Tensor];

export interface Prediction {
  /** Not normalised. */
  tokenLogits: Float32Array;
  durationLogits: Float32Array;
  /** After reading the token that it was given. */
  state: DecoderState;
}

/** A built model's two graphs, with the types and sizes that they declare. A run blocks the thread. */
export class Network {
  readonly initialState: DecoderState;
  private readonly melBins: number;
  private readonly featuresOf: (samples: Float32Array) => Features;

  private constructor(
    private readonly encoder: Session,
    private readonly decoder: Session,
    private readonly tokenCount: number,
    private readonly core: Core,
  ) {
    const [, bins] = declarationOf(encoder, 'audio_signal').shape;
    this.melBins = typeof bins === 'number' && bins > 0 ? bins : USUAL_MEL_BINS;
    this.featuresOf = frontEnd(this.melBins);
    this.initialState = [zeroState(decoder, 'input_states_1'), zeroState(decoder, 'input_states_2')];
  }

  /** Rejects unless the graphs are a token-and-duration transducer with this many tokens. */
  static async open(directory: string, tokenCount: number, core: Core): Promise<Network> {
    const decoder = await openGraph(directory, 'decoder');
    const network = new Network(await openGraph(directory, 'encoder'), decoder, tokenCount, core);
    const [frame] = await network.encode(new Float32Array(TRIAL_SAMPLES));
    const { tokenLogits, durationLogits } = await network.predict(frame, 0, network.initialState);
    if (durationLogits.length < DURATION_COUNTS.min || durationLogits.length > DURATION_COUNTS.max) {
      const scores = tokenLogits.length + durationLogits.length;
      throw new Error(`its decoder gives ${scores} scores, which are not its ${tokenCount} tokens and a few durations`);
    }
    return network;
  }

  /** One vector for each 80 ms. */
  async encode(samples: Float32Array): Promise<Float32Array[]> {
    const { values, frames } = await this.timed('mel', () => this.featuresOf(samples));
    const { outputs, encoded_lengths: lengths } = await this.timed('encoder', () =>
      this.encoder.run({
        audio_signal: tensor(values, [1, this.melBins, frames + 1]),
        ...integerInput(this.encoder, 'length', frames, [1]),
      }),
    );
    const [, width, steps] = outputs.dims;
    const encoded = dataOf(outputs, Float32Array);
    const vectors = Array.from({ length: Math.min(steps, Number(lengths.data[0])) }, (_, step) => {
      const vector = new Float32Array(width);
      for (let channel = 0; channel < width; channel++) vector[channel] = encoded[channel * steps + step];
      return vector;
    });
    release(values, encoded);
    return vectors;
  }

  /** What follows `lastToken` at one frame. `state` is from before that token was read. */
  async predict(frame: Float32Array, lastToken: number, state: DecoderState): Promise<Prediction> {
    const results = await this.timed('decoder', () =>
      this.decoder.run({
        encoder_outputs: tensor(frame, [1, frame.length, 1]),
        ...integerInput(this.decoder, 'targets', lastToken, [1, 1]),
        ...integerInput(this.decoder, 'target_length', 1, [1]),
        input_states_1: state[0],
        input_states_2: state[1],
      }),
    );
    const logits = dataOf(results.outputs, Float32Array);
    return {
      tokenLogits: logits.subarray(0, this.tokenCount),
      durationLogits: logits.subarray(this.tokenCount),
      state: [results.output_states_1, results.output_states_2],
    };
  }

  private async timed<Result>(stage: string, work: () => Result | Promise<Result>): Promise<Result> {
    const startMs = performance.now();
    const result = await work();
    this.core.graphRan(stage, performance.now() - startMs);
    return result;
  }
}

async function openGraph(directory: string, graph: keyof typeof SIGNATURES): Promise<Session> {
  const file = PARAKEET_FILES[graph];
  const session = await openSession(join(directory, file), { hasArena: false }).catch((cause: unknown) => {
    throw new Error(`${file} cannot be loaded (${messageOf(cause)})`, { cause });
  });
  const { inputs, outputs } = SIGNATURES[graph];
  if (session.inputNames.toSorted().join() !== inputs.toSorted().join())
    throw new Error(`the inputs of ${file} are ${session.inputNames.join(', ')}, not ${inputs.join(', ')}`);
  const missing = outputs.find((name) => !session.outputNames.includes(name));
  if (missing) throw new Error(`${file} has no output ${missing}`);
  return session;
}

function declarationOf(session: Session, input: string): { type: string; shape: readonly (number | string)[] } {
  const declared = session.inputMetadata.find(({ name }) => name === input);
  if (!declared?.isTensor) throw new Error(`its input ${input} is not a tensor`);
  return declared;
}

/** NeMo exports lengths and tokens in 32 or 64 bits, by the graph and by its own version. */
function integerInput(session: Session, name: string, value: number, shape: number[]): Tensors {
  const isWide = declarationOf(session, name).type === 'int64';
  return { [name]: tensor(isWide ? BigInt64Array.of(BigInt(value)) : Int32Array.of(value), shape) };
}

function zeroState(decoder: Session, name: string): Tensor {
  const [layers, , width] = declarationOf(decoder, name).shape;
  if (typeof layers !== 'number' || typeof width !== 'number') throw new Error(`its input ${name} has no fixed size`);
  return tensor(new Float32Array(layers * width), [layers, 1, width]);
}
