import { createReadStream, readFileSync } from 'node:fs';
import OpenAI from 'openai';
import { runCommand } from '../support/command.js';
import { startEngine } from '../support/engine.js';
import { FIXTURES } from '../support/media.js';

const { names } = FIXTURES;
const QUOTE = expect.stringContaining('my name is REDACTED');

test("the payload and OpenAI's form take the same options", async () => {
  const engine = await startEngine();
  try {
    const options = { redact: 'name', summary_length: 5, classify_audio: true };
    const aion = await (
      await engine.post([
        ['chunk', readFileSync(names.path)],
        ['payload', JSON.stringify(options)],
      ])
    ).json();
    expect(aion).toMatchObject({ summary: QUOTE, vendor: { analysis: { audio: { speakerCount: 1 } } } });

    const { transcriptions } = new OpenAI({ baseURL: new URL('/v1', engine.processUrl).href, apiKey: 'none' }).audio;
    const ask = (more = {}) =>
      transcriptions.create({ file: createReadStream(names.path), model: 'any', ...options, ...more });
    expect((await ask()).analysis).toEqual(aion.vendor.analysis);
    const events = [];
    for await (const event of await ask({ stream: true })) events.push(event);
    expect(events.at(-1).analysis).toEqual(aion.vendor.analysis);
    expect(JSON.stringify(events)).not.toContain('Patricia');
    await expect(ask({ response_format: 'srt' })).rejects.toMatchObject({ status: 400, param: 'response_format' });
  } finally {
    await engine.stop();
  }
});

test('the command line prints the findings under the text', async () => {
  const { stdout, code } = await runCommand([
    'transcribe',
    names.path,
    '--redact',
    'name',
    '--summary-length',
    '5',
    '--sentiment-analysis',
  ]);
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /^S1: Hello.*\n\nSummary\n {2}\[00:00:00\] S1: Hello, my name is REDACTED\.\n[^]*\nSentiment\n {2}S1: positive/,
  );
});
