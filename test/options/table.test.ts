import { readFileSync } from 'node:fs';
import { TASK_OPTIONS } from '../../engine/options/table.js';

test.each(Object.entries(TASK_OPTIONS))('the manual gives %s as it is declared', (name, { aliases, description }) => {
  const names = [name, ...aliases].map((each) => `\`${each}\``).join(', ');
  expect(readFileSync('docs/aiware.md', 'utf8')).toContain(`| ${names} | ${description} |`);
});
