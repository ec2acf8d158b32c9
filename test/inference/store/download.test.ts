import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { download } from '../../../engine/inference/store/download.js';
import { folderWith } from '../../support/folders.js';
import { answer, dropAfter, type Fault, startHub } from '../../support/loopback-hub.js';

const CONTENTS = Array.from({ length: 2000 }, (_, index) => index).join();

/** Downloads over what is `held`, checks the result, and returns the range of each request. */
async function rangesAsked(fault?: Fault, held = '', stallMs = 60_000) {
  const { endpoint, requests } = await startHub({ file: CONTENTS }, fault);
  const path = join(folderWith({ file: held }), 'file');
  await download({ url: new URL('/file', endpoint), headers: {}, path, timing: { stallMs, firstPauseMs: 1 } });
  expect(readFileSync(path, 'utf8')).toBe(CONTENTS);
  return requests.map(({ headers }) => headers.range);
}

test('a link that drops more often than the retry limit still finishes', async () => {
  const ranges = await rangesAsked(
    (_, response, rest) => rest.length > 1000 && dropAfter(response, rest.subarray(0, 1000)),
  );
  expect(ranges).toContain('bytes=8000-');
});

test('progress starts the count of failures anew', async () => {
  let count = 0;
  const ranges = await rangesAsked((_, response, rest) =>
    ++count % 4 > 0 ? answer(response, 503) : rest.length > 4000 && dropAfter(response, rest.subarray(0, 4000)),
  );
  expect(ranges).toHaveLength(12);
});

test('a connection that goes silent is replaced', async () => {
  const stall: Fault = ({ headers }, response, rest) => !headers.range && !!response.write(rest.subarray(0, 500));
  expect(await rangesAsked(stall, '', 500)).toContain('bytes=500-');
});

test('a server that ignores ranges replaces what was held', async () => {
  expect(await rangesAsked((_, response) => answer(response, 200, {}, CONTENTS), 'other')).toEqual(['bytes=5-']);
});

test('a held part longer than the file is given up', async () => {
  expect(await rangesAsked(undefined, 'x'.repeat(9999))).toEqual(['bytes=9999-', undefined]);
});

test('a busy server is asked again', async () => {
  const statuses = [429, 503];
  expect(await rangesAsked((_, response) => statuses.length > 0 && answer(response, statuses.pop()!))).toHaveLength(3);
});

test.each([{ 'retry-after': '1' }, { ratelimit: '"pages";r=7;t=3600, "resolvers";r=0;t=1' }])(
  '%j is waited out',
  async (headers) => {
    const timesMs: number[] = [];
    await rangesAsked((_, response) => timesMs.push(performance.now()) === 1 && answer(response, 429, headers));
    expect(timesMs[1] - timesMs[0]).toBeGreaterThan(990);
  },
);

test('a wait of an hour is told instead', async () => {
  const fault: Fault = (_, response) => answer(response, 429, { 'retry-after': '3600' });
  await expect(rangesAsked(fault)).rejects.toThrow('HTTP 429, and it asks for a wait of 3600 s');
});

test.each([
  [500, 5],
  [403, 1],
])('a lasting %i ends the download after %i requests', async (status, expected) => {
  let count = 0;
  await expect(rangesAsked((_, response) => ++count > 0 && answer(response, status))).rejects.toThrow(`HTTP ${status}`);
  expect(count).toBe(expected);
});

test('a server that never answers ends the download', async () => {
  await expect(rangesAsked(() => true, '', 50)).rejects.toThrow('nothing came for 0.05 s');
});
