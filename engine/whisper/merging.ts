import type { Slots } from './slots.js';

/** The encoder's state between two of its stages. */
export interface SlotStates extends Slots {
  /** [slots, width] */
  hidden: Float32Array;
}

/**
 * Merges neighbouring slots of the audio until `count` are left, always the pair whose mean loses least (Ward's
 * rule). Pauses and held vowels go first, and the edges of consonants last. The input is used up.
 */
export function mergeSlots({ hidden, sizes, slotOfFrame }: SlotStates, count: number): SlotStates {
  const width = hidden.length / sizes.length;
  const audioSlots = slotOfFrame[slotOfFrame.length - 1] + 1;
  const survivors = [...sizes.keys()];

  function lossOf(first: number, second: number): number {
    let squares = 0;
    for (let channel = 0; channel < width; channel++) {
      const difference = hidden[first * width + channel] - hidden[second * width + channel];
      squares += difference * difference;
    }
    return (squares * sizes[first] * sizes[second]) / (sizes[first] + sizes[second]);
  }

  function absorb(first: number, second: number): void {
    sizes[first] += sizes[second];
    const share = sizes[second] / sizes[first];
    for (let channel = 0; channel < width; channel++) {
      hidden[first * width + channel] += share * (hidden[second * width + channel] - hidden[first * width + channel]);
    }
  }

  // losses[index] is for merging survivors[index] with the next.
  const losses = Array.from({ length: audioSlots - 1 }, (_, slot) => lossOf(slot, slot + 1));
  while (losses.length >= Math.max(1, count)) {
    let least = 0;
    for (let index = 1; index < losses.length; index++) if (losses[index] < losses[least]) least = index;
    absorb(survivors[least], survivors[least + 1]);
    survivors.splice(least + 1, 1);
    losses.splice(least, 1);
    for (const index of [least - 1, least]) {
      if (index in losses) losses[index] = lossOf(survivors[index], survivors[index + 1]);
    }
  }

  const newSlotOf = new Int32Array(sizes.length);
  survivors.forEach((slot, index) => {
    hidden.copyWithin(index * width, slot * width, (slot + 1) * width);
    newSlotOf.fill(index, slot, survivors[index + 1]);
  });
  return {
    hidden: hidden.subarray(0, survivors.length * width),
    sizes: Float32Array.from(survivors, (slot) => sizes[slot]),
    slotOfFrame: slotOfFrame.map((slot) => newSlotOf[slot]),
  };
}
