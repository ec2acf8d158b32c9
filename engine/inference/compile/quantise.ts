/**
 * The largest signed factor of an integer product. Without VNNI, a CPU adds two unsigned × signed products in
 * 16 bits: 2 × 255 × 63 fits there, and 2 × 255 × 127 saturates.
 */
export const SEVEN_BIT_LIMIT = 63;
export const EIGHT_BIT_LIMIT = 127;

/** Rows of floats, one after another. */
export interface Matrix {
  data: Float32Array;
  rows: number;
}

export interface QuantisedRows {
  integers: Int8Array;
  /** One for each row: a weight is about its integer times its row's scale. */
  scales: Float32Array;
}

export function quantiseRows({ data, rows }: Matrix, limit: number): QuantisedRows {
  const columns = data.length / rows;
  const integers = new Int8Array(data.length);
  const scales = new Float32Array(rows);
  for (let row = 0; row < rows; row++) {
    const start = row * columns;
    let peak = 0;
    for (let index = start; index < start + columns; index++) peak = Math.max(peak, Math.abs(data[index]));
    const scale = peak / limit || 1;
    for (let index = start; index < start + columns; index++) integers[index] = Math.round(data[index] / scale);
    scales[row] = scale;
  }
  return { integers, scales };
}

export function transposed(integers: Int8Array, rows: number): Int8Array {
  const columns = integers.length / rows;
  const result = new Int8Array(integers.length);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) result[column * rows + row] = integers[row * columns + column];
  }
  return result;
}
