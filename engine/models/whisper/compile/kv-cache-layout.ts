import type { Dimensions } from '../description.js';

/** The decoder's output that extends the self-attention cache. Built models of format 1 know it by this name. */
export const NEW_KEYS_AND_VALUES = 'newMemory';

/** A tensor that the decoder reads at every step. Its shape is for one window, and `'time'` is the axis that varies. */
export interface CacheTensor {
  name: string;
  type: 'float32' | 'int8';
  shape: (number | 'time')[];
}

/**
 * What the encoder hands to one decoder layer's cross-attention. Reading it is most of a decoder step's memory
 * traffic, so keys and values are int8, centred over time to make the most of their seven bits.
 */
export function crossAttentionCache(
  { width, decoderHeads: heads }: Dimensions,
  layer: number,
): Record<'keys' | 'keyScales' | 'keyOffsets' | 'values' | 'valueScales' | 'valueMeans', CacheTensor> {
  const channels = width / heads;
  return {
    keys: { name: `keys.${layer}`, type: 'int8', shape: [heads, channels, 'time'] },
    keyScales: { name: `keyScales.${layer}`, type: 'float32', shape: [heads, 1, 'time'] },
    keyOffsets: { name: `keyOffsets.${layer}`, type: 'float32', shape: [heads, 1, 'time'] },
    values: { name: `values.${layer}`, type: 'int8', shape: [heads, 'time', channels] },
    valueScales: { name: `valueScales.${layer}`, type: 'float32', shape: [heads, 1, channels] },
    valueMeans: { name: `valueMeans.${layer}`, type: 'float32', shape: [heads, 1, channels] },
  };
}

/** One decoder layer's self-attention keys and values for the tokens so far. */
export function selfAttentionCache(
  { width, decoderHeads: heads }: Dimensions,
  layer: number,
): Record<'keys' | 'values', CacheTensor> {
  const shape: CacheTensor['shape'] = [heads, 'time', width / heads];
  return {
    keys: { name: `pastKeys.${layer}`, type: 'float32', shape },
    values: { name: `pastValues.${layer}`, type: 'float32', shape },
  };
}
