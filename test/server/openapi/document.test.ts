import { readFileSync } from 'node:fs';
import { Validator } from '@seriousme/openapi-schema-validator';
import { z } from 'zod';
import { TASK_OPTIONS } from '../../../engine/service/options/table.js';
import { formOf, startEngine, type Engine } from '../../support/engine.js';
import { FIXTURES } from '../../support/media.js';

const audio = readFileSync(FIXTURES.word.path);
let engine: Engine;
let document;

beforeAll(async () => {
  engine = await startEngine({ VERITONE_WEBHOOK_PROCESS: 'http://127.0.0.1:0/v1/chunks' });
  document = await (await fetch(new URL('/openapi.json', engine.processUrl))).json();
});
afterAll(() => engine.stop());

test('it is valid OpenAPI, with every route at its configured path', async () => {
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  expect(Object.keys(document.paths)).toEqual(
    expect.arrayContaining(['/ready', '/v1/chunks', '/metrics', '/', '/console/assets/{file}', '/openapi.json']),
  );
  const ids = Object.values(document.paths).flatMap((path) => Object.values(path).map((each) => each.operationId));
  expect(ids).toEqual([...new Set(ids)]);
});

test('its forms have the task options', () => {
  const formAt = (path) => document.paths[path].post.requestBody.content['multipart/form-data'].schema;
  const names = Object.keys(TASK_OPTIONS);
  const { properties, required } = formAt('/v1/audio/transcriptions');
  expect(Object.keys(formAt('/v1/chunks').properties.payload.properties)).toEqual(names);
  expect(names.filter((name) => !(name in properties))).toEqual(['mode']);
  expect(required).toEqual(['file']);
  expect(properties.timestamp_granularities.items.enum).toEqual(['word', 'segment']);
});

const verbose = { response_format: 'verbose_json', timestamp_granularities: 'word' };
test.each([
  ['/ready', 200, undefined],
  ['/metrics', 200, undefined],
  ['/console/engine', 200, undefined],
  ['/v1/models', 200, undefined],
  ['/v1/models/{model}', 200, undefined],
  ['/v1/chunks', 200, { chunk: audio, payload: '{"diarise": true}' }],
  ['/v1/chunks', 400, { payload: '{}' }],
  ['/v1/audio/transcriptions', 200, { file: audio, diarise: 'true' }],
  ['/v1/audio/transcriptions', 200, { file: audio, ...verbose }],
  ['/v1/audio/transcriptions', 200, { file: audio, stream: 'true' }],
  ['/v1/audio/translations', 200, { file: audio, response_format: 'verbose_json' }],
  ['/v1/audio/translations', 400, { model: 'whisper-1' }],
])('a real reply of %s with status %i fits it (%#)', async (path, status, fields) => {
  const method = fields ? 'post' : 'get';
  const reply = await fetch(new URL(path, engine.processUrl), {
    method,
    body: fields && formOf(Object.entries(fields)),
  });
  expect(reply.status).toBe(status);

  const { responses } = document.paths[path][method];
  const [type] = reply.headers.get('content-type').split(';');
  const schema = z.fromJSONSchema((responses[status] ?? responses.default).content[type].schema);
  const text = await reply.text();
  const bodies = {
    'text/plain': () => [text],
    'application/json': () => [JSON.parse(text)],
    'text/event-stream': () => text.match(/(?<=^data: )\{.*/gm).map((data) => JSON.parse(data)),
  }[type]();
  for (const body of bodies) expect(schema.safeParse(body).error).toBeUndefined();
});
