import type { TimeSpan } from '../../audio/time-map.js';
import { msToSamples, samplesToMs } from '../../audio/time.js';
import { SPEAKER_WINDOW_MS } from '../../models/speakers/model.js';

/** Sound kept on either side of a window's words. */
const MARGIN_MS = 200;

export interface SpeakerWindow {
  /** The index of its first word. */
  firstWord: number;
  /** In the window's own time. */
  words: TimeSpan[];
  samples: Float32Array;
}

/** Covers each word once, with as few windows as possible. Audio without words is left out. */
export async function* windowsOver(
  words: readonly TimeSpan[],
  blocks: AsyncIterable<Float32Array> | Iterable<Float32Array>,
): AsyncGenerator<SpeakerWindow> {
  const plans = planWindows(words);
  let position = 0;
  /** The windows that are being filled. Two may be open where their margins meet. */
  const open: (SpeakerWindow & { startSample: number })[] = [];
  let next = 0;
  for await (const block of blocks) {
    const end = position + block.length;
    for (; next < plans.length && msToSamples(plans[next].startMs) < end; next++) {
      const { startMs, ...plan } = plans[next];
      open.push({
        ...plan,
        startSample: msToSamples(startMs),
        samples: new Float32Array(msToSamples(SPEAKER_WINDOW_MS)),
      });
    }
    for (const { startSample, samples } of open) {
      const [from, to] = [Math.max(position, startSample), Math.min(end, startSample + samples.length)];
      if (to > from) samples.set(block.subarray(from - position, to - position), from - startSample);
    }
    while (open.length > 0 && open[0].startSample + open[0].samples.length <= end) yield* open.splice(0, 1);
    if (open.length === 0 && next === plans.length) return;
    position = end;
  }
  yield* open;
}

/** Cuts the same windows from passages of speech that come one by one, as if they had been joined. */
export class WindowCutter {
  /** The newest window, which the next passage may fill further. */
  private open?: SpeakerWindow;

  /** Takes the words in the passage's own time, and gives the windows that are now full. */
  async add(samples: Float32Array, words: readonly TimeSpan[]): Promise<SpeakerWindow[]> {
    if (words.length === 0) return [];
    const { open = { firstWord: 0, words: [], samples: new Float32Array() } } = this;
    const head = open.samples.subarray(0, msToSamples((open.words.at(-1)?.endMs ?? 0) + MARGIN_MS));
    const fromMs = Math.max(0, words[0].startMs - MARGIN_MS);
    const passage = samples.subarray(msToSamples(fromMs), msToSamples(words[words.length - 1].endMs + MARGIN_MS));
    const shiftMs = samplesToMs(head.length) - fromMs;
    const shifted = words.map(({ startMs, endMs }) => ({ startMs: startMs + shiftMs, endMs: endMs + shiftMs }));
    const windows: SpeakerWindow[] = [];
    for await (const window of windowsOver([...open.words, ...shifted], [head, passage]))
      windows.push({ ...window, firstWord: open.firstWord + window.firstWord });
    this.open = windows.pop();
    return windows;
  }

  end(): SpeakerWindow[] {
    return this.open ? [this.open] : [];
  }
}

interface Plan extends Omit<SpeakerWindow, 'samples'> {
  startMs: number;
}

function planWindows(words: readonly TimeSpan[]): Plan[] {
  const plans: Plan[] = [];
  for (let first = 0, end = 1; first < words.length; first = end++) {
    const startMs = Math.max(0, words[first].startMs - MARGIN_MS);
    while (end < words.length && words[end].endMs <= startMs + SPEAKER_WINDOW_MS - MARGIN_MS) end++;
    const own = words.slice(first, end).map((word) => ({
      startMs: word.startMs - startMs,
      endMs: Math.min(SPEAKER_WINDOW_MS, word.endMs - startMs),
    }));
    plans.push({ firstWord: first, words: own, startMs });
  }
  return plans;
}
