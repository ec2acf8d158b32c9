import { ChunkscribeError } from '../../base/errors.js';

/** Enough for ffmpeg's finding and its verdict, and still one line. */
const MAX_CAUSE_CHARACTERS = 300;

/** Turns what a failed ffmpeg printed into an error for the user, without the input's path. */
export function decodeFailure(errorOutput: string, inputPath: string): ChunkscribeError {
  const report = errorOutput.replaceAll(`file:${inputPath}`, 'input').replaceAll(inputPath, 'input');
  if (/^Stream map .* matches no streams/m.test(report)) {
    return new ChunkscribeError('no_audio', 'The media has no audio stream.');
  }
  const cause = report.includes('Format not on whitelist')
    ? 'its format is refused. Send the recording itself, not a playlist, a script or text.'
    : summarise(report);
  return new ChunkscribeError('undecodable_media', `The media could not be decoded: ${cause}`);
}

function summarise(report: string): string {
  const findings = report
    .split('\n')
    .map((line: string): string => line.replace(/\[[^\]]{0,200} @ \w+\] |^input: |\p{Cc}/gu, '').trim())
    .filter((line: string): boolean => line !== '' && !/^(Last message repeated|Error opening input file)/.test(line));
  return [...new Set(findings)].join('; ').slice(0, MAX_CAUSE_CHARACTERS) || 'ffmpeg gave no reason.';
}
