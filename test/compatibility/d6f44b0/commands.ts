import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { silentWav } from '../support/audio.js';
import { shapeOf } from '../support/facts.js';
import { runCommand, serveOnLoopback, temporaryFolder } from '../support/package.js';
import { expectKept, SWITCHES_OFF, SWITCHES_ON, WORD_PATH } from './fixtures.js';

const TASK_FLAGS = '--language en --keywords Yes --channels separate --speakers agent --redact card --redact-terms yes';

/** Stands in for an engine under `drive`, and keeps the forms that it gets. Its transcripts lack their contract. */
async function serveChunks() {
  const chunks = [];
  const { origin } = await serveOnLoopback(async (request, response) => {
    if (request.method === 'GET') return response.writeHead(request.url === '/is-ready' ? 200 : 500).end();
    const { authorization, 'content-type': type } = request.headers;
    const form = await new Response(await buffer(request), { headers: { 'content-type': type } }).formData();
    chunks.push({ path: request.url, authorization, ...Object.fromEntries(form) });
    response.setHeader('content-type', 'application/json').end('{"series": []}');
  });
  return { chunks, flags: ['--url', `${origin}/work`, '--ready-url', `${origin}/is-ready`] };
}

/**
 * Every flag is given in a real run, where an unknown one would exit with 2. A process is dear, so the short flags and
 * `models` are left to the runs of the other parts.
 */
export function describeCommands() {
  test.each([
    ['--version', 0, /^\d+\.\d+\.\d+/],
    ['transcribe word.flac --format unknown', 2, /^$/],
  ])('%s exits with %d', async (line, exitCode, output) => {
    expect(await runCommand(line.split(' '))).toMatchObject({ exitCode, stdout: expect.stringMatching(output) });
  });

  test('transcribe, with long flags', async () => {
    const folder = temporaryFolder();
    const [transcript, audio] = [join(folder, 'word.json'), join(folder, 'redacted.wav')];
    writeFileSync(transcript, 'to be replaced');
    const flags = ['--model', 'tiny', '--format', 'json', '--output-dir', folder, '--redacted-audio', audio];
    const { exitCode } = await runCommand(
      ['transcribe', WORD_PATH, ...flags, '--overwrite', ...TASK_FLAGS.split(' '), ...SWITCHES_OFF],
      { ENGINE_MODEL: 'overridden' },
    );
    expect([exitCode, existsSync(audio)]).toEqual([0, true]);
    const aion = JSON.parse(readFileSync(transcript, 'utf8'));
    expect(aion.series).toMatchObject([{ speakerId: 'agent', words: [{ word: 'REDACTED' }] }]);
    expectKept('transcribe --format json', shapeOf(aion));
  });

  test('drive, with every flag, exits with 3 on a breach', async () => {
    const { chunks, flags } = await serveChunks();
    const own = `--webhook-url http://127.0.0.1 --chunk-seconds 1 --mode sync --concurrency 2 --format vtt
      --ready-seconds 30 --silence-seconds 60 --max-ttl-seconds 77 --payload {"own":1} ${TASK_FLAGS}`;
    const { exitCode, stdout } = await runCommand(
      ['drive', '-', ...flags, ...own.split(/\s+/), ...SWITCHES_ON],
      { ENGINE_DRIVE_CREDENTIAL: 'the-key' },
      silentWav(2),
    );
    expect([exitCode, stdout.trim(), chunks.length]).toEqual([3, 'WEBVTT', 2]);
    const { path, authorization, maxTTL, payload } = chunks[0];
    expectKept('drive', { path, authorization, maxTTL, payload: JSON.parse(payload) });
  });
}
