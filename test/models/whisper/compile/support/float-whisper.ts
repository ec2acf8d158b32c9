// Whisper as its paper defines it, in plain double-precision loops. It shares no code with the engine.
import type { Variant, Weights } from '../../../../support/random-checkpoint.js';

/** [time][channel] */
type Rows = Float64Array[];

const HEAD_SIZE = 64;
const range = (length: number) => [...Array(length).keys()];
const vector = (length: number, valueAt: (index: number) => number) =>
  new Float64Array(length).map((_, index) => valueAt(index));
const sum = (values: Float64Array) => values.reduce((total, value) => total + value, 0);
const add = (first: Rows, second: Rows) => first.map((row, time) => row.map((value, at) => value + second[time][at]));

/** Takes one kind of array, since V8 makes far slower code for a loop that meets several. */
function dot(first: Float64Array, second: Float64Array, offset = 0) {
  let total = 0;
  for (let index = 0; index < first.length; index++) total += first[index] * second[offset + index];
  return total;
}

function logSoftmax(scores: Float64Array) {
  const normaliser = Math.log(sum(scores.map(Math.exp)));
  return scores.map((score) => score - normaliser);
}

/** By Abramowitz and Stegun's formula 7.1.26 for erf, which is good to 1.5e-7. */
function gelu(rows: Rows) {
  const coefficients = [1.061405429, -1.453152027, 1.421413741, -0.284496736, 0.254829592];
  const activate = (x: number) => {
    const t = 1 / (1 + (0.3275911 * Math.abs(x)) / Math.SQRT2);
    const erf = 1 - coefficients.reduce((value, next) => (value + next) * t, 0) * Math.exp((-x * x) / 2);
    return (x + Math.abs(x) * erf) / 2;
  };
  return rows.map((row) => row.map(activate));
}

const WAVES = range(201).map((cycles) =>
  [Math.cos, Math.sin].map((wave) => vector(400, (step) => wave((2 * Math.PI * cycles * step) / 400))),
);

export function logMel(samples: Float32Array, bins: number): Rows {
  const last = samples.length - 1;
  const reflected = (index: number) => samples[index > last ? 2 * last - index : Math.abs(index)];
  const hzOf = (mel: number) => (mel < 15 ? (200 * mel) / 3 : 1000 * 6.4 ** ((mel - 15) / 27));
  const melStep = (15 + (27 * Math.log(8)) / Math.log(6.4)) / (bins + 1);
  const filters = range(bins).map((bin) => {
    const [left, peak, right] = range(3).map((corner) => hzOf((bin + corner) * melStep));
    const triangle = (hz: number) => (hz < peak ? (hz - left) / (peak - left) : (right - hz) / (right - peak));
    return vector(201, (cycles) => Math.max(0, triangle(40 * cycles)) / ((right - left) / 2));
  });
  const logs = range(samples.length / 160).map((hop) => {
    const frame = vector(400, (step) => reflected(160 * hop - 200 + step) * Math.sin((Math.PI * step) / 400) ** 2);
    const power = Float64Array.from(WAVES, ([cosine, sine]) => dot(frame, cosine) ** 2 + dot(frame, sine) ** 2);
    return Float64Array.from(filters, (filter) => Math.log10(Math.max(1e-10, dot(filter, power))));
  });
  const loudest = Math.max(...logs.map((row) => Math.max(...row)));
  return logs.map((row) => row.map((value) => (Math.max(value, loudest - 8) + 4) / 4));
}

export class FloatWhisper {
  constructor(
    private readonly variant: Variant,
    private readonly weights: Weights,
  ) {}

  /** For each token, what follows it and where the alignment heads look. Only frames that `hears` accepts are heard. */
  predict(samples: Float32Array, tokens: number[], hears: (frame: number) => boolean = () => true) {
    const frames = samples.length / 320;
    const padded = new Float32Array(this.variant.audioFrames * 320);
    padded.set(samples);
    const audio = this.encode(padded);
    let hidden = this.withPositions(this.lookUp('decoder.embed_tokens', tokens), 'decoder');
    const looks: Rows[][] = [];
    for (const layer of range(this.variant.decoderLayers)) {
      const block = `decoder.layers.${layer}`;
      hidden = this.attend(hidden, `${block}.self_attn`, (key, query) => key <= query).hidden;
      const cross = this.attend(hidden, `${block}.encoder_attn`, (frame) => frame >= frames || hears(frame), audio);
      looks.push(cross.weights);
      hidden = this.feedForward(cross.hidden, block);
    }
    const output = this.variant.tiedOutput ? 'decoder.embed_tokens' : 'proj_out';
    const aligned = this.variant.alignmentHeads.map(([layer, head]) => looks[layer][head]);
    return this.linear(this.norm(hidden, 'decoder.layer_norm'), output).map((logits, time) => ({
      logProbabilities: logSoftmax(logits),
      attention: range(frames).map(
        (frame) => sum(Float64Array.from(aligned, (head) => head[time][frame])) / aligned.length,
      ),
    }));
  }

  private encode(samples: Float32Array) {
    const mel = logMel(samples, this.variant.melBins);
    let hidden = this.convolve(this.convolve(mel, 'encoder.conv1', 1), 'encoder.conv2', 2);
    hidden = this.withPositions(hidden, 'encoder');
    for (const layer of range(this.variant.encoderLayers)) {
      const block = `encoder.layers.${layer}`;
      hidden = this.feedForward(this.attend(hidden, `${block}.self_attn`, () => true).hidden, block);
    }
    return this.norm(hidden, 'encoder.layer_norm');
  }

  private convolve(rows: Rows, name: string, stride: number) {
    const patches = range(rows.length / stride).map((time) =>
      vector(3 * rows[0].length, (at) => rows[time * stride + (at % 3) - 1]?.[Math.floor(at / 3)] ?? 0),
    );
    return gelu(this.linear(patches, name));
  }

  private attend(input: Rows, name: string, sees: (key: number, query: number) => boolean, source?: Rows) {
    const normed = this.norm(input, `${name}_layer_norm`);
    const queries = this.linear(normed, `${name}.q_proj`);
    const [keys, values] = ['k', 'v'].map((part) => this.linear(source ?? normed, `${name}.${part}_proj`));
    const weights = range(this.variant.heads).map((head) =>
      queries.map((query, time) => {
        const part = query.slice(head * HEAD_SIZE, (head + 1) * HEAD_SIZE);
        const score = (key: Float64Array) => dot(part, key, head * HEAD_SIZE) / Math.sqrt(HEAD_SIZE);
        return logSoftmax(Float64Array.from(keys, (key, at) => (sees(at, time) ? score(key) : -Infinity))).map(
          Math.exp,
        );
      }),
    );
    const channels = range(values[0].length).map((channel) => vector(values.length, (time) => values[time][channel]));
    const mixed = queries.map((_, time) =>
      vector(channels.length, (index) => dot(weights[Math.floor(index / HEAD_SIZE)][time], channels[index])),
    );
    return { hidden: add(input, this.linear(mixed, `${name}.out_proj`)), weights };
  }

  private feedForward(input: Rows, block: string) {
    const widened = gelu(this.linear(this.norm(input, `${block}.final_layer_norm`), `${block}.fc1`));
    return add(input, this.linear(widened, `${block}.fc2`));
  }

  private linear(rows: Rows, name: string) {
    const { shape, data } = this.weights[`${name}.weight`];
    const bias = this.weights[`${name}.bias`]?.data;
    const matrix = new Float64Array(data);
    return rows.map((row) => vector(shape[0], (out) => dot(row, matrix, out * row.length) + (bias?.[out] ?? 0)));
  }

  private norm(rows: Rows, name: string) {
    const [gain, bias] = ['weight', 'bias'].map((part) => this.weights[`${name}.${part}`].data);
    return rows.map((row) => {
      const mean = sum(row) / row.length;
      const deviation = Math.sqrt(sum(row.map((value) => (value - mean) ** 2)) / row.length + 1e-5);
      return row.map((value, channel) => ((value - mean) / deviation) * gain[channel] + bias[channel]);
    });
  }

  private withPositions(rows: Rows, side: string) {
    return add(rows, this.lookUp(`${side}.embed_positions`, range(rows.length)));
  }

  private lookUp(name: string, indices: number[]) {
    const { shape, data } = this.weights[`${name}.weight`];
    return indices.map((index) => new Float64Array(data.subarray(index * shape[1], (index + 1) * shape[1])));
  }
}
