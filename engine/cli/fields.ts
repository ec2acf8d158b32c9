import { Command, Option } from 'commander';
import { customFields, type CustomField } from '../protocols/aiware/custom-fields.js';
import { alignColumns } from './columns.js';
import { runInterruptibly } from './exit.js';

export function fieldsCommand(): Command {
  return new Command('fields')
    .description('print the custom fields to declare for the engine on aiWARE')
    .addOption(
      new Option('-f, --format <format>', "what to write; json is for Veritone's createEngine and updateEngine")
        .choices(['text', 'json'])
        .default('text'),
    )
    .action(({ format }: { format: 'text' | 'json' }) =>
      runInterruptibly(() => {
        const fields = customFields();
        process.stdout.write(`${format === 'json' ? JSON.stringify(fields, null, 2) : tableOf(fields)}\n`);
        return Promise.resolve();
      }),
    );
}

/** A field's info is too long for a column, so it has a line of its own. */
function tableOf(fields: readonly CustomField[]): string {
  const [heading, ...rows] = alignColumns([
    ['NAME', 'LABEL', 'TYPE', 'DEFAULT', 'VALUES'],
    ...fields.map((field) => [field.name, field.label, field.type, field.defaultValue ?? '', valuesOf(field)]),
  ]);
  return [heading, ...rows.map((row, index) => `${row}\n  Info: ${fields[index].info}`)].join('\n\n');
}

function valuesOf({ options, min, max, step }: CustomField): string {
  const limits = Object.entries({ min, max, step }).filter(([, limit]) => limit !== undefined);
  return (options?.map(({ value }) => value) ?? limits.map((limit) => limit.join(' '))).join(', ');
}
