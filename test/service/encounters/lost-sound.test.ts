import { readFileSync } from 'node:fs';
import { recorded } from '../../support/containers.js';
import { cortiClient, newInteraction, openStream } from '../../support/corti.js';
import { startEngine } from '../../support/engine.js';
import { FIXTURES, plainWords, scratchFolder } from '../../support/media.js';
import { closedAfterEach } from '../../support/receiver.js';

const { passage, sentence, secondVoice } = FIXTURES;
const CONFIGURATION = {
  transcription: { primaryLanguage: 'en', participants: [{ channel: 0, role: 'multiple' }] },
  mode: { type: 'transcription' },
};
const folder = scratchFolder();
const closing = closedAfterEach();
const start = () =>
  closing(
    startEngine({ ENGINE_DATA_DIR: folder, ENGINE_JOB_LEASE_SECONDS: '2' }).then((engine) => ({
      ...engine,
      close: engine.stop,
    })),
  );

async function transcriptOf(corti, id: string) {
  const { transcripts } = await corti.transcripts.list(id);
  expect(transcripts).toHaveLength(1);
  return corti.transcripts.get(id, transcripts[0].id);
}

test('after a crash and a lost half second, a container goes on in true time, with a note', async () => {
  const engine = await start();
  const { series } = await (await engine.post([['chunk', readFileSync(passage.path)]])).json();
  const parkEndMs = series.find(({ words }) => words[0].word.startsWith('park')).stopTimeMs;
  const visits = [];
  for (const container of ['mp4', 'webm in one open cluster', 'ogg'] as const) {
    const bytes = await recorded(folder, container, ['-t', '20', '-i', passage.path]);
    const id = await newInteraction(cortiClient(engine));
    const stream = await openStream(cortiClient(engine), id, CONFIGURATION);
    const [lostFrom, lostTo] = [5, 5.5].map((seconds) => Math.round((bytes.length * seconds) / 20));
    stream.send(bytes.subarray(0, lostFrom));
    await new Promise((resolve) => {
      stream.socket.on('message', (message) => {
        stream.messages.push(message);
        if (message.type === 'flushed') resolve(undefined);
      });
      stream.socket.sendFlush({ type: 'flush' });
    });
    visits.push({ id, rest: bytes.subarray(lostTo) });
  }
  await engine.stop();

  const corti = cortiClient(await start());
  for (const { id, rest } of visits) {
    const stream = await openStream(corti, id, CONFIGURATION);
    stream.send(rest);
    await stream.end();
    const { transcripts: turns, notes } = await transcriptOf(corti, id);
    expect(plainWords(turns.map(({ text }) => text).join(' ')).join(' ')).toMatch(
      /^many years ago .* every morning my father .* my sister takes the bus .* football in the park/,
    );
    expect(Math.abs(turns.find(({ text }) => text.includes('park')).end - parkEndMs)).toBeLessThan(250);
    expect(notes).toEqual([expect.stringMatching(/^Sound between [3-5]\.\d s and [5-7]\.\d s did not arrive whole/)]);
    expect(JSON.stringify(stream.all('error'))).toContain(notes[0]);
  }
});

test('two MP4 recordings on one socket give every word', async () => {
  const corti = cortiClient(await start());
  const id = await newInteraction(corti);
  const stream = await openStream(corti, id, CONFIGURATION);
  for (const { path } of [sentence, secondVoice]) stream.send(await recorded(folder, 'mp4', ['-i', path]));
  await stream.end();
  const { transcripts: turns, notes } = await transcriptOf(corti, id);
  expect(plainWords(turns.map(({ text }) => text).join(' '))).toEqual(
    plainWords(`${sentence.text} ${secondVoice.text}`),
  );
  expect(notes).toEqual([]);
});
