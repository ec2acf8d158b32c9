import { readFileSync } from 'node:fs';
import { TASK_OPTIONS } from '../../../engine/service/options/table.js';

test("the manual's table is the declarations", () => {
  const rows = Object.entries(TASK_OPTIONS).map(([name, { aliases = [], description }]) => {
    const names = [name, ...aliases].map((each) => `\`${each}\``).join(', ');
    return `| ${names} | ${description} |\n`;
  });
  expect(readFileSync('docs/use/options.md', 'utf8')).toContain(`| Option | Meaning |\n|---|---|\n${rows.join('')}\n`);
});
