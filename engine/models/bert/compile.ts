import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ownTick } from '../../base/ticks.js';
import { Graph, type Value } from '../../inference/compile/graph.js';
import { Layers, type NamedTensors } from '../../inference/compile/layers.js';
import { type BuildRequest, DESCRIPTION_FILE } from '../../inference/store/recipe.js';
import { type BertConfig, openWeights, readConfig, readTokenizer } from './checkpoint.js';
import { BERT_FILES, type BertDescription } from './description.js';

const NORM_EPSILON = 1e-12;
const TOKEN_TYPES = 'embeddings.token_type_embeddings.weight';

export async function compileBert({
  source,
  sourceDirectory,
  outputDirectory,
  onProgress,
}: BuildRequest): Promise<void> {
  const config = await readConfig(sourceDirectory);
  const { wordPieces, isCased } = await readTokenizer(sourceDirectory);
  const weights = openWeights(sourceDirectory);
  const weightBytes = await Graph.write(join(outputDirectory, BERT_FILES.graph), (graph) =>
    new BertGraph(graph, weights, config).define(onProgress),
  ).finally(() => weights.close());

  const { head, labels } = config;
  const description: BertDescription = { family: 'bert', formatVersion: 1, source, head, labels, isCased, weightBytes };
  await writeFile(join(outputDirectory, BERT_FILES.wordPieces), wordPieces);
  await writeFile(join(outputDirectory, DESCRIPTION_FILE), JSON.stringify(description));
}

/**
 * Takes several texts end to end, so that short ones share one reading of the weights. A token attends only to those
 * of its own text, and activations are quantised token by token, so no text affects another.
 */
class BertGraph {
  private readonly layers: Layers;

  constructor(
    private readonly graph: Graph,
    private readonly weights: NamedTensors,
    private readonly config: BertConfig,
  ) {
    this.layers = new Layers(graph, weights);
  }

  async define(onProgress: BuildRequest['onProgress']): Promise<void> {
    const { graph, layers, config } = this;
    const { names, layerCount } = config;
    const mask = graph.input('mask', 'float32', ['tokens', 'tokens']);
    let states = this.embeddings(); // [tokens, width]
    for (let layer = 0; layer < layerCount; layer++) {
      const at = (name: string): string => `${names.layer}.${layer}.${name}`;
      const add = (change: Value, norm: string): Value =>
        layers.norm(graph.op('Add', [states, change]), at(norm), NORM_EPSILON);
      states = add(this.attention(states, mask, at), names.attentionNorm);
      await ownTick(); // The same thread answers `/ready`.
      const wide = layers.rowwiseLinear(states, layers.weights(at(names.widening)));
      await ownTick();
      states = add(layers.geluAndLinear(wide, layers.weights(at(names.narrowing))), names.outputNorm);
      onProgress(layer + 1, layerCount);
      await ownTick();
    }
    graph.output('outputs', 'float32', this.head(states));
  }

  private embeddings(): Value {
    const { graph, layers, weights } = this;
    const tokens = graph.input('tokens', 'int32', ['tokens']);
    const positions = graph.input('positions', 'int32', ['tokens']);
    const pieces = layers.embedding(tokens, 'embeddings.word_embeddings');
    const places = graph.op('Gather', [layers.floats('embeddings.position_embeddings.weight'), positions]);
    let sum = graph.op('Add', [pieces, places]);
    // Every token belongs to the first of BERT's two segments.
    if (weights.has(TOKEN_TYPES)) {
      const { data, shape } = weights.read(TOKEN_TYPES);
      sum = graph.op('Add', [sum, graph.constant(data.slice(0, shape[1]), [shape[1]])]);
    }
    return layers.norm(sum, 'embeddings.LayerNorm', NORM_EPSILON);
  }

  private attention(states: Value, mask: Value, at: (name: string) => string): Value {
    const { graph, layers } = this;
    const { names, headCount } = this.config;
    const project = (name: string, order: number[], factor?: number): Value => {
      const projected = layers.rowwiseLinear(states, layers.weights(at(name), { factor }));
      return graph.transpose(graph.reshape(projected, 0, headCount, -1), ...order);
    };
    const headWidth = this.weights.read(`${at(names.query)}.bias`).data.length / headCount;
    const queries = project(names.query, [1, 0, 2], headWidth ** -0.5); // [heads, tokens, head width]
    const scores = graph.op('Add', [graph.op('MatMul', [queries, project(names.key, [1, 2, 0])]), mask]);
    const mixed = graph.op('MatMul', [graph.op('Softmax', [scores]), project(names.value, [1, 0, 2])]);
    const joined = graph.reshape(graph.transpose(mixed, 1, 0, 2), 0, -1);
    return layers.rowwiseLinear(joined, layers.weights(at(names.attentionOutput)));
  }

  /** A row for each token. Heads stay in float, since they are small and their errors would not average out. */
  private head(states: Value): Value {
    const { graph, layers } = this;
    const { head, names } = this.config;
    const linear = (input: Value, name: string): Value =>
      graph.op('Gemm', [input, layers.floats(`${name}.weight`), layers.floats(`${name}.bias`)], { transB: 1 });
    if (head === 'vector') return states;
    const pooled = head === 'text' ? graph.op(names.poolerActivation, [linear(states, names.pooler)]) : states;
    return graph.op('Softmax', [linear(pooled, 'classifier')]);
  }
}
