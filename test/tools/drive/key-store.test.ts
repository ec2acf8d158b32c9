import { keyStoreHandler } from '../../../engine/tools/drive/key-store.js';
import { serveOnLoopback } from '../../support/loopback.js';

let nowMs = 0;
let server;
beforeAll(async () => {
  server = await serveOnLoopback(keyStoreHandler({ internalTaskId: 'task', internalJobId: 'job' }, () => nowMs));
});
afterAll(() => server.close());

async function call(path: string, method = 'GET', body?) {
  const response = await fetch(`${server.origin}/keys/${path}`, { method, body });
  return [response.status, Buffer.from(await response.arrayBuffer()).toString('latin1')];
}

test("gives back the last bytes posted, and keeps the task's keys apart from the job's", async () => {
  expect(await call('ttask/a')).toEqual([404, '']);
  await call('ttask/a', 'POST', 'first');
  expect(await call('ttask/a', 'POST', Uint8Array.of(0, 255))).toEqual([200, '']);
  await call('jjob/a', 'POST', 'shared');
  expect(await call('ttask/a')).toEqual([200, '\0\xff']);
  expect(await call('jjob/a')).toEqual([200, 'shared']);
});

test.each([
  ['?ttlInSeconds=2', 2000],
  ['', 86_400_000],
])('a key posted with "%s" lasts %i ms', async (query, lifeMs) => {
  await call(`ttask/brief${query}`, 'POST', 'x');
  nowMs += lifeMs - 1;
  expect(await call('ttask/brief')).toEqual([200, 'x']);
  nowMs += 1;
  expect(await call('ttask/brief')).toEqual([404, '']);
});

test.each([
  ['POST', 'tother/b', 'x', 404],
  ['POST', 'tjob/b', 'x', 404],
  ['POST', 'task/b', 'x', 404],
  ['POST', 'ttask/', 'x', 404],
  ['POST', 'ttask/b', '', 400],
  ['POST', 'ttask/b?ttlInSeconds=0.5', 'x', 400],
  ['PUT', 'ttask/b', 'x', 405],
])('%s %s with "%s" gets %i, and stores nothing', async (method, path, body, status) => {
  expect(await call(path, method, body)).toEqual([status, '']);
  expect(await call(path)).toEqual([404, '']);
});
