import type { OpenRunner } from '../../inference/workers/model.js';
import { Transducer } from './decoding.js';
import { keywordDetour } from './keywords.js';
import type { WindowRequest, WindowResult } from './model.js';
import { Network } from './network.js';
import { readVocabulary } from './vocabulary.js';
import { wordsOf } from './words.js';

/**
 * Windows are not batched: the export quantises activations over a whole batch, so a window's words would depend on its
 * neighbours. Nor are lent cores used, since a session with more threads would hold the weights again.
 */
export const openRunner: OpenRunner<WindowRequest, WindowResult> = async (directory, core) => {
  const vocabulary = await readVocabulary(directory);
  const network = await Network.open(directory, vocabulary.pieces.length, core);
  return async ({ audio, keywords = [] }, { lane, signal }): Promise<WindowResult> => {
    const inLane = <Result>(work: () => Promise<Result>): Promise<Result> =>
      lane.exclusively(() => {
        signal.throwIfAborted();
        return work();
      });
    const frames = await inLane(() => network.encode(audio.samples));
    const transducer = new Transducer(frames.length, vocabulary.blank, ({ frame, lastToken, state }) =>
      inLane(() => network.predict(frames[frame], lastToken, state)),
    );
    const detour = keywords.length > 0 ? keywordDetour(keywords, vocabulary.pieces, transducer) : undefined;
    return wordsOf(await transducer.decode(network.initialState, detour), vocabulary, audio.levelsDb);
  };
};
