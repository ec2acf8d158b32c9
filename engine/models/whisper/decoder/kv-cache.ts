import { release } from '../../../base/release.js';
import { type Tensor, tensor } from '../../../inference/onnx.js';
import type { CacheTensor } from '../compile/kv-cache-layout.js';

type Elements = Float32Array | Int8Array;

/**
 * One tensor of the key and value cache for several windows, a row each, padded to a common length in time. The
 * decoder reads its buffer in place, which grows to the most that was needed.
 */
export class KvCache {
  private data: Elements;
  /** A row is this many stretches of time, each of `length` steps of `stepSize` elements. */
  private readonly stretches: number;
  private readonly stepSize: number;
  private readonly hasTime: boolean;
  private length = 1;

  constructor(readonly layout: CacheTensor) {
    const timeAxis = layout.shape.indexOf('time');
    this.hasTime = timeAxis >= 0;
    this.stretches = product(layout.shape.slice(0, Math.max(0, timeAxis)));
    this.stepSize = product(layout.shape.slice(timeAxis + 1));
    this.data = this.allocate(0);
  }

  /** Makes room for `rows` rows, and keeps what fits of them. New padding holds stale numbers, which a mask must hide. */
  resize(length: number, rows: number): void {
    this.reserve(rows * this.stretches * (this.hasTime ? Math.max(length, this.length) : 1) * this.stepSize);
    if (!this.hasTime || length === this.length) return;
    const [from, to] = [this.length * this.stepSize, length * this.stepSize];
    const count = rows * this.stretches;
    for (let moved = 0; moved < count; moved++) {
      const stretch = to > from ? count - 1 - moved : moved;
      this.data.copyWithin(stretch * to, stretch * from, stretch * from + Math.min(from, to));
    }
    this.length = length;
  }

  /** `source` has a row's shape, with any length in time. */
  write(row: number, startTime: number, source: Elements): void {
    const size = source.length / this.stretches;
    for (let stretch = 0; stretch < this.stretches; stretch++) {
      const offset = ((row * this.stretches + stretch) * this.length + startTime) * this.stepSize;
      this.data.set(source.subarray(stretch * size, (stretch + 1) * size), offset);
    }
  }

  copyRow(from: number, to: number): void {
    this.data.copyWithin(to * this.rowSize, from * this.rowSize, (from + 1) * this.rowSize);
  }

  view(firstRow: number, rows: number): Tensor {
    const shape = this.layout.shape.map((size) => (size === 'time' ? this.length : size));
    return tensor(this.data.subarray(firstRow * this.rowSize, (firstRow + rows) * this.rowSize), [rows, ...shape]);
  }

  private reserve(size: number): void {
    const old = this.data;
    if (size <= old.length) return;
    this.data = this.allocate(size);
    this.data.set(old);
    release(old);
  }

  private allocate(size: number): Elements {
    return this.layout.type === 'int8' ? new Int8Array(size) : new Float32Array(size);
  }

  private get rowSize(): number {
    return this.stretches * this.length * this.stepSize;
  }
}

function product(sizes: CacheTensor['shape']): number {
  return sizes.reduce<number>((result, size) => result * Number(size), 1);
}
