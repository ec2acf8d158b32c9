import { parseTaskOptions } from '../../../engine/service/options/parse.js';

const parse = (source) => parseTaskOptions([source], { languages: ['en'] });

test.each([
  [
    { diarize: ' Yes', translate: 1, automatic_punctuation: 'FALSE' },
    { diarise: true, translate: true, automaticPunctuation: false },
  ],
  [
    { redact: 'Card, ssn,card,', channels: 'Separate' },
    { redact: ['card', 'ssn'], channels: 'separate' },
  ],
  [
    { keywords: ['Smith, Jo', 747], redactTerms: '["a b"]' },
    { keywords: ['Smith, Jo', '747'], redactTerms: ['a b'] },
  ],
  [{ redact: [], keywords: ' , ', speakers: null }, {}],
])('reads %j', (source, options) => expect(parse(source)).toEqual(options));

test.each([
  [{ translate: 'maybe' }, '"translate" cannot be "maybe". It takes true or false.'],
  [{ redact: true }, 'It takes a list of "card", "ssn", "phone", "email" or "number".'],
  [{ redactTerms: 'Jos\uFFFD' }, 'It takes text in UTF-8.'],
  [{ speakers: ', caller' }, '"speakers" cannot be'],
  [{ keywords: Array(1001).fill('a') }, 'up to 1000 texts'],
  [{ redactTerms: 'secret, ?' }, '"redactTerms" cannot be what was given.'],
])('refusal %#', (source, message) => expect(() => parse(source)).toThrow(message));
