/** Seeded numbers, evenly spread between -1 and 1. */
export function randomSource(seed: number) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return state / 2 ** 31;
  };
}

/** Tones that change with every frame of 20 ms, over faint noise, so that no two frames look alike. */
export function warble(frames: number, seed: number) {
  const random = randomSource(seed);
  const samples = Float32Array.from({ length: frames * 320 }, () => 0.003 * random());
  for (let frame = 0; frame < frames; frame++) {
    for (let tone = 0; tone < 4; tone++) {
      const [radians, level] = [3 * random() ** 2, 0.2 * random()];
      for (let step = 0; step < 320; step++) samples[frame * 320 + step] += level * Math.sin(radians * step);
    }
  }
  return samples;
}

export function largestDifference(first: ArrayLike<number>, second: ArrayLike<number>) {
  expect(first.length).toBe(second.length);
  return Array.from(first).reduce((largest, value, index) => Math.max(largest, Math.abs(value - second[index])), 0);
}
