#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { messageOf } from '../errors.js';
import { PACKAGE_ROOT } from '../package-root.js';
import { CLEAR_LINE } from './model-progress.js';
import { serve } from './serve.js';
import { readSettings, VARIABLE_NAMES } from './settings.js';

const packageText = readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8');
const { description, version } = JSON.parse(packageText) as { description: string; version: string };

const program = new Command('chunkscribe').description(description).version(version);

program
  .command('serve')
  .description("answer aiWARE's ready and process webhooks")
  .addHelpText('after', `\nEnvironment (see docs/settings.md):\n  ${VARIABLE_NAMES.join('\n  ')}`)
  .action(() => serve(readSettings(process.env)));

try {
  await program.parseAsync();
} catch (error) {
  // A terminal may be in the middle of a progress line.
  const lineStart = process.stderr.isTTY ? CLEAR_LINE : '';
  program.error(`${lineStart}chunkscribe: ${messageOf(error).replace(/\s*\n\s*/g, ' ')}`);
}
