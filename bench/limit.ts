// `npm run limit -- MODEL…`: how near the encoder and decoder come to what one core can compute.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { FRAME_SAMPLES } from '#engine/audio/time.js';
import type { ModelDescription } from '#engine/models/whisper/description.js';
import { Graph } from '#engine/inference/compile/graph.js';
import { defaultModelDirectory, ensureModel } from '#engine/inference/store/store.js';
import { recipe as whisper } from '#engine/models/whisper/recipe.js';
import { DecoderBatch } from '#engine/models/whisper/decoder/batch.js';
import { Network } from '#engine/models/whisper/network.js';
import { openSession, tensor } from '#engine/inference/onnx.js';
import { initialAudioTokens } from '#engine/models/whisper/encoder/audio-tokens.js';

/** A typical window of read speech, and how many of them a worker decodes together in a chunk of five minutes. */
const WINDOW = { frames: 900, tokens: 70, together: 8 };
const MATRIX_SIZE = 1024;
const PEAK_RUNS = 30;

/** Multiplications and additions, by number type. */
interface Operations {
  int8: number;
  float: number;
}

/** Operations a millisecond in the best of many large matrix products. */
async function measurePeak(type: keyof Operations): Promise<number> {
  const folder = await mkdtemp(join(tmpdir(), 'limit-'));
  const shape = [MATRIX_SIZE, MATRIX_SIZE];
  const count = MATRIX_SIZE ** 2;
  try {
    await Graph.write(join(folder, 'peak.onnx'), (graph) => {
      const input = graph.input('input', 'float32', shape);
      const product =
        type === 'float'
          ? graph.op('MatMul', [input, graph.constant(new Float32Array(count).fill(1), shape)])
          : graph.op('com.microsoft.DynamicQuantizeMatMul', [
              input,
              graph.constant(new Int8Array(count).fill(1), shape),
              graph.scalar(1),
            ]);
      graph.output('sum', 'float32', graph.op('ReduceMax', [product]));
    });
    const session = await openSession(join(folder, 'peak.onnx'));
    const input = tensor(new Float32Array(count).fill(1), shape);
    let bestMs = Infinity;
    for (let run = 0; run < PEAK_RUNS; run++) {
      const startMs = performance.now();
      await session.run({ input });
      bestMs = Math.min(bestMs, performance.now() - startMs);
    }
    return (2 * MATRIX_SIZE ** 3) / bestMs;
  } finally {
    await rm(folder, { recursive: true });
  }
}

function countOperations({ dimensions, encoderStages }: ModelDescription): Record<'encoder' | 'decoder', Operations> {
  const { width, melBins, decoderLayers, vocabularySize, audioFrames } = dimensions;
  const { frames, tokens } = WINDOW;
  const paddingTokens = initialAudioTokens(frames, audioFrames).sizes.length - frames;
  const encoder = { int8: 0, float: 6 * frames * width * (2 * melBins + width) };
  let audioTokens = 0;
  for (const { firstLayer, endLayer, keptShare } of encoderStages) {
    audioTokens = Math.ceil(frames * keptShare) + paddingTokens;
    encoder.int8 += (endLayer - firstLayer) * 24 * audioTokens * width ** 2;
    encoder.float += (endLayer - firstLayer) * 4 * audioTokens ** 2 * width;
  }
  encoder.int8 += decoderLayers * 4 * audioTokens * width ** 2;
  const int8 = tokens * width * (decoderLayers * (28 * width + 4 * audioTokens) + 2 * vocabularySize);
  return { encoder, decoder: { int8, float: decoderLayers * 2 * tokens ** 2 * width } };
}

async function timeGraphs(network: Network): Promise<Record<'encoder' | 'decoder', number>> {
  const batch = new DecoderBatch(network, WINDOW.together);
  const samples = Float32Array.from(
    { length: WINDOW.frames * FRAME_SAMPLES },
    (_, index) => Math.sin(index ** 1.1) / 10,
  );
  const tookMs = { mel: 0, encoder: 0, decoder: 0 };
  network.onRun = (graph, ms): void => void (tookMs[graph] += ms / WINDOW.together);
  const decodeWindow = (): Promise<void> =>
    batch.decode(
      samples,
      async (decoder) => {
        for (let token = 0; token < WINDOW.tokens; token++) await decoder.feed([{ token }]);
      },
      { isMerged: true },
    );
  await Promise.all(Array.from({ length: WINDOW.together }, decodeWindow));
  return tookMs;
}

const peak = { int8: await measurePeak('int8'), float: await measurePeak('float') };
const billions = (count: number): string => (count / 1e9).toFixed(1);
console.log(
  `One core's peak, in billions of operations a second: int8 ${billions(peak.int8 * 1000)}, float ${billions(peak.float * 1000)}\n`,
);
console.log(
  '| model | graph | int8, billions | float, billions | ms at the peak | ms measured |\n|---|---|---|---|---|---|',
);
for (const model of process.argv.slice(2)) {
  const built = await ensureModel(whisper, {
    model,
    modelDirectory: process.env.ENGINE_MODEL_DIR || defaultModelDirectory(process.env),
  });
  const tookMs = await timeGraphs(await Network.open(built));
  const operations = countOperations(built.description);
  for (const graph of ['encoder', 'decoder'] as const) {
    const { int8, float } = operations[graph];
    const limitMs = int8 / peak.int8 + float / peak.float;
    console.log(
      `| ${[model, graph, billions(int8), billions(float), limitMs.toFixed(0), tookMs[graph].toFixed(0)].join(' | ')} |`,
    );
  }
}
