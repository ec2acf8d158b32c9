import { createApp } from '../../../engine/server/http/app.js';
import { ChunkLog } from '../../../engine/server/http/chunk-log.js';
import { describeRoutes } from '../../../engine/server/openapi/document.js';
import { appPartsOf } from '../../support/app.js';
import { serveOnLoopback } from '../../support/loopback.js';

const home = new URL('http://localhost');
const errorStyle = { basePath: '/v1', send: (response, { code }) => response.send(`styled ${code}`) };
const route = (id, method, path, rest = {}) => ({
  method,
  url: new URL(path, home),
  operation: { id, summary: id, replies: {} },
  handler: ({ params }, response) => response.send([id, ...Object.values(params)].join(' ')),
  ...rest,
});
const routes = [
  route('first', 'GET', '/twice'),
  route('second', 'GET', '/twice/'),
  route('literal', 'POST', '/a:b/*c/(é)'),
  route('list', 'GET', '/v1/models', { errorStyle }),
  route('add', 'POST', '/v1/models'),
  route('model', 'GET', '/v1/models', { pattern: '*model', errorStyle }),
  route('note', 'GET', '/v1/calls', { pattern: ':call/notes/:note' }),
  route('broken', 'GET', '/broken', { handler: ({ url }) => new URL(url) }),
  route('late', 'GET', '/late', { handler: ({ url }, response) => response.write('x') && JSON.parse(`\n at ${url}`) }),
  route('chunk', 'GET', '/chunk', {
    handler() {
      const error = new Error('broken');
      new ChunkLog(parts.logger, { chunkEnded() {} }).failed(error);
      throw error;
    },
  }),
];
const logs = [];
const parts = appPartsOf({ ENGINE_API_KEY: 'a-key-of-some-length' }, logs);
const server = await serveOnLoopback(createApp(routes, parts));
afterAll(() => server.close());

const call = (method, path) =>
  fetch(server.origin + path, { method, headers: { authorization: 'Bearer a-key-of-some-length' } });

test.each([
  ['GET', '/twice/?query', 200, 'first'],
  ['HEAD', '/twice', 200, ''],
  ['GET', '/Twice', 404, 'Nothing is served at this path.\n'],
  ['GET', '/twice//', 404, 'Nothing is served at this path.\n'],
  ['POST', '/a:b/*c/(é)', 200, 'literal'],
  ['POST', '/ax/y/(é)', 404, 'Nothing is served at this path.\n'],
  ['GET', '/v1/models/', 200, 'list'],
  ['POST', '/v1/models', 200, 'add'],
  ['GET', '/v1/models/openai/whisper%2Fbase/', 200, 'model openai/whisper/base'],
  ['GET', '/v1/models/100%25%zz%2541', 200, 'model 100%%zz%41'],
  ['GET', '/v1/calls/7/notes/a%20b', 200, 'note 7 a b'],
  ['GET', '/v1/calls/7/8/notes/9', 404, 'styled not_found'],
  ['GET', '/v1', 404, 'styled not_found'],
  ['GET', '/v10', 404, 'Nothing is served at this path.\n'],
])('%s %s gets %i, and 401 without the key', async (method, path, status, body) => {
  const reply = await call(method, path);
  expect([reply.status, await reply.text()]).toEqual([status, body]);
  expect((await fetch(server.origin + path, { method })).status).toBe(401);
});

test.each(['DELETE', 'OPTIONS'])(
  '%s is told the methods of the path, in the style of its first route',
  async (method) => {
    const reply = await call(method, '/v1/models');
    expect([reply.status, reply.headers.get('allow'), await reply.text()]).toEqual([
      405,
      'GET, POST',
      'styled wrong_method',
    ]);
  },
);

test.each(['/broken', '/late', '/chunk'])('the unexpected error of %s is logged once, with no secret', async (path) => {
  logs.length = 0;
  await call('GET', `${path}?s3cret`)
    .then((reply) => reply.text())
    .catch(() => undefined);
  expect(logs).toMatchObject([{ level: 50 }]);
  expect(JSON.stringify(logs)).toContain('app.test.ts');
  expect(JSON.stringify(logs)).not.toContain('s3cret');
});

test('the OpenAPI document names each parameter of a pattern', () => {
  const { paths } = describeRoutes(routes, home, '1', false);
  expect(paths['/v1/calls/{call}/notes/{note}'].get.parameters).toMatchObject([{ name: 'call' }, { name: 'note' }]);
  expect(paths['/a:b/*c/(%C3%A9)'].post.parameters).toBeUndefined();
});
