import fc from 'fast-check';
import { CommandFinder, variableNamesOf } from '../../../engine/text/dictation/commands.js';
import { joinWords } from '../../../engine/text/join.js';
import { spoken } from '../../support/words.js';

const COMMANDS = [
  { id: 'next', phrases: ['next section', 'go to next section'] },
  { id: 'delete', phrases: ['delete'] },
  { id: 'undo', phrases: ['delete that'] },
  {
    id: 'insert',
    phrases: ['insert my {name} template'],
    variables: [{ name: 'name', values: ['X-ray', 'follow up', 'follow up letter'] }],
  },
  { id: 'bed', phrases: ['bed {n}'], variables: [{ name: 'n', values: ['two', '15', '20', '21', '105', '3rd'] }] },
  { id: 'odd', phrases: ['.*', '(a|b)+ c', '', 'open {unknown}'] },
];
const findCommands = (words, commands) => new CommandFinder(commands).find(words);
const show = (text) =>
  findCommands(spoken(text), COMMANDS)
    .map(({ command, words }) =>
      command ? `<${[command.id, ...Object.values(command.variables)].join(':')}>` : joinWords(words),
    )
    .join(' ');

test.each([
  ['No pain. Go to next section. Lungs clear.', 'No pain. <next> Lungs clear.'],
  ['DELETE, that! Delete', '<undo> <delete>'],
  ['Insert my x ray template.', '<insert:X-ray>'],
  ['insert my follow-up letter template', '<insert:follow up letter>'],
  ['bed 2, bed twenty-one, bed one hundred and five, bed third', '<bed:two> <bed:21> <bed:105> <bed:3rd>'],
  ['bed twenty five, bed 1.5, bed two point five'],
  ['deleted the next sections'],
  ['insert my referral template'],
  ['a c, open anything'],
  ['a b c', '<odd>'],
])('%j', (said, found = said) => expect(show(said)).toBe(found));

test('names the variables of a phrase', () => expect(variableNamesOf('{a} to {b c}')).toEqual(['a', 'b c']));

test('many variables in a row do not multiply the work', () => {
  const command = { id: 'a', phrases: ['{v} '.repeat(40) + 'end'], variables: [{ name: 'v', values: ['a', 'a a'] }] };
  expect(findCommands(spoken('a '.repeat(79) + 'a'), [command])).toEqual([{ words: expect.any(Array) }]);
});

test('every word is kept once and in order, whatever the phrases', () => {
  const text = fc.array(fc.constantFrom('next', 'Section.', 'delete', 'that', 'bed', '2', '—'), { minLength: 1 });
  const property = fc.property(text, fc.array(fc.string()), (said, phrases) => {
    const words = spoken(said.join(' '));
    const stretches = findCommands(words, [...COMMANDS, { id: 'any', phrases }]);
    expect(stretches.flatMap((stretch) => stretch.words)).toEqual(words);
    expect(stretches.every((stretch) => stretch.words.length > 0)).toBe(true);
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});
