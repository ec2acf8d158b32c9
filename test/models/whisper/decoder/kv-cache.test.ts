import { KvCache } from '../../../../engine/models/whisper/decoder/kv-cache.js';

test('a cache gives back the room of an unusually long window, and keeps what its rows hold', () => {
  const cache = new KvCache({ name: 'keys', type: 'float32', shape: [2, 'time', 1] }, { length: 1024, rows: 2 });
  const dataOfRow = (row: number) => cache.view(row, 1).data as Float32Array;
  cache.resize(2, 2);
  cache.write(1, 0, Float32Array.of(1, 2, 3, 4));
  const usualBytes = dataOfRow(0).buffer.byteLength;
  cache.resize(1024, 2);
  expect(dataOfRow(0).buffer.byteLength).toBe(512 * usualBytes);
  cache.resize(2, 2);
  expect([dataOfRow(0).buffer.byteLength, ...dataOfRow(1)]).toEqual([usualBytes, 1, 2, 3, 4]);
});
