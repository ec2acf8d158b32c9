import { Corti } from '@corti/sdk';
import { parseConfiguration } from '../../../engine/protocols/corti/configuration.js';
import { Typesetter } from '../../../engine/protocols/corti/typesetter.js';
import { CommandFinder } from '../../../engine/text/dictation/commands.js';
import { spoken } from '../../support/words.js';

const parse = (fields) => parseConfiguration({ primaryLanguage: 'en', ...fields }, { languages: ['en', 'da'] });
const variable = { key: 'name', type: 'enum', enum: ['referral'] };
const wildcards = ['a', 'b'].map((key) => ({ key, type: 'wildcard' }));
const command = (fields) => ({
  commands: [{ id: 'insert', phrases: ['insert {name}'], variables: [variable], ...fields }],
});
const write = (fields, said) =>
  new Typesetter(parse({ automaticPunctuation: true, ...fields }).style, () => false).write(spoken(said));

test.each([
  [{ primaryLanguage: undefined }, 'primaryLanguage'],
  [{ primaryLanguage: 'fr' }, 'primaryLanguage cannot be "fr". The model knows da en.'],
  [{ interimResults: 'true' }, 'interimResults'],
  [{ diarize: false }, 'configuration has the unsupported field "diarize"'],
  [{ formatting: { units: 1 } }, 'formatting has the unsupported field "units"'],
  [{ formatting: { dates: 1 } }, /formatting\.dates.*locale:long/],
  [{ primaryLanguage: 'da', formatting: { times: 'h24' } }, 'formatting.times works only in English'],
  [{ redact: ['name'] }, 'redact cannot find "name" in live speech'],
  [{ audioFormat: 'pcm' }, 'audioFormat cannot be "pcm"'],
  [{ audioFormat: 'audio/basic' }, 'audioFormat cannot be "audio/basic"'],
  [{ audioFormat: 'audio/pcm' }, 'audioFormat needs rate='],
  [{ audioFormat: 'audio/pcm; rate=16000; bits=24' }, 'only bits=16'],
  [{ audioFormat: 'audio/pcm; rate=16000; order=big' }, 'unknown parameter "order"'],
  [command({ id: '' }), 'commands[0].id'],
  [command({ phrases: [] }), 'commands[0].phrases'],
  [command({ phrases: ['...'] }), 'commands[0].phrases[0]: It needs a letter'],
  [command({ phrases: ['insert {other}'] }), 'commands[0].phrases[0]: "other" is not among'],
  [command({ phrases: ['insert {name'] }), 'unpaired brace'],
  [command({ phrases: ['{name} and {name}'] }), 'same variable twice'],
  [command({ variables: [variable, variable] }), 'commands[0].variables[1].key'],
  [command({ variables: [{ ...variable, type: 'number' }] }), 'commands[0].variables[0].type'],
  [command({ phrases: ['{a} please'], variables: wildcards }), 'before each wildcard'],
  [command({ phrases: ['select {a} {b}'], variables: wildcards }), 'before each wildcard'],
  [{ audioEvents: { enabled: true } }, 'audioEvents.enabled: Only false'],
  [{ keyterms: { terms: [{ term: 'a'.repeat(51) }] } }, 'keyterms.terms[0].term'],
  [{ replacements: Array(1001).fill({ find: 'a', replace: 'b' }) }, /replacements.*1000/],
])('%j is denied by name', (fields, reason) => expect(() => parse(fields)).toThrow(reason));

test.each([
  ['select {a}', 'Now select "left knee, 5 mg."', [{ a: 'left knee, 5 mg' }]],
  ['select {a}', 'Select.', []],
  ['select {a}', 'Selected words', []],
  ['select {a} end select', 'Select the dose, end select. More', [{ a: 'the dose' }]],
  ['replace {a} with {b}', 'Replace tea with tea with milk.', [{ a: 'tea', b: 'tea with milk' }]],
])('the wildcards of %j take from %j', (phrase, said, found) => {
  const { commands } = parse(command({ phrases: [phrase], variables: wildcards }));
  expect(new CommandFinder(commands).find(spoken(said)).flatMap((part) => part.command?.variables ?? [])).toEqual(
    found,
  );
});

test('commands are limited by the work of matching them', () => {
  const withValues = (count) => command({ variables: [{ ...variable, enum: Array(count).fill('a') }] });
  expect(parse(withValues(4999)).commands).toHaveLength(1);
  expect(() => parse(withValues(5000))).toThrow('commands: They hold over 5000');
});

test.each([
  [null, { type: 'container' }],
  ['audio/webm;codecs=opus', { type: 'container' }],
  ['audio/pcm; rate=8000', { type: 'pcm', sampleRateHz: 8000, channels: 1 }],
  [
    'audio/pcm; rate=48000; channels=2; bits=16; endian=little; encoding=sint',
    { type: 'pcm', sampleRateHz: 48_000, channels: 2 },
  ],
])('audioFormat %j', (audioFormat, format) => expect(parse({ audioFormat }).options.format).toEqual(format));

test.each(['dates', 'times', 'numbers', 'measurements', 'numericRanges', 'ordinals'])(
  "each of the SDK's values for formatting.%s gives a style of its own",
  (field) => {
    const values = Object.values(Corti[`TranscribeFormatting${field[0].toUpperCase()}${field.slice(1)}`]);
    const styles = values.map((value) => JSON.stringify(parse({ formatting: { [field]: value } }).style));
    expect(new Set(styles).size).toBe(values.length);
  },
);

test.each([
  [{}, 'on February 3rd, 2025 at 4 p.m. give five milligrams', 'on February 3, 2025 at 16:00 give 5 mg'],
  [{ primaryLanguage: 'en-GB' }, 'on February 3rd, 2025', 'on 3 February 2025'],
  [{ formatting: { dates: 'iso', numbers: 'numerals' } }, 'two falls on February 3rd, 2025', '2 falls on 2025-02-03'],
  [{ formatting: { ordinals: 'as_dictated' } }, 'the 3rd rib', 'the third rib'],
  [{}, 'for three to five days', 'for 3-5 days'],
  [{ formatting: { numericRanges: 'as_dictated' } }, 'for three to five days', 'for three to five days'],
  [{ spokenPunctuation: true }, 'Well, yes comma no.', 'Well yes, no'],
  [{ spokenPunctuation: true, automaticPunctuation: undefined }, 'yes period no', 'Yes. No'],
  [{ spokenPunctuation: true, automaticPunctuation: false }, 'Yes period. No', 'yes. no'],
  [{ primaryLanguage: 'da', spokenPunctuation: true, automaticPunctuation: false }, 'Ja, tak.', 'Ja, tak.'],
  [{ primaryLanguage: 'da' }, 'om 3 dage', 'om 3 dage'],
])('%j writes %j', (fields, said, written) => expect(write(fields, said)).toBe(written));
