import { z } from 'zod';
import { quote } from '../../base/quote.js';
import { variableNamesOf, type Command } from '../../text/dictation/commands.js';

/** Far more than anyone says in one breath. */
const MAX_CHARACTERS = 200;
/** Bounds the matching cost: every phrase and value is tried at every word of every result, on the main thread. */
const MAX_ALTERNATIVES = 5000;

/** A wildcard may end at any word, which is about the work of this many values. */
const WILDCARD_ALTERNATIVES = 20;
const LETTER_OR_DIGIT = /[\p{L}\p{N}]/u;

const NAME = z.string().min(1).max(MAX_CHARACTERS);
export const SAYABLE = NAME.regex(LETTER_OR_DIGIT, 'It needs a letter or digit');

const VARIABLE = z.discriminatedUnion('type', [
  z.strictObject({ key: NAME, type: z.literal('enum'), enum: z.array(SAYABLE).min(1) }),
  z.strictObject({ key: NAME, type: z.literal('wildcard'), enum: z.array(z.string()).nullish() }),
]);

const COMMAND = z
  .strictObject({ id: NAME, phrases: z.array(SAYABLE).min(1), variables: z.array(VARIABLE).nullish() })
  .transform(({ id, phrases, variables }, context): Command => {
    const fault = (message: string, ...path: PropertyKey[]): void =>
      context.addIssue({ code: 'custom', message, path });
    const keys = new Set<string>();
    variables?.forEach(({ key }, index) => {
      if (keys.has(key)) fault(`${quote(key)} is declared twice`, 'variables', index, 'key');
      keys.add(key);
    });
    const wildcards = new Set(variables?.filter(({ type }) => type === 'wildcard').map(({ key }) => key));
    phrases.forEach((phrase, index) => {
      const names = variableNamesOf(phrase);
      const unknown = names.find((name) => !keys.has(name));
      if (unknown !== undefined) fault(`${quote(unknown)} is not among the variables`, 'phrases', index);
      if (new Set(names).size < names.length) fault('It has the same variable twice', 'phrases', index);
      if (phrase.split(/[{}]/).length !== 2 * names.length + 1) fault('It has an unpaired brace', 'phrases', index);
      if (!hasTriggers(phrase, wildcards)) fault('It needs a word of its own before each wildcard', 'phrases', index);
    });
    return {
      id,
      phrases,
      variables: variables?.map((each) => ({ name: each.key, values: each.type === 'enum' ? each.enum : undefined })),
    };
  });

export const COMMANDS = z
  .array(COMMAND)
  .pipe(
    z
      .custom<Command[]>()
      .refine(
        (commands) => commands.reduce((sum, command) => sum + alternativesOf(command), 0) <= MAX_ALTERNATIVES,
        `They hold over ${MAX_ALTERNATIVES} phrases and values, counting a value once for each phrase that takes it, ` +
          `and a wildcard as ${WILDCARD_ALTERNATIVES}`,
      ),
  );

/** Whether fixed text stands before the first wildcard, and between any two. */
function hasTriggers(phrase: string, wildcards: ReadonlySet<string>): boolean {
  let hasTrigger = false;
  return phrase.split(/[{}]/).every((piece, index) => {
    if (index % 2 === 0) hasTrigger ||= LETTER_OR_DIGIT.test(piece);
    else if (wildcards.has(piece)) {
      if (!hasTrigger) return false;
      hasTrigger = false;
    }
    return true;
  });
}

function alternativesOf({ phrases, variables = [] }: Command): number {
  const valueCounts = new Map(variables.map(({ name, values }) => [name, values?.length ?? WILDCARD_ALTERNATIVES]));
  return phrases.flatMap(variableNamesOf).reduce((sum, name) => sum + (valueCounts.get(name) ?? 0), phrases.length);
}
