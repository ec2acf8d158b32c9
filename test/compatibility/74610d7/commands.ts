import { copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setOf } from '../support/facts.js';
import { runCommand, serveOnLoopback } from '../support/package.js';
import { MODEL_DIRECTORY } from '../support/program.js';
import { expectKept } from './facts.js';
import { convert, pathOf, unpackModels } from './fixtures.js';

export function describeCommands() {
  test.each(['transcribe', 'note', 'drive', 'access add-client', 'access rotate-key'])(
    'the flags of %s',
    async (command) => {
      const { stdout } = await runCommand([...command.split(' '), '--help']);
      const flags = [...stdout.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( <)?/gm)].flatMap(([, short, long, value]) =>
        [short, long].filter(Boolean).map((flag) => (value ? `${flag} VALUE` : flag)),
      );
      expectKept(`the flags of ${command}`, setOf(flags));
    },
  );

  test('Whisper in format 2 and the speaker model in format 1 run as they are', async () => {
    const directory = unpackModels();
    const speakers = join(directory, 'speakers');
    const graphs = process.env.ENGINE_SPEAKER_MODEL;
    mkdirSync(speakers);
    for (const name of readdirSync(graphs)) copyFileSync(join(graphs, name), join(speakers, name));
    writeFileSync(join(speakers, 'model.json'), '{"family":"speakers","formatVersion":1,"source":"speakers"}');
    const downloads = [];
    const hub = await serveOnLoopback(({ url }, response) => downloads.push(url) && response.writeHead(404).end());

    const { exitCode, stdout } = await runCommand(
      ['transcribe', pathOf('word.flac'), '-m', 'example/random-whisper', '-f', 'json', '--speaker-count', '1'],
      { ENGINE_MODEL_DIR: directory, HF_ENDPOINT: hub.origin, ENGINE_SPEAKER_MODEL: '', ENGINE_LANGUAGE: 'en' },
    );
    expect([exitCode, downloads]).toEqual([0, []]);
    // The words alone: confidences and times can move with a CPU's rounding.
    const words = JSON.parse(stdout).series.map(({ speakerId, words }) => `${speakerId}: ${words[0].word}`);
    expectKept('the model in format 2', { words });
  });

  test('the settings name the text models', async () => {
    const directory = unpackModels();
    const downloads = [];
    const hub = await serveOnLoopback(({ url }, response) => downloads.push(url) && response.writeHead(404).end());
    const flags = ['--language', 'en', '--redact', 'organization', '--sentiment-analysis', '--summarise'];
    const { exitCode, stdout } = await runCommand(['transcribe', pathOf('names.opus'), ...flags], {
      ENGINE_MODEL: join(MODEL_DIRECTORY, 'tiny'),
      ENGINE_MODEL_DIR: directory,
      HF_ENDPOINT: hub.origin,
      ENGINE_ENTITY_MODEL: join(directory, 'random-entities'),
      ENGINE_SENTENCE_MODEL: join(directory, 'random-sentences'),
      ENGINE_SENTIMENT_MODEL: join(directory, 'random-sentiment'),
    });
    expect([exitCode, downloads, stdout]).toEqual([0, [], expect.stringMatching(/Summary[^]*Sentiment/)]);
  });

  test('note, on audio with no header, asks the language model that the settings name', async () => {
    const calls = [];
    const { origin } = await serveOnLoopback(async (request, response) => {
      const { model } = JSON.parse(await text(request));
      calls.push({ path: request.url, authorization: request.headers.authorization, model });
      response.writeHead(401).end();
    });
    const { exitCode, stdout } = await runCommand(
      ['note', '-', '--media-type', 'audio/pcm; rate=16000', '--language', 'en', '--speakers', 'patient'],
      { ENGINE_LLM_URL: `${origin}/v1`, ENGINE_LLM_MODEL: 'writer', ENGINE_LLM_KEY: 'the-key' },
      convert('consultation.opus', '-ss 18 -t 3.7 -f s16le'),
    );
    expect([exitCode, stdout]).toEqual([0, expect.stringMatching(/^#+ Medications\n[^#]*aspirin/m)]);
    expectKept('the language model', calls[0]);
  });

  test('each new limit is read', async () => {
    const names = `ENGINE_LLM_MAX_WORDS ENGINE_LLM_TIMEOUT_SECONDS ENGINE_RETENTION_DAYS ENGINE_MAX_WAITING_JOBS
      ENGINE_JOB_LEASE_SECONDS ENGINE_AUDIO_LINK_SECONDS ENGINE_VOICEPRINT_EXPIRY_SECONDS ENGINE_REDIS_TIMEOUT_SECONDS`;
    const bad = Object.fromEntries(names.split(/\s+/).map((name) => [name, 'never']));
    const { exitCode, stderr } = await runCommand(['serve'], bad);
    expect([exitCode, Object.keys(bad).filter((name) => !stderr.includes(name))]).toEqual([1, []]);
  });
}
