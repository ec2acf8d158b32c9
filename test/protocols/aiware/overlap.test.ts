import { readOverlap } from '../../../engine/protocols/aiware/overlap.js';
import { sourcesOf } from '../../../engine/protocols/aiware/payload.js';

const read = (payload: object) => readOverlap(sourcesOf(JSON.stringify(payload)), { startMs: 45_000 });

test.each([
  { chunkOverlap: 15, chunkSizeInSeconds: '30' },
  { chunkOverlap: ' 15.0 ', chunkSizeInSeconds: 30 },
  { chunkOverlap: 15, ffmpegTemplate: 'audio', customFFMPEGProperties: { chunkSizeInSeconds: '30' } },
  { chunkOverlap: '', chunkSizeInSeconds: '30', taskPayload: { chunkOverlap: 15, chunkSizeInSeconds: '300' } },
  { taskPayload: JSON.stringify({ chunkOverlap: 15, customFFMPEGProperties: { chunkSizeInSeconds: '30' } }) },
])('%j is an overlap', (payload) => {
  expect(read(payload)).toEqual({ overlap: { startMs: 45_000, sizeMs: 30_000, overlapMs: 15_000 } });
});

test.each([{}, { chunkSizeInSeconds: 'x' }, { chunkOverlap: '0' }, { chunkOverlap: null, customFFMPEGProperties: 3 }])(
  '%j is no overlap',
  (payload) => expect(read(payload)).toEqual({}),
);

test.each([
  [{ chunkOverlap: 15 }, "needs the cutting task's chunkSizeInSeconds"],
  [{ chunkOverlap: 'chunkOverlap', chunkSizeInSeconds: 30 }, '0.5 to 300 seconds, not "chunkOverlap"'],
  [{ chunkOverlap: -5, chunkSizeInSeconds: 30 }, 'not -5'],
  [{ chunkOverlap: 15_000, chunkSizeInSeconds: 30_000 }, 'not 15000'],
  [{ chunkOverlap: 30, chunkSizeInSeconds: 30 }, 'more seconds than chunkOverlap'],
  [{ chunkOverlap: 5, chunkSizeInSeconds: [30] }, 'more seconds than chunkOverlap'],
])('%j gives a note and no refusal', (payload, fault) => {
  expect(read(payload)).toEqual({ note: expect.stringContaining(fault) });
});
