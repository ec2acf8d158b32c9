// Options, sockets' configurations and heard words. test/protocols/long-runs.test.ts has the HTTP routes.
import { z } from 'zod';
import { ChunkscribeError } from '../../engine/base/errors.js';
import { matchKeywords } from '../../engine/models/whisper/hints/keyword-matches.js';
import { parsePayload } from '../../engine/protocols/aiware/payload.js';
import { CONFIGURATION, parseConfiguration } from '../../engine/protocols/corti/configuration.js';
import {
  parseStreamConfiguration,
  STREAM_CONFIGURATION,
} from '../../engine/protocols/corti/interactions/stream-configuration.js';
import { Results } from '../../engine/protocols/corti/results.js';
import { Typesetter } from '../../engine/protocols/corti/typesetter.js';
import { audioOf, parseClientEvent, unservedEvent } from '../../engine/protocols/openai/realtime/client-events.js';
import { parseFrame } from '../../engine/protocols/suki/frames.js';
import { readVtt } from '../../engine/protocols/wordcab/given-transcript.js';
import { TASK_OPTIONS } from '../../engine/service/options/table.js';
import { ScriptWriter } from '../../engine/text/chinese/script-writer.js';
import { formatTranscript } from '../../engine/formats/plain.js';
import { isBorneOut } from '../../engine/text/grounding.js';
import { endsSentence } from '../../engine/text/punctuation.js';
import { cutSecretRedaction } from '../../engine/text/redaction/cut-secrets.js';
import { entityWordsOf } from '../../engine/text/redaction/entities.js';
import { redaction } from '../../engine/text/redaction/redact.js';
import { RewriteStream } from '../../engine/text/rewrite.js';
import { soundsOf } from '../../engine/text/sounds.js';
import { spokenPunctuation } from '../../engine/text/spoken-punctuation.js';
import { punctuationRemoval } from '../../engine/text/unpunctuated.js';
import { LONG, superLinearRuns, textPathsOf, withText } from '../support/growth.js';
import { spoken } from '../support/words.js';

const LANGUAGES = ['en', 'de', 'zh'];
const isName = () => false;
const DICTATION = {
  primaryLanguage: 'en',
  spokenPunctuation: true,
  commands: [{ id: 'go', phrases: ['go to {place}'], variables: [{ key: 'place', type: 'enum', enum: ['a b'] }] }],
  replacements: [{ find: 'a a b', replace: 'c' }],
};
const STREAM = {
  transcription: { primaryLanguage: 'en' },
  mode: { type: 'facts' },
  replacements: DICTATION.replacements,
};

/** A refusal is as good as a result. Any other error is a fault. */
const orRefused = (work) => async (text: string) => {
  try {
    await work(text);
  } catch (error) {
    if (!(error instanceof ChunkscribeError)) throw error;
  }
};
const heard = (text: string) => spoken(text.replace(/\s+/g, ' '));
const rewritten = (rewrite) => (text: string) => new RewriteStream([rewrite]).push(heard(text), Infinity);

function dictate(configuration, words = spoken('go to a b and a a b')) {
  const { style, commands } = parseConfiguration(configuration, { languages: LANGUAGES });
  return new Results(new Typesetter(style, isName), commands).final(words);
}

test('the measure finds the pattern that once ended sentences, and passes the present one', async () => {
  const old = /[\p{Sentence_Terminal}།༎][^\p{L}\p{N}]*$/u;
  expect(await superLinearRuns((text) => /^a\.\./.test(text) && old.test(text))).toEqual([
    expect.stringMatching(/^dots/),
  ]);
  expect(await superLinearRuns(endsSentence)).toEqual([]);
});

describe('work follows the length of', () => {
  const payload = (value) => parsePayload(JSON.stringify(value), { languages: LANGUAGES });
  const fieldsOf = (name, schema, sample, read) =>
    textPathsOf(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' })).map((path) => [
      `${name} ${path.join('.')}`,
      (text) => read(withText(sample, path, text)),
    ]);

  test.each([
    ...Object.keys(TASK_OPTIONS).map((name) => [`the option ${name}`, (text) => payload({ [name]: text })]),
    ["an option's item", (text) => payload({ keywords: [text] })],
    ["an option's name", (text) => payload({ [text]: 'a' })],
    [
      "a Suki frame's audio",
      (audioData) => parseFrame(Buffer.from(JSON.stringify({ type: 'AUDIO', audioData })), false),
    ],
    [
      "a realtime event's audio",
      (audio) => audioOf(parseClientEvent(Buffer.from(JSON.stringify({ audio })), false)).catch(() => undefined),
    ],
    ["a realtime event's type", unservedEvent],
    ['a cue of WebVTT', (text) => readVtt(`WEBVTT\n\n00:01 --> 00:02\n${text}`, 'en')],
    ...fieldsOf("a dictation's", CONFIGURATION, DICTATION, dictate),
    ...fieldsOf("a stream's", STREAM_CONFIGURATION, STREAM, (sent) =>
      parseStreamConfiguration(sent, { languages: LANGUAGES }),
    ),
  ])('%s', async (_name, work) => {
    expect(await superLinearRuns(orRefused(work))).toEqual([]);
  });
});

test('the configurations that those start from are taken', () => {
  expect(dictate(DICTATION).map(({ type }) => type)).toEqual(['command', 'transcript']);
  expect(parseStreamConfiguration(STREAM, { languages: LANGUAGES })).toMatchObject({ isRetained: true });
});

describe('work follows the length of what was heard, in', () => {
  const KINDS = ['card', 'ssn', 'phone', 'email'] as const;
  const TERMS = ['a a a b', 'one 1 b'];
  const tagged = (word) => ({
    word,
    familiarity: 'unknown',
    probabilities: { name: 1, organization: 0, location: 0 },
  });
  const spelled = (text) => heard(text).map((word, firstToken) => ({ ...word, firstToken, endToken: firstToken + 1 }));
  const keywords = TERMS.map((text) => ({ text, sounds: soundsOf(text), isCommon: false, writings: [] }));
  const tests = { isName, isRare: () => true };

  // Those that do much with each word take a shorter text.
  test.each([
    ['redaction', LONG / 2, rewritten(redaction(KINDS, TERMS))],
    ['redaction at a cut', LONG / 2, rewritten(cutSecretRedaction(KINDS, TERMS, { startMs: 0, endMs: 0 }))],
    ['names', LONG, (text) => entityWordsOf(heard(text).map(tagged), ['name'])],
    ['spoken punctuation', LONG / 2, rewritten(spokenPunctuation({ isName, startsSentences: true }))],
    ['the removal of punctuation', LONG, rewritten(punctuationRemoval(isName))],
    ['Chinese script', LONG, async (text) => (await ScriptWriter.open('simplified', ['漢'])).apply(heard(text))],
    ['dictation', LONG / 2, (text) => dictate(DICTATION, heard(text))],
    ['keywords', LONG / 2, (text) => matchKeywords(spelled(text), keywords, 0.7)],
    ['captions', LONG / 2, (text) => formatTranscript(heard(text), 'srt')],
    ["the check of a language model's statement", LONG, (text) => isBorneOut('A has 2.', text, tests)],
  ])('%s', async (_name, length, work) => {
    expect(await superLinearRuns(work, { length })).toEqual([]);
  });
});
