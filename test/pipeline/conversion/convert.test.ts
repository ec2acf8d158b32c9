import { writeAion } from '../../../engine/formats/aion/write.js';
import { readDocument } from '../../../engine/formats/read/document.js';
import { convertDocument } from '../../../engine/pipeline/conversion/convert.js';
import { reviseDocument } from '../../../engine/pipeline/conversion/revise.js';
import { parseConversionOptions } from '../../../engine/service/options/parse.js';
import { spoken } from '../../support/words.js';

const srt = (...texts) =>
  texts.map((text, at) => `${at + 1}\n00:00:${10 + 3 * at},000 --> 00:00:${12 + 3 * at},000\n${text}\n\n`).join('');
const said = (speaker, text, startMs) => spoken(text, { startMs }).map((word) => ({ ...word, speaker }));
const CALL = writeAion({
  words: [...said('S2', 'Call Zed on 555-010-0199.', 0), ...said('S1', 'Thanks.', 3000)],
  notes: ['"555-010" was not in the script.'],
  analysis: {
    summary: [{ text: 'Call Zed on 555-010-0199.', speaker: 'S2', startMs: 0, endMs: 1200 }],
    sentiment: {
      overall: { label: 'neutral', positive: 0, negative: 0 },
      speakers: [{ speaker: 'S2', label: 'neutral', positive: 0, negative: 0 }],
      turns: [],
    },
  },
}).contents;

async function convert(contents, given, format = 'text' as const, name = undefined) {
  const read = { ...readDocument([{ contents }]), name };
  const options = parseConversionOptions(given);
  const { contents: text, notes } = await convertDocument(read, { format, options });
  return { text: text as string, notes, document: await reviseDocument(read, options) };
}

test.each([
  ['Ada,Bo', /^Bo: Call.*\nAda: Thanks[^]*\] Bo: Call[^]* Bo: neutral/, []],
  ['s1=Ada, S7=Cy', /^S2: Call.*\nAda: Thanks/, ['No speaker has the label "S7".']],
  ['S1=S2,S2=S1', /^S1: Call.*\nS2: Thanks/, []],
  ['S1=Ada,S2=Ada', /^Ada: Call.* Thanks/, []],
  ['Ada,Bo,Cy', /^Bo: /, ['There is no speaker for the name "Cy".']],
])('the speakers %s', async (speakers, expected, told) => {
  const { text, notes } = await convert(CALL, { speakers });
  expect([text, notes.slice(0, -1)]).toEqual([expect.stringMatching(expected), told]);
});

test('other labels take names in the order of speaking', async () => {
  expect((await convert(srt('Zed: Hi.', 'Al: Yes.'), { speakers: 'Ada,Bo' })).text).toBe('Ada: Hi.\nBo: Yes.\n');
});

test.each([
  [{ speakers: 'S1=Ada,Bo' }, 'no single pair in item 2'],
  [{ speakers: 'S1=Ada,S1=Bo' }, 'names one label twice'],
  [{ language: 'English' }, 'a code such as "en"'],
  [{ redact: 'name' }, 'Set the option language'],
  [{ redact: 'name', language: 'de' }, 'English only'],
  [{ redact: 'name', language: 'en' }, 'without their model'],
])('%j is refused', async (given, cause) => {
  await expect(convert(srt('Hi.'), given)).rejects.toThrow(cause);
});

test('a secret is left in no note, analysis or title', async () => {
  const { text, notes, document } = await convert(CALL, { redact: 'phone', redactTerms: 'Zed' }, 'json', 'zed_call');
  expect(text).toContain('REDACTED');
  expect(JSON.stringify([text, notes, document])).not.toMatch(/555|zed/i);
  expect(notes).toEqual([expect.stringContaining('notes may quote'), expect.stringContaining('summary')]);
});

test('a secret is found in labels, in tags, and across lines and cues, which stay', async () => {
  const given = srt('Zed: Salut <i>Z</i>ed ! It is 4111 1111', 'Zed: 1111\n1111, yes.', 'Al: Mail al@example.com ?');
  expect((await convert(given, { redact: 'card,email', redactTerms: 'Zed' }, 'srt')).text.split('\n')).toEqual([
    ...['1', expect.stringMatching(/^00:00:10,000/), 'REDACTED 1: Salut REDACTED! It is REDACTED,', ''],
    ...['2', expect.stringMatching(/--> 00:00:15,000$/), 'REDACTED 1: yes.', ''],
    ...['3', '00:00:16,000 --> 00:00:18,000', 'Al: Mail REDACTED?', '', ''],
  ]);
});

test('spelled numbers are redacted in captions that name no language', async () => {
  const given = srt('Call five five five zero one zero zero one nine nine.');
  expect((await convert(given, { redact: 'phone' })).text).toBe('Call REDACTED.\n');
});

test('replacements and masks keep the cues', async () => {
  const options = { replacements: 'jon => John', profanity: 'masked', language: 'en' };
  expect((await convert(srt('Hi', 'Jon, oh\nshit.'), options, 'srt')).text).toBe(srt('Hi', 'John, oh\ns***.'));
});

test('redaction leaves the spaces and the dashes of captions', async () => {
  const { text } = await convert(srt('Oui ! 你好 我是', '-Zed ?\n-Zed?'), { redactTerms: 'Zed' }, 'srt');
  expect(text).toBe(srt('Oui ! 你好 我是', '-REDACTED?\n-REDACTED?'));
});

test('a term is replaced before a French stop', async () => {
  const { text } = await convert(srt('Zed ? Oui, Zed !'), { replacements: 'Zed => Zoé' }, 'srt');
  expect(text).toBe(srt('Zoé ? Oui, Zoé !'));
});

test('replacements may not multiply a transcript past their limit', async () => {
  const replacements = { a: 'b'.repeat(101) };
  expect((await convert(srt('a '.repeat(5000)), { replacements })).document.words).toHaveLength(5000);
  await expect(convert(srt('a '.repeat(5001)), { replacements })).rejects.toMatchObject({
    code: 'too_large',
    message: 'The replacements would add over 500000 characters to the transcript.',
  });
});

test("redaction leaves no quotation of the speech in a script's report", async () => {
  const stretch = { wordIndex: 1, line: 1, wordCount: 3, startMs: 400, endMs: 1600 };
  const alignment = { unspoken: [], unscripted: [{ ...stretch, text: 'this is Zed' }] };
  const read = { words: spoken('Hello.'), alignment, readingNotes: [] };
  expect((await reviseDocument(read, { redactTerms: ['Zed'] })).alignment.unscripted).toEqual([stretch]);
  expect((await reviseDocument(read, {})).alignment.unscripted[0].text).toBe('this is Zed');
});
