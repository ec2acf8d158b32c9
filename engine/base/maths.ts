export function dot(first: Float32Array, second: Float32Array): number {
  let sum = 0;
  for (let index = 0; index < first.length; index++) sum += first[index] * second[index];
  return sum;
}

export function cosine(first: Float32Array, second: Float32Array): number {
  return dot(first, second) / Math.sqrt(dot(first, first) * dot(second, second));
}

/** The quantile without interpolation. `share` is from 0 to 1, and `values` must not be empty. */
export function quantile(values: readonly number[], share: number): number {
  return new Float64Array(values).sort()[Math.floor(share * (values.length - 1))];
}

/** Binary search: how many items come before the first that fails `isBefore`. None after that one may pass it. */
export function partitionPoint<Item>(sorted: readonly Item[], isBefore: (item: Item) => boolean): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isBefore(sorted[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}
