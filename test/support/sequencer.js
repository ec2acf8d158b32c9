import { readFileSync } from 'node:fs';
import Sequencer from '@jest/test-sequencer';

/** The support files through which a test starts an engine, a model or ffmpeg. */
const STARTS_PROCESSES = /support\/(?:awkward-media|command|compiled|engine|media|recogniser)\.js|node:child_process/;

/**
 * Jest starts the longest files first, so that no core is idle at the end. Where it has no time from an earlier run it
 * goes by size, which would leave some short files that start many processes until last.
 */
export default class LongestFirstSequencer extends Sequencer {
  async sort(tests) {
    const sorted = await super.sort(tests);
    const isLight = ({ duration, path }) =>
      duration === undefined && !STARTS_PROCESSES.test(readFileSync(path, 'utf8'));
    return [...sorted.filter((test) => !isLight(test)), ...sorted.filter(isLight)];
  }
}
