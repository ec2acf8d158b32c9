/// <reference lib="es2024.arraybuffer" />
import { type Tensor, tensor } from '../../../inference/onnx.js';
import type { CacheTensor } from '../compile/kv-cache-layout.js';

type Elements = Float32Array | Int8Array;

/**
 * One tensor of the key and value cache for several windows, a row each, padded to a common length in time. The decoder
 * reads it in place. It lives in a resizable `ArrayBuffer`, outside malloc's heap, which reallocating would fragment.
 */
export class KvCache {
  private readonly buffer: ArrayBuffer;
  /** Its length follows the buffer's. */
  private readonly data: Elements;
  /** A row is this many stretches of time, each of `length` steps of `stepSize` elements. */
  private readonly stretches: number;
  private readonly stepSize: number;
  private readonly hasTime: boolean;
  private length = 1;
  private mostRows = 0;

  constructor(
    readonly layout: CacheTensor,
    most: { length: number; rows: number },
  ) {
    const timeAxis = layout.shape.indexOf('time');
    this.hasTime = timeAxis >= 0;
    this.stretches = product(layout.shape.slice(0, Math.max(0, timeAxis)));
    this.stepSize = product(layout.shape.slice(timeAxis + 1));
    const type = layout.type === 'int8' ? Int8Array : Float32Array;
    const maxSize = most.rows * this.stretches * (this.hasTime ? most.length : 1) * this.stepSize;
    this.buffer = new ArrayBuffer(0, { maxByteLength: maxSize * type.BYTES_PER_ELEMENT });
    this.data = new type(this.buffer);
  }

  /** Makes room for `rows` rows, and keeps what fits of them. New padding holds stale numbers, which a mask must hide. */
  resize(length: number, rows: number): void {
    const size = rows * this.stretches * (this.hasTime ? Math.max(length, this.length) : 1) * this.stepSize;
    if (size > this.data.length) this.setCapacity(size);
    this.mostRows = Math.max(this.mostRows, rows);
    if (!this.hasTime || length === this.length) return;
    const [from, to] = [this.length * this.stepSize, length * this.stepSize];
    const count = rows * this.stretches;
    for (let moved = 0; moved < count; moved++) {
      const stretch = to > from ? count - 1 - moved : moved;
      this.data.copyWithin(stretch * to, stretch * from, stretch * from + Math.min(from, to));
    }
    this.length = length;
    // Gives back what an unusually long window took. An empty batch says nothing of the next window's length.
    const usualSize = this.mostRows * this.rowSize;
    if (rows > 0 && this.data.length > 2 * usualSize) this.setCapacity(usualSize);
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

  private setCapacity(size: number): void {
    this.buffer.resize(size * this.data.BYTES_PER_ELEMENT);
  }

  private get rowSize(): number {
    return this.stretches * this.length * this.stepSize;
  }
}

function product(sizes: CacheTensor['shape']): number {
  return sizes.reduce<number>((result, size) => result * Number(size), 1);
}
