import { join } from 'node:path';
import { BYTES_PER_MB } from '../../base/units.js';
import type { KnownSpeaker } from '../../pipeline/diarization/types.js';
import type { MediaField } from '../../server/http/form-body.js';
import { TASK_OPTIONS } from '../../service/options/table.js';
import { writeScratchFile } from '../../service/scratch/scratch.js';
import { refusal } from './errors.js';

const NAMES_FIELD = 'known_speaker_names';
/** OpenAI allows four references of ten seconds. The size holds that as base64, even at 48 kHz in 32-bit stereo. */
export const REFERENCES: MediaField = { name: 'known_speaker_references', maxCount: 4, maxBytes: 5 * BYTES_PER_MB };

/** A browser's recording may have a comma in its type, as in `video/webm;codecs=vp8,opus`. */
const DATA_URL_HEAD = /^\s*data:.{0,200}?;base64,/i;

/** Pairs names with references, and writes their audio into `folder`. Errors quote neither, since they are logged. */
export async function storeKnownSpeakers(
  givenNames: readonly string[],
  references: readonly string[],
  folder: string,
): Promise<KnownSpeaker[]> {
  const names = readNames(givenNames);
  if (names.length !== references.length) {
    const [fewer, other] =
      names.length < references.length ? [NAMES_FIELD, REFERENCES.name] : [REFERENCES.name, NAMES_FIELD];
    const counts = [names.length, references.length].sort((first, second) => first - second);
    throw refusal(fewer, `needs an item for each of ${other}, and has ${counts.join(' for ')}`);
  }
  const speakers = names.map((name, index) => ({ name, mediaPath: join(folder, `known-speaker-${index + 1}`) }));
  for (const [index, audio] of references.map(bytesOf).entries()) {
    await writeScratchFile(speakers[index].mediaPath, audio);
  }
  return speakers;
}

/** A name stands wherever a speaker's label does, so it has the same rules. */
function readNames(given: readonly string[]): readonly string[] {
  if (given.length > REFERENCES.maxCount) throw refusal(NAMES_FIELD, `takes up to ${REFERENCES.maxCount} items`);
  const refuse = (takes: string, fault: string = 'cannot be read'): never => {
    throw refusal(NAMES_FIELD, `${fault}. It takes ${takes}`);
  };
  const names = TASK_OPTIONS.speakers.parse(given, { languages: [] }, refuse) ?? [];
  const repeated = names.findIndex((name, index) => names.indexOf(name) < index);
  return repeated < 0 ? names : refuse('a different name for each voice', `repeats a name in item ${repeated + 1}`);
}

function bytesOf(reference: string, index: number): Buffer {
  const refuse = (fault: string): never => {
    const takes = 'data URLs, as in data:audio/wav;base64,UklGR…, and fetches nothing';
    throw refusal(REFERENCES.name, `has ${fault} in item ${index + 1}. It takes ${takes}`);
  };
  const [head] = DATA_URL_HEAD.exec(reference) ?? refuse('no base64 data URL');
  const base64 = reference.slice(head.length);
  // Node would skip a stray character, and stop at padding in the middle.
  if (/[^\w+/=\s-]|=[\r\n]{0,2}[^=\s]/.test(base64)) refuse('broken base64');
  const bytes = Buffer.from(base64, 'base64');
  return bytes.length > 0 ? bytes : refuse('no audio');
}
