// Small graphs with the names, types and shapes of onnx-asr's export of Parakeet.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import onnxProto from 'onnx-proto';
import { Dice } from '../../bench/dice.js';
import { slaneyFilters } from '../../engine/audio/mel.js';
import { Graph } from '../../engine/inference/compile/graph.js';
import { type Files, folderWith } from './folders.js';

const MEL_BINS = 128;
const DURATIONS = 5;
const STATE_WIDTH = 8;
const V3_TOKENS = 8193;

interface Parts {
  /** Without the blank. */
  pieces: string[];
  width: number;
  melBins?: number;
  tokenType?: 'int32' | 'int64';
  /** [1, bins, frames] → [1, width, frames / 8] */
  encode: (graph: Graph, features: string) => string;
  /** Gives the logits and the two states. */
  decode: (graph: Graph, frame: string, token: string, states: string[]) => string[];
}

async function exportOf({ pieces, width, melBins = MEL_BINS, tokenType = 'int32', encode, decode }: Parts) {
  const config = { model_type: 'nemo-conformer-tdt', features_size: melBins, subsampling_factor: 8 };
  const files: Files = {
    'config.json': JSON.stringify(config),
    'vocab.txt': [...pieces, '<blk>'].map((piece, id) => `${piece} ${id}\n`).join(''),
  };
  files['encoder-model.int8.onnx'] = await inOneFile((graph) => {
    graph.output('outputs', 'float32', encode(graph, graph.input('audio_signal', 'float32', ['b', melBins, 't'])));
    const roundedUp = graph.op('Add', [graph.input('length', 'int64', ['b']), graph.integers(7)]);
    graph.output('encoded_lengths', 'int64', graph.op('Div', [roundedUp, graph.integers(8)]));
  });
  files['decoder_joint-model.int8.onnx'] = await inOneFile((graph) => {
    const frame = graph.reshape(graph.input('encoder_outputs', 'float32', ['b', width, 't']), 1, width);
    const token = graph.reshape(graph.input('targets', tokenType, ['b', 'u']), 1);
    graph.output('prednet_lengths', tokenType, graph.input('target_length', tokenType, ['b']));
    const states = [1, 2].map((n) => graph.input(`input_states_${n}`, 'float32', [2, 'b', STATE_WIDTH]));
    const [logits, ...next] = decode(graph, frame, token, states);
    graph.output('outputs', 'float32', graph.reshape(logits, 1, 1, 1, -1));
    next.forEach((state, index) => graph.output(`output_states_${index + 1}`, 'float32', state));
  });
  return files;
}

/** The real graphs hold their own weights. */
async function inOneFile(define: (graph: Graph) => void) {
  const path = join(folderWith(), 'graph.onnx');
  await Graph.write(path, define);
  const { ModelProto } = onnxProto.onnx;
  const [model, weights] = [ModelProto.decode(readFileSync(path)), readFileSync(`${path}.weights`)];
  for (const tensor of model.graph.initializer.filter(({ externalData }) => externalData.length > 0)) {
    const [, offset, length] = tensor.externalData.map(({ value }) => Number(value));
    Object.assign(tensor, { rawData: weights.subarray(offset, offset + length), externalData: [], dataLocation: 0 });
  }
  return Buffer.from(ModelProto.encode(model).finish());
}

const table = (graph: Graph, rows: number, columns: number, at: (row: number, column: number) => number) =>
  graph.constant(
    Float32Array.from({ length: rows * columns }, (_, index) => at(Math.floor(index / columns), index % columns)),
    [rows, columns],
  );

/** Every choice depends on the audio, the last token and both states. `stay` favours a duration of 0. */
export function randomParakeet(seed: number, { blank = 0, stay = 0, ...variant } = {}) {
  const pieces = ['▁the', '▁A', '▁é', 'ing', 's', 'ж', '▁', '1', '2', '.', ',', '▁,', "'", '▁so', 'n'];
  const [tokens, width, melBins] = [pieces.length + 1, 16, variant.melBins ?? MEL_BINS];
  const dice = new Dice(seed);
  const random = (graph: Graph, rows: number, columns: number, scale: number) =>
    table(graph, rows, columns, () => (scale * dice.between(-1000, 1000)) / 1000);
  return exportOf({
    ...variant,
    pieces,
    width,
    encode(graph, features) {
      const kernel = graph.reshape(random(graph, width, melBins * 9, 0.1), width, melBins, 9);
      return graph.op('Tanh', [graph.op('Conv', [features, kernel], { strides: [8], pads: [4, 4] })]);
    },
    decode(graph, frame, token, [hidden, cell]) {
      const times = (value: string, ...size: [number, number, number]) =>
        graph.op('MatMul', [value, random(graph, ...size)]);
      const embedded = graph.op('Gather', [random(graph, tokens, STATE_WIDTH, 1), token]);
      const mixed = [hidden, cell].map((state) => times(state, STATE_WIDTH, STATE_WIDTH, 0.4));
      const nextCell = graph.op('Tanh', [graph.op('Sum', [embedded, ...mixed])]);
      const nextHidden = graph.op('Tanh', [times(nextCell, STATE_WIDTH, STATE_WIDTH, 1)]);
      const joint = graph.op('Add', [frame, times(graph.reshape(nextHidden, 1, -1), 2 * STATE_WIDTH, width, 0.4)]);
      const bias = table(graph, 1, tokens + DURATIONS, (_, at) => ({ [tokens - 1]: blank, [tokens]: stay })[at] ?? 0);
      return [graph.op('Add', [times(joint, width, tokens + DURATIONS, 1), bias]), nextHidden, nextCell];
    },
  });
}

/** Writes each piece at its time in any window, whatever it hears. */
export function scriptedParakeet(script: { piece: string; startMs: number; endMs: number }[]) {
  const pieces = [...new Set(script.map(({ piece }) => piece))];
  const [width, frames] = [pieces.length + 1 + DURATIONS, 320];
  const frameOf = (ms: number) => Math.round(ms / 80);
  function scoreAt(row: number, frame: number) {
    const entry = script.find(({ startMs }) => frameOf(startMs) === frame);
    const duration = entry ? Math.min(4, frameOf(entry.endMs) - frame) : 1;
    return [entry ? pieces.indexOf(entry.piece) : pieces.length, pieces.length + 1 + duration].includes(row) ? 9 : 0;
  }
  return exportOf({
    pieces,
    width,
    encode: (graph) => graph.reshape(table(graph, width, frames, scoreAt), 1, width, frames),
    decode: (graph, frame, _, states) => [frame, ...states],
  });
}

/** Each has a band of the spectrum. The two that share one sound alike, and the model prefers the first. */
const BANDS = ['▁My', '▁card', '▁is', '▁', '4', '2', '.', '▁Thank', '▁you', '▁Kath ▁Cath', 'y', '<unk>'].map((band) =>
  band.split(' '),
);
const bandOf = (piece: string) => BANDS.findIndex((band) => band.includes(piece));
const binsOf = (band: number) => Array.from({ length: 5 }, (_, index) => 24 + 8 * band + index);
export const CHORD = { soundMs: 240, everyMs: 400, firstMs: 400 };

/** Hears the chords of `chordsOf` through the real front end, so its words follow the audio into any window. */
export function listeningParakeet({ isMultilingual = false } = {}) {
  const heard = BANDS.flat();
  const spare = isMultilingual ? V3_TOKENS - 1 - heard.length : 0;
  const pieces = [...heard, ...Array.from({ length: spare }, (_, index) => `<|spltoken${index}|>`)];
  const [scores, width] = [pieces.length + 1 + DURATIONS, BANDS.length];
  const bands = pieces.map(bandOf);
  // In standard deviations. A band that no chord in the window uses holds noise alone, which can reach 1.1.
  const [gain, threshold] = [20, 1.5];
  function biasOf(score: number) {
    if (score < pieces.length) return bands[score] < 0 ? -100 : -BANDS[bands[score]].indexOf(pieces[score]);
    return { [pieces.length]: gain * threshold, [pieces.length + 2]: 1 }[score] ?? 0;
  }
  return exportOf({
    pieces,
    width,
    encode(graph, features) {
      const pooled = graph.op('AveragePool', [features], { kernel_shape: [8], strides: [8], ceil_mode: 1 });
      const means = table(graph, width, MEL_BINS, (band, bin) => (binsOf(band).includes(bin) ? 1 / 5 : 0));
      return graph.op('MatMul', [means, pooled]);
    },
    decode(graph, frame, token, states) {
      // A chord lasts several frames, so the band of the last token is shut out.
      const last = table(graph, pieces.length + 1, width, (row, band) => (bands[row] === band ? -100 : 0));
      const open = graph.op('Add', [frame, graph.op('Gather', [last, token])]);
      const spread = table(graph, width, scores, (band, score) => (bands[score] === band ? gain : 0));
      const bias = table(graph, 1, scores, (_, score) => biasOf(score));
      return [graph.op('Add', [graph.op('MatMul', [open, spread]), bias]), ...states];
    },
  });
}

/** 16-bit PCM at 16 kHz with a chord for each piece, over faint noise. `_` is a rest. */
export function chordsOf(pieces: string) {
  const filters = slaneyFilters(MEL_BINS, 512);
  const hzOf = (bin: number) => (filters[bin].indexOf(Math.max(...filters[bin])) * 16_000) / 512;
  const chords = pieces.split(' ').map((piece) => (piece === '_' ? [] : binsOf(bandOf(piece)).map(hzOf)));
  const dice = new Dice(1);
  const samples = Int16Array.from({ length: 16 * (2 * CHORD.firstMs + chords.length * CHORD.everyMs) }, (_, at) => {
    const ms = at / 16 - CHORD.firstMs;
    const withinMs = ms % CHORD.everyMs;
    // A sudden edge would sound in every band.
    const swell =
      Math.sin((Math.PI / 2) * Math.max(0, Math.min(1, withinMs / 30, (CHORD.soundMs - withinMs) / 30))) ** 2;
    const chord = chords[Math.floor(ms / CHORD.everyMs)] ?? [];
    const wave = chord.reduce((sum, hz, index) => sum + Math.sin((2 * Math.PI * hz * at) / 16_000 + index ** 2), 0);
    return 600 * swell * wave + dice.between(-40, 40);
  });
  return Buffer.from(samples.buffer);
}
