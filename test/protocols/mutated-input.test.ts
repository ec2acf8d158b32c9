import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import fc from 'fast-check';
import { ChunkscribeError } from '../../engine/base/errors.js';
import { parseAudioFormat } from '../../engine/protocols/corti/audio-format.js';
import { parseConfiguration } from '../../engine/protocols/corti/configuration.js';
import { parseClientMessage } from '../../engine/protocols/corti/messages.js';
import { Results } from '../../engine/protocols/corti/results.js';
import { Typesetter } from '../../engine/protocols/corti/typesetter.js';
import { readCreateRequest } from '../../engine/protocols/suki/create-request.js';
import { parseFrame } from '../../engine/protocols/suki/frames.js';
import { spoken } from '../support/words.js';

/** For a long run: FUZZ_RUNS=20000 npm test -- mutated-input --testTimeout=600000 */
const RUNS = { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 100) };
const LANGUAGES = ['en', 'zh'];
const MEDIA_TYPE = 'audio/pcm; rate=16000; channels=1; bits=16';
const CONFIGURATION = {
  primaryLanguage: 'en-GB',
  spokenPunctuation: true,
  audioFormat: MEDIA_TYPE,
  audioEvents: { enabled: false },
  formatting: { dates: 'iso', times: 'locale' },
  keyterms: { terms: [{ term: 'Metoprolol' }] },
  replacements: [{ find: 'BID', replace: 'twice daily' }],
  commands: [
    {
      id: 'move',
      phrases: ['move {text} to bed {bed}'],
      variables: [
        { key: 'text', type: 'wildcard' },
        { key: 'bed', type: 'enum', enum: ['12', 'first'] },
      ],
    },
  ],
};
const SAID = spoken('On May 3rd, 2025 at 4 p.m. BID comma move the man to bed twelve.');

const piece = fc.oneof(
  fc.constantFrom(...' \t\n"\\{}[]();=,.-_/0aé\ud800', '__proto__', '1e999', '9'.repeat(30), '{text}', '-u-'),
  fc.fullUnicodeString({ maxLength: 3 }),
);
/** Some pieces of `text` cut out, and others put in, once or as a run. */
const editsOf = (text: string) =>
  fc
    .array(fc.tuple(fc.nat(text.length), fc.nat(4), piece, fc.constantFrom(0, 1, 1, 1, 40, 3000)), {
      minLength: 1,
      maxLength: 3,
    })
    .map((edits) =>
      edits.reduce((all, [at, cut, put, times]) => all.slice(0, at) + put.repeat(times) + all.slice(at + cut), text),
    );

/** `value` with one part, at any depth, edited, left out or replaced. */
function mutantsOf(value) {
  if (typeof value === 'string')
    return fc.oneof({ arbitrary: editsOf(value), weight: 4 }, fc.jsonValue({ maxDepth: 1 }));
  if (typeof value !== 'object') return fc.jsonValue({ maxDepth: 1 });
  const within = Object.keys(value).map((key) => ({
    weight: 4,
    arbitrary: fc
      .option(mutantsOf(value[key]), { nil: undefined, freq: 12 })
      .map((part) => Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: part })),
  }));
  return fc.oneof(...within, fc.jsonValue({ maxDepth: 2 }));
}
const textsOf = (value) =>
  fc.oneof(
    mutantsOf(value).map((each) => JSON.stringify(each)),
    editsOf(JSON.stringify(value)),
  );

function dictate(configuration) {
  const { style, commands } = parseConfiguration(configuration, { languages: LANGUAGES });
  return new Results(new Typesetter(style, () => false), commands).final(SAID);
}

function create(text: string) {
  const body = Buffer.from(text);
  const headers = { 'content-type': 'application/json', 'content-length': String(body.length) };
  const request = Object.assign(new IncomingMessage(new Socket()), { headers });
  request.push(body);
  request.complete = true;
  request.push(null);
  return readCreateRequest(request, {}, { languages: LANGUAGES });
}

async function outcomeOf(read, input) {
  try {
    await read(input);
    return 'taken';
  } catch (error) {
    if (error instanceof ChunkscribeError) return 'refused';
    throw error;
  }
}

const readCortiMessage = (text) => {
  if (parseClientMessage(Buffer.from(text), false).type === 'unreadable') throw new ChunkscribeError('bad_request', '');
};

test.each([
  ["Corti's message", readCortiMessage, textsOf({ type: 'config', configuration: { primaryLanguage: 'en' } })],
  ["Corti's configuration", dictate, mutantsOf(CONFIGURATION)],
  ["Corti's audio format", parseAudioFormat, editsOf(MEDIA_TYPE)],
  [
    "Suki's frame",
    (text) => parseFrame(Buffer.from(text), false),
    fc.oneof(
      textsOf({ type: 'AUDIO', audioData: 'AAECAw==' }),
      textsOf({ type: 'EVENT', event: 'AUDIO_END', id: 'x' }),
    ),
  ],
  [
    "Suki's create request",
    create,
    textsOf({
      transcription_session_id: 'visit',
      audio_config: { audio_language: 'zh-Hant-TW', sample_rate_hertz: 8000 },
    }),
  ],
])('%s, mutated, is taken or refused with a code', async (_name, read, inputs) => {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(inputs, async (input) => void outcomes.add(await outcomeOf(read, input))),
    RUNS,
  );
  expect(outcomes).toEqual(new Set(['taken', 'refused']));
});

test.each([
  [{ audioFormat: `audio/pcm; rate=1${' '.repeat(1e6)}6000` }, /audioFormat.*256/],
  [{ primaryLanguage: `en${' '.repeat(1e6)}US` }, 'primaryLanguage cannot be'],
])('a megabyte in one field is refused unread (%#)', (fields, reason) => {
  expect(() => dictate({ ...CONFIGURATION, ...fields })).toThrow(reason);
});
