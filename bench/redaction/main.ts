// `npm run bench:redaction -- FOLDER`: how many spoken secrets escape redaction, and how many innocent numbers do not.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import pLimit from 'p-limit';
import { transcribe, withEngine, WORKER_COUNT } from '../compare/ours.js';
import { figure, printTable, progress } from '../compare/report.js';
import { escapes } from './escapes.js';
import { KINDS, makeSentences } from './sentences.js';
import { planClips, synthesise, VOICES, type Clip } from './voices.js';

interface Flags {
  models: string[];
  seed: string;
  count: string;
  takes: string;
  piper: string;
  voices: string;
  unredacted?: boolean;
}

interface Result extends Clip {
  transcript: string;
}

/** A secret is given only its own kind, so that no other can catch it. An innocent sentence faces them all. */
function transcribeAll(model: string, clips: readonly Clip[], { unredacted }: Flags): Promise<Result[]> {
  return withEngine(model, WORKER_COUNT, (engine) =>
    pLimit(2 * WORKER_COUNT).map(clips, async (clip) => {
      const redact = clip.secret ? [clip.secret.kind] : KINDS;
      const words = await transcribe(engine, clip.path, 'en', unredacted ? {} : { redact });
      return { ...clip, transcript: words.map(({ text }) => text).join(' ') };
    }),
  );
}

function hasFailed({ secret, transcript }: Result): boolean {
  return secret ? escapes(secret, transcript) : transcript.includes('REDACTED');
}

function printResults(model: string, results: readonly Result[]): void {
  function row(name: string, isCounted: (result: Result) => boolean): string[] {
    const counted = results.filter(isCounted);
    const cells = [...VOICES.map((voice) => counted.filter((result) => result.voice === voice)), counted];
    const share = figure((100 * counted.filter(hasFailed).length) / counted.length, 1, '%');
    return [name, ...cells.map((cell) => `${cell.filter(hasFailed).length} of ${cell.length}`), share];
  }
  printTable(
    model,
    ['clips', ...VOICES, 'all', 'share'],
    [
      ...KINDS.map((kind) => row(`${kind} escapes`, ({ secret }) => secret?.kind === kind)),
      row('any escapes', ({ secret }) => secret !== undefined),
      row('innocent, but redacted', ({ secret }) => secret === undefined),
    ],
  );
  for (const { secret, transcript } of results.filter(hasFailed)) {
    progress(`${secret ? `${secret.kind} ${secret.value}` : 'innocent'}: ${transcript}`);
  }
}

const command = new Command('npm run bench:redaction --')
  .argument('<folder>', 'where the speech and its transcripts are kept')
  .option('--models <names...>', 'the models to measure', ['base', 'small'])
  .option('--seed <number>', 'chooses the sentences', '2')
  .option('--count <number>', 'how many sentences hold a secret', '100')
  .addOption(new Option('--takes <number>', 'how many voices say each sentence').choices(['1', '2']).default('2'))
  .option('--piper <command>', "Piper's program", 'piper')
  .option('--voices <folder>', "Piper's voices", '.')
  .option('--unredacted', 'redact nothing, which shows how many secrets are heard well enough to escape')
  .parse();
const flags = command.opts<Flags>();
const folder = join(command.args[0], `seed-${flags.seed}-count-${flags.count}`);
const sentences = makeSentences(Number(flags.seed), Number(flags.count));
const clips = planClips(sentences, Number(flags.takes), folder);
await synthesise(clips, { command: flags.piper, voiceFolder: flags.voices });
for (const model of flags.models) {
  const results = await transcribeAll(model, clips, flags);
  const name = `${model.replaceAll('/', '-')}${flags.unredacted ? '-unredacted' : ''}.json`;
  await writeFile(join(folder, name), JSON.stringify(results, undefined, 2));
  printResults(model, results);
}
