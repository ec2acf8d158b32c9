import { unit } from '../../../engine/models/speakers/voiceprints.js';
import { findVoices, nearestOf } from '../../../engine/pipeline/diarization/clustering.js';
import { enrol } from '../../../engine/pipeline/diarization/matching.js';
import { randomSource } from '../../models/whisper/compile/support/signals.js';

const random = randomSource(1);
const noise = () => unit(Float32Array.from({ length: 256 }, () => random()));
const people = Array.from({ length: 5 }, noise);
/** Two pieces of one person have a cosine of about 0.55, as real ones do. */
function pieceOf(person: number, printedMs = 2000) {
  const own = noise();
  return { print: unit(people[person].map((value, index) => value + 0.9 * own[index])), printedMs };
}
const piecesOf = (...counts: number[]) =>
  counts.flatMap((count, person) => Array.from({ length: count }, () => pieceOf(person)));
const FREE = { min: 1, max: 64, certainSimilarity: Infinity };
const whoIs = (voice) =>
  nearestOf(
    people.map((print) => ({ print })),
    voice,
  ).index;

test.each([
  ['planted voices are found', piecesOf(9, 5, 2), FREE, [0, 1, 2]],
  ['a brief speaker is found among more pieces than are clustered', piecesOf(400, 300, 3), FREE, [0, 1, 2]],
  ['a lone odd piece in a long talk is no speaker', piecesOf(60, 60, 1), FREE, [0, 1]],
  ['a limit gives up the briefest voice first', piecesOf(6, 1, 6), { ...FREE, max: 2 }, [0, 2]],
  ['a minimum splits a voice', piecesOf(6), { ...FREE, min: 2 }, [0, 0]],
  ['but not in a chunk', piecesOf(6), { ...FREE, min: 2, certainSimilarity: 0.45 }, [0]],
])('%s', async (_, pieces, bounds, expected) => {
  expect((await findVoices(pieces, bounds)).map(whoIs).sort()).toEqual(expected);
});

test("a task's voices keep their places, and at the limit a newcomer is given to one of them", () => {
  const first = enrol([pieceOf(3, 9000), pieceOf(1, 9000)], [], 3);
  const second = enrol([pieceOf(0, 9000), pieceOf(1, 9000), pieceOf(3, 9000)], first.voices, 3);
  expect([first.result, second.result, second.voices.map(whoIs)]).toEqual([
    [0, 1],
    [2, 1, 0],
    [3, 1, 0],
  ]);
  expect(enrol([pieceOf(4, 9000)], second.voices, 3).voices).toHaveLength(3);
});
