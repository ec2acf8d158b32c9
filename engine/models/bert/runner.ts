import { join } from 'node:path';
import { dataOf, openSession, tensor } from '../../inference/onnx.js';
import type { OpenRunner } from '../../inference/workers/model.js';
import { BERT_FILES, type BertDescription, readBuiltBert } from './description.js';
import type { BertRequest, TextResult } from './model.js';
import { type EncodedText, openWordPieces } from './word-pieces.js';

/**
 * The tokens packed into one run. With fewer, reading the weights dominates, and with more, masked attention between
 * texts.
 */
const TOKENS_PER_RUN = 160;
/** Added to a score, it leaves the token no attention at all. */
const MASKED = -1e9;

export const openRunner: OpenRunner<BertRequest, TextResult[]> = async (directory, core) => {
  const built = await readBuiltBert(directory);
  const wordPieces = await openWordPieces(built);
  const session = await openSession(join(directory, BERT_FILES.graph), { hasArena: false, sharesWeights: true });

  /** For each text, a row for each of its tokens. */
  async function run(texts: readonly EncodedText[]): Promise<Float32Array[][]> {
    const startMs = performance.now();
    const tokens = Int32Array.from(texts.flatMap((text) => text.tokens));
    const positions = Int32Array.from(texts.flatMap((text) => [...text.tokens.keys()]));
    const count = tokens.length;
    const mask = new Float32Array(count * count).fill(MASKED);
    let end = 0;
    const spans = texts.map((text) => ({ start: end, end: (end += text.tokens.length) }));
    for (const { start, end } of spans) {
      for (let row = start; row < end; row++) mask.fill(0, row * count + start, row * count + end);
    }
    const feeds = { tokens: tensor(tokens, [count]), positions: tensor(positions, [count]) };
    const values = dataOf((await session.run({ ...feeds, mask: tensor(mask, [count, count]) })).outputs, Float32Array);
    core.graphRan('text', performance.now() - startMs);
    const width = values.length / count;
    const rows = Array.from(tokens, (_, row) => values.slice(row * width, (row + 1) * width));
    return spans.map(({ start, end }) => rows.slice(start, end));
  }

  return async (request, { signal, lane }) => {
    const texts = request.map((words) => wordPieces.encode(words));
    const tokenRows: Float32Array[][] = [];
    for (const group of inRuns(texts)) {
      signal.throwIfAborted();
      tokenRows.push(...(await lane.exclusively(() => run(group))));
    }
    return texts.map((text, index) => ({
      rows: pooled(tokenRows[index], text, built.description.head),
      familiarities: request[index].map((word) => wordPieces.familiarityOf(word)),
    }));
  };
};

function inRuns(texts: readonly EncodedText[]): EncodedText[][] {
  const runs: EncodedText[][] = [];
  let tokenCount = Infinity;
  for (const text of texts) {
    if (tokenCount + text.tokens.length > TOKENS_PER_RUN) {
      runs.push([]);
      tokenCount = 0;
    }
    runs[runs.length - 1].push(text);
    tokenCount += text.tokens.length;
  }
  return runs;
}

/** As each kind of model was trained: a word's first token, the text's opening token, or the mean of all. */
function pooled(rows: Float32Array[], { wordStarts }: EncodedText, head: BertDescription['head']): Float32Array[] {
  if (head === 'words') return wordStarts.map((start) => rows[start]);
  if (head === 'text') return [rows[0]];
  const sum = rows[0].map((_, column) => rows.reduce((total, row) => total + row[column], 0));
  const length = Math.hypot(...sum);
  return [sum.map((value) => value / length)];
}
