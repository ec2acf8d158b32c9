import { type ChildProcess, fork } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Graph } from '#engine/inference/compile/graph.js';
import { sum } from '../scoring/score.js';
import type { NumberType, Operations } from './operations.js';

const MATRIX_SIZE = 1024;
/** A round holds many products, so that all processes are busy for nearly the whole of it. */
const ROUND_MS = 300;
const ROUND_COUNT = 8;

/**
 * Operations a second of that many processes together, in their best round of large matrix products. They run at the
 * same time, because two vCPUs may be two threads of one core.
 */
export async function measurePeak(processCount: number): Promise<Operations> {
  return { int8: await measureRate('int8', processCount), float: await measureRate('float', processCount) };
}

export function secondsAtPeak({ int8, float }: Operations, peak: Operations): number {
  return int8 / peak.int8 + float / peak.float;
}

async function measureRate(type: NumberType, processCount: number): Promise<number> {
  const folder = await mkdtemp(join(tmpdir(), 'limit-'));
  const path = join(folder, 'peak.onnx');
  await writeProduct(path, type);
  const children = Array.from({ length: processCount }, () =>
    fork(new URL('multiplier.js', import.meta.url), [path, String(MATRIX_SIZE)]),
  );
  try {
    await Promise.all(children.map(nextReply));
    let bestRunsPerSecond = 0;
    for (let round = 0; round < ROUND_COUNT; round++) {
      for (const child of children) child.send(ROUND_MS);
      const rates = await Promise.all(children.map(nextReply));
      bestRunsPerSecond = Math.max(bestRunsPerSecond, sum(rates.map(Number)));
    }
    return 2 * MATRIX_SIZE ** 3 * bestRunsPerSecond;
  } finally {
    for (const child of children) child.kill();
    await rm(folder, { recursive: true });
  }
}

function nextReply(child: ChildProcess): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new Error('A process that measures the peak ended without a reply.'));
    child.once('exit', fail).once('message', (reply) => {
      child.off('exit', fail);
      resolve(reply);
    });
  });
}

async function writeProduct(path: string, type: NumberType): Promise<void> {
  const shape = [MATRIX_SIZE, MATRIX_SIZE];
  const count = MATRIX_SIZE ** 2;
  await Graph.write(path, (graph) => {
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
}
