// A child of peak.ts. For each message, it runs the graph in its argument for that many milliseconds, and replies with
// its runs a second.
import { openSession, tensor } from '#engine/inference/onnx.js';

const [path, size] = [process.argv[2], Number(process.argv[3])];
const session = await openSession(path);
const input = tensor(new Float32Array(size ** 2).fill(1), [size, size]);

async function runFor(ms: number): Promise<void> {
  const startMs = performance.now();
  let runs = 0;
  for (; performance.now() - startMs < ms; runs++) await session.run({ input });
  process.send?.((1000 * runs) / (performance.now() - startMs));
}

process.on('message', (ms) => void runFor(Number(ms)));
process.send?.('ready');
