export function dot(first: Float32Array, second: Float32Array): number {
  let sum = 0;
  for (let index = 0; index < first.length; index++) sum += first[index] * second[index];
  return sum;
}

export function cosine(first: Float32Array, second: Float32Array): number {
  return dot(first, second) / Math.sqrt(dot(first, first) * dot(second, second));
}

/** The value that this share of the others lies under. There must be at least one. */
export function quantile(values: readonly number[], share: number): number {
  return new Float64Array(values).sort()[Math.floor(share * (values.length - 1))];
}
