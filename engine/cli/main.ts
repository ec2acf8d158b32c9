#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Command } from 'commander';
import { ChunkscribeError, messageOf } from '../base/errors.js';
import { PACKAGE_ROOT } from '../base/package-root.js';
import { startWorkersEarly } from '../pipeline/recognition/head-start.js';
import { EXIT_CODES, UsageError } from './exit.js';
import { CLEAR_LINE } from './model-progress.js';
import { readSettings, VARIABLE_NAMES } from './settings.js';
import { printable } from './status-line.js';

// By default V8 lets more garbage pile up the longer a recording lasts. The heap's limits can be set only on Node's own
// command line, but its growth can be set here. The workers' 20% would add half to this process's CPU time.
setFlagsFromString('--semi-space-growth-factor=1 --heap-growing-percent=100');

const packageText = readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8');
const { description, version } = JSON.parse(packageText) as { description: string; version: string };

const program = new Command('chunkscribe').description(description).version(version);

program
  .command('serve')
  .description("answer aiWARE's ready and process webhooks")
  .option('--models <list>', 'further models to offer, with commas between (default: ENGINE_MODELS)')
  .addHelpText('after', `\nEnvironment (see docs/operate/settings.md):\n  ${VARIABLE_NAMES.join('\n  ')}`)
  .action(async ({ models = process.env.ENGINE_MODELS }: { models?: string }) => {
    const settings = readSettings({ ...process.env, ENGINE_MODELS: models });
    await startWorkersEarly(settings.recogniser);
    // Loaded only now, since the server's libraries would double the start of every other command.
    await (await import('./serve.js')).serve(settings);
  });
// The other commands' modules would delay the start of the server's workers, and `convert` needs none of them.
if (process.argv[2] === 'convert') program.addCommand((await import('./convert.js')).convertCommand());
else if (process.argv[2] !== 'serve') {
  program
    .addCommand((await import('./transcribe.js')).transcribeCommand())
    .addCommand((await import('./align.js')).alignCommand())
    .addCommand((await import('./convert.js')).convertCommand())
    .addCommand((await import('./note.js')).noteCommand())
    .addCommand((await import('./models.js')).modelsCommand())
    .addCommand((await import('./access.js')).accessCommand())
    .addCommand((await import('./fields.js')).fieldsCommand())
    .addCommand((await import('./drive.js')).driveCommand());
}
setUsageExitCode(program);

try {
  await program.parseAsync();
} catch (error) {
  // A terminal may be in the middle of a progress line.
  const lineStart = process.stderr.isTTY ? CLEAR_LINE : '';
  const isUsage = error instanceof UsageError || (error instanceof ChunkscribeError && error.code === 'bad_option');
  process.stderr.write(`${lineStart}chunkscribe: ${printable(messageOf(error))}\n`);
  // Exiting drops what a pipe has yet to take.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit(isUsage ? EXIT_CODES.usage : EXIT_CODES.failed);
}

/** Commander's own code for a wrong command line is 1, which could not be told from a failed file. */
function setUsageExitCode(command: Command): void {
  command.exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : EXIT_CODES.usage));
  command.commands.forEach(setUsageExitCode);
}
