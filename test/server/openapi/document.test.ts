import { readFileSync } from 'node:fs';
import { Validator as SchemaValidator } from '@cfworker/json-schema';
import { Validator } from '@seriousme/openapi-schema-validator';
import { toAion } from '../../../engine/formats/aion/write.js';
import { TASK_OPTIONS } from '../../../engine/service/options/table.js';
import { ambientClient } from '../../support/ambient.js';
import { cortiClient, ENCOUNTER, newInteraction } from '../../support/corti.js';
import { formOf, startEngine, type Engine } from '../../support/engine.js';
import { FIXTURES } from '../../support/media.js';
import { startReceiver } from '../../support/receiver.js';
import { queryOf, startCustomer, wordcabClient } from '../../support/wordcab.js';

const audio = readFileSync(FIXTURES.word.path);
let engine: Engine;
let document;
/** What stands in a path for each of its parameters. */
let ids;
const [receiver, customer] = [await startReceiver(), await startCustomer()];
const url = customer.urlOf(FIXTURES.word.path);
const PIPELINE = JSON.stringify({
  pipeline: { transcribe: { url }, classify: { tasks: 'classify_audio' }, summarize: {} },
});

beforeAll(async () => {
  engine = await startEngine({ VERITONE_WEBHOOK_PROCESS: 'http://127.0.0.1:0/v1/chunks' });
  document = await (await fetch(new URL('/openapi.json', engine.processUrl))).json();
  const wordcab = wordcabClient(engine);
  const { transcribe, classify, summarize } = await wordcab.start('pipeline', PIPELINE);
  await wordcab.ended(transcribe);
  const corti = cortiClient(engine);
  const id = await newInteraction(corti);
  const { recordingId } = await corti.recordings.upload(audio, id);
  const transcript = await corti.transcripts.create(id, { recordingId, primaryLanguage: 'en' });
  const { facts } = await corti.facts.create(id, { facts: [{ text: 'Latex', group: 'allergies' }] });
  ids = { ...transcribe, ...classify, ...summarize, id, recordingId, transcriptId: transcript.id, factId: facts[0].id };
});
afterAll(() => Promise.all([engine.stop(), receiver.close(), customer.close()]));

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

function faultsOf(schema: object, body: unknown) {
  return new SchemaValidator(schema, '2020-12').validate(body).errors;
}

const CAPTIONS = Buffer.from('WEBVTT\n\n00:01.000 --> 00:02.000\nAnn: Hello.');
const SESSION = '/api/v1/transcription/session';
const SESSION_ID = '0b7e6a52-6f0e-4a4b-9d55-3f1c2b8a9e10';
const verbose = { response_format: 'verbose_json', timestamp_granularities: 'word' };
const separate = { channels: 'separate', speakers: 'agent' };
const AMBIENT = '/api/v1/ambient/session/{ambient_session_id}';
const INTERACTION = '/v2/interactions/{id}';
/** A text is sent as JSON, and an object as a form. A path may follow its method. */
const REQUESTS: [path: string, status: number, body?: string | object][] = [
  ['/ready', 200],
  ['/metrics', 200],
  ['/openapi.json', 200],
  ['/console/engine', 200],
  ['/v1/models', 200],
  ['/v1/models/{model}', 200],
  ['/v1/chunks', 200, { chunk: audio, payload: JSON.stringify({ diarise: true, ...separate }) }],
  ['/v1/chunks', 200, { chunk: audio, payload: '{"mode": "async"}', ...Object.fromEntries(receiver.fields) }],
  ['/v1/chunks', 400, { payload: '{}' }],
  ['/v1/audio/transcriptions', 200, { file: audio, diarise: 'true' }],
  ['/v1/audio/transcriptions', 200, { file: audio, ...verbose, ...separate }],
  ['/v1/audio/transcriptions', 200, { file: audio, stream: 'true' }],
  ['/v1/audio/transcriptions', 200, { file: audio, response_format: 'diarized_json' }],
  ['/v1/audio/transcriptions', 200, { file: audio, response_format: 'diarized_json', stream: 'true' }],
  ['/v1/audio/translations', 200, { file: audio, response_format: 'verbose_json' }],
  ['/v1/audio/translations', 400, { model: 'whisper-1' }],
  ['/v1/realtime/client_secrets', 200, ''],
  ['/v1/realtime/client_secrets', 400, '{"session": {"type": "realtime"}}'],
  ['/v1/realtime/calls', 404, ''],
  ['/convert', 200, { file: CAPTIONS, format: 'json' }],
  ['/convert', 200, { file: CAPTIONS, format: 'srt', maxCps: '1', maxDurationMs: '2000', wrap: 'true' }],
  ['/convert', 400, { file: audio }],
  [`${SESSION}/{transcription_session_id}/end`, 404, ''],
  [`${SESSION}/create`, 400, '{'],
  [`${SESSION}/create`, 201, JSON.stringify({ transcription_session_id: SESSION_ID })],
  [`${SESSION}/{transcription_session_id}/end`, 200, ''],
  ['/api/v1/pipeline', 201, PIPELINE],
  ['/api/v1/transcribe', 201, { file: audio }],
  [`/api/v1/classify?${queryOf({ url, tasks: 'classify_audio' })}`, 201, ''],
  ['/api/v1/summarize', 201, '{"transcript": ["Ann: Yes."]}'],
  ['/api/v1/summarize', 400, '{}'],
  ...['jobs/{job_name}', 'transcripts/{transcript_id}', 'summaries/{summary_id}', 'classifications/{classification_id}']
    .flatMap((path) => [path, path.split('/')[0]])
    .map((path) => [`/api/v1/${path}`, 200]),
  ['/api/v1/ambient/session/create', 201, JSON.stringify({ ambient_session_id: SESSION_ID })],
  [`patch ${AMBIENT}/context`, 200, '{"diagnoses": {"values": [{"codes": [{"code": "R51"}]}]}}'],
  [`${AMBIENT}/content`, 412],
  [`${AMBIENT}/end`, 200, ''],
  ...['status', 'transcript', 'roles', 'structured-data'].map((part) => [`${AMBIENT}/${part}`, 200]),
  ...['content', 'structured-data'].map((part) => [`/api/v1/ambient/encounter/{encounter_id}/${part}`, 200]),
  ['/v2/interactions', 200, JSON.stringify({ encounter: ENCOUNTER })],
  ['/v2/interactions', 400, '{}'],
  ['/v2/factgroups', 200],
  ['/v2/languages', 200],
  [
    '/v2/tools/extract-facts',
    200,
    '{"context": [{"type": "text", "text": "I take aspirin."}], "outputLanguage": "en"}',
  ],
  ...[
    '',
    '/recordings',
    '/transcripts',
    '/transcripts/{transcriptId}',
    '/transcripts/{transcriptId}/status',
    '/facts',
  ].map((part) => [INTERACTION + part, 200]),
  [`patch ${INTERACTION}/facts/{factId}`, 200, '{}'],
  [`patch ${INTERACTION}/roles`, 200, '{"roles": [{"voice": 1, "role": "doctor"}]}'],
  [`${INTERACTION}/note`, 200, ''],
  [`${AMBIENT}/content`, 200],
];

test.each(REQUESTS.map(([path, status, body]) => [path, status, body]))(
  'a real reply of %s with status %i fits it (%#)',
  async (target: string, status: number, sent) => {
    const [path, method = sent === undefined ? 'get' : 'post'] = target.split(' ').reverse();
    if (path === `${AMBIENT}/content` && status === 200) await ambientClient(engine).end(SESSION_ID);
    const reply = await fetch(
      new URL(
        path.replace(/\{(\w+)\}/g, (_, name) => ids[name] ?? SESSION_ID),
        engine.processUrl,
      ),
      {
        method: method.toUpperCase(),
        body: typeof sent === 'object' ? formOf(Object.entries(sent)) : sent,
      },
    );
    expect(reply.status).toBe(status);

    const { responses } = document.paths[path.split('?')[0]][method];
    const [type] = reply.headers.get('content-type').split(';');
    const { schema } = (responses[status] ?? responses.default).content[type];
    const text = await reply.text();
    const bodies = {
      'text/plain': () => [text],
      'application/json': () => [JSON.parse(text)],
      'text/event-stream': () => text.match(/(?<=^data: )\{.*/gm).map((data) => JSON.parse(data)),
    }[type]();
    for (const body of bodies) expect(faultsOf(schema, body)).toEqual([]);
  },
);

test('those replies cover every route that succeeds with JSON', () => {
  const hasJson = ({ responses }) =>
    Object.keys(responses).some((status) => status !== 'default' && responses[status].content?.['application/json']);
  const paths = Object.keys(document.paths).filter((path) => Object.values(document.paths[path]).some(hasJson));
  expect(REQUESTS.filter(([, status]) => status < 300).map(([path]) => path.replace(/^\w+ |\?.*/g, ''))).toEqual(
    expect.arrayContaining(paths),
  );
});

test("an entry's vendor fits it, and an unknown key does not", () => {
  const { schema } = document.paths['/v1/chunks'].post.responses[200].content['application/json'];
  const word = { text: 'Next.', startMs: 0, endMs: 300, confidence: 1, language: 'en', breakBefore: 'line' } as const;
  const aion = toAion({ durationMs: 300, words: [word] }, 0);
  expect(aion.series[0].vendor).toEqual({ breakBefore: 'line' });
  expect(faultsOf(schema, aion)).toEqual([]);
  expect(faultsOf(schema, { ...aion, series: [{ ...aion.series[0], other: 1 }] })).not.toEqual([]);
});
