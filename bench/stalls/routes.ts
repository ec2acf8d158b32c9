import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { Dice } from '../dice.js';
import { type Run, RUNS } from './runs.js';

/** Under every route's limit of 1 MB, with room for the JSON around a text. */
const MAX_BYTES = 1_040_000;
const MAX_EXTRACTED_WORDS = 40_000;
const MAX_SUMMARISED_WORDS = 250_000;
const POLL_MS = 200;
const VOCABULARY = 'I the my pain cough have had week since no tablets twice a day chest sleep worse at night'.split(
  ' ',
);

/** Questions and answers that seldom repeat, so that the models read all of it. */
const talk: Run = (length) => {
  const dice = new Dice(1);
  const line = (): string => Array.from({ length: dice.between(3, 20) }, () => dice.pick(VOCABULARY)).join(' ');
  let text = '';
  while (text.length < length) text += `Doctor: ${line()}?\nPatient: ${line()}.\n`;
  return text;
};

const unmarked: Run = (length) =>
  talk(length)
    .replace(/\w+: |[?.]/g, '')
    .replaceAll('\n', ' ');

export const TEXTS: Record<string, Run> = { talk, unmarked, ...RUNS };

/** As much of it as JSON holds in that many bytes. */
function filling(run: Run, bytes: number = MAX_BYTES): string {
  return run(Math.floor((0.99 * bytes * bytes) / Buffer.byteLength(JSON.stringify(run(bytes)))));
}

function firstWordsOf(text: string, count: number): string {
  return text.slice(0, [...text.matchAll(/\S+/g)].at(count)?.index);
}

function listOf<Item>(length: number, item: (index: number) => Item): Item[] {
  return Array.from({ length }, (_, index) => item(index));
}

/** Different texts of at most this length, each on one line. */
function termsOf(run: Run, count: number, length: number): string[] {
  const term = [
    ...run(length)
      .replace(/[\s{}]/g, ' ')
      .slice(0, length - 6),
  ]
    .slice(0, -1)
    .join('');
  return listOf(count, (index) => `${index} ${term}`);
}

function formOf(fields: Record<string, string | Blob>): FormData {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  return form;
}

/** Each sends the most that its route takes of a text, and waits for all the work. It gives the reply's status. */
export function routesOf(home: string, speech: Blob): Record<string, (run: Run) => Promise<number | string>> {
  async function call(path: string, body?: object | string, method?: string): Promise<Record<string, string>> {
    const reply = await fetch(new URL(path, home), {
      method: method ?? (body ? 'POST' : 'GET'),
      body: typeof body === 'object' && !(body instanceof FormData) ? JSON.stringify(body) : body,
    });
    const text = await reply.text();
    if (reply.status >= 500) throw new Error(`${path} answered ${reply.status}: ${text}`);
    const isJson = reply.headers.get('content-type')?.includes('json');
    return { ...(isJson && (JSON.parse(text) as object)), status: String(reply.status) };
  }
  const statusOf = async (...sent: Parameters<typeof call>): Promise<string> => (await call(...sent)).status;

  async function summarise(source: string, body: object | string, transcriptQuery: string): Promise<string> {
    const started = await call(`/api/v1/summarize?source=${source}&summary_lens=1,2,3,4,5`, body);
    if (!started.job_name) return started.status;
    while (!(await call(`/api/v1/jobs/${started.job_name}`)).time_completed) await sleep(POLL_MS);
    const { transcript_id, status } = await call(`/api/v1/summaries/${started.summary_id}`);
    await call(`/api/v1/transcripts/${transcript_id}?${transcriptQuery}`);
    await call(`/api/v1/jobs/${started.job_name}`, undefined, 'DELETE');
    return status;
  }

  return {
    'Wordcab: summarize, and read the summary and transcript': (run) =>
      summarise('generic', { transcript: firstWordsOf(filling(run), MAX_SUMMARISED_WORDS) }, ''),
    'Wordcab: the same from WebVTT, and read captions': (run) =>
      summarise(
        'vtt',
        `WEBVTT\n\n00:00 --> 99:00:00\n${firstWordsOf(filling(run), MAX_SUMMARISED_WORDS)}`,
        'as_srt=true',
      ),
    'Wordcab: pipeline': (run) => statusOf('/api/v1/pipeline', { pipeline: { transcribe: { vocab: filling(run) } } }),

    'Corti: extract-facts'(run): Promise<string> {
      const text = firstWordsOf(filling(run), MAX_EXTRACTED_WORDS);
      return statusOf('/v2/tools/extract-facts', { context: [{ type: 'text', text }], outputLanguage: 'en' });
    },
    async 'Corti: add and list 5,000 facts'(run): Promise<string> {
      const encounter = { identifier: 'a', status: 'planned', type: 'consultation' };
      const path = `/v2/interactions/${(await call('/v2/interactions', { encounter })).interactionId}`;
      const facts = Array<object>(250).fill({ text: filling(run, 3900), group: 'plan' });
      for (let count = 0; count < 20; count++) await call(`${path}/facts`, { facts });
      return statusOf(`${path}/facts`).finally(() => call(path, undefined, 'DELETE'));
    },
    async "Corti: a dictation's commands, replacements and key terms"(run): Promise<string> {
      const configuration = {
        primaryLanguage: 'en',
        commands: [{ id: 'a', phrases: termsOf(run, 5000, 50) }],
        replacements: termsOf(run, 1000, 50).map((find) => ({ find, replace: find })),
        keyterms: { terms: termsOf(run, 1000, 50).map((term) => ({ term })) },
      };
      const socket = new WebSocket(new URL('/audio-bridge/v2/transcribe', home.replace('http', 'ws')));
      const [answered, closed] = [once(socket, 'message'), once(socket, 'close')];
      await once(socket, 'open');
      socket.send(JSON.stringify({ type: 'config', configuration }));
      const { type } = JSON.parse(String((await answered)[0])) as { type: string };
      socket.send(Buffer.from(await speech.arrayBuffer()));
      socket.send('{"type":"end"}');
      await closed;
      return type;
    },

    async 'Suki: context'(run): Promise<string> {
      const { ambient_session_id } = await call('/api/v1/ambient/session/create', {});
      const path = `/api/v1/ambient/session/${ambient_session_id}/context`;
      return statusOf(path, { remark: filling(run, 250_000) }, 'PATCH');
    },

    'OpenAI: prompt, keywords and terms to redact'(run): Promise<string> {
      const terms = JSON.stringify(termsOf(run, 1000, 100));
      const fields = { file: speech, prompt: filling(run), keywords: terms, redactTerms: terms };
      return statusOf('/v1/audio/transcriptions', formOf(fields));
    },
    'aiWARE: a list in the payload': (run) =>
      statusOf('/process', formOf({ chunk: speech, payload: JSON.stringify({ keywords: filling(run) }) })),
  };
}

/** JSON that is large by its shape, not by any text in it. */
export const SHAPES: Record<string, string> = {
  manyKeys: JSON.stringify(Object.fromEntries(listOf(3900, (index) => [`key_${index}`, 1]))),
  mostKeys: JSON.stringify(Object.fromEntries(listOf(100_000, (index) => [`k${index.toString(36)}`, 1]))),
  faultyItems: `{"context":[${listOf(29_000, () => '{}').join()}]}`,
  mostItems: `{"context":[${listOf(340_000, () => '{}').join()}]}`,
  deep: `{"context":${'['.repeat(500_000)}${']'.repeat(500_000)}}`,
  brokenAtItsEnd: `{"context":[${'1,'.repeat(500_000)}`,
};

export function shapeRoutesOf(home: string, speech: Blob): Record<string, (json: string) => Promise<number>> {
  async function post(path: string, body: string | FormData): Promise<number> {
    const reply = await fetch(new URL(path, home), { method: 'POST', body });
    await reply.arrayBuffer();
    return reply.status;
  }
  return {
    'Corti: JSON of any shape': (json) => post('/v2/tools/extract-facts', json),
    'Wordcab: JSON of any shape': (json) => post('/api/v1/pipeline', `{"pipeline":${json}}`),
    'aiWARE: a payload of any shape': (payload) => post('/process', formOf({ chunk: speech, payload })),
  };
}
