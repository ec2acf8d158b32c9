/** For each value, the highest within the radius. */
export function highestAround(values: ArrayLike<number>, radius: number): Float64Array {
  const highest = new Float64Array(values.length);
  // A monotonic queue: between `first` and `end`, the indices of the values that may yet be the highest, in falling
  // order.
  const candidates = new Int32Array(values.length);
  let [first, end, next] = [0, 0, 0];
  for (let index = 0; index < values.length; index++) {
    for (; next < Math.min(values.length, index + radius + 1); next++) {
      while (end > first && values[candidates[end - 1]] <= values[next]) end--;
      candidates[end++] = next;
    }
    if (candidates[first] < index - radius) first++;
    highest[index] = values[candidates[first]];
  }
  return highest;
}

export function lowestAround(values: ArrayLike<number>, radius: number): Float64Array {
  return negate(highestAround(negate(new Float64Array(values)), radius));
}

export function meanAround(values: ArrayLike<number>, radius: number): Float64Array {
  const means = new Float64Array(values.length);
  for (let index = 0; index < values.length; index++) {
    const start = Math.max(0, index - radius);
    const end = Math.min(values.length, index + radius + 1);
    for (let other = start; other < end; other++) means[index] += values[other] / (end - start);
  }
  return means;
}

function negate(values: Float64Array): Float64Array {
  for (let index = 0; index < values.length; index++) values[index] = -values[index];
  return values;
}
