import { type GraphRun, totalOperations, watchGraphs } from '../../bench/arithmetic/operations.js';
import { FRAME_SAMPLES } from '../../engine/audio/time.js';
import { DecoderBatch } from '../../engine/models/whisper/decoder/batch.js';
import { initialAudioTokens } from '../../engine/models/whisper/encoder/audio-tokens.js';
import type { Network } from '../../engine/models/whisper/network.js';
import { compileRandom } from '../models/whisper/compile/support/compiled.js';

const runs: GraphRun[] = [];
let network: Network;

beforeAll(async () => {
  const stopWatching = watchGraphs((run) => void runs.push(run));
  ({ network } = await compileRandom({ audioFrames: 100 }).finally(stopWatching));
});

/** Decodes the windows in one batch. */
async function operationsOf(windows: { frames: number; tokens: number }[], isMerged = false) {
  runs.length = 0;
  const batch = new DecoderBatch(network, windows.length);
  const decodings = windows.map(({ frames, tokens }) =>
    batch.decode(
      Float32Array.from({ length: frames * FRAME_SAMPLES }, (_, index) => Math.sin(index ** 1.1) / 10),
      (decoder) => decoder.feed(Array.from({ length: tokens }, (_, token) => ({ token }))),
      { isMerged },
    ),
  );
  await Promise.all(decodings);
  const totalOf = (graph: GraphRun['graph']) => totalOperations(runs.filter((run) => run.graph === graph));
  return { encoder: totalOf('encoder'), decoder: totalOf('decoder') };
}

/** Of a matrix of `rows` × `inner` by one of `inner` × `columns`. */
const product = (rows: number, inner: number, columns: number) => 2 * rows * inner * columns;

test("the counts are those of Whisper's products, one by one", async () => {
  const { width, melBins, encoderLayers, decoderLayers, vocabularySize, audioFrames } = network.dimensions;
  const [frames, tokens] = [40, 3];
  const { sizes, sourceFrames } = initialAudioTokens(frames, audioFrames);
  const audio = sizes.length;
  const projection = (rows: number) => product(rows, width, width);
  const feedForward = (rows: number) => product(rows, width, 2 * width) + product(rows, 2 * width, width);
  const convolutions = [product(2 * sourceFrames, 3 * melBins, width), product(sourceFrames, 3 * width, width)];
  const crossAttention = product(tokens, width, audio) + product(tokens, audio, width);
  // The three tokens see one, two and three.
  const selfAttention = product(1, width, 1 + 2 + 3) + product(1, 1 + 2 + 3, width);

  expect(await operationsOf([{ frames, tokens }])).toEqual({
    encoder: {
      int8:
        convolutions[1] +
        encoderLayers * (4 * projection(audio) + product(audio, width, audio) + feedForward(audio)) +
        decoderLayers * 2 * projection(audio),
      float: convolutions[0] + encoderLayers * product(audio, audio, width),
    },
    decoder: {
      int8:
        decoderLayers * (6 * projection(tokens) + crossAttention + feedForward(tokens)) +
        product(tokens, width, vocabularySize),
      float: decoderLayers * selfAttention,
    },
  });
});

test('padding that fills a batch is not counted', async () => {
  const windows = [
    { frames: 10, tokens: 1 },
    { frames: 50, tokens: 4 },
  ];
  const apart = [await operationsOf([windows[0]]), await operationsOf([windows[1]])];
  expect((await operationsOf(windows)).decoder).toEqual(totalOperations(apart.map(({ decoder }) => decoder)));
});

test('audio tokens that were merged away are not counted', async () => {
  const windows = [{ frames: 50, tokens: 1 }];
  const [whole, merged] = [await operationsOf(windows), await operationsOf(windows, true)];
  expect(merged.encoder.int8).toBeLessThan(whole.encoder.int8);
  expect(merged.decoder.int8).toBeLessThan(whole.decoder.int8);
});
