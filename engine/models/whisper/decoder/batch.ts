import { setImmediate as nextTick } from 'node:timers/promises';
import pLimit from 'p-limit';
import { dataOf, releaseTensors, type Tensors } from '../../../inference/onnx.js';
import type { Lane } from '../../../inference/workers/model.js';
import { crossAttentionCache, NEW_KEYS_AND_VALUES, selfAttentionCache } from '../compile/kv-cache-layout.js';
import type { Dimensions } from '../description.js';
import { spreadOverFrames } from '../encoder/audio-tokens.js';
import type { EncodedAudio, EncodingOptions, Network } from '../network.js';
import { KvCache } from './kv-cache.js';
import { stepTensors, type TokenInput, type TokenTree } from './step-tensors.js';

/** The most tokens that one window may hold, its abandoned branches included. */
const MAX_FED_TOKENS = 1024;
/** Caches grow in steps of this length: a multiple of every vector width, so padding never reorders a sum. */
const LENGTH_STEP = 32;
/** Every window of a step is padded to the most tokens that one of them feeds, so a long run of them goes alone. */
const MAX_SHARED_STEP_TOKENS = 8;

/** What the decoder expects after one token. */
export interface Prediction {
  /** Counts the tokens fed to this window, from 0. */
  index: number;
  /**
   * Valid only until the next step begins, which frees it: garbage collection of these arrays would cost more than
   * their use.
   */
  logProbabilities: Float32Array;
  /** The alignment heads' mean weight on each frame. */
  attention: Float32Array;
}

/** The decoder as one window sees it. Its tokens form a tree, so that branches share what came before them. */
export interface WindowDecoder {
  feed(inputs: TokenInput[]): Promise<Prediction[]>;
  /** Forgets all but the first `count` tokens. */
  rewind(count: number): void;
  /** How many more tokens it can take. */
  room(): number;
}

interface Row extends TokenTree {
  request?: { inputs: TokenInput[]; resolve: (predictions: Prediction[]) => void; reject: (error: unknown) => void };
}

/**
 * Lets each window be decoded by plain sequential code, while the steps of all run together, so that the weights
 * are read once for all of them. Windows join and leave between steps.
 */
export class DecoderBatch {
  private readonly rows: Row[] = [];
  private readonly audio: KvCache[];
  private readonly text: KvCache[];
  private pastLength = LENGTH_STEP;
  private lastOutputs: Tensors = {};
  private stepIsScheduled = false;

  constructor(
    private readonly network: Network,
    private readonly maxWindows: number,
    /** Steps, arrivals and departures run one at a time, because all of them touch the caches. */
    private readonly exclusively: Lane['exclusively'] = pLimit(1),
  ) {
    const { dimensions } = network;
    const layers = Array.from({ length: dimensions.decoderLayers }, (_, layer) => layer);
    const most = { length: inSteps(Math.max(dimensions.audioFrames, MAX_FED_TOKENS)) + LENGTH_STEP, rows: maxWindows };
    this.audio = layers
      .flatMap((layer) => Object.values(crossAttentionCache(dimensions, layer)))
      .map((layout) => new KvCache(layout, most));
    this.text = layers
      .flatMap((layer) => Object.values(selfAttentionCache(dimensions, layer)))
      .map((layout) => new KvCache(layout, most));
  }

  get allowsRegrouping(): boolean {
    return this.network.allowsRegrouping;
  }

  get dimensions(): Dimensions {
    return this.network.dimensions;
  }

  /** Encodes the samples, and keeps them in the batch while `work` runs. */
  async decode<T>(
    samples: Float32Array,
    work: (decoder: WindowDecoder) => Promise<T>,
    encoding: EncodingOptions = {},
  ): Promise<T> {
    const { signal } = encoding;
    const row = await this.exclusively(async () => {
      signal?.throwIfAborted();
      return this.add(await this.network.encode(samples, encoding));
    });
    try {
      return await work({
        feed: async (inputs) => {
          signal?.throwIfAborted();
          return this.feed(row, inputs);
        },
        room: () => MAX_FED_TOKENS - row.parents.length,
        rewind: (count) => void row.parents.splice(count),
      });
    } finally {
      await this.exclusively(() => this.remove(row));
    }
  }

  private add({ sizes, tokenOfFrame, cache }: EncodedAudio): Row {
    if (this.rows.length === this.maxWindows) throw new RangeError(`A batch holds at most ${this.maxWindows} windows`);
    for (const stack of this.audio) {
      stack.resize(Math.max(inSteps(sizes.length), this.audioTokens), this.rows.length + 1);
      const { name, type } = stack.layout;
      stack.write(
        this.rows.length,
        0,
        type === 'int8' ? dataOf(cache[name], Int8Array) : dataOf(cache[name], Float32Array),
      );
    }
    for (const stack of this.text) stack.resize(this.pastLength, this.rows.length + 1);
    releaseTensors(cache);
    const row: Row = { sizes, logSizes: sizes.map(Math.log), tokenOfFrame, parents: [] };
    this.rows.push(row);
    return row;
  }

  private remove(row: Row): void {
    const [gap, last] = [this.rows.indexOf(row), this.rows.length - 1];
    if (gap < last) for (const stack of [...this.audio, ...this.text]) stack.copyRow(last, gap);
    this.rows.copyWithin(gap, last).pop();
    for (const stack of this.audio) stack.resize(this.audioTokens, this.rows.length);
    this.scheduleStep();
  }

  private feed(row: Row, inputs: TokenInput[]): Promise<Prediction[]> {
    return new Promise((resolve, reject) => {
      if (row.parents.length + inputs.length > MAX_FED_TOKENS) throw new RangeError('Too many tokens for one window');
      row.request = { inputs, resolve, reject };
      this.scheduleStep();
    });
  }

  private scheduleStep(): void {
    if (this.stepIsScheduled) return;
    this.stepIsScheduled = true;
    void this.exclusively(async () => {
      await nextTick(); // Lets every window ask for its next step.
      this.stepIsScheduled = false;
      await this.step();
    });
  }

  /** Windows that cannot share a step go first and alone; then all take one together. */
  private async step(): Promise<void> {
    const maxShared = this.network.allowsRegrouping ? MAX_SHARED_STEP_TOKENS : 1;
    const alone = this.rows.find((row) => row.request && row.request.inputs.length > maxShared);
    const rows = alone ? [alone] : [...this.rows];
    const requests = rows.flatMap((row) => row.request ?? []);
    if (rows.length === 0 || requests.length < rows.length) return;
    for (const row of rows) row.request = undefined;
    try {
      const inputs = requests.map((request) => request.inputs);
      const predictions = await this.run(rows, inputs);
      requests.forEach((request, index) => request.resolve(predictions[index]));
    } catch (error) {
      for (const request of requests) request.reject(error);
    }
    this.scheduleStep();
  }

  private async run(rows: Row[], inputs: TokenInput[][]): Promise<Prediction[][]> {
    const firstRow = this.rows.indexOf(rows[0]);
    const [count, audioTokens] = [Math.max(...inputs.map(({ length }) => length)), this.audioTokens];
    const longest = Math.max(...this.rows.map((row) => row.parents.length + (rows.includes(row) ? count : 0)));
    const past = (this.pastLength = inSteps(longest));
    for (const stack of this.text) stack.resize(past, this.rows.length);

    const { textPositions } = this.dimensions;
    const tensors = stepTensors(rows, inputs, { count, past, audioTokens, textPositions });
    for (const stack of [...this.audio, ...this.text]) tensors[stack.layout.name] = stack.view(firstRow, rows.length);
    releaseTensors(this.lastOutputs);
    this.lastOutputs = {};
    const outputs = (this.lastOutputs = await this.network.decodeStep(tensors));

    const part = (name: string, index: number, size: number): Float32Array =>
      dataOf(outputs[name], Float32Array).subarray(index * size, (index + 1) * size);
    const { width, vocabularySize } = this.network.dimensions;
    let scored = 0;
    return rows.map((row, window) => {
      const firstIndex = row.parents.length - inputs[window].length;
      this.text.forEach((stack, index) => {
        stack.write(
          firstRow + window,
          firstIndex,
          part(NEW_KEYS_AND_VALUES, index * rows.length + window, count * width),
        );
      });
      return inputs[window].map((_, offset) => ({
        index: firstIndex + offset,
        logProbabilities: part('logProbabilities', scored++, vocabularySize),
        attention: spreadOverFrames(part('attention', window * count + offset, audioTokens), row),
      }));
    });
  }

  private get audioTokens(): number {
    return inSteps(Math.max(1, ...this.rows.map((row) => row.sizes.length)));
  }
}

function inSteps(length: number): number {
  return Math.ceil(length / LENGTH_STEP) * LENGTH_STEP;
}
