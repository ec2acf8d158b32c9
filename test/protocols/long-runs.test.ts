// Every text that /openapi.json describes gets long runs of each kind of character, so a new field or route is covered
// as soon as it is served. test/text/long-runs.test.ts has the options and the sockets.
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { text as readText } from 'node:stream/consumers';
import { startEngine, waitFor } from '../support/engine.js';
import { LONG, superLinearRuns, textPathsOf, withText } from '../support/growth.js';
import { deriveMedia, scratchFolder } from '../support/media.js';
import { startCustomer } from '../support/wordcab.js';

const BOUNDARY = 'between-parts';
/** A request's first line and headers share 16 KB, and an escaped character takes up to nine bytes. */
const MAX_ESCAPED_CHARACTERS = 15_000;
/** Thousands of requests, which on a crowded machine take ten times as long as alone. */
const SWEEP_TIMEOUT_MS = 600_000;
const TALK = 'Doctor: Any fever?\nPatient: No, but I have had a cough all week.';
const INTERACTION = {
  encounter: {
    identifier: 'a',
    status: 'planned',
    type: 'consultation',
    period: { startedAt: '2025-01-01T00:00:00Z' },
  },
  patient: { identifier: 'a' },
};
const CONTEXT = { sections: [{ loinc: '10154-3' }], diagnoses: { values: [{ codes: [{ code: 'a' }] }] } };

const hasSchedulerTimes = existsSync('/proc/self/schedstat');
if (!hasSchedulerTimes) console.warn("SKIPPED: measuring another process's main thread needs Linux.");

(hasSchedulerTimes ? describe : describe.skip)('on long runs', () => {
  const folder = scratchFolder();
  const agent = new Agent({ keepAlive: true });
  let engine, customer, operations, samples, ids;

  /** Not `fetch`, which would take most of this file's time. */
  async function send(id: string, { path = {}, query = {}, headers = {}, json, form, raw }) {
    const { method, template } = operations[id];
    const filled = template.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(path[name] ?? ids[name] ?? 'a'));
    const type = form ? `multipart/form-data; boundary=${BOUNDARY}` : 'application/json';
    const outgoing = request(new URL(`${filled}?${new URLSearchParams(query)}`, engine.processUrl), {
      method,
      agent,
      headers: { 'content-type': type, ...headers },
    });
    const [reply] = await once(outgoing.end(form ? formBodyOf(form) : (raw ?? JSON.stringify(json))), 'response');
    const text = await readText(reply);
    const body = reply.headers['content-type']?.includes('json') ? JSON.parse(text) : text;
    if (reply.statusCode >= 500) throw new Error(`${id} answered ${reply.statusCode}: ${text}`);
    // A job's work counts too.
    const job_name = reply.statusCode === 201 && (body.job_name ?? body.pipeline_jobs?.[0]);
    if (job_name) await waitFor(async () => (await send('getJob', { path: { job_name } })).body.time_completed);
    return { status: reply.statusCode, body };
  }

  function formBodyOf(form: object) {
    const parts = Object.entries(form).flatMap(([name, value]) => {
      const fileName = Buffer.isBuffer(value) ? '; filename="a.wav"' : '';
      const head = `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"${fileName}\r\n\r\n`;
      const [item] = [value].flat();
      return [head, typeof item === 'string' || fileName ? item : JSON.stringify(item), '\r\n'];
    });
    return Buffer.concat([...parts, `--${BOUNDARY}--\r\n`].map((part) => Buffer.from(part)));
  }

  /** Of the engine's main thread. */
  const cpuMs = () => parseInt(readFileSync(`/proc/${engine.pid}/schedstat`, 'utf8')) / 1e6;

  async function faultsOf(name: string, work: (text: string) => unknown) {
    const found = await superLinearRuns(work, { cpuMs });
    return found.map((run) => `${name} on ${run}`);
  }

  /** Shortens by the same factor at every length. */
  function fitted(text: string) {
    const share = MAX_ESCAPED_CHARACTERS / LONG / (encodeURIComponent(text).length / text.length);
    return share >= 1 ? text : `${text.slice(0, share * text.length).toWellFormed()}b`;
  }

  beforeAll(async () => {
    const silence = ['-f', 'lavfi', '-i', 'anullsrc=r=16000:cl=mono', '-t', '0.1'];
    const mediaPath = await deriveMedia(join(folder, 'silence.wav'), silence);
    const file = readFileSync(mediaPath);
    customer = await startCustomer();
    engine = await startEngine({ ENGINE_LOG_LEVEL: 'info', ENGINE_ALLOWED_HOSTS: '127.0.0.1' });
    const { paths } = await (await fetch(new URL('/openapi.json', engine.processUrl))).json();
    operations = Object.fromEntries(
      Object.entries(paths).flatMap(([template, methods]) =>
        Object.entries(methods).map(([method, each]) => [each.operationId, { ...each, method, template }]),
      ),
    );

    ids = {};
    const made = async (id, call) => (await send(id, call)).body;
    const facts = [{ text: 'a', group: 'plan' }];
    ids.id = (await made('createInteraction', { json: INTERACTION })).interactionId;
    ids.factId = (await made('addFacts', { json: { facts } })).facts[0].id;
    ids.recordingId = (await made('uploadRecording', { raw: file })).recordingId;
    ids.ambient_session_id = (await made('createAmbientSession', { json: {} })).ambient_session_id;
    const { summary_id } = await made('startSummary', { json: { transcript: TALK } });
    ids.transcript_id = (await made('getSummary', { path: { summary_id } })).transcript_id;

    /** A sound request for each route that has a body. One text at a time is replaced in it. */
    samples = {
      processChunk: { form: { chunk: file } },
      createTranscription: { form: { file } },
      createTranslation: { form: { file } },
      convertTranscript: { form: { file: Buffer.from('WEBVTT\n\n00:01.000 --> 00:02.000\nAnn: Hello.') } },
      createRealtimeClientSecret: { json: {} },
      createDictationSession: { json: {} },
      createInteraction: { json: INTERACTION },
      updateInteraction: { json: INTERACTION },
      createTranscript: {
        json: { recordingId: ids.recordingId, primaryLanguage: 'en', replacements: [{ find: 'a', replace: 'b' }] },
      },
      addFacts: { json: { facts } },
      updateFacts: { json: { facts: [{ factId: ids.factId }] } },
      updateFact: { json: {} },
      extractFacts: { json: { context: [{ type: 'text', text: TALK }], outputLanguage: 'en' } },
      setInteractionRoles: { json: { roles: [] } },
      createAmbientSession: { json: {} },
      setAmbientRoles: { json: { roles: [] } },
      setAmbientContext: { json: CONTEXT },
      updateAmbientContext: { json: CONTEXT },
      startPipeline: { json: { pipeline: { transcribe: { url: customer.urlOf(mediaPath), diarization: false } } } },
      startTranscription: { query: { diarization: false }, form: { file } },
      startClassification: { query: { tasks: 'classify_audio' }, form: { file } },
      startSummary: { query: { summary_lens: '1,2,3,4,5' }, json: { transcript: TALK } },
      renameSpeakers: { json: { speaker_map: { A: 'Ann' } } },
    };
  });
  afterAll(async () => {
    agent.destroy();
    await Promise.all([engine?.stop(), customer?.close()]);
  });

  test('every route that takes JSON or a form has a sample here, which it accepts', async () => {
    const takesText = ({ requestBody }) =>
      Object.keys(requestBody?.content ?? {}).some((type) => /json|form/.test(type));
    const expected = Object.keys(operations).filter((id) => takesText(operations[id]));
    expect(Object.keys(samples).sort()).toEqual(expected.sort());
    for (const [id, sample] of Object.entries(samples)) {
      expect([id, await send(id, sample)]).toMatchObject([id, { status: expect.closeTo(200, -1) }]);
    }
  });

  test(
    'work follows the length of every text in a body',
    async () => {
      const faults = [];
      for (const [id, sample] of Object.entries(samples)) {
        const kind = sample.form ? 'form' : 'json';
        const { schema } = operations[id].requestBody.content[sample.form ? 'multipart/form-data' : 'application/json'];
        for (const path of textPathsOf(schema)) {
          const work = (text) => send(id, withText(sample, [kind, ...path], text));
          faults.push(...(await faultsOf(`${id} ${path.join('.')}`, work)));
        }
      }
      expect(faults).toEqual([]);
    },
    SWEEP_TIMEOUT_MS,
  );

  test('work follows the length of every text in a path or query', async () => {
    const faults = [];
    const tried = new Set();
    for (const [id, { template, parameters = [] }] of Object.entries(operations)) {
      for (const { name, in: place, schema } of parameters) {
        // The routes under one path find what it names in the same way.
        const key = place === 'path' ? template.slice(0, template.indexOf(`{${name}}`)) : `${id} ${name}`;
        if (textPathsOf(schema).length === 0 || tried.has(key)) continue;
        tried.add(key);
        const work = (text) => send(id, withText(samples[id] ?? {}, [place, name], fitted(text)));
        faults.push(...(await faultsOf(`${id} ${name}`, work)));
      }
    }
    expect(faults).toEqual([]);
  });

  test.each([
    ['what is not JSON', 'extractFacts', (text) => ({ raw: `{"context": ${text}` })],
    ['an unknown key', 'updateAmbientContext', (text) => ({ json: { provider: { [text]: 'a' } } })],
    ["a speaker's label", 'renameSpeakers', (text) => ({ json: { speaker_map: { [text]: 'a' } } })],
    [
      'a media type',
      'extractFacts',
      (text) => ({ headers: { 'content-type': `text/plain; ${text.replace(/[^ -~]/g, '')}` }, json: {} }),
    ],
  ])('work follows the length of %s', async (name, id, callOf) => {
    expect(await faultsOf(name, (text) => send(id, callOf(text)))).toEqual([]);
  });

  test.each([
    ['without marks', 190_000, (words) => words.join(' ')],
    [
      'whose lines all have one time',
      20_000,
      (words) => words.map((word) => `[0:00 --> 0:00] It was word ${word} then.`),
    ],
  ])('the summaries of a long text %s are smaller than it', async (_name, length, transcriptOf) => {
    const words = Array.from({ length }, (_, index) => `w${index % 7}rd`);
    const json = { transcript: transcriptOf(words) };
    const { summary_id } = (await send('startSummary', { ...samples.startSummary, json })).body;
    const { body } = await send('getSummary', { path: { summary_id } });
    expect(body.summary[5].structured_summary.length).toBeGreaterThan(50);
    expect(JSON.stringify(body).length).toBeLessThan(JSON.stringify(json).length);
  });
});
