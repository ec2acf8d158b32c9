import { jest } from '@jest/globals';
import { MemoryRecords } from '../../../engine/service/voiceprints/memory-records.js';

const RECORD_BYTES = 100_000;
let records: MemoryRecords;
/** Writes a record, and tells whether there was one before. */
const touch = (subject: string, key: string) =>
  records.update(subject, key, ({ voices, pooled }) => ({
    record: { voices: Buffer.alloc(RECORD_BYTES), pooled },
    result: voices.length > 0,
  }));

beforeEach(() => {
  jest.useFakeTimers();
  records = new MemoryRecords(4.5 * RECORD_BYTES, 1000);
});
afterEach(() => jest.useRealTimers());

test('a record expires after its latest use', () => {
  const afterWaits = [0, 999, 999, 1000].map((ms) => (jest.advanceTimersByTime(ms), touch('ada', 'a')));
  expect(afterWaits).toEqual([false, true, true, false]);
});

test('when full, the least recently used record goes', () => {
  for (const key of 'abcdae') touch('ada', key);
  expect([...'acdeb'].map((key) => touch('ada', key))).toEqual([true, true, true, true, false]);
});

test("a caller's flood pushes out only their own, and leaves room for a newcomer", () => {
  touch('ada', 'a');
  for (let task = 0; task < 50; task++) touch('flood', `${task}`);
  touch('bob', 'b');
  expect(jest.getTimerCount()).toBe(4);
  expect([touch('ada', 'a'), touch('bob', 'b'), touch('flood', '49')]).toEqual([true, true, true]);
});

test('empty records count too', () => {
  for (let task = 0; task < 1000; task++) records.update('ada', `${task}`, (record) => ({ record, result: undefined }));
  expect(jest.getTimerCount()).toBeLessThan(500);
});
